// What shows above every view: the link, the clock, the alarms, and a reset that awaits someone.

import { openCommand } from "./command.js";
import { byId, counted, listed, say, sentence, setAttribute, setClipped, setText } from "./dom.js";
import { hindrance, sections, store, watch } from "./store.js";
import { clock, since, zone } from "./time.js";
import { showing } from "./views.js";
import { COMMANDS, alarmText, otherRole } from "./words.js";

/** The most pressing first: unacknowledged, then alarms before warnings, then the newest. */
export const pressing = (a, b) =>
  Boolean(a.acknowledged_by) - Boolean(b.acknowledged_by) ||
  (b.severity === "alarm") - (a.severity === "alarm") ||
  b.since_ms - a.since_ms;

function alarmSummary(alarms) {
  if (!alarms.length) return ["calm", "✓ No alarms", ""];
  const [top] = [...alarms].sort(pressing);
  const serious = alarms.filter(({ severity }) => severity === "alarm").length;
  const fresh = alarms.filter((alarm) => !alarm.acknowledged_by).length;
  const counts = [
    [serious, "alarm"],
    [alarms.length - serious, "warning"],
  ].filter(([n]) => n);
  const words = counts.map(([n, noun]) => counted(n, noun)).join(", ");
  const level = fresh ? top.severity : "acknowledged";
  return [
    level,
    `${serious ? "▲" : "△"} ${words}${fresh ? ` (${fresh} new)` : ""}`,
    alarmText(top),
  ];
}

function staleSummary({ state, trouble }) {
  if (!state && !trouble) return ["calm", "Connecting…", ""];
  const last = state ? `Last heard at ${since(state.time_ms, state.time_ms)}. ` : "";
  const why = trouble ? `${sentence(trouble)} ` : "";
  return ["stale", "✕ NOT LIVE", `Take no section as clear. ${why}${last}Reconnecting…`];
}

/** The sections of the oldest request for a second person. */
function request() {
  const open = sections().filter((section) => section.first_person);
  const [first] = open
    .map((section) => section.first_person)
    .sort((a, b) => a.until_ms - b.until_ms);
  const same = ({ first_person: { who, why } }) => who === first.who && why === first.why;
  return first && { ...first, names: open.filter(same).map((section) => section.name) };
}

const unitTitle = ({ site, unit }) => (unit ? `${unit} (${site})` : site);

/** The block sections for which one neighbour asks the same. */
function farRequest() {
  const open = sections().filter((section) => section.asked_there && !section.asked_here);
  const [{ shared_with: unit, asked_there: command } = {}] = open;
  const same = (section) => section.shared_with === unit && section.asked_there === command;
  const title = COMMANDS[command]?.title.toLowerCase() ?? command;
  return command && { unit, title, names: open.filter(same).map((section) => section.name) };
}

let announced = "";

function drawRequest() {
  const [open, far] = [request(), farRequest()];
  byId("request").hidden = !open && !far;
  let what = far ? `${far.unit} asks for ${listed(far.names, 3)}: ${far.title}` : "";
  if (open) what = `Reset of ${listed(open.names, 3)} needs a ${otherRole(open.role)}`;
  if (what !== announced) byId("announcer").textContent = announced = what;
  setClipped(byId("request-what"), what);
  if (!open) return setText(byId("request-left"), "");
  const left = Math.max(0, Math.ceil((open.until_ms - store.state.time_ms) / 1000));
  setText(byId("request-left"), `${left} s`);
}

function join() {
  const [open, far] = [request(), farRequest()];
  if (!open && !far) return;
  if (showing("replay")) location.hash = "railway"; // Nobody should confirm with the past in view.
  if (!open) return hindrance() ? say(hindrance()) : openCommand(far.names, {});
  const role = otherRole(open.role);
  if (store.person.role !== role) say(`${open.who} has asked. Now a ${role} must ask too.`);
  else if (hindrance()) say(hindrance());
  else openCommand(open.names, { second: true });
}

function drawClock({ state, live }) {
  setText(byId("clock"), live ? clock(state.time_ms) : "--:--:--");
  const trusted = state?.time_trusted ?? true;
  setText(byId("zone"), trusted ? (state ? zone(state.time_ms) : "") : "? untrusted");
  setAttribute(byId("zone"), "data-untrusted", !trusted);
}

function draw({ state, live, person }) {
  setAttribute(document.body, "data-link", live ? "live" : "stale");
  const connected = showing("replay") ? "● Connected" : "● Live"; // A replay is never "live".
  setText(byId("link"), live ? connected : "✕ Not live");
  setClipped(byId("site"), (person && state && unitTitle(state)) || "trackproof");
  drawClock(store);
  const [level, headline, detail] = live ? alarmSummary(state.alarms) : staleSummary(store);
  setAttribute(byId("strip"), "data-level", level);
  setText(byId("strip-headline"), headline);
  setClipped(byId("strip-detail"), detail);
  drawRequest();
  const flag = { stale: "Not live · ", alarm: "▲ ", warning: "△ " }[level] ?? "";
  const title = person && state ? `${flag}${unitTitle(state)} · trackproof` : "trackproof";
  if (document.title !== title) document.title = title;
}

export function startHeader() {
  byId("request").addEventListener("click", join);
  watch(draw);
}
