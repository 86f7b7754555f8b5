// Which view shows. It is in the address, so that Back works and a view can be bookmarked.

import { NARROW, byId, setAttribute } from "./dom.js";
import { update } from "./store.js";

const VIEWS = ["railway", "alarms", "health", "cards", "log", "replay"];
const entries = new Map();
let current = "";

export const showing = (view) => view === current;
export const onEnter = (view, enter) => entries.set(view, enter);

function route() {
  const [name, fields] = location.hash.slice(1).split("?");
  current = VIEWS.includes(name) ? name : VIEWS[0];
  const leaving = document.activeElement.closest(".view");
  for (const view of VIEWS) {
    byId(`view-${view}`).hidden = view !== current;
    setAttribute(byId(`tab-${view}`), "aria-current", view === current ? "page" : null);
  }
  document.body.dataset.view = current;
  if (leaving?.hidden) byId("main").focus();
  scrollTo(0, 0);
  entries.get(current)?.(new URLSearchParams(fields));
  update();
}

export function startViews() {
  addEventListener("hashchange", route);
  byId("skip").addEventListener("click", () => byId("main").focus());
  for (const button of document.querySelectorAll("dialog .close")) {
    button.addEventListener("click", () => button.closest("dialog").close());
  }
  for (const fold of document.querySelectorAll(".fold")) fold.open = !NARROW.matches;
  route();
}
