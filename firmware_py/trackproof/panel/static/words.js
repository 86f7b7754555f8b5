// What the panel calls each state and command. diagram.css gives each state its line pattern.

import { h, setAttribute, setText } from "./dom.js";

export const STATES = {
  clear: { symbol: "○", meaning: "proved empty" },
  occupied: { symbol: "■", meaning: "a train is in it, or has only just left" },
  sweep: { symbol: "▷", meaning: "trains have yet to prove the count" },
  disturbed: { symbol: "◆", meaning: "it can't be trusted until it is reset" },
  failed: { symbol: "✕", meaning: "equipment isn't working" },
  blocked: { symbol: "⊘", meaning: "booked out of use" },
  unknown: { symbol: "?", meaning: "the panel can't tell; never take it as clear" },
};

export const known = (state) => (Object.hasOwn(STATES, state) ? state : "unknown");
export const stateText = (state) => `${STATES[known(state)].symbol} ${known(state)}`;

export function showState(chip, state) {
  setAttribute(chip, "data-state", known(state));
  setText(chip, stateText(state));
  return chip;
}

export const stateChip = (state) => showState(h("span.chip"), state);

export const COMMANDS = {
  preparatory: {
    title: "Preparatory reset",
    does: "Zeroes the count. It shows clear once trains have swept it.",
  },
  acknowledged: {
    title: "Acknowledged reset",
    does: "Zeroes the count. Trains sweep it, and then you acknowledge the sweep.",
  },
  conditional: {
    title: "Conditional reset",
    does: "Clears it at once, if the last thing seen was an axle going out.",
    clears: true,
  },
  unconditional: {
    title: "Unconditional reset",
    does: "Clears it at once. A signaller and a technician must ask within 30 s.",
    clears: true,
  },
  acknowledge: {
    title: "Acknowledge the sweep",
    does: "Confirms that a swept section is empty, and clears it at once.",
    clears: true,
  },
  cancel: {
    title: "Cancel the sweep",
    does: "Ends a sweep that a reset began, and leaves it disturbed.",
  },
  lift: {
    title: "Lift the restriction",
    does: "Lets a conditional reset follow within 30 s, whatever was last seen. It needs two people.",
    clears: true,
  },
  block: {
    title: "Block",
    does: "Books it out of use. It can't show clear until it is unblocked.",
  },
  unblock: {
    title: "Unblock",
    does: "Puts it back in use. An axle counter then needs a sweep; a track circuit doesn't.",
  },
};

export const spoken = (word) => word.replace(/_t$/, " T").replaceAll("_", " ");
export const alarmText = ({ subject, cause }) => (subject ? `${subject}: ${cause}` : cause);
export const awaited = ({ first_person, asked_here, asked_there }) => {
  if (first_person) return "awaits a second person";
  if (asked_there) return `the other end asks: ${COMMANDS[asked_there]?.title.toLowerCase()}`;
  return asked_here ? "awaits the other end" : "";
};
export const otherRole = (role) => (role === "signaller" ? "technician" : "signaller");
