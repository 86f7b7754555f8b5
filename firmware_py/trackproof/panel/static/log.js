// The log, the newest first: filtered, paged, followed and exported.

import { query } from "./api.js";
import { attention, byId, h, isOff, sentence, setOff, setText } from "./dom.js";
import { get } from "./session.js";
import { store, watch } from "./store.js";
import { day, exact, fromField } from "./time.js";
import { onEnter, showing } from "./views.js";

const PAGE = 100;
const KINDS = [
  "state",
  "count",
  "wheels",
  "equipment",
  "warning",
  "logic",
  "fault",
  "link",
  "command",
  "mended",
  "alarm",
  "access",
  "gap",
  "clock",
  "site",
  "supervisor",
];
const FOLLOW_MS = 1000;

const form = byId("log-form");
const body = byId("entries");
const attended = attention(body);
let filters = {};
let pages = []; // The `before` of each page back to this one. The newest page has none.
let entries = [];
let read = { upTo: null, at: -Infinity, busy: false }; // The last request; only its answer counts.

function makeRow({ number, time_ms, trusted, kind, subject, text, who, why }) {
  const doubt = !trusted && h("abbr.untrusted", { title: "The unit's clock was not trusted" }, "?");
  const by = who !== subject && who;
  const link = {
    href: `#replay?at=${time_ms}&event=${number}`,
    "aria-label": `Replay from event ${number}`,
  };
  return h(
    "tr",
    { "data-kind": kind, "data-number": number },
    h("td.when", h("span.quiet", `${day(time_ms)} `), exact(time_ms), doubt),
    h("td.what", h("span.tag", kind)),
    h("td.subject", subject),
    h("td.text", text, (by || why) && h("span.by", by && h("strong", by), why && h("q", why))),
    h("td.go", h("a", link, "Replay")),
  );
}

function show(found) {
  entries = found.slice(0, PAGE);
  body.replaceChildren(...entries.map(makeRow));
  byId("no-entries").hidden = entries.length > 0;
  setOff(byId("log-older"), found.length <= PAGE);
  setOff(byId("log-newer"), !pages.length);
}

async function load(following = false) {
  const mine = (read = { upTo: store.state.last_event, at: performance.now(), busy: true });
  // When following, only what is new is searched, which matters for a rare word in a long log.
  const range = following ? { after: entries[0]?.number } : { before: pages.at(-1) };
  try {
    const { events } = await get(
      query("/events", { ...filters, ...range, limit: PAGE + 1, newest_first: true }),
    );
    if (mine !== read) return;
    setText(byId("log-problem"), "");
    const more = isOff(byId("log-older")) ? [] : [null];
    if (!following) show(events);
    else if (attended()) mine.upTo = 0;
    else if (events.length) show([...events, ...entries, ...more]);
  } catch (error) {
    if (mine !== read) return;
    setText(byId("log-problem"), sentence(error.message));
    if (!following) show([]);
    if (!error.status) mine.upTo = null;
  } finally {
    mine.busy = false;
  }
}

function search() {
  const { since, until, kind, ...words } = Object.fromEntries(new FormData(form));
  filters = {
    ...words,
    kind: kind || KINDS,
    since_ms: fromField(since),
    until_ms: fromField(until),
  };
  byId("log-export").href = query("/events.csv", { ...filters, kind });
  form.previousElementSibling.textContent = [kind, since, until, ...Object.values(words)].some(
    Boolean,
  )
    ? "Filters (in use)"
    : "Filters";
  pages = [];
  if (store.state) load();
}

function turn({ currentTarget: button }) {
  if (isOff(button) || read.busy) return;
  if (button.id === "log-older") pages.push(entries.at(-1).number);
  else pages.pop();
  load();
}

function draw({ state, live }) {
  if (!showing("log") || !state) return;
  const following = byId("log-follow").checked && !pages.length;
  const held = following && attended();
  const place = pages.length
    ? `Page ${pages.length + 1}`
    : held
      ? "Held while you are in the list"
      : "";
  setText(byId("log-place"), place);
  if (!live || read.busy || performance.now() - read.at < FOLLOW_MS) return;
  if (read.upTo === null) load();
  else if (following && !held && read.upTo !== state.last_event) load(true);
}

function suggest() {
  const names = [...store.state.sections, ...store.state.devices].map(({ name }) => name);
  byId("subjects").replaceChildren(...[...new Set(names)].map((value) => h("option", { value })));
}

export function startLog() {
  form.elements.kind.append(...KINDS.map((kind) => h("option", kind)));
  form.elements.subject.addEventListener("focus", () => store.state && suggest());
  form.elements.kind.addEventListener("change", search);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    search();
  });
  form.addEventListener("reset", () => setTimeout(search));
  byId("log-older").addEventListener("click", turn);
  byId("log-newer").addEventListener("click", turn);
  onEnter("log", () => pages.length || search());
  watch(draw);
}
