// The track circuits' history cards: a list of them, and one in full.

import { query } from "./api.js";
import { levelChart, shuntChart, volts } from "./card_charts.js";
import { startCardForms } from "./card_forms.js";
import { figure } from "./chart.js";
import { byId, filler, h, sentence, setAttribute, setText } from "./dom.js";
import { get } from "./session.js";
import { store, watch } from "./store.js";
import { onEnter, showing } from "./views.js";

const BRIEF_MS = 2000;
const WHOLE_MS = 30_000; // But for a live chart.
const TESTS_LISTED = 200;
let wanted = null; // From the address.
let span = null; // Until someone chooses, it goes by how much the card holds.
let [briefs, card] = [[], null];
let [askedAt, wholeAt, asking] = [-Infinity, -Infinity, 0];

const circuits = () => (store.state?.sections ?? []).filter(({ type }) => type === "track_circuit");
const chosen = () => (circuits().find(({ name }) => name === wanted) ?? circuits()[0])?.name;
const spanShown = () => span ?? (card.days.length > 31 ? "year" : card.days[1] ? "month" : "live");

/** The card's own, and that for unused track. */
function warningsOf({ section, warnings }) {
  const unused = ({ id, sections }) => id.startsWith("unused") && sections.includes(section);
  return [...warnings, ...store.state.alarms.filter(unused)].map((w) => [w.cause, w.action]);
}

const fillList = filler(byId("card-list"), (names) =>
  names.map((name) => {
    const href = `#cards?${new URLSearchParams({ section: name })}`;
    return h("li", h("a", { href }, h("strong", name), h("span.mark"), h("span.quiet")));
  }),
);
const fillWarnings = filler(byId("card-warnings"), (warnings) =>
  warnings.map(([cause, action]) => h("li.note", h("strong", sentence(cause)), " ", action)),
);
const fillLevels = filler(byId("card-levels"), (given) => levelChart(...given));
const fillShunts = filler(byId("card-shunts"), (given) => shuntChart(...given));
const fillTests = filler(byId("card-tests"), (tests) => tests.map(testRow));
const fillPlaces = filler(byId("card-places"), (all) => all.map((value) => h("option", { value })));

function testRow({ day, place, ohms, dropped, level_v, by, note, low, flags }) {
  const shunts = ohms.map((each, at) => `${dropped[at] ? "" : "<"}${figure(each)}`).join(" · ");
  const facts = [level_v !== null && volts(level_v), by, note].filter(Boolean).join(" · ");
  const level = { "data-level": low ? "bad" : "warning" };
  const flagged = flags.map((flag) => h("span.verdict", level, sentence(flag)));
  return h(
    "tr",
    h("td", day),
    h("td", place),
    h("td", shunts, ...flagged, h("span.quiet.facts", facts)),
  );
}

function draw() {
  const level = (each) => (store.live ? volts(each?.level_v) : "?");
  fillList(briefs.map(({ section }) => section));
  byId("card-list")
    .querySelectorAll("a")
    .forEach((link, at) => {
      setAttribute(link, "aria-current", briefs[at].section === chosen() ? "true" : null);
      setText(link.children[1], warningsOf(briefs[at]).length ? "△ Warning" : "");
      setText(link.children[2], level(briefs[at]));
    });
  byId("card").hidden = card?.section !== chosen();
  if (byId("card").hidden) return;
  const { section, limits, tests, days, hours, source } = card;
  const [width, shown] = [byId("card-levels").clientWidth, spanShown()];
  setText(byId("card-name"), section);
  setText(byId("card-now"), source && `now ${level(briefs.find((b) => b.section === section))}`);
  for (const button of byId("card-spans").children)
    setAttribute(button, "aria-pressed", String(button.value === shown));
  fillWarnings(warningsOf(card));
  const levels = shown === "live" ? { recent: card.recent } : { days, hours };
  const now = shown === "live" ? card.time_ms : 0;
  fillLevels([width, { section, limits, source, ...levels }, shown, now]);
  fillShunts([width, { section, limits, tests }]);
  fillTests(tests.slice(-TESTS_LISTED).reverse());
  byId("card-tests").closest("table").hidden = !tests.length;
  fillPlaces([...new Set([...tests.map(({ place }) => place), "feed end", "relay end"])]);
  byId("card-export").href = query("/shunt-tests.csv", { section });
}

/** Only the answer to the last request counts. */
async function load(whole = true) {
  const mine = ++asking;
  askedAt = Infinity;
  try {
    const [all, [one] = [card]] = await Promise.all([
      get(query("/cards", {})),
      whole ? get(query("/cards", { section: chosen() })) : undefined,
    ]);
    if (mine !== asking) return;
    [briefs, card] = [all, whole && one ? { ...one, time_ms: store.state.time_ms } : one];
    if (whole) wholeAt = performance.now();
    setText(byId("card-problem"), "");
  } catch (error) {
    setText(byId("card-problem"), sentence(error.message));
  }
  askedAt = performance.now();
  draw();
}

function keep() {
  byId("tab-cards").hidden = !circuits().length;
  byId("no-cards").hidden = !store.state || circuits().length > 0;
  if (!showing("cards") || !circuits().length) return;
  const now = performance.now();
  if (!store.live) draw();
  else if (now - askedAt >= BRIEF_MS)
    load(card?.section !== chosen() || spanShown() === "live" || now - wholeAt >= WHOLE_MS);
}

export function startCards() {
  onEnter("cards", (fields) => {
    wanted = fields.get("section");
    askedAt = wholeAt = -Infinity;
  });
  byId("card-spans").addEventListener("click", ({ target }) => {
    span = target.value ?? span;
    draw();
  });
  addEventListener("resize", () => showing("cards") && store.state && draw());
  startCardForms(chosen, () => load());
  watch(keep);
}
