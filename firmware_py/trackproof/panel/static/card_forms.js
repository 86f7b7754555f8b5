// Entering a shunt test, and importing a spreadsheet's.

import { API } from "./api.js";
import { byId, counted, onSubmit, say, setOff, setText } from "./dom.js";
import { post } from "./session.js";
import { isLocked, store, watch } from "./store.js";
import { day } from "./time.js";

const SHEET_MAX = 700_000; // In Base64, it must fit a request.
const [entry, sheet] = [byId("shunt-form"), byId("sheet-form")];

function number(text) {
  const value = Number(text.trim().replace(",", "."));
  if (!Number.isFinite(value)) throw new Error(`"${text}" is not a number`);
  return value;
}

async function enter(section, { date, place, first, second, third, level, note, failed }) {
  const ohms = [first, second, third].filter((text) => text.trim()).map(number);
  const level_v = level.trim() ? number(level) : null;
  await post(`${API}/shunt-tests`, { section, date, place, ohms, dropped: !failed, level_v, note });
  entry.reset();
  entry.elements.date.value = date;
  say(`Added ${counted(ohms.length, "shunt")} to the card of ${section}.`);
}

async function importSheet(section, { file, dates, own }) {
  if (file.size > SHEET_MAX) throw new Error("that file is over 700 kB; use the command line");
  const bytes = new Uint8Array(await file.arrayBuffer());
  const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const body = { name: file.name.slice(0, 200), content, dates, section: own ? section : "" };
  const { added, held, unused } = await post(`${API}/shunt-tests/import`, body);
  sheet.reset();
  const had = held ? ` The cards had ${held} already.` : "";
  const left = unused.length ? ` These columns weren't used: ${unused.join(", ")}.` : "";
  setText(byId("sheet-done"), `Added ${counted(added, "shunt")}.${had}${left}`);
}

function hindrance() {
  if (store.person?.role !== "technician") return "Only a technician can add to a card.";
  return isLocked() ? "Watching only. Give your password to add to a card." : "";
}

/** `chosen` gives the section whose card shows, and `changed` is called after each addition. */
export function startCardForms(chosen, changed) {
  onSubmit(entry, (fields) => enter(chosen(), fields).then(changed));
  onSubmit(sheet, (fields) => {
    setText(byId("sheet-done"), "");
    return importSheet(chosen(), fields).then(changed);
  });
  watch(({ state }) => {
    const why = hindrance();
    setText(byId("card-hindrance"), why);
    for (const form of [entry, sheet]) setOff(form.querySelector("[type=submit]"), why);
    if (state && !entry.elements.date.defaultValue)
      entry.elements.date.defaultValue = day(state.time_ms);
  });
}
