// For a diagram too large for its frame: the whole site in small, and ways to get about in it.

import { h, isOff, say, setAttribute, setOff, setText, shape } from "./dom.js";
import { STATES, known } from "./words.js";

const SPARE_PX = 8; // A diagram that is cut off by no more than this has lost only its margin.
const SCREENS_MAX = 3; // A longer one would put the list out of reach.

export class Overview {
  #frame;
  #svg = null;
  #down = false;
  #sections = new Map();
  #heads = new Map();
  #rails = new Map();
  #states = new Map();
  #visited = "";
  #map = shape("svg", { preserveAspectRatio: "none", "aria-hidden": "true" });
  #window = shape("rect", { class: "window" });
  #names = h("datalist");
  #counts = new Map();

  constructor(frame) {
    this.#frame = frame;
    this.#names.id = `${frame.id}-names`;
    const find = h("input", {
      type: "search",
      list: this.#names.id,
      placeholder: "Find a section or head",
      "aria-label": "Find a section or head on the diagram",
      autocomplete: "off",
      autocapitalize: "off",
      input: () => this.#find(find.value),
      keydown: ({ key }) => key !== "Enter" || this.#find(find.value) || say("Nothing has that name."),
    });
    const counts = Object.keys(STATES).map((state) => this.#counter(state));
    this.element = h("div.overview", { hidden: true }, h("div.ways", find, ...counts), this.#map);
    this.element.append(this.#names);
    frame.before(this.element);
    for (const name of ["pointerdown", "pointermove"]) {
      this.#map.addEventListener(name, (event) => this.#drag(event));
    }
    frame.addEventListener("scroll", () => this.#moveWindow(), { passive: true });
    new ResizeObserver(() => requestAnimationFrame(() => this.#fit())).observe(frame);
  }

  /** The maps give each name its group in the diagram. */
  adopt(svg, down, sections, heads) {
    [this.#svg, this.#down, this.#sections, this.#heads] = [svg, down, sections, heads];
    const { width, height } = svg?.viewBox.baseVal ?? { width: 1, height: 1 };
    const outline = (paths) => [...paths].map((path) => path.getAttribute("d")).join("");
    const rail = (group) => shape("path", { d: outline(group.querySelectorAll(".rail")) });
    this.#rails = new Map([...sections].map(([name, group]) => [name, rail(group)]));
    const track = shape("path", { d: outline(svg?.querySelectorAll(".track") ?? []) });
    const whole = shape("g", down ? { transform: "matrix(0 1 1 0 0 0)" } : {}, this.#window, track);
    for (const each of this.#rails.values()) whole.append(each);
    this.#map.setAttribute("viewBox", down ? `0 0 ${height} ${width}` : `0 0 ${width} ${height}`);
    this.#map.replaceChildren(whole);
    this.#names.replaceChildren();
    for (const value of new Set([...sections.keys(), ...heads.keys()])) {
      this.#names.append(h("option", { value }));
    }
    this.#fit();
    const [first] = this.#inTurn([...sections.keys()]);
    if (first) this.reveal(this.#middle(sections.get(first)));
  }

  show(byName) {
    this.#states = new Map(Object.keys(STATES).map((state) => [state, []]));
    for (const [name, rail] of this.#rails) {
      const state = known(byName.get(name)?.state);
      setAttribute(rail, "data-state", state);
      this.#states.get(state).push(name);
    }
    for (const [state, [button, number]] of this.#counts) {
      const { length } = this.#states.get(state);
      setText(number, length);
      setOff(button, !length);
      setAttribute(button, "aria-label", `${length} ${state}: show the next`);
    }
  }

  /** Moves the diagram in its frame, and not the page, to put a point of it in the middle. */
  reveal([x, y]) {
    const matrix = this.#svg?.getScreenCTM();
    if (!matrix) return;
    const point = new DOMPoint(x, y).matrixTransform(matrix);
    const { left, top, width, height } = this.#frame.getBoundingClientRect();
    this.#frame.scrollBy(point.x - left - width / 2, point.y - top - height / 2);
  }

  #counter(state) {
    const number = h("strong");
    const next = () => {
      if (isOff(button)) return;
      const names = this.#inTurn(this.#states.get(state));
      this.#visited = names[(names.indexOf(this.#visited) + 1) % names.length];
      this.#point(this.#sections.get(this.#visited));
    };
    const words = [STATES[state].symbol, h("span", state), number];
    const button = h("button", { type: "button", "data-count": state, click: next }, ...words);
    button.style.setProperty("--state", `var(--${state})`);
    this.#counts.set(state, [button, number]);
    return button;
  }

  #find(text) {
    const wanted = text.trim().toLowerCase();
    const all = wanted ? [...this.#sections, ...this.#heads] : [];
    const [, group] =
      all.find(([name]) => name === text) ??
      all.find(([name]) => name.toLowerCase() === wanted) ??
      all.find(([name]) => name.toLowerCase().includes(wanted)) ??
      [];
    this.#point(group);
    return Boolean(group);
  }

  #point(group) {
    this.#svg?.querySelector("[data-found]")?.removeAttribute("data-found");
    if (!group) return;
    group.setAttribute("data-found", "");
    this.reveal(this.#middle(group));
  }

  #middle(group) {
    const name = group.querySelector(".name");
    return ["x", "y"].map((axis) => Number(name.getAttribute(axis)));
  }

  /** In their order along the line. */
  #inTurn(names) {
    const along = (name) => this.#middle(this.#sections.get(name))[Number(this.#down)];
    const places = new Map(names.map((name) => [name, along(name)]));
    return names.toSorted((one, other) => places.get(one) - places.get(other));
  }

  #drag(event) {
    if (event.type === "pointerdown") this.#map.setPointerCapture(event.pointerId);
    if (!this.#map.hasPointerCapture(event.pointerId)) return;
    const back = this.#window.getScreenCTM().inverse();
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(back);
    this.reveal([x, y]);
  }

  #fit() {
    const frame = this.#frame;
    if (!frame.offsetParent) return;
    const wide = frame.scrollWidth > frame.clientWidth + SPARE_PX;
    this.element.hidden = !wide && frame.scrollHeight < SCREENS_MAX * innerHeight;
    this.#moveWindow();
  }

  #moveWindow() {
    const back = !this.element.hidden && this.#svg?.getScreenCTM()?.inverse();
    if (!back) return;
    const { left, top, right, bottom } = this.#frame.getBoundingClientRect();
    const [from, to] = [new DOMPoint(left, top), new DOMPoint(right, bottom)].map((point) =>
      point.matrixTransform(back),
    );
    const { width, height } = this.#svg.viewBox.baseVal;
    const [x, y] = [Math.max(from.x, 0), Math.max(from.y, 0)];
    const box = { x, y, width: Math.min(to.x, width) - x, height: Math.min(to.y, height) - y };
    for (const [name, value] of Object.entries(box)) {
      this.#window.setAttribute(name, Math.max(value, 0));
    }
  }
}
