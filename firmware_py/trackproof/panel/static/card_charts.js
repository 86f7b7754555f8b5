// The two charts of a history card, each with its key.

import { chart, figure } from "./chart.js";
import { h } from "./dom.js";
import { clock, day } from "./time.js";

const [HOUR, DAY] = [3_600_000, 86_400_000];
const LIVE_MS = 900_000;
const DAYS = { week: 7, month: 31, year: 366, all: Infinity };

export const volts = (value) => (value == null ? "–" : `${figure(value)}\u00a0V`);

const key = (entries) =>
  h("ul.chart-key", ...entries.map(([kind, words]) => h("li", h(`span.${kind}`), words)));

function live({ recent }, now) {
  const line = recent.filter(([time]) => time > now - LIVE_MS);
  const from = Math.min(line[0]?.[0] ?? now, now - 120_000);
  const until = Math.max(now, line.at(-1)?.[0] ?? now);
  return [{ from, until, gap: 8000, line }, [["line", "at the receiver, trains and all"]]];
}

/** It ends with the newest level, so that a card that has lain idle still shows something. */
function past(card, span) {
  const [all, step] = DAYS[span] < 100 ? [card.hours, HOUR] : [card.days, DAY];
  const until = (all.at(-1)?.time_ms ?? 0) + step;
  const periods = all.filter(({ time_ms }) => time_ms >= until - DAYS[span] * DAY);
  const from = Math.min(periods[0]?.time_ms ?? until, until - 7 * step);
  const clear = periods.filter(({ low_v }) => low_v !== null);
  const middle = ({ time_ms }) => time_ms + step / 2;
  const when = (time) => (step === DAY ? day(time) : `${day(time)} ${clock(time).slice(0, 2)}h`);
  const dots = periods
    .filter(({ residual_v }) => residual_v !== null)
    .map((p) => [middle(p), p.residual_v, "residual", `${when(middle(p))}: ${volts(p.residual_v)}`]);
  const band = clear.map((each) => [middle(each), each.low_v, each.high_v]);
  const line = clear.map((each) => [middle(each), each.mean_v]);
  const entries = [
    ["line", `${step === DAY ? "daily" : "hourly"} mean while clear`],
    ["band", "lowest to highest"],
    ["residual", "most under a train"],
  ];
  return [{ from, until, gap: 3 * step, band, line, dots }, entries];
}

export function levelChart(width, card, span, now) {
  const [plot, entries] = span === "live" ? live(card, now) : past(card, span);
  if (!plot.line.length && !plot.dots?.length) {
    const unwired = "No level is measured. Give this circuit an analogue input in supervisor.toml.";
    return [h("p.empty", card.source ? "No levels yet." : unwired)];
  }
  const { drop_v, pick_up_v, most_v } = card.limits;
  const rules = [
    [drop_v, "drop", "drops at"],
    [pick_up_v, "pick-up", "picks up at"],
    [most_v, "most", "over-energised at"],
  ];
  const named = rules.filter(([v]) => v).map(([v, kind, name]) => [kind, `${name} ${volts(v)}`]);
  const label = `The level of ${card.section}, in volts`;
  return [chart(width, { label, rules, ...plot }), key([...entries, ...named])];
}

export function shuntChart(width, { section, tests, limits }) {
  if (!tests.length) return [h("p.empty", "No shunt tests yet.")];
  const dots = tests.map(({ day: date, place, ohms, low }) => {
    const [time, least] = [new Date(`${date}T12:00`).getTime(), Math.min(...ohms)];
    return [time, least, low ? "low" : "test", `${date}, ${place}: ${figure(least)} Ω`];
  });
  const margin = Math.max(3 * DAY, (dots.at(-1)[0] - dots[0][0]) / 25);
  const [from, until] = [dots[0][0] - margin, dots.at(-1)[0] + margin];
  const rules = [[limits.test_shunt_ohm, "drop"]];
  return [
    chart(width, { label: `The drop shunts of ${section}, in ohms`, from, until, dots, rules }),
    key([
      ["test", "least drop shunt at a place"],
      ["low", "too low"],
      ["drop", `test shunt ${figure(limits.test_shunt_ohm)}\u00a0Ω`],
    ]),
  ];
}
