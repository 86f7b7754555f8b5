// What lies beyond this unit: the other units, block sections that wait, and its interlocking.

import { h, isOff, sentence, setOff, setText } from "/static/dom.js";
import { keyed, setOptions } from "./parts.js";

/** Each unit has a panel of its own, on a port of its own. */
export function unitChooser() {
  const go = () => location.assign(`${location.protocol}//${location.hostname}:${select.value}/`);
  const select = h("select", { name: "unit", "aria-label": "Unit", title: "Whose panel this is", hidden: true, change: go });
  return {
    element: select,
    offer({ units, unit }) {
      select.hidden = units.length < 2;
      select.replaceChildren();
      setOptions(select, units.map(({ name, port }) => [port, `Unit ${name}`]), units.find(({ name }) => name === unit)?.port);
    },
  };
}

export function waitingRequests(link) {
  const list = h("ul.sim-list.sim-requests", { "aria-label": "Requests that wait for the other end" });
  const row = ({ section, command, asker, awaited }) => ({
    element: h(
      "li",
      h("span.sim-text", h("strong", section), ` ${asker} has asked for the ${command}, and waits for ${awaited}.`),
      h("button.primary", { type: "button", click: () => link.ask("/other-end", { section }) }, `Agree at ${awaited}`),
    ),
  });
  const show = keyed(list, ({ section, command, asker }) => JSON.stringify([section, command, asker]), row);
  return {
    element: list,
    show(truth) {
      list.hidden = !truth?.requests.length;
      show(truth?.requests ?? []);
    },
  };
}

export function interlockingControls(link) {
  const [section, command] = [h("select", { name: "reported" }), h("select", { name: "order" })];
  const button = h("button", { type: "submit" }, "Send");
  const submit = (event) => {
    event.preventDefault();
    if (!isOff(button)) link.ask("/interlocking", { section: section.value, command: command.value });
  };
  const [state, answer] = [h("span.quiet"), h("p.quiet", { role: "status" })];
  const form = h("form.sim-order", { submit }, h("label", "Section", section), h("label", "Command", command), button);
  const element = h("div.sim-across", { hidden: true }, h("h3", "The interlocking ", state), form, answer);
  return {
    element,
    offer({ reported, orders }) {
      element.hidden = !reported.length;
      setOptions(section, reported.map((name) => [name, name]));
      setOptions(command, orders.map((word) => [word, /^fc-|drfc/.test(word) ? word.toUpperCase() : word]));
    },
    show(truth) {
      setOff(button, truth?.interlocking?.state !== "established");
      setText(state, truth?.interlocking?.state ?? "");
      setText(answer, truth?.interlocking?.latest ? sentence(truth.interlocking.latest) : "It forces a section to clear by SCI-TDS.");
    },
  };
}
