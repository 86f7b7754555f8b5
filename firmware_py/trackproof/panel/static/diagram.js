// The unit's drawing of its site, brought to life. The railway and the replay each have one.

import { query, request } from "./api.js";
import { NARROW, counted, h, setAttribute, setText, shape } from "./dom.js";
import { Overview } from "./overview.js";
import { borrowedHeads, store } from "./store.js";
import { STATES, known, spoken, stateText } from "./words.js";

const [LEAST_SCALE, MOST_SCALE] = [0.85, 1.4]; // Below the least, it scrolls within its frame.
const SCREENS_ABREAST_MAX = 1.5;
const RETRY_MS = 2000;

let tooWide; // The digest of a site with so many roads that a phone would show one at a time.

export const orientation = () =>
  NARROW.matches && (!tooWide || tooWide !== store.plant?.digest) ? "down" : "across";

/** The drawing writes what XML can't hold as DEL and four hex digits. */
const nameOf = (group, kind) =>
  group.dataset[kind].replace(/\x7f(.{4})/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)));

/** Copies of the rails: `halo` shows selection, `bed` hides the track, `core` hollows the line. */
function layer(group) {
  const rails = [...group.querySelectorAll(".rail")];
  const d = rails.map((rail) => rail.getAttribute("d")).join("");
  const copy = (name) => shape("path", { class: name, d });
  group.prepend(copy("reach"), copy("halo"), copy("bed"));
  rails.at(-1)?.after(copy("core"));
}

export function legend() {
  return Object.entries(STATES).map(([state, { meaning }]) => {
    const rail = shape("path", { class: "rail", d: "M1 7H41" });
    const group = shape("g", { class: "key", "data-state": state }, rail);
    layer(group);
    const sample = shape("svg", { width: 42, height: 14, "aria-hidden": "true" }, group);
    return h("li", { title: meaning }, sample, stateText(state));
  });
}

export class Diagram {
  svg = null;
  #wanted = "";
  #shown = [[], {}];
  #sections = new Map();
  #heads = new Map();
  #equipment = []; // Pairs of a name and a group. A ground frame has one for each of its points.

