// The applications and their equipment, and why one piece stands as it does.

import { query } from "./api.js";
import { byId, capital, filler, h, sentence, setAttribute, setClipped, setText } from "./dom.js";
import { get } from "./session.js";
import { equipment, store, watch } from "./store.js";
import { since } from "./time.js";
import { spoken } from "./words.js";

const ASK_MS = 700;
const OPEN_LINES = 14; // For each output. Reasons further back are folded away.
const ORDER = ["crossing", "road_signals", "signal", "points", "ground_frame"];

const dialog = h(
  "dialog",
  { id: "why", "aria-labelledby": "why-title" },
  h("button.close.corner", { type: "button" }, "Close"),
  h("h2", { id: "why-title" }),
  h("p.subtitle", { id: "why-state" }),
  h("div", { id: "why-reasons" }),
);
document.body.append(dialog);
byId("logic").append(
  h("div.tools", h("h2", "Applications"), h("p.verdict", { id: "logic-condition" })),
  h("div", { id: "applications" }),
);
const folds = new Map(); // Whether each reason is open, by its path, where a person has chosen.
let tiles = new Map();
let plant;
let chosen = "";
let timer;

const rank = ({ kind }) => (ORDER.includes(kind) ? ORDER.indexOf(kind) : ORDER.length);
const details = ({ fault, detail, last_train: last }) =>
  [fault && `✕ ${fault}`, detail, last && `last train: ${last}`].filter(Boolean).join("; ");

function makeTile({ name, kind }) {
  const [state, detail] = [h("span.state"), h("span.detail.clip")];
  const title = h("span.title", h("strong", name), h("span.quiet", spoken(kind)));
  const button = h("button", { type: "button", click: () => openWhy(name) }, title, state, detail);
  const element = h("li", { "data-equipment": name, "data-kind": kind }, button);
  return { element, state, detail };
}

function makeApplication({ name, type }, all) {
  const own = all.filter((each) => each.application === name).sort((a, b) => rank(a) - rank(b));
  for (const each of own) tiles.set(each.name, makeTile(each));
  const placed = (each) => ORDER.includes(each.kind);
  const list = (look, some) => some.length && h(look, ...some.map((each) => tiles.get(each.name).element));
  return h(
    "section",
    type ? h("h3", `${name} `, h("span.quiet", spoken(type))) : h("h3", "The site's own logic"),
    list("ul.tiles", own.filter(placed)),
    list("ul.tiles.small", own.filter((each) => !placed(each))),
  );
}

function drawTile(each) {
  const { element, state, detail } = tiles.get(each.name);
  setAttribute(element, "data-now", each.state);
  setAttribute(element, "data-fault", Boolean(each.fault));
  setText(state, (each.state === "unknown" ? "? " : "") + spoken(each.state));
  setClipped(detail, details(each));
}

function drawCondition({ condition, reason }) {
  const level = !store.live || condition === "unknown" ? "unknown" : condition === "running" ? "good" : "bad";
  const sign = { unknown: "?", good: "✓", bad: "✕" }[level];
  setAttribute(byId("logic-condition"), "data-level", level);
  setClipped(byId("logic-condition"), `${sign} The logic ${store.live ? reason : "is not known"}`);
}

function draw() {
  const logic = store.state?.logic;
  byId("logic").hidden = !logic;
  if (plant !== store.plant) {
    [plant, tiles] = [store.plant, new Map()];
    dialog.close();
    const applications = logic?.applications ?? [];
    byId("applications").replaceChildren(...applications.map((each) => makeApplication(each, logic.equipment)));
  }
  if (!logic) return;
  drawCondition(logic);
  equipment().forEach(drawTile);
  if (dialog.open) drawChosen();
}

function openDepth(root) {
  let [depth, lines, level] = [0, 1, root.because];
  for (; level.length && (!depth || lines + level.length <= OPEN_LINES); depth++) {
    lines += level.length;
    level = level.flatMap((each) => each.because);
  }
  return depth;
}

function reason({ name, up, note, remark, because }, path, depth) {
  const key = JSON.stringify([...path, name]);
  const meaning = note && h("span.quiet", ` ${sentence(up ? note : `not so: ${note}`)}`);
  const words = [h("code", name), meaning, remark && h("em.quiet", ` ${sentence(remark)}`)];
  const line = [h("span", h("span.level", { "data-up": up }, up ? "▲ up " : "▽ down "), ...words)];
  if (!because.length) return h("li", h("p", ...line));
  const open = folds.get(key) ?? path.length < depth;
  const click = () => folds.set(key, !fold.open);
  const causes = h("ul", ...because.map((each) => reason(each, [...path, name], depth)));
  const fold = h("details", { open }, h("summary", { click, "data-key": key }, ...line), causes);
  return h("li", fold);
}

const fillReasons = filler(byId("why-reasons"), (told) => {
  if (typeof told === "string") return [h("p.empty", told)];
  const part = (title, reasons) =>
    reasons.length ? [h("h3", title), h("ul.reasons", ...reasons.map((each) => reason(each, [], openDepth(each))))] : [];
  const outputs = told.outputs.toSorted((one, other) => other.up - one.up);
  const parts = [...part("Its outputs, and why", outputs), ...part("Its contacts", told.inputs)];
  return parts.length ? parts : [h("p.empty", "Not known, since a channel isn't heard.")];
});

/** The focus stays on its reason, for as long as that is one. */
function drawReasons(told) {
  const { key } = document.activeElement.dataset;
  fillReasons(told);
  if (key) [...dialog.querySelectorAll("summary")].find((each) => each.dataset.key === key)?.focus();
}

function drawChosen() {
  const each = equipment().find(({ name }) => name === chosen);
  const when = each.since_ms ? ` since ${since(each.since_ms, store.state.time_ms)}` : "";
  setText(byId("why-title"), `${capital(spoken(each.kind))} ${each.name}`);
  setText(byId("why-state"), [capital(spoken(each.state)) + when, details(each)].filter(Boolean).join("; "));
  if (!store.live) drawReasons("Not known while the panel is not live.");
}

async function ask() {
  const name = chosen;
  const told = store.live && (await get(query("/logic/equipment", { name })).catch((error) => sentence(error.message)));
  if (name !== chosen || !dialog.open) return;
  if (told && store.live) drawReasons(told);
  clearTimeout(timer);
  timer = setTimeout(ask, ASK_MS);
}

export function openWhy(name) {
  if (!tiles.has(name)) return;
  chosen = name;
  folds.clear();
  drawReasons("Asking the unit…");
  drawChosen();
  dialog.showModal();
  ask();
}

export const startEquipment = () => watch(draw);
