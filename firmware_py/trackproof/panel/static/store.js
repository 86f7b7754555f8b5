// All that the views draw from. They never see a section's last state once it is stale.

export const store = {
  session: null, // What the unit last said of this browser.
  person: null,
  plant: null, // The image's digest and its sections' names, as read here.
  state: null, // The last that came.
  live: false,
  trouble: "", // Why it isn't live.
};

const watchers = [];
export const watch = (watcher) => watchers.push(watcher);

export function update(changes = {}) {
  Object.assign(store, changes);
  for (const watcher of watchers) {
    try {
      watcher(store);
    } catch (error) {
      reportError(error); // One view's fault mustn't leave another showing old states.
    }
  }
}

const STALE = {
  state: "unknown",
  reason: "the panel is not live",
  since_ms: null,
  axles: null,
  axles_by_channel: [],
  first_person: null,
  asked_here: "",
  asked_there: "",
  unswept: [],
  advice: "",
};

export function sections() {
  const all = store.state?.sections ?? [];
  return store.live ? all : all.map((section) => ({ ...section, ...STALE }));
}

export const sectionsByName = () => new Map(sections().map((section) => [section.name, section]));

export function devices() {
  const all = store.state?.devices ?? [];
  return store.live ? all : all.map((device) => ({ ...device, heard: null, systems: [] }));
}

/** For each, the unit that it is wired to. */
export const borrowedHeads = () =>
  new Map(
    (store.state?.devices ?? [])
      .filter(({ kind, neighbour }) => kind === "head" && neighbour)
      .map(({ name, neighbour }) => [name, neighbour]),
  );

export function interlocking() {
  const now = store.state?.interlocking;
  if (!now || store.live) return now;
  const paths = now.paths.map((path) => ({ ...path, heard: null }));
  return { ...now, state: "unknown", detail: "", since_ms: null, paths };
}

export function equipment() {
  const all = store.state?.logic?.equipment ?? [];
  const stale = { state: "unknown", detail: "", fault: "", shows: {}, since_ms: null };
  return store.live ? all : all.map((each) => ({ ...each, ...stale }));
}

export const isOperator = () => ["signaller", "technician"].includes(store.person?.role);

/** Whether the password must be typed before this tab can do more than watch. */
export const isLocked = () =>
  !store.session?.visitor && !store.person?.[isOperator() ? "key" : "token"];

/** Why this person can't give a command just now, or nothing if they can. */
export function hindrance() {
  if (!isOperator()) return "A viewer can't give commands.";
  if (!store.live) return "Commands are off while the panel is not live.";
  if (!window.isSecureContext) return "Commands need HTTPS, or the unit's own screen.";
  return isLocked() ? "Watching only. Give your password for commands." : "";
}
