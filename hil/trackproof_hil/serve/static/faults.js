// Breaking things, and mending them.

import { capital, h, isOff, setOff, setText } from "/static/dom.js";
import { spoken } from "/static/words.js";
import { keyed, setOptions } from "./parts.js";

const targetName = ({ kind, name, what = kind }) =>
  kind === "unit" && !name ? "the whole unit" : name ? `${spoken(what)} ${name}` : `the ${kind}`;
const channelName = (channel) => (channel === "both" ? "both channels" : `channel ${channel}`);

function faultRow(link, { id, target, title, channel }) {
  const known = link.choices?.targets.find(({ kind, name }) => kind === target.kind && name === target.name);
  const where = capital(targetName(known ?? target)) + (channel ? `, ${channelName(channel)}` : "");
  const mend = () => link.ask(`/faults/${id}/mend`);
  return {
    element: h(
      "li",
      h("span.sim-text", h("strong", title), " ", h("span.quiet", where)),
      h("button", { type: "button", "aria-label": `Mend: ${title}, ${where}`, click: mend }, "Mend"),
    ),
  };
}

/** Lists what can go wrong with one thing. A click on any of them brings it about. */
function faultDialog(link) {
  const title = h("h2", { id: "sim-fault-title" });
  const side = h("select", { name: "channel" });
  setOptions(side, [["", "as each says"], ...["A", "B", "both"].map((each) => [each, channelName(each)])]);
  const strikes = h("label.sim-strikes", "Which channel", side);
  const list = h("ul.sim-faults");
  const problem = h("p.problem", { role: "alert" });
  const close = h("button.corner", { type: "button", click: () => dialog.close() }, "Close");
  const dialog = h("dialog.sim-dialog", { "aria-labelledby": title.id }, close, title, strikes, problem, list);
  dialog.addEventListener("click", ({ target, clientX: x, clientY: y }) => {
    const { left, right, top, bottom } = dialog.getBoundingClientRect();
    if (target === dialog && (x < left || x > right || y < top || y > bottom)) dialog.close();
  });
  let target;

  function choice({ kind, title, note, channels }) {
    const channel = channels.length ? side.value || channels[0] : null;
    async function click() {
      const body = { on: target.kind, name: target.name, kind, channel };
      if (!(await link.ask("/faults", body, (text) => setText(problem, text)))) return;
      dialog.close();
      link.panel.say(`${capital(targetName(target))}: ${title.includes(":") ? title : title.toLowerCase()}. ${note}`);
    }
    const heading = h("span", h("strong", title), channel && h("span.quiet", ` in ${channelName(channel)}`));
    return h("li", h("button", { type: "button", "data-fault": kind, click }, heading, h("span.quiet", note)));
  }

  const fill = () => list.replaceChildren(...target.faults.map(choice));
  side.addEventListener("change", fill);
  function open(picked) {
    target = picked;
    side.value = "";
    setText(title, `Break ${targetName(target)}`);
    setText(problem, "");
    strikes.hidden = !target.faults.some(({ channels }) => channels.length);
    fill();
    dialog.showModal();
  }
  return { dialog, open };
}

export function faultControls(link) {
  const { dialog, open } = faultDialog(link);
  const thing = h("select", { name: "target" });
  const button = h("button", { type: "submit" }, "Break…");
  const submit = (event) => {
    event.preventDefault();
    if (!isOff(button)) open(link.choices.targets[thing.value]);
  };
  // A click on a section also selects it for a command, so that one mustn't cover the page.
  document.addEventListener("pick", ({ detail: { kind, name } }) => {
    const index = link.choices?.targets.findIndex((each) => each.kind === kind && each.name === name) ?? -1;
    if (index < 0) return;
    thing.value = index;
    if (kind === "head") open(link.choices.targets[index]);
  });
  const list = h("ul.sim-list", { "aria-label": "Faults" });
  const showFaults = keyed(list, ({ id }) => id, (fault) => faultRow(link, fault), () => button.focus({ preventScroll: true }));
  const none = h("p.quiet", "Nothing is broken. Click something on the diagram, or choose here.");
  const form = h("form.sim-break", { submit }, h("label", "What to break", thing), button);
  return {
    element: h("div", h("h3", "Faults"), form, none, list, dialog),
    offer: ({ targets }) => setOptions(thing, targets.map((each, index) => [index, capital(targetName(each))])),
    show(truth) {
      setOff(button, !truth || truth.busy);
      none.hidden = !truth || truth.faults.length > 0;
      showFaults(truth?.faults ?? []);
    },
  };
}
