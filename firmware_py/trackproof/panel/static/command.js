// The dialog in which a command is chosen and explained.

import { byId, h, listed, onSubmit, setClipped, setAttribute, setOff, setText } from "./dom.js";
import { showOutcomes } from "./outcomes.js";
import { give } from "./signing.js";
import { hindrance, sectionsByName, store, watch } from "./store.js";
import { COMMANDS } from "./words.js";

const dialog = byId("command");
const form = byId("command-form");
let asked = null; // The sections are fixed when the dialog opens, whatever becomes of them.

const present = () => {
  const all = sectionsByName();
  return asked.names.map((name) => all.get(name));
};

function makeKind([command, { title, does }]) {
  const outlook = h("span.outlook.clip");
  const radio = h("input", { type: "radio", name: "command", value: command, required: true });
  const words = h("span", h("strong", title), h("span.does", does));
  return {
    command,
    outlook,
    element: h("label.kind", { "data-command": command }, radio, words, outlook),
  };
}

/** What the channels would say, as things stood a moment ago: a symbol and a sentence. */
function outlookOf(command, chosen) {
  if (!store.live) return ["unknown", "? Not known while the panel is not live"];
  const refused = chosen
    .map(({ name, commands }) => [
      name,
      commands[command] ?? "the section does not allow this kind",
    ])
    .filter(([, why]) => why);
  const wanted = chosen.some(({ asked_there }) => asked_there === command);
  if (!refused.length) return ["yes", wanted ? "✓ The other end asks for this" : "✓ Possible now"];
  const reasons = [...new Set(refused.map(([, why]) => why))].join("; ");
  if (refused.length === chosen.length) return ["no", `✕ Not now: ${reasons}`];
  return [
    "some",
    `△ Not for ${listed(
      refused.map(([name]) => name),
      3,
    )}: ${reasons}`,
  ];
}

function waitingText(chosen) {
  const first = chosen.find((section) => section.first_person)?.first_person;
  if (!first)
    return "The request has ended. If you send now, you are the first person of a new one.";
  const left = Math.max(0, Math.ceil((first.until_ms - store.state.time_ms) / 1000));
  const what = first.command === "lift" ? "the restriction to be lifted" : "an unconditional reset";
  return `${left} s left. ${first.who} (${first.role}) asks for ${what}: “${first.why}”`;
}

function draw() {
  if (!dialog.open || form.hidden) return;
  if (asked.plant !== store.plant || !store.person) return dialog.close();
  const chosen = present();
  for (const { command, outlook } of asked.kinds) {
    const [answer, text] = outlookOf(command, chosen);
    setAttribute(outlook, "data-answer", answer);
    setClipped(outlook, text);
  }
  if (asked.second)
    setClipped(byId("command-first"), store.live ? waitingText(chosen) : hindrance());
  const command = form.elements.command.value || (asked.second ? asked.kinds[0].command : "");
  const doubt = command && outlookOf(command, chosen)[0] !== "yes";
  const note = doubt ? "You can still send it: the channels decide." : "";
  setClipped(byId("command-note"), hindrance() || note);
  setOff(byId("command-send"), hindrance());
}

function choose() {
  const command = new FormData(form).get("command");
  const circuits = present().some(({ type }) => type !== "axle_counter");
  const clears = COMMANDS[command]?.clears || (command === "unblock" && circuits);
  byId("command-warning").hidden = !clears;
  Object.assign(form.elements.sure, { required: Boolean(clears), checked: false });
  setText(
    byId("command-send"),
    command ? `Send: ${COMMANDS[command].title.toLowerCase()}` : "Send",
  );
  draw();
}

/** `second` is for joining an unconditional reset that someone else has begun. */
export function openCommand(names, { second = false, sent = () => {} }) {
  asked = { names, second, sent, plant: store.plant };
  const begun = present().find(({ first_person }) => first_person)?.first_person.command;
  const offered = ([command]) =>
    second
      ? command === (begun ?? "unconditional")
      : present().some(({ commands }) => command in commands);
  asked.kinds = Object.entries(COMMANDS).filter(offered).map(makeKind);
  form.reset();
  form.hidden = false;
  form.querySelector(".problem").textContent = "";
  byId("outcome").hidden = true;
  byId("command-first").hidden = !second;
  byId("command-title").textContent = second ? "Be the second person" : "Reset or block";
  byId("command-sections").textContent = names.join(", ");
  byId("kinds").replaceChildren(...asked.kinds.map((kind) => kind.element));
  form.querySelector("[type=radio]").checked = second;
  dialog.showModal();
  choose();
  form.querySelector(second ? "[name=why]" : "[type=radio]").focus();
}

async function send({ command, why }) {
  if (!why.trim()) throw new Error("give a reason");
  const order = { ...asked, command, why, person: store.person, before: sectionsByName() };
  const outcomes = await give(order.person, command, order.names, why);
  order.sent();
  form.hidden = true;
  showOutcomes(order, outcomes); // Even if the dialog was closed meanwhile: the command has gone.
}

export function startCommands() {
  byId("kinds").addEventListener("change", choose);
  onSubmit(form, send);
  watch(draw);
}
