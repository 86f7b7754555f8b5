// Draws the truth over the panel's diagram: the trains, the faults, and a route being chosen.

import { shape } from "/static/dom.js";

const BOLT = "M2 -6.5L-4 1H-0.5L-2 6.5L4 -1H0.5Z";
const NOSE = 9; // A train that is drawn any shorter has no room for its arrow.
const CALM = matchMedia("(prefers-reduced-motion: reduce)");

const path = (line) => `M${line.map((point) => point.join(" ")).join("L")}`;
const between = (from, to, share) => to.map((point, n) => point.map((v, axis) => from[n][axis] + (v - from[n][axis]) * share));

/** Glides from where it is drawn to where it was last reported. */
class Train {
  constructor(name, line) {
    this.body = [shape("path", { class: "sim-outline" }), shape("path", { class: "sim-body" })];
    const width = 4 + 7 * name.length;
    const plate = shape("rect", { x: -width / 2, y: -7, width, height: 14, rx: 3 });
    this.badge = shape("g", { class: "sim-name" }, plate, shape("text", { y: 4 }, name));
    this.nose = shape("path", { class: "sim-nose", d: "M-8 -4L-4 0L-8 4" });
    this.element = shape("g", { class: "sim-train", "data-train": name }, ...this.body, this.nose, this.badge);
    this.from = this.to = this.now = line;
  }

  head(line) {
    const gap = (other) => line.reduce((sum, [x, y], n) => sum + Math.hypot(x - other[n][0], y - other[n][1]), 0);
    const turned = this.to.toReversed();
    this.from = gap(turned) < gap(this.to) ? this.now.toReversed() : this.now;
    this.to = line;
  }

  draw(share) {
    this.now = between(this.from, this.to, share);
    for (const each of this.body) each.setAttribute("d", path(this.now));
    const [x, y] = this.now[0];
    const behind = this.now.find((point) => Math.hypot(x - point[0], y - point[1]) > NOSE);
    const degrees = behind && (Math.atan2(y - behind[1], x - behind[0]) * 180) / Math.PI;
    this.nose.setAttribute("transform", behind ? `translate(${x} ${y}) rotate(${degrees})` : "scale(0)");
    this.badge.setAttribute("transform", `translate(${this.now[this.now.length >> 1].join(" ")})`);
  }
}

export class Overlay {
  #route = shape("path", { class: "sim-route" });
  #marks = shape("g", {});
  #layer = shape("g", { class: "sim-layer", "aria-hidden": "true" }, this.#marks);
  #trains = new Map();
  #marked = "";
  #reported = 0;
  #frame = 0;

  constructor(panel, glideMs) {
    this.panel = panel;
    this.glideMs = glideMs * 1.2;
    panel.on("diagram", (svg) => {
      this.show(null); // What it holds was for the other orientation.
      this.preview(null);
      svg.prepend(this.#route);
      svg.append(this.#layer);
    });
  }

  preview(line) {
    this.#route.setAttribute("d", line ? path(line) : "");
  }

  /** On a phone the controls are far from the diagram, and a new train would go unseen. */
  bringIntoView([x, y]) {
    this.panel.reveal([x, y]);
    const matrix = this.panel.diagram()?.getScreenCTM();
    if (!matrix) return;
    const top = new DOMPoint(x, y).matrixTransform(matrix).y;
    if (top < innerHeight / 6) scrollBy({ top: top - innerHeight / 3, behavior: CALM.matches ? "auto" : "smooth" });
  }

  show(truth) {
    const lines = new Map(truth?.trains.filter((each) => each.on_rails).map(({ name, line }) => [name, line]));
    for (const [name, train] of this.#trains) {
      if (lines.has(name)) continue;
      train.element.remove();
      this.#trains.delete(name);
    }
    for (const [name, line] of lines) {
      if (this.#trains.has(name)) this.#trains.get(name).head(line);
      else this.#layer.append(this.#trains.set(name, new Train(name, line)).get(name).element);
    }
    this.#reported = performance.now();
    cancelAnimationFrame(this.#frame);
    this.#glide();
    this.#mark(truth?.faults.map(({ target }) => target) ?? []);
  }

  #glide() {
    const share = CALM.matches ? 1 : Math.min(1, (performance.now() - this.#reported) / this.glideMs);
    let moving = false;
    for (const train of this.#trains.values()) {
      train.draw(share);
      moving ||= String(train.from) !== String(train.to);
    }
    if (moving && share < 1) this.#frame = requestAnimationFrame(() => this.#glide());
  }

  /** Some faults show nothing until a train comes, so each has a mark of its own. */
  #mark(targets) {
    const svg = this.panel.diagram();
    const shown = svg?.getBoundingClientRect().width ? targets : []; // Hidden, it can't be measured.
    if (JSON.stringify(shown) === this.#marked) return;
    this.#marked = JSON.stringify(shown);
    const marks = shown.flatMap(({ kind, name }) => {
      const group = [...svg.querySelectorAll(".head, .section, .equipment")].find((each) => each.dataset[kind] === name);
      if (!group) return [];
      const { x, y, width, height } = group.querySelector({ head: ".name", section: ".plate", equipment: ".reach" }[kind]).getBBox();
      const beside = this.panel.orientation() === "down" ? [x + width / 2, y - 10] : [x + width + 10, y + height / 2];
      const at = kind === "head" ? beside : [x + width, y];
      return shape("g", { class: "sim-bolt", transform: `translate(${at.join(" ")})` }, shape("circle", { r: 8.5 }), shape("path", { d: BOLT }));
    });
    this.#marks.replaceChildren(...marks);
  }
}
