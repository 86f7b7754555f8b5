// Every time comes from the unit's clock. Only the zone that it is shown in is this device's.

const two = (n) => String(n).padStart(2, "0");

export function day(ms) {
  const date = new Date(ms);
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
}

export function clock(ms) {
  const date = new Date(ms);
  return [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");
}

export const exact = (ms) =>
  `${clock(ms)}.${String(new Date(ms).getMilliseconds()).padStart(3, "0")}`;

/** The time of day, with the date unless that is today's. */
export const since = (ms, now) => (day(ms) === day(now) ? clock(ms) : `${day(ms)} ${clock(ms)}`);

const zones = new Intl.DateTimeFormat("en-GB", { timeZoneName: "short" });
export const zone = (ms) => zones.formatToParts(ms).find((p) => p.type === "timeZoneName").value;

export const toField = (ms) => `${day(ms)}T${clock(ms)}`;
export const fromField = (value) => (value ? new Date(value).getTime() : null);
