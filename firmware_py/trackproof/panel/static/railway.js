// The main view: the diagram, the list of sections, and choosing some for a command.

import { unlock } from "./account.js";
import { openCommand } from "./command.js";
import { Diagram, legend } from "./diagram.js";
import { attention, byId, filler, h, isOff, listed, say, sentence } from "./dom.js";
import { setAttribute, setClipped, setOff, setText } from "./dom.js";
import { openWhy } from "./equipment.js";
import { isFaulty, openHead } from "./head.js";
import { borrowedHeads, devices, equipment, hindrance, isLocked, isOperator } from "./store.js";
import { sections, store, watch } from "./store.js";
import { since } from "./time.js";
import { awaited, known, showState } from "./words.js";

const SECTIONS_AT_A_GLANCE = 16;

export const diagram = new Diagram(byId("diagram"), true);
const selected = new Set();
const pointedAt = attention(byId("sections"));
const borrowedKey = h("li", { hidden: true }, h("span.key-ring.borrowed"), "borrowed head");
let rows = new Map();
let plant;

const chosen = () => [...rows.keys()].filter((name) => selected.has(name));
const disturbed = () =>
  sections()
    .filter(({ state }) => state === "disturbed")
    .map(({ name }) => name);

function toggle(name) {
  if (!selected.delete(name)) selected.add(name);
  draw();
}

function select(names) {
  selected.clear();
  for (const name of names) selected.add(name);
  draw();
}

function makeRow({ name, type, shared_with: other }) {
  const title = type.replaceAll("_", " ") + (other ? `, shared with ${other}` : "");
  const shared = other && h("span.quiet.shared", `⇄ ${other}`);
  const box = h("input", { type: "checkbox", change: () => toggle(name) });
  const cells = { chip: h("span.chip"), reason: h("span.clip"), since: h("td.since") };
  Object.assign(cells, { axles: h("td.number.axles"), resets: h("td.number.resets") });
  const element = h(
    "tr",
    { "data-section": name },
    h("th", { scope: "row" }, h("label", { title }, box, h("span", name), shared)),
    h("td.state", cells.chip),
    h("td.reason", cells.reason),
    cells.since,
    cells.axles,
    cells.resets,
  );
  return { element, box, ...cells };
}

function axles({ axles: count, axles_by_channel: [a, b] }) {
  return a != null && b != null && a !== b ? `A ${a} B ${b}` : (count ?? "–");
}

function drawRow(section) {
  const row = rows.get(section.name);
  row.box.checked = selected.has(section.name);
  setAttribute(row.element, "data-selected", row.box.checked);
  showState(row.chip, section.state);
  const waits = awaited(section);
  setClipped(row.reason, waits ? `${waits}; ${section.reason}` : section.reason);
  setText(row.since, section.since_ms ? since(section.since_ms, store.state.time_ms) : "–");
  setText(row.axles, axles(section));
  setText(row.resets, section.resets);
}

/** A selected section is always listed, so that no command reaches one that can't be seen. */
function narrow(all) {
  byId("narrow").hidden = all.length <= SECTIONS_AT_A_GLANCE;
  const wanted = byId("narrow").hidden ? "" : byId("narrow-to").value.trim().toLowerCase();
  const fits = ({ name, state }) =>
    selected.has(name) || name.toLowerCase().includes(wanted) || known(state).startsWith(wanted);
  const shown = new Set(all.filter(fits).map(({ name }) => name));
  for (const [name, { element }] of rows) setAttribute(element, "hidden", !shown.has(name));
  setText(byId("narrowed"), `${wanted ? `${shown.size} of ` : ""}${all.length} sections`);
}

const drawSweeps = filler(byId("sweeps"), (sweeps) => {
  if (!sweeps) return [h("li.empty", "Not known while the panel is not live.")];
  if (!sweeps.length) return [h("li.empty", "No section is waiting for a sweep.")];
  return sweeps.map(([name, unswept, advice]) =>
    h(
      "li",
      h("strong", name),
      unswept.length && h("span.quiet", ` unswept: ${unswept.join(", ")}`),
      h("p", sentence(advice)),
    ),
  );
});

function drawChoice() {
  const names = chosen();
  const count = disturbed().length;
  byId("choice").hidden = !isOperator();
  const hint = names.length
    ? `Selected: ${listed(names)}`
    : "Select sections on the diagram or in the list.";
  setClipped(byId("chosen"), hindrance() || hint);
  setText(byId("disturbed-count"), count);
  setOff(byId("select-disturbed"), !count);
  setOff(byId("select-none"), !names.length);
  setText(byId("open-command"), isLocked() ? "Give password…" : "Reset or block…");
  setOff(byId("open-command"), !isLocked() && (!names.length || hindrance()));
}

function draw() {
  if (!store.state) return;
  const all = sections();
  const fresh = plant !== store.plant;
  if (fresh) {
    plant = store.plant;
    selected.clear();
    borrowedKey.hidden = !borrowedHeads().size;
    rows = new Map(all.map((section) => [section.name, makeRow(section)]));
    byId("sections").replaceChildren(...[...rows.values()].map((row) => row.element));
  }
  const sweeping = all.filter(({ state }) => state === "sweep");
  const unswept = new Set(sweeping.flatMap((section) => section.unswept));
  const faulty = new Set(
    devices()
      .filter((d) => d.kind === "head" && isFaulty(d))
      .map((d) => d.name),
  );
  diagram.show(all, { selected, unswept, faulty }, equipment());
  all.forEach(drawRow);
  if (fresh || !pointedAt()) narrow(all); // Rows must not move under a finger.
  drawSweeps(
    store.live && sweeping.map((each) => [each.name, each.unswept, each.advice || each.reason]),
  );
  drawChoice();
}

export function startRailway() {
  byId("legend").prepend(...legend());
  byId("legend").append(borrowedKey);
  diagram.frame.addEventListener("pick", ({ detail: { kind, name } }) => {
    if (kind === "section") toggle(name);
    else if (kind === "equipment") openWhy(name);
    else if (!store.session.script_url) openHead(name); // An extension has its own use for heads.
  });
  byId("narrow-to").addEventListener("input", () => narrow(sections()));
  byId("select-none").addEventListener("click", () => select([]));
  byId("select-disturbed").addEventListener("click", ({ currentTarget }) => {
    if (!isOff(currentTarget)) select(disturbed());
  });
  byId("open-command").addEventListener("click", ({ currentTarget }) => {
    if (isLocked()) unlock();
    else if (isOff(currentTarget)) say(hindrance() || "Select a section first.");
    else openCommand(chosen(), { sent: () => select([]) });
  });
  watch(draw);
}
