// What is really so: each section's axles and output contact, and what the judge makes of them.

import { counted, filler, h, sentence, setAttribute, setText } from "/static/dom.js";
import { clock } from "/static/time.js";
import { spoken } from "/static/words.js";
import { keyed } from "./parts.js";

const EXPOSURES = {
  on_tracked: "a vehicle came into it by no way that it can see",
  miscount: "wheels were missed in both channels",
  reset_with_vehicle: "it was reset with a vehicle inside",
  shunt_loss: "a vehicle didn't shunt it",
};
const EXCUSES = {
  ...EXPOSURES,
  passed_at_stop: "the train passed a signal at stop",
  worked_by_hand: "a person did it by hand",
  placed_too_near: "the train was put on the rails too near",
  equipment_failed: "the equipment itself had failed",
};

function sectionTile({ name }) {
  const [contact, inside] = [h("span.sim-contact"), h("span.quiet")];
  const belief = h("span.quiet.sim-belief", { title: "What the interlocking believes" });
  const element = h("li", { "data-truth": name }, h("strong", { title: name }, name), contact, inside, belief);
  const update = ({ axles, contact_closed, believed }) => {
    const closed = contact_closed ?? believed === "vacant";
    setText(contact, contact_closed === null ? "no relay" : closed ? "closed" : "open");
    setText(belief, believed ? `believed ${believed}` : "");
    belief.hidden = !believed;
    setText(inside, axles ? counted(axles, "axle") : "empty");
    setAttribute(element, "data-closed", closed);
    setAttribute(element, "data-held", axles > 0);
  };
  return { element, update };
}

function finding({ section, exposure, believed, time_ms }) {
  const wrong = `Wrong-side: ${believed ? "believed vacant" : "closed"} with a vehicle inside.`;
  const what = exposure ? `Exposure${believed ? " at the interlocking" : ""}: ${EXPOSURES[exposure] ?? exposure}.` : wrong;
  return h("li", h("span.quiet", `${clock(time_ms)} `), h("strong", section), ` ${what}`);
}

function hazard({ kind, item, detail, excuse, time_ms }) {
  const excused = excuse && h("span.quiet", ` No logic could prevent it: ${EXCUSES[excuse] ?? spoken(excuse)}.`);
  return h("li", h("span.quiet", `${clock(time_ms)} `), h("strong", `${item}: ${spoken(kind)}`), `. ${sentence(detail)}`, excused);
}

function hazardLines({ hazards, excused, latest_hazards }) {
  if (hazards === null) return [];
  const found = hazards ? `✖ ${counted(hazards, "hazard")}` : "✔ No hazard";
  const level = hazards ? "bad" : excused ? "warning" : "good";
  return [
    h("p.verdict", { "data-level": level }, found + (excused ? `, and ${excused} excused` : " so far")),
    h("ul.sim-findings", ...latest_hazards.map(hazard)),
  ];
}

function verdictLines({ judging, missed_some, wrong_side, exposures, latest, ...more }) {
  const failures = wrong_side ? `✖ ${counted(wrong_side, "wrong-side failure")}` : "✔ No wrong-side failure";
  const level = wrong_side ? "bad" : exposures ? "warning" : "good";
  const headline = failures + (exposures ? `, and ${counted(exposures, "exposure")}` : " so far");
  return [
    h("p.verdict", { "data-level": level }, headline),
    h("ul.sim-findings", ...latest.map(finding)),
    exposures && h("p.quiet", "An exposure is a false clear that no detector could avoid."),
    ...hazardLines(more),
    !judging && h("p.quiet", "The judge's notes are full, so it isn't watching. Put everything right, and it starts again."),
    judging && missed_some && h("p.quiet", "Part of this run was not judged."),
  ].filter(Boolean);
}

export function truthReport() {
  const tiles = h("ul.sim-tiles", { tabindex: 0, "aria-label": "Each section's output contact, and the axles really in it" });
  const showTiles = keyed(tiles, ({ name }) => name, sectionTile);
  const verdict = h("div.sim-verdict", { role: "status" });
  const showVerdict = filler(verdict, (data) => (data ? verdictLines(data) : []));
  const heading = h("h3", "The truth ", h("span.quiet", "output contacts, and real axles"));
  return {
    element: h("div", heading, tiles, verdict),
    show(truth) {
      showTiles(truth?.sections ?? []);
      // A finding's time is worked out afresh for each report, so it is kept to the second.
      const steady = (found) => found.map((each) => ({ ...each, time_ms: each.time_ms - (each.time_ms % 1000) }));
      const { latest, latest_hazards } = truth?.verdict ?? {};
      showVerdict(truth && { ...truth.verdict, latest: steady(latest), latest_hazards: steady(latest_hazards) });
    },
  };
}