  /** If it is `pickable`, its sections, heads and equipment are buttons, which send "pick" events. */
  constructor(frame, pickable) {
    this.frame = frame;
    this.pickable = pickable;
    this.overview = new Overview(frame);
    NARROW.addEventListener("change", () => this.show(...this.#shown));
    if (!pickable) return;
    frame.addEventListener("click", (event) => this.#pick(event));
    frame.addEventListener(
      "keydown",
      (event) => ["Enter", " "].includes(event.key) && this.#pick(event),
    );
  }

  /** `marks` may have sets of names: sections that are `selected`, heads `unswept` or `faulty`. */
  show(sections, marks = {}, equipment = []) {
    this.#shown = [sections, marks, equipment];
    this.#load();
    const byName = new Map(sections.map((section) => [section.name, section]));
    for (const [name, group] of this.#sections) {
      const { state, axles } = byName.get(name) ?? {};
      setAttribute(group, "data-state", known(state));
      setText(group.querySelector(".status"), stateText(state) + (axles ? ` ${axles}` : ""));
      const label = [name, known(state), axles && counted(axles, "axle")].filter(Boolean);
      setAttribute(group, "aria-label", label.join(", "));
      if (this.pickable) setAttribute(group, "aria-pressed", String(marks.selected.has(name)));
    }
    this.overview.show(byName);
    const lenders = borrowedHeads();
    for (const [name, group] of this.#heads) {
      const mark = ["faulty", "unswept"].find((each) => marks[each]?.has(name));
      setAttribute(group, "data-mark", mark);
      const lender = lenders.get(name);
      setAttribute(group, "data-borrowed", Boolean(lender));
      const label = [`Head ${name}`, lender && `borrowed from ${lender}`, mark];
      setAttribute(group, "aria-label", label.filter(Boolean).join(", "));
    }
    const worked = new Map(equipment.map((each) => [each.name, each]));
    for (const [name, group] of this.#equipment) showFace(group, name, worked.get(name) ?? {});
  }

  async #load() {
    const wanted = `${store.plant?.digest} ${orientation()}`;
    if (!store.live || wanted === this.#wanted || !this.frame.offsetParent) return;
    this.#wanted = wanted;
    try {
      const url = query("/diagram", { orientation: orientation() });
      const text = await (await request(url, { token: store.person.token })).text();
      if (wanted === this.#wanted) this.#adopt(text);
    } catch (error) {
      if (wanted !== this.#wanted) return;
      if (error.status !== 404) return void setTimeout(() => (this.#wanted = ""), RETRY_MS);
      this.svg = null;
      this.frame.replaceChildren(
        h("p.empty", "This unit has no diagram. The list shows every section."),
      );
      this.overview.adopt(null, false, new Map(), new Map());
    }
  }

  #adopt(text) {
    const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
    const width = parseFloat(svg.getAttribute("width"));
    const screens = (width * LEAST_SCALE) / document.documentElement.clientWidth;
    if (orientation() === "down" && screens > SCREENS_ABREAST_MAX) {
      tooWide = store.plant?.digest;
      return void this.#load();
    }
    this.frame.replaceChildren((this.svg = svg));
    this.frame.dataset.orientation = orientation();
    svg.style.minWidth = `${width * LEAST_SCALE}px`;
    svg.style.maxWidth = `${width * (NARROW.matches ? 1.1 : MOST_SCALE)}px`;
    svg.setAttribute("role", "group");
    svg.setAttribute("aria-label", "Track diagram");
    svg.querySelectorAll(".section").forEach(layer);
    const named = (kind) => [...svg.querySelectorAll(`.${kind}`)].map((g) => [nameOf(g, kind), g]);
    this.#sections = new Map(named("section"));
    this.#heads = new Map(named("head"));
    svg.append(...this.#heads.values()); // Over the rails, and after the sections for Tab.
    this.#heads.forEach(ring);
    this.#equipment = named("equipment");
    for (const [, group] of [...this.#sections, ...this.#heads, ...this.#equipment]) {
      group.setAttribute("role", this.pickable ? "button" : "img");
      if (this.pickable) group.setAttribute("tabindex", 0);
    }
    const others = [...this.#equipment.filter(([, group]) => group.querySelector(".name")), ...this.#heads];
    this.overview.adopt(svg, orientation() === "down", this.#sections, new Map(others));
    this.show(...this.#shown);
    this.frame.dispatchEvent(new CustomEvent("drawn"));
  }

  #pick(event) {
    const group = event.target.closest(".section, .head, .equipment");
    if (!group) return;
    event.preventDefault();
    const kind = group.classList[0];
    const detail = { kind, name: nameOf(group, kind) };
    group.dispatchEvent(new CustomEvent("pick", { detail, bubbles: true }));
  }
}

/** The drawing has a face for each state. */
function showFace(group, name, { state, fault }) {
  const faces = [...group.querySelectorAll("[data-when]")];
  const face = (wanted) => faces.find((each) => nameOf(each, "when") === wanted);
  const shown = face(state) ?? face("unknown");
  for (const each of faces) setAttribute(each, "visibility", each === shown ? null : "hidden");
  setAttribute(group, "data-now", nameOf(shown, "when"));
  setAttribute(group, "data-fault", Boolean(fault));
  setAttribute(group, "aria-label", [name, spoken(group.dataset.now), fault].filter(Boolean).join(", "));
}

function ring(head) {
  const mark = head.querySelector(".mark");
  // The mark begins with its stroke across the track.
  const [x, y, otherX, otherY] = mark
    .getAttribute("d")
    .match(/-?[\d.]+/g)
    .map(Number);
  const centre = { cx: (x + otherX) / 2, cy: (y + otherY) / 2 };
  mark.before(
    shape("circle", { class: "reach", r: 14, ...centre }),
    shape("circle", { class: "ring", r: 11, ...centre }),
  );
}
