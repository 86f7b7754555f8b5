// The buttons, keys and levers of the site's logic, and what its equipment really shows.

import { h, isOff, setAttribute, setOff } from "/static/dom.js";
import { spoken } from "/static/words.js";

const AT = { turn: ["position", "key", "mode"], throw: ["lever", "points"], press: ["button"] };

function control(link, { name, kind, ways }) {
  const make = ([action, to]) => {
    const text = { press: name, turn: kind === "ground_frame" ? `key ${to}` : to, throw: to }[action];
    const click = () => isOff(button) || link.ask("/controls", { name, action, to });
    const label = [action, name, to && `to ${to}`].filter(Boolean).join(" ");
    const button = h("button", { type: "button", "aria-label": label, click }, text);
    return { button, action, to: to || "pressed" };
  };
  const parts = ways.map(make);
  const group = (action) => {
    const own = parts.filter((each) => each.action === action).map((each) => each.button);
    return own.length && h("span.sim-either", ...own);
  };
  const title = ways.length > 1 && h("strong", { title: spoken(kind) }, name);
  const element = h("li", { "data-control": name }, title, ...Object.keys(AT).map(group));
  const update = (shows) => {
    for (const { button, action, to } of parts) {
      const there = AT[action].some((what) => shows?.[what] === to);
      setOff(button, !shows);
      if (action === "press") setAttribute(button, "data-down", there);
      else setAttribute(button, "aria-pressed", String(there));
    }
  };
  return { name, element, update };
}

export function leverControls(link) {
  const [keys, buttons] = ["Keys, doors and levers", "Push buttons"].map((label) => h("ul.sim-levers", { "aria-label": label }));
  const heading = h("h3", "Keys and buttons ", h("span.quiet", "a train's crew uses them too, but works no ground frame"));
  const element = h("div.sim-across", { hidden: true }, heading, keys, buttons);
  let controls = [];
  return {
    element,
    offer(choices) {
      controls = choices.controls.map((each) => ({ ...control(link, each), only: each.ways.length === 1 }));
      keys.replaceChildren(...controls.filter((each) => !each.only).map((each) => each.element));
      buttons.replaceChildren(...controls.filter((each) => each.only).map((each) => each.element));
      element.hidden = !controls.length;
    },
    show(truth) {
      const shown = new Map(truth?.equipment.map(({ name, shows }) => [name, shows]));
      for (const { name, update } of controls) update(shown.get(name));
    },
  };
}
