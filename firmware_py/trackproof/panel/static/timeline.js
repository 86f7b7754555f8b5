// A period of the log, which can say how every section stood after any of its steps.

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

export class Timeline {
  #histories = new Map();

  /** A period with too many steps is cut short, and then `cut` is true. */
  static async load(since, until) {
    const steps = [];
    let start;
    let after = 0;
    while (after !== null && steps.length < MOST_STEPS) {
      const page = await get(query("/replay", { since_ms: since, until_ms: until, after }));
      start ??= page.start;
      for (const step of [...page.changes, ...page.events]) steps.push(step);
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
    for (const [name, picture] of Object.entries(start))
      this.#histories.set(name, [{ ...picture, index: -1 }]);
    for (const step of this.steps.filter((each) => "section" in each)) {
      if (!this.#histories.has(step.section)) this.#histories.set(step.section, []);
      this.#histories.get(step.section).push(step);
    }
  }

  get names() {
    return [...this.#histories.keys()];
  }

  stepsBy = (time) => countWhile(this.steps, (step) => step.at <= time);
  stepsThrough = (number) => countWhile(this.steps, (step) => step.number <= number);

  section(name, taken) {
    const history = this.#histories.get(name) ?? [];
    const found = history[countWhile(history, (step) => step.index < taken) - 1];
    return {
      name,
      state: found?.state ?? "unknown",
      reason: found?.reason ?? "",
      axles: found?.axles ?? null,
    };
  }
}
