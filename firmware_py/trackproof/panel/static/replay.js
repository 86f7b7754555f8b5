// The past, on a diagram of its own. Nothing here can be picked, and no command starts from it.

import { Diagram, legend } from "./diagram.js";
import { byId, counted, filler, h, onSubmit, setAttribute, setOff, setText } from "./dom.js";
import { store, watch } from "./store.js";
import { day, exact, fromField, since, toField } from "./time.js";
import { Timeline } from "./timeline.js";
import { onEnter, showing } from "./views.js";
import { spoken, stateChip, stateText } from "./words.js";

const MINUTE_MS = 60_000;
const FRAME_MS = 50;
const STORY_STEPS = 10;

const diagram = new Diagram(byId("replay-diagram"), false);
const form = byId("replay-form");
const scrub = byId("scrub");
let timeline = null;
let place = { time: 0, taken: 0 };
let player = null;
let wanted = null; // A period to load once the unit's time is known.
let goal = null; // Where in it to begin.

const drawSections = filler(byId("replay-sections"), (sections) =>
  sections.map(({ name, state, reason, axles }) =>
    h(
      "tr",
      { "data-section": name },
      h("th", { scope: "row" }, h("label", h("span", name))),
      h("td.state", stateChip(state)),
      h("td.reason", h("span.clip", reason)),
      h("td.number.axles", String(axles ?? "–")),
    ),
  ),
);

const drawEquipment = filler(byId("replay-equipment"), (equipment) =>
  equipment.map(({ name, state, reason }) =>
    h(
      "tr",
      { "data-equipment": name },
      h("th", { scope: "row" }, h("label", h("span", name))),
      h("td.state", spoken(state)),
      h("td.reason", h("span.clip", reason)),
    ),
  ),
);

function told(step) {
  if ("equipment" in step) return [step.equipment, spoken(step.state) + (step.reason ? `: ${step.reason}` : "")];
  if (!("section" in step)) return [step.subject, step.text + (step.who ? `, by ${step.who}` : "")];
  const axles = step.axles ? `, ${counted(step.axles, "axle")}` : "";
  return [step.section, stateText(step.state) + axles + (step.reason ? `: ${step.reason}` : "")];
}

const drawStory = filler(byId("story"), (steps) => {
  if (!steps.length) return [h("li.empty", "Nothing yet in this period.")];
  return steps.map((step) => {
    const [subject, text] = told(step);
    const time = exact(step.time_ms) + (step.trusted === false ? " ?" : "");
    return h(
      "li",
      h("span.quiet", `${time} `),
      h("strong", `${subject} `),
      text,
      step.why && h("q", step.why),
    );
  });
});

function draw() {
  const { time, taken } = place;
  const names = new Set([...(store.plant?.names ?? []), ...(timeline?.names ?? [])]);
  const sections = timeline ? [...names].map((name) => timeline.section(name, taken)) : [];
  const equipment = timeline?.equipment(taken) ?? [];
  diagram.show(sections, {}, equipment);
  drawEquipment(equipment);
  byId("replay-worked").hidden = !equipment.length;
  drawSections(sections);
  drawStory(timeline?.steps.slice(Math.max(0, taken - STORY_STEPS), taken).reverse() ?? []);
  const when = timeline ? `${day(time)} ${exact(time).slice(0, -2)}` : "";
  setText(byId("replay-time"), when);
  setAttribute(scrub, "aria-valuetext", when);
  scrub.value = timeline ? time - timeline.since : 0;
  setText(byId("play"), player ? "Pause" : "Play");
  setText(byId("replay-step"), timeline ? `Step ${taken} of ${timeline.steps.length}` : "");
  setOff(byId("play"), !timeline);
  setOff(byId("step-back"), !timeline || !taken);
  setOff(byId("step-on"), !timeline || taken === timeline.steps.length);
}

function seek(time) {
  time = Math.min(time, timeline.until);
  place = { time, taken: timeline.stepsBy(time) };
  draw();
}

function stepTo(taken) {
  pause();
  if (!timeline || taken < 0 || taken > timeline.steps.length) return;
  place = { time: timeline.steps[taken - 1]?.at ?? timeline.since, taken };
  draw();
}

function pause() {
  clearInterval(player);
  player = null;
  draw();
}

function play() {
  if (!timeline) return;
  if (place.time >= timeline.until) seek(timeline.since);
  let last = performance.now();
  player = setInterval(() => {
    const elapsed = performance.now() - last;
    last += elapsed;
    seek(place.time + elapsed * byId("speed").value);
    if (place.time >= timeline.until || !showing("replay") || document.hidden) pause();
  }, FRAME_MS);
  draw();
}

async function load(fields) {
  const [from, event] = [fromField(fields.since), goal];
  // The log can't speak for the future, so the period ends by the last that was heard.
  const until = Math.min(fromField(fields.until), store.state?.time_ms ?? 0);
  timeline = goal = null;
  pause();
  if (from >= until) throw new Error("the period must begin before it ends, and before now");
  timeline = await Timeline.load(from, until);
  scrub.max = timeline.until - from;
  scrub.step = "any";
  setText(byId("replay-from"), since(from, until));
  setText(byId("replay-until"), since(timeline.until, from));
  stepTo(event === null ? 0 : timeline.stepsThrough(event));
  if (timeline.cut)
    throw new Error("so much happened that only the first part of this period is shown");
}

function choose(from, until, event = null) {
  form.elements.since.value = toField(from);
  form.elements.until.value = toField(until + 1000); // The field has no milliseconds.
  goal = event;
  form.requestSubmit();
}

const chooseLast = (minutes) =>
  choose(store.state.time_ms - minutes * MINUTE_MS, store.state.time_ms);

function enter(fields) {
  const at = Number(fields.get("at"));
  if (at) wanted = () => choose(at - MINUTE_MS, at + 5 * MINUTE_MS, Number(fields.get("event")));
  else if (!timeline) wanted = () => chooseLast(10);
}

export function startReplay() {
  byId("replay-legend").append(...legend());
  onSubmit(form, load);
  for (const button of form.querySelectorAll("[data-minutes]")) {
    button.addEventListener("click", () => store.state && chooseLast(button.dataset.minutes));
  }
  byId("play").addEventListener("click", () => (player ? pause() : play()));
  byId("step-back").addEventListener("click", () => stepTo(place.taken - 1));
  byId("step-on").addEventListener("click", () => stepTo(place.taken + 1));
  scrub.addEventListener("input", () => timeline && seek(timeline.since + scrub.valueAsNumber));
  onEnter("replay", enter);
  watch(({ live }) => {
    if (!showing("replay")) return;
    if (live && wanted && !form.hasAttribute("aria-busy")) {
      wanted();
      wanted = null;
    }
    draw();
  });
}
