// Each alarm with its cause and its action. While someone is at the list, a new alarm joins the
// end and a cleared one keeps its place, so that no button moves under a finger.

import { API } from "./api.js";
import {
  attention,
  byId,
  h,
  isOff,
  listed,
  say,
  sentence,
  setAttribute,
  setOff,
  setText,
} from "./dom.js";
import { pressing } from "./header.js";
import { post } from "./session.js";
import { isLocked, isOperator, store, watch } from "./store.js";
import { since } from "./time.js";
import { onEnter, showing } from "./views.js";
import { alarmText } from "./words.js";

const CLEARED_STAYS_MS = 60_000;
const list = byId("alarms");
const attended = attention(list);
const cards = new Map();

async function acknowledge(id, button) {
  if (isOff(button)) return;
  await post(`${API}/alarms/acknowledge`, { id }).catch((error) => say(sentence(error.message)));
}

function makeCard(id) {
  const button = h("button", { type: "button", click: () => acknowledge(id, button) });
  const parts = {
    level: h("strong.level"),
    cause: h("h3"),
    action: h("p.action"),
    facts: h("p.quiet"),
  };
  const element = h(
    "li.card.alarm",
    parts.level,
    h("div", parts.cause, parts.action, parts.facts),
    button,
  );
  return { element, button, ...parts };
}

function drawCard(card) {
  const { severity, action, sections, since_ms, acknowledged_by: by } = card.alarm;
  const cause = alarmText(card.alarm);
  const cleared = card.cleared !== null;
  setAttribute(card.element, "data-level", cleared ? "cleared" : severity);
  setAttribute(card.element, "data-new", !cleared && !by);
  setText(card.level, cleared ? "✓ Cleared" : severity === "alarm" ? "▲ Alarm" : "△ Warning");
  setText(card.cause, cause);
  setText(card.action, sentence(action));
  const affects = sections.length ? ` · affects ${listed(sections, 8)}` : "";
  setText(card.facts, `Since ${since(since_ms, store.state.time_ms)}${affects}`);
  const able = isOperator() && !isLocked();
  setText(card.button, by ? `✓ ${by}` : able ? "Acknowledge" : "Unacknowledged");
  setAttribute(card.button, "title", by ? `Acknowledged by ${by}` : null);
  setAttribute(
    card.button,
    "aria-label",
    `${by ? `Acknowledged by ${by}` : "Acknowledge"}: ${cause}`,
  );
  setOff(card.button, by || cleared || !able || !store.live);
}

function draw({ state, live }) {
  if (!state || !showing("alarms")) return;
  const now = performance.now();
  const up = new Set(state.alarms.map(({ id }) => id));
  for (const alarm of [...state.alarms].sort(pressing)) {
    if (!cards.has(alarm.id))
      list.append(cards.set(alarm.id, makeCard(alarm.id)).get(alarm.id).element);
    cards.get(alarm.id).alarm = alarm;
  }
  for (const [id, card] of cards) {
    card.cleared = up.has(id) ? null : (card.cleared ?? now);
    drawCard(card);
    if (up.has(id) || now - card.cleared < CLEARED_STAYS_MS || attended()) continue;
    card.element.remove();
    cards.delete(id);
  }
  byId("no-alarms").hidden = cards.size > 0;
  setText(
    byId("no-alarms"),
    live ? "No alarms or warnings." : "Not known while the panel is not live.",
  );
}

export function startAlarms() {
  onEnter("alarms", () => {
    cards.clear();
    list.replaceChildren();
  });
  watch(draw);
}
