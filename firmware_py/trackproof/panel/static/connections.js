// Links to other units, and the connection to the interlocking: in brief, and in Health.

import { byId, filler, h, listed, sentence, setText } from "./dom.js";
import { dropsText, verdict } from "./head.js";
import { devices, interlocking, store, watch } from "./store.js";
import { since } from "./time.js";

const KEYS = {
  next_held: "its next key awaits the other end",
  next_in_use: "its next key is in use",
};
const LEVELS = ["good", "warning", "unknown", "bad"];

const strip = h("ul", { id: "connections", "aria-label": "Connections", hidden: true });
const [unitRows, farRows] = ["neighbours", "interlocking"].map((id) => h("tbody", { id }));
const farName = h("span.quiet");
const headings = ["Unit", "Channel A", "Channel B"].map((text) => h("th", text));
const card = (title, more, ...parts) =>
  h("div.card", { hidden: true }, h("h2", `${title} `, more), h("table.devices", { "aria-label": title }, ...parts));
const unitsCard = card("Links to other units", null, h("thead", h("tr", ...headings, h("th.wide", "Sections"))), unitRows);
const farCard = card("Interlocking", farName, farRows);

const shown = ([level, text]) => h("span.verdict", { "data-level": level, title: text }, text);
const detail = (text) => h("span.quiet.clip", { title: text }, text);
const dropped = (thing) => (dropsText(thing) ? `dropped ${dropsText(thing)}` : "none dropped");
const worst = (verdicts) =>
  verdicts.toSorted((a, b) => LEVELS.indexOf(b[0]) - LEVELS.indexOf(a[0]))[0];

function connectionVerdict({ state, since_ms: began }) {
  if (state === "unknown") return ["unknown", "? unknown"];
  if (state === "established") return ["good", "✓ established"];
  return ["bad", `✕ ${state}${began ? ` since ${since(began, store.state.time_ms)}` : ""}`];
}

const drawBrief = filler(strip, (all) =>
  all.map(([name, said]) => h("li", h("a.card", { href: "#health" }, h("strong", name), shown(said)))),
);

const drawNeighbours = filler(unitRows, (all) =>
  all.map(({ name, ends, sections }) =>
    h(
      "tr",
      { "data-neighbour": name },
      h("th", { scope: "row" }, name),
      ...ends.map(([said, facts]) => h("td", shown(said), detail(facts))),
      h("td.wide", listed(sections)),
    ),
  ),
);

const drawInterlocking = filler(farRows, (rows) =>
  rows.map(([name, said, facts]) =>
    h("tr", h("th", { scope: "row" }, name), h("td", said && shown(said), facts && h("p.quiet", facts))),
  ),
);

function neighbours() {
  const links = devices().filter(({ kind }) => kind === "link");
  return [...new Set(links.map(({ neighbour }) => neighbour))].map((name) => {
    const both = links.filter(({ neighbour }) => neighbour === name);
    const facts = (end) => [store.live && KEYS[end.key], dropped(end)].filter(Boolean).join(" · ");
    return { name, ends: both.map((end) => [verdict(end), facts(end)]), sections: both[0].sections };
  });
}

function draw({ state }) {
  if (!state) return;
  const [units, far] = [neighbours(), interlocking()];
  const brief = units.map(({ name, ends }) => [`Link to ${name}`, worst(ends.map(([said]) => said))]);
  if (far) {
    const said = connectionVerdict(far);
    const limping = said[0] === "good" && far.paths.some(({ heard }) => heard === false);
    brief.push([`Interlocking ${far.name}`, limping ? ["warning", "△ one path silent"] : said]);
    setText(farName, far.name);
    drawInterlocking([
      ["SCI-TDS", said, far.detail && sentence(far.detail)],
      ...far.paths.map((path) => [`Path ${path.name}`, verdict(path)]),
      ["Datagrams", null, sentence(dropped(far))],
    ]);
  }
  strip.hidden = !brief.length;
  unitsCard.hidden = !units.length;
  farCard.hidden = !far;
  drawBrief(brief);
  drawNeighbours(units);
}

export function startConnections() {
  byId("extension").before(strip);
  byId("heads-card").before(unitsCard, farCard);
  watch(draw);
}
