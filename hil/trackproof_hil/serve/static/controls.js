// The visitor's controls. The panel imports this module and calls `mount`.

import { h, isOff, sentence, setOff, setText } from "/static/dom.js";
import { interlockingControls, unitChooser, waitingRequests } from "./beyond.js";
import { faultControls } from "./faults.js";
import { leverControls } from "./levers.js";
import { Overlay } from "./overlay.js";
import { trainControls } from "./trains.js";
import { truthReport } from "./truth.js";

const API = "/api/v1/simulation";
const [BUSY_MS, IDLE_MS] = [200, 700]; // Between reports, with trains about and without.
const SLOW = 0.8;
const TIMES = [1, 2, 5, 10, 20];

function stylesheet() {
  const link = h("link", { rel: "stylesheet", href: new URL("controls.css", import.meta.url).pathname });
  document.head.append(link);
  return new Promise((resolve) => (link.onload = link.onerror = resolve));
}

/** Keeps `choices` and `truth` fresh, for the diagram's present orientation. */
class Link {
  choices = null;
  #orientation = "";
  #wake = () => {};
  #changes = 0;

  constructor(panel) {
    this.panel = panel;
  }

  /** Gives the answer, or says why there is none. */
  async ask(path, body = {}, say = this.panel.say) {
    try {
      return await this.panel.post(API + path, body);
    } catch (error) {
      say(sentence(error.message));
      return null;
    } finally {
      this.refresh();
    }
  }

  refresh() {
    this.#changes += 1;
    this.#wake();
  }

  async follow(chosen, told) {
    for (;;) {
      const [orientation, changes] = [this.panel.orientation(), this.#changes];
      const get = (what) => this.panel.get(`${API}/${what}?orientation=${orientation}`);
      let truth = null;
      try {
        if (orientation !== this.#orientation) chosen((this.choices = await get("choices")));
        this.#orientation = orientation;
        truth = await get("truth");
      } catch {
        this.#orientation = ""; // It may come back with another site.
      }
      told(orientation === this.panel.orientation() ? truth : null);
      const lively = truth && !document.hidden && (truth.trains.length || truth.busy);
      await new Promise((resolve) => {
        this.#wake = resolve;
        setTimeout(resolve, changes !== this.#changes ? 0 : lively ? BUSY_MS : IDLE_MS);
      });
    }
  }
}

function status(truth) {
  if (!truth) return "The simulation doesn't answer.";
  if (truth.busy) return sentence(truth.busy);
  const pace = truth.pace < 1 ? `${Math.round(truth.pace * 100)}% of` : `${truth.pace.toFixed(1)} times`;
  if (truth.pace < SLOW * truth.times) return `This computer is busy, so the railway runs at ${pace} real time.`;
  return "The firmware is real. Start a service, or run a train below. Click something to break it.";
}

export async function mount(element, panel) {
  await stylesheet();
  const link = new Link(panel);
  const overlay = new Overlay(panel, BUSY_MS);
  const parts = [trainControls(link, overlay), faultControls(link), truthReport(), leverControls(link), interlockingControls(link)];
  const [units, requests] = [unitChooser(), waitingRequests(link)];
  const button = (text, path, title) =>
    h("button", { type: "button", title, click: (event) => isOff(event.currentTarget) || link.ask(path) }, text);
  let running = false;
  const service = h(
    "button.primary",
    {
      type: "button",
      title: "Trains take each route in turn, by themselves",
      click: () => isOff(service) || link.ask("/service", { running: !running }),
    },
    "Start a service",
  );
  const buttons = [
    service,
    button("Switch off and on", "/switch-off-and-on", "Cuts the power, so that you can practise the start of day"),
    button("Put everything right", "/put-right", "Removes the trains, mends the faults, and resets the sections"),
  ];
  const times = h(
    "select",
    { name: "pace", "aria-label": "Pace", title: "Hurries the trains and every timer", change: () => link.ask("/pace", { times: Number(times.value) }) },
    ...TIMES.map((each) => h("option", { value: each }, each > 1 ? `${each}× as fast` : "Real time")),
  );
  const said = h("p.quiet");
  const hints = h("ul.sim-hints", { "aria-label": "Hints" });
  // Above the diagram, which can fill a laptop's screen.
  element.parentElement.prepend(h("div.card.sim.sim-bar", h("h2", "Simulated railway"), said, units.element, times, ...buttons, requests.element));
  element.append(
    h(
      "section.card.sim",
      { "aria-label": "Simulated railway" },
      h("div.sim-parts", ...parts.map((part) => part.element)),
      hints,
    ),
  );
  let hinted = "";
  let paced = 1;
  panel.on("diagram", () => link.refresh());
  link.follow(
    (choices) => [...parts, units].forEach((part) => part.offer?.(choices)),
    (truth) => {
      setText(said, status(truth));
      if (truth && truth.times !== paced) times.value = paced = truth.times;
      running = truth?.service ?? running;
      setText(service, running ? "End the service" : "Start a service");
      buttons.forEach((each) => setOff(each, !truth || truth.busy));
      [...parts, requests].forEach((part) => part.show(truth));
      overlay.show(truth);
      const texts = truth?.hints ?? [];
      if (texts.join() !== hinted) hints.replaceChildren(...texts.map((text) => h("li.note", text)));
      hinted = texts.join();
    },
  );
}
