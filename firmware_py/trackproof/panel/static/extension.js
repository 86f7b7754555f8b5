// Another module's part of the page, such as the simulated railway's controls.

import { orientation } from "./diagram.js";
import { byId, say } from "./dom.js";
import { get, post } from "./session.js";
import { store, watch } from "./store.js";

async function mount(url, diagram) {
  const on = (name, listener) => {
    if (name === "diagram") {
      diagram.frame.addEventListener("drawn", () => listener(diagram.svg));
      if (diagram.svg) queueMicrotask(() => listener(diagram.svg));
    } else if (name === "state") {
      watch(({ live, state }) => live && listener(state));
    }
  };
  const reveal = (point) => diagram.overview.reveal(point);
  const panel = { get, post, say, on, orientation, reveal, diagram: () => diagram.svg };
  await (await import(url)).mount(byId("extension"), panel);
}

export function startExtension(diagram) {
  let mounted = false;
  watch(() => {
    if (mounted || !store.live || !store.session.script_url) return;
    mounted = true;
    mount(store.session.script_url, diagram).catch((error) => {
      say("Part of the page could not be loaded. Reload to try again.");
      reportError(error);
    });
  });
}
