// Choosing a train, and driving those that are on the railway.

import { h, isOff, setAttribute, setOff, setText } from "/static/dom.js";
import { keyed, setOptions } from "./parts.js";

function trainRow(link, { name, kind, axles }) {
  const order = (action) => ({ currentTarget }) =>
    isOff(currentTarget) || link.ask(`/trains/${name}`, { action: action() });
  const button = (text, action) =>
    h("button", { type: "button", "aria-label": `${text} ${name}`, click: order(action) }, text);
  let halted = false;
  const halt = button("Stop", () => (halted ? "go" : "stop"));
  const reverse = button("Reverse", () => "reverse");
  const pass = button("Pass", () => "pass");
  pass.title = "Passes the signal at stop, at caution";
  const doing = h("span.sim-text");
  const element = h(
    "li",
    { "data-train": name },
    h("strong.sim-badge", { title: `${kind}, ${axles} axles` }, name),
    doing,
    pass,
    halt,
    reverse,
    button("Remove", () => "remove"),
  );
  const update = (train) => {
    halted = train.halted;
    setText(doing, train.doing);
    setText(halt, halted ? "Go on" : "Stop");
    setAttribute(halt, "aria-label", `${halt.textContent} ${name}`);
    pass.hidden = !train.at_signal || halted;
    halt.hidden = !pass.hidden;
    setOff(halt, train.at_the_end);
    setOff(reverse, !train.on_rails);
  };
  return { element, update };
}

export function trainControls(link, overlay) {
  const [route, kind, speed, stop] = ["route", "kind", "speed", "stop"].map((name) => h("select", { name }));
  const run = h("button.primary", { type: "submit" }, "Run a train");
  const inside = h("p.quiet", "It is put on the rails where it starts. No head counts it in, so the staff block that section until it has left.");
  const chosen = () => link.choices?.routes.find(({ name }) => name === route.value);

  function routeChanged() {
    const { kinds, sections, from_inside } = chosen();
    setOptions(kind, kinds.map((each) => [each, each]));
    setOptions(stop, [["", "nowhere"], ...sections.map((each) => [each, each])]);
    inside.hidden = !from_inside;
  }

  async function submit(event) {
    event.preventDefault();
    if (isOff(run)) return;
    const train = { route: route.value, kind: kind.value, speed_kmh: Number(speed.value) };
    const made = await link.ask("/trains", { ...train, stop_in: stop.value || null });
    if (made) overlay.bringIntoView(chosen().line[0]);
  }

  const preview = () => overlay.preview(form.matches(":hover") || form.querySelector("select:focus") ? chosen()?.line : null);
  const form = h(
    "form.sim-run",
    { submit, change: () => (routeChanged(), preview()) },
    h("label.sim-wide", "Route", route),
    h("label", "Stop in", stop),
    h("label", "Train", kind),
    h("label", "Speed", speed),
    run,
  );
  for (const name of ["pointerenter", "pointerleave", "focusin", "focusout"]) form.addEventListener(name, preview);

  const list = h("ul.sim-list", { "aria-label": "Trains" });
  const showTrains = keyed(list, ({ name }) => name, (train) => trainRow(link, train), () => run.focus({ preventScroll: true }));
  inside.hidden = true;
  return {
    element: h("div", h("h3", "Trains"), form, inside, list),
    offer({ routes, speeds_kmh, usual_kmh }) {
      setOptions(route, routes.map(({ name }) => [name, name]));
      setOptions(speed, speeds_kmh.map((each) => [each, `${each} km/h`]), usual_kmh);
      routeChanged();
    },
    show(truth) {
      setOff(run, !truth || truth.busy);
      showTrains(truth?.trains ?? []);
    },
  };
}
