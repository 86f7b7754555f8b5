// A period of the log, which can say how everything stood after any of its steps.

import { query } from "./api.js";
import { get } from "./session.js";

const MOST_STEPS = 50_000;

/** How many of a sorted list's items come before the first that fails the test. */
function countWhile(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** For each name, how it stood at first, and then the steps that have that name under `key`. */
function histories(start, steps, key) {
  const all = new Map(Object.entries(start).map(([name, first]) => [name, [{ ...first, index: -1 }]]));
  for (const step of steps.filter((each) => key in each)) {
    if (!all.has(step[key])) all.set(step[key], []);
    all.get(step[key]).push(step);
  }
  return all;
}

function stood(taken, name, history = []) {
  const found = history[countWhile(history, (step) => step.index < taken) - 1];
  const { state = "unknown", reason = "", axles = null } = found ?? {};
  return { name, state, reason, axles };
}

export class Timeline {
  #histories;
  #worked;

  /** A period with too many steps is cut short, and then `cut` is true. */
  static async load(since, until) {
    const steps = [];
    let start;
    let after = 0;
    while (after !== null && steps.length < MOST_STEPS) {
      const page = await get(query("/replay", { since_ms: since, until_ms: until, after }));
      start ??= page;
      for (const step of [...page.changes, ...page.equipment_changes, ...page.events]) steps.push(step);
      after = page.next;
    }
    return new Timeline(since, until, start, steps, after !== null);
  }

  constructor(since, until, start, steps, cut) {
    // The log's order is the true one. Where the clock was put back, the replay's time stands still.
    let at = since;
    this.steps = steps
      .sort((a, b) => a.number - b.number)
      .map((step, index) => ({
        ...step,
        index,
        at: (at = Math.min(until, Math.max(at, step.time_ms))),
      }));
    Object.assign(this, { since, until: cut ? at : until, cut });
    this.#histories = histories(start.start, this.steps, "section");
    this.#worked = histories(start.equipment_start, this.steps, "equipment");
  }

  get names() {
    return [...this.#histories.keys()];
  }

  stepsBy = (time) => countWhile(this.steps, (step) => step.at <= time);
  stepsThrough = (number) => countWhile(this.steps, (step) => step.number <= number);

  section = (name, taken) => stood(taken, name, this.#histories.get(name));
  equipment = (taken) => [...this.#worked].map(([name, history]) => stood(taken, name, history));
}
