"use strict";

const numbers = (text) => text.split(" ").map(Number);
const byId = (id) => document.getElementById(id);

// What part of the drawing shows. A box is left, top, width and height, in the drawing's units.
class View {
  constructor(map) {
    this.map = map;
    this.whole = this.box = numbers(map.getAttribute("viewBox"));
    this.followers = [];
  }

  // The drawing's units in a pixel.
  get unit() {
    return 1 / this.map.getScreenCTM().a;
  }

  show(box) {
    const { map, whole } = this;
    this.box = box;
    map.setAttribute("viewBox", box.join(" "));
    const zoom = Math.max(whole[2], whole[3]) / Math.max(box[2], box[3]);
    map.style.setProperty("--unit", this.unit);
    map.style.setProperty("--grow", (Math.max(zoom, 1) * Math.min(map.clientWidth / 900, 1)) ** 0.7);
    byId("hatch").setAttribute("patternTransform", `scale(${this.unit}) rotate(-45)`);
    for (const follow of this.followers) follow(this);
  }

  pointAt({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.map.getScreenCTM().inverse());
  }

  zoom(factor, about) {
    const [left, top, width, height] = this.box;
    const { x, y } = about ?? { x: left + width / 2, y: top + height / 2 };
    const side = Math.max(width, height);
    const least = side / (2 * Math.max(this.whole[2], this.whole[3]));
    const by = Math.min(Math.max(factor, least), side / 100);
    this.show([x - (x - left) / by, y - (y - top) / by, width / by, height / by]);
  }

  // Bring a point of the drawing to a point of the screen.
  pin(point, screen) {
    const { x, y } = this.pointAt(screen);
    const [left, top, width, height] = this.box;
    this.show([left + point.x - x, top + point.y - y, width, height]);
  }

  // A box, with as much around it as shows a few neighbors.
  frame([left, top, width, height], share = 0.25) {
    const each = (this.whole[2] * this.whole[3]) / byId("nodes").childElementCount;
    const margin = Math.max(share * Math.max(width, height), Math.sqrt(each));
    this.show([left - margin, top - margin, width + 2 * margin, height + 2 * margin]);
  }
}
