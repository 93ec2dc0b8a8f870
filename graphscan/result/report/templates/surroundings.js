// What tells where a view is: names, a scale bar and a background map. Each follows the view.

// A name shows only where it covers no earlier name. All but the first few avoid dots too.
function placeNames({ map }) {
  const boxesOf = (selector) => [...map.querySelectorAll(selector)].map((each) => each.getBoundingClientRect());
  const dotted = map.classList.contains("dots") && byId("nodes").childElementCount <= 150;
  const [taken, dots] = [boxesOf(".rank, .mark.source"), dotted ? boxesOf("#nodes > *") : []];
  const meet = (a, b) =>
    a.left - 2 < b.right && b.left < a.right + 2 && a.top < b.bottom && b.top < a.bottom;
  const around = [["0", "1.7em", "middle"], ["0", "-1.1em", "middle"], ["1.5em", "0.35em", "start"], ["-1.5em", "0.35em", "end"]];
  const sides = map.classList.contains("areas") ? [["0", "0.35em", "middle"]] : around;
  const put = (name, [dx, dy, anchor]) => {
    name.setAttribute("dx", dx);
    name.setAttribute("dy", dy);
    name.style.textAnchor = anchor;
  };
  const names = [...map.querySelectorAll(".name")];
  const boxes = sides.map((side) => {
    for (const name of names) put(name, side);
    return boxesOf(".name");
  });
  names.forEach((name, at) => {
    const clearOf = (others) => boxes.findIndex((each) => !others.some((other) => meet(each[at], other)));
    let side = clearOf([...taken, ...dots]);
    if (side < 0 && at < 3) side = clearOf(taken);
    if (side >= 0) taken.push(boxes[side][at]);
    put(name, sides[Math.max(side, 0)]);
    name.style.visibility = side >= 0 ? "" : "hidden";
  });
}

// The longest round length within 110 pixels.
function drawRuler({ unit }) {
  const ruler = byId("ruler");
  const pixel = unit * ruler.dataset.length;
  const power = 10 ** Math.floor(Math.log10(110 * pixel));
  const length = power * [5, 2, 1].find((times) => times * power <= 110.001 * pixel);
  const inKilometers = ruler.dataset.unit === "m" && length >= 1000;
  const shown = (inKilometers ? length / 1000 : length).toLocaleString("en", { maximumSignificantDigits: 1 });
  ruler.textContent = `${shown} ${inKilometers ? "km" : ruler.dataset.unit}`;
  ruler.style.width = `${length / pixel}px`;
}

// Web Mercator's tiles, each stretched between its own latitudes.
function drawTiles(view) {
  const layer = byId("tiles");
  const [west, north, perX, perY] = numbers(layer.dataset.earth);
  const zoom = Math.max(0, Math.min(18, Math.round(Math.log2(360 / (256 * perX * view.unit)))));
  const count = 2 ** zoom;
  const radians = Math.PI / 180;
  const column = (x) => Math.floor(((west + x * perX + 180) / 360) * count);
  const latitude = (y) => Math.max(-85, Math.min(85, north - y * perY));
  const row = (y) => Math.floor(((1 - Math.asinh(Math.tan(latitude(y) * radians)) / Math.PI) / 2) * count);
  const topOf = (j) => (north - Math.atan(Math.sinh(Math.PI * (1 - (2 * j) / count))) / radians) / perY;
  const frame = view.map.getBoundingClientRect();
  const from = view.pointAt({ clientX: frame.left, clientY: frame.top });
  const to = view.pointAt({ clientX: frame.right, clientY: frame.bottom });
  const drawn = new Map([...layer.children].map((tile) => [tile.dataset.key, tile]));
  const tiles = [];
  for (let i = column(from.x); i <= column(to.x); i++) {
    for (let j = row(from.y); j <= row(to.y); j++) {
      const key = `${zoom} ${i} ${j}`;
      const tile = drawn.get(key) ?? document.createElementNS(view.map.namespaceURI, "image");
      tiles.push(tile);
      if (drawn.has(key)) continue;
      const place = { z: zoom, x: ((i % count) + count) % count, y: j };
      const attributes = {
        "data-key": key,
        href: layer.dataset.url.replace(/{([xyz])}/g, (_, axis) => place[axis]),
        x: ((360 * i) / count - 180 - west) / perX,
        y: topOf(j),
        width: 360 / count / perX,
        height: topOf(j + 1) - topOf(j),
        preserveAspectRatio: "none",
      };
      for (const [name, value] of Object.entries(attributes)) tile.setAttribute(name, value);
    }
  }
  layer.replaceChildren(...tiles);
}
