// A chart of values against time, as SVG of the size that it is shown at.

import { shape } from "./dom.js";
import { clock, day } from "./time.js";

const HEIGHT = 240;
const [LEFT, RIGHT, TOP, BOTTOM] = [44, 12, 10, 26];
const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const STEPS = [
  ...[1, 2, 5, 10, 30].map((n) => n * MINUTE),
  ...[1, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 7, 14, 30, 61, 91, 183, 365, 730, 1826, 3652].map((n) => n * DAY),
];

export const figure = (value) => String(Number(value.toPrecision(3)));

function valueTicks(most) {
  const power = 10 ** Math.floor(Math.log10(most / 4));
  const step = [1, 2, 5, 10].map((n) => n * power).find((each) => most / each <= 6);
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, at) => at * step);
}

/** At whole hours, days or months of this device's zone. */
function timeTicks(from, until, most) {
  const step = STEPS.find((each) => (until - from) / each <= most) ?? STEPS.at(-1);
  const months = step < 30 * DAY ? 0 : Math.round(step / DAY / 30.44);
  const at = new Date(from);
  if (months) at.setMonth(0, 1);
  at.setHours(0, 0, 0, 0);
  const ticks = [];
  while (at <= until) {
    const date = months ? day(at).slice(0, 7) : day(at).slice(5);
    if (at >= from) ticks.push([at.getTime(), step < DAY ? clock(at).slice(0, 5) : date]);
    if (months) at.setMonth(at.getMonth() + months);
    else if (step >= DAY) at.setDate(at.getDate() + step / DAY);
    else at.setTime(at.getTime() + step);
  }
  return ticks;
}

/** A line is broken where nothing was measured. */
function runs(points, gap) {
  const found = [];
  points.forEach((point, at) => {
    if (!at || point[0] - points[at - 1][0] > gap) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

/**
 * `band` has [time, low, high], `line` has [time, value], `dots` has [time, value, class, title],
 * and `rules` has [value, class, name].
 */
export function chart(width, { label, from, until, gap, band = [], line = [], dots = [], rules }) {
  const values = [...band, ...line].map((point) => point.at(-1)).concat(dots.map((dot) => dot[1]));
  const seen = Math.max(0.001, ...values);
  // A limit that is far above would flatten all the rest.
  const shown = rules.filter(([value], at) => value && (at < 2 || value < 2 * seen));
  const ticks = valueTicks(1.05 * Math.max(seen, ...shown.map(([value]) => value)));
  const x = (time) => LEFT + ((time - from) / (until - from)) * (width - LEFT - RIGHT);
  const y = (value) => TOP + (1 - Math.max(0, value) / ticks.at(-1)) * (HEIGHT - TOP - BOTTOM);
  const path = (points) =>
    `M${points.map(([time, value]) => `${x(time).toFixed(1)},${y(value).toFixed(1)}`).join("L")}`;
  const across = (value, kind) =>
    shape("path", { class: kind, d: `M${LEFT},${y(value)}H${width - RIGHT}` });
  const text = (left, top, kind, words) => shape("text", { x: left, y: top, class: kind }, words);
  const times = timeTicks(from, until, (width - LEFT) / 75);
  const outline = (run) => [...run, ...run.map(([time, , high]) => [time, high]).reverse()];
  return shape(
    "svg",
    { class: "chart", width, height: HEIGHT, role: "img", "aria-label": label },
    ...ticks.flatMap((value) => [
      across(value, "grid"),
      text(LEFT - 6, y(value) + 4, "end", figure(value)),
    ]),
    ...times
      .filter(([time]) => x(time) < width - 26)
      .flatMap(([time, words]) => [
        shape("path", { class: "grid", d: `M${x(time)},${TOP}V${y(0) + 4}` }),
        text(x(time), HEIGHT - 8, "middle", words),
      ]),
    ...runs(band, gap).map((run) => shape("path", { class: "band", d: `${path(outline(run))}Z` })),
    ...runs(line, gap).map((run) => shape("path", { class: "line", d: `${path(run)}h0` })),
    ...shown.map(([value, kind]) => across(value, `rule ${kind}`)),
    ...dots.map(([time, value, kind, title]) => {
      const place = { cx: x(time), cy: y(value), r: kind === "residual" ? 2 : 4.5 };
      return shape("circle", { class: kind, ...place }, shape("title", {}, title));
    }),
  );
}
