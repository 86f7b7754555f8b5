// Keeps the store live, or says at once that it isn't, and gets back by itself.

import { API, request } from "./api.js";
import { check } from "./session.js";
import { readPlant } from "./signing.js";
import { store, update } from "./store.js";

const SILENCE_MS = 1500; // The unit sends at least every 0.5 s.
const OPENING_MS = 10_000;
const RETRY_MS = 1000;

let attempt = null;
let timer;

function drop(trouble) {
  attempt?.abort();
  attempt = null;
  clearTimeout(timer);
  update({ live: false, trouble });
}

function lose(trouble, retryMs = RETRY_MS) {
  drop(trouble);
  timer = setTimeout(connect, retryMs);
}

function expectWithin(ms) {
  clearTimeout(timer);
  timer = setTimeout(() => lose("The unit has stopped answering.", 0), ms);
}

/** Starts afresh. A hidden tab gives up its stream, since a browser allows only six to a host. */
export function reconnect() {
  drop("");
  connect();
}

async function connect() {
  if (document.hidden) return;
  const { signal } = (attempt = new AbortController());
  expectWithin(OPENING_MS);
  try {
    if (!(await check(signal))) return drop("");
    const options = { token: store.person.token, signal };
    const plant = await readPlant(options);
    await follow(await request(`${API}/stream`, options), plant, signal);
    if (!signal.aborted) lose("The unit closed the connection.");
  } catch (error) {
    if (!signal.aborted) lose(error.status ? error.message : "The unit can't be reached.");
  }
}

async function follow(response, plant, signal) {
  const isLate = lateness();
  for await (const state of states(response)) {
    if (signal.aborted) return;
    if (plant.digest !== state.image) return lose("The unit now runs another image.");
    if (isLate(state)) return lose("The unit's data is arriving late.", 0);
    expectWithin(SILENCE_MS);
    update({ plant, state, live: true, trouble: "" });
  }
}

/** Data may be old though it keeps coming: queued on a slow link, or while this device slept. */
function lateness() {
  let least = Infinity;
  let previous;
  return ({ time_ms: time }) => {
    const lag = Date.now() - time;
    const simulated = store.session.visitor || time === previous; // Its clock may pause or crawl.
    least = simulated ? lag : Math.min(least, lag);
    previous = time;
    return lag - least > SILENCE_MS;
  };
}

/** Not EventSource, which can't send the token, and hides why it was refused. */
async function* states(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const events = (rest + read.value).split(/\r?\n\r?\n/);
    rest = events.pop();
    const newest = events.findLast((event) => /^event: ?state\r?$/m.test(event));
    const data = newest?.split("\n").find((line) => line.startsWith("data:"));
    if (data) yield JSON.parse(data.slice("data:".length));
  }
}

export function start() {
  document.addEventListener("visibilitychange", reconnect);
  document.addEventListener("resume", reconnect);
  addEventListener("pagehide", () => drop(""));
  addEventListener("pageshow", (event) => event.persisted && reconnect());
  // A sleeping device stops its timers and may send no event on waking, but its calendar runs on.
  let ticked = Date.now();
  setInterval(() => {
    if (store.live && Date.now() - ticked > SILENCE_MS) reconnect();
    ticked = Date.now();
  }, 100);
  connect();
}
