// The buttons, the search and the tables' rows lead to places on the map.
function explore(view) {
  function goTo(box, node) {
    byId("chosen").setAttribute("d", node ? node.getAttribute("d") : "");
    view.frame(box ?? ["x", "y", "width", "height"].map((side) => node.getBBox()[side]));
    view.map.scrollIntoView({ block: "nearest" });
  }

  function follow({ dataset: { cluster, place, zoom }, id }) {
    const box = cluster && byId(`border${cluster}`).dataset.box;
    const node = place && byId(`n${place}`);
    if (zoom) view.zoom(Number(zoom));
    if (box || node) goTo(box ? numbers(box) : null, node);
    if (id === "whole") view.show(view.whole);
  }

  for (const target of document.querySelectorAll("[data-cluster], [data-place], .buttons button")) {
    target.addEventListener("click", () => follow(target));
    if (target.tagName === "TR") {
      target.addEventListener("keydown", (event) => event.key === "Enter" && follow(target));
    }
  }

  const search = byId("search");
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const nameOf = (node) => node.dataset.tip.split("\n")[0];
  const index = [...byId("nodes").children].map((node) => [plain(nameOf(node)), node]);

  // Whole names first, then those that begin so.
  function matches() {
    const wanted = plain(search.value);
    const order = ([name]) => 2 - (name === wanted) - name.startsWith(wanted);
    const found = wanted ? index.filter(([name]) => name.includes(wanted)) : [];
    return found.sort((a, b) => order(a) - order(b)).slice(0, 8).map(([, node]) => node);
  }

  function goToMatch() {
    const [node] = matches();
    if (!node) return;
    goTo(null, node);
    Object.assign(byId("tip"), { hidden: false, textContent: node.dataset.tip });
    Object.assign(byId("tip").style, { left: "0.5rem", top: "0.5rem" });
  }

  search.addEventListener("input", () => {
    const found = matches();
    search.classList.toggle("missing", Boolean(search.value.trim()) && !found.length);
    byId("matches").replaceChildren(...found.map((node) => new Option(nameOf(node))));
  });
  search.addEventListener("change", goToMatch);
  search.addEventListener("keydown", (event) => event.key === "Enter" && goToMatch());
}

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});

if (byId("map")) {
  const view = new View(byId("map"));
  const { start } = view.map.dataset;
  view.followers = [placeNames, byId("ruler") && drawRuler, byId("tiles") && drawTiles].filter(Boolean);
  listenToGestures(view, byId("tip"));
  explore(view);
  new ResizeObserver(() => view.map.clientWidth && view.show(view.box)).observe(view.map);
  if (start) view.frame(numbers(start), 0.08);
  else view.show(view.whole);
}
