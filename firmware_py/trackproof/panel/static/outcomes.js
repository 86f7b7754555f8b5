// What came of a command, and the second person of an unconditional reset at the same screen.

import { byId, h, onSubmit, sentence, setAttribute, setClipped, setOff, setText } from "./dom.js";
import { dismiss, signIn, visit } from "./session.js";
import { give } from "./signing.js";
import { hindrance, sectionsByName, store, watch } from "./store.js";
import { COMMANDS, otherRole, showState } from "./words.js";

const WORDS = {
  done: "✓ Done",
  partly: "△ Partly done",
  waiting: "… Awaits a second person",
  other_end: "… Awaits the other end",
  ended: "No longer waiting",
  refused: "✕ Refused",
  unanswered: "? No answer",
  lapsed: "✕ Lapsed",
};
const LAPSED = "no second person came in time, or something moved; this request reset nothing";
const NEWS_MS = 2000; // The stream may be this far behind a command's answer.

const dialog = byId("command");
const form = byId("second");
let order = null;
let rows = [];

const waiting = () => rows.filter((row) => row.outcome === "waiting");

function makeRow({ section, outcome, reason }) {
  const parts = { word: h("strong"), why: h("span.clip"), chip: h("span.chip") };
  const said = h("span.said", parts.word, parts.why);
  const element = h("li", { "data-section": section }, h("strong.name", section), said, parts.chip);
  return { section, outcome, reason, element, ...parts };
}

/** The second person may act from another device, which shows here only in the section's counter. */
function follow(row, section) {
  const reset = section.resets > order.before.get(row.section).resets;
  const now = store.state.time_ms;
  const quiet = now - (row.seen ?? order.answered) > NEWS_MS;
  if (row.outcome === "lapsed" && quiet) return; // A reset from now on is another request's.
  if (section.first_person) {
    row.seen = now;
  } else if (section.asked_here) {
    Object.assign(row, { outcome: "other_end", reason: "" });
  } else if (reset && ["clear", "occupied"].includes(section.state)) {
    Object.assign(row, { outcome: "done", reason: "" });
  } else if ((row.seen && !reset) || quiet) {
    Object.assign(row, { outcome: "lapsed", reason: LAPSED });
  }
}

/** Only a reset shows in the counter. Of anything else, the state and the log must tell. */
function followOtherEnd(row, section) {
  const now = store.state.time_ms;
  row.heard ??= now;
  if (section.resets > order.before.get(row.section).resets) {
    Object.assign(row, { outcome: "done", reason: "" });
  } else if (section.asked_here) {
    row.heard = now;
  } else if (now - row.heard > NEWS_MS) {
    Object.assign(row, { outcome: "ended", reason: "the log says what came of it" });
  }
}

function drawSecond(all) {
  const ends = waiting()
    .map((row) => all.get(row.section).first_person?.until_ms)
    .filter(Boolean);
  const left = Math.max(0, Math.ceil((Math.min(...ends) - store.state.time_ms) / 1000));
  setText(byId("second-left"), ends.length ? `${left} s left` : waiting().length ? "" : "Ended");
  setOff(byId("second-send"), !waiting().length || hindrance());
}

function draw() {
  if (!dialog.open || byId("outcome").hidden) return;
  if (order.plant !== store.plant || !store.person) return dialog.close();
  const all = sectionsByName();
  for (const row of rows) {
    const section = all.get(row.section);
    const confirming = form.hasAttribute("aria-busy"); // Then the answer itself is on its way.
    if (store.live && !confirming && ["waiting", "lapsed"].includes(row.outcome))
      follow(row, section);
    if (store.live && row.outcome === "other_end") followOtherEnd(row, section);
    setAttribute(row.element, "data-outcome", row.outcome);
    setText(row.word, WORDS[row.outcome] ?? row.outcome);
    setClipped(row.why, row.reason && row.outcome !== "waiting" ? sentence(row.reason) : "");
    showState(row.chip, section.state);
  }
  drawSecond(all);
}

export function showOutcomes(given, outcomes) {
  order = { ...given, answered: store.state.time_ms };
  const place = ({ section }) => order.names.indexOf(section);
  rows = outcomes.map(makeRow).sort((a, b) => place(a) - place(b));
  const role = otherRole(order.person.role);
  const { visitor } = store.session;
  byId("command-title").textContent = COMMANDS[order.command].title;
  byId("outcomes").replaceChildren(...rows.map((row) => row.element));
  byId("outcome").hidden = false;
  form.reset();
  form.hidden = !waiting().length;
  form.querySelector(".problem").textContent = "";
  form.elements.why.value = order.why;
  for (const each of form.querySelectorAll(".role")) each.textContent = role;
  for (const each of form.querySelectorAll(".account")) {
    each.hidden = visitor;
    each.querySelector("input")?.toggleAttribute("disabled", visitor);
  }
  if (!dialog.open) dialog.showModal();
  draw();
  (form.hidden ? byId("outcome-close") : form.querySelector("input:enabled")).focus();
}

async function confirm({ name, password, why }) {
  const mine = { order, rows: waiting() };
  const role = otherRole(order.person.role);
  form.elements.password.value = "";
  const person = store.session.visitor ? await visit(role) : await signIn(name, password, false);
  try {
    if (person.name === mine.order.person.name)
      throw new Error("one account can't be both people of a reset");
    if (person.role !== role) throw new Error(`the second person must be a ${role}`);
    const all = sectionsByName();
    const open = mine.rows.filter((row) => !row.seen || all.get(row.section)?.first_person);
    if (!open.length || mine.order !== order)
      throw new Error("the request has ended, so nothing was sent");
    const outcomes = await give(
      person,
      mine.order.command,
      open.map((row) => row.section),
      why,
    );
    for (const row of open)
      Object.assign(
        row,
        outcomes.find((each) => each.section === row.section),
      );
  } finally {
    dismiss(person).catch(() => {}); // Its token and key are dropped here in any case.
  }
  if (mine.order !== order) return;
  form.hidden = true;
  draw();
  byId("outcome-close").focus();
}

export function startOutcomes() {
  onSubmit(form, confirm);
  dialog.addEventListener("close", () => form.reset());
  watch(draw);
}
