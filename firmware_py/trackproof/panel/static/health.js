// Channels, heads, boards and the cross-link, as each channel finds them.

import { byId, h, listed, setClipped, setText } from "./dom.js";
import { dropsText, lamp, openHead, showVerdict } from "./head.js";
import { devices, store, watch } from "./store.js";
import { showing } from "./views.js";

let plant;
let drawers = [];

function channelCard({ name }, at) {
  const verdict = h("p.verdict");
  drawers.push(({ channels }) => showVerdict(verdict, store.live ? channels[at] : { heard: null }));
  return h("li.card", { "data-channel": name }, h("h3", `Channel ${name}`), verdict);
}

function facts(device) {
  const drops = dropsText(device);
  const dropped = drops && `dropped ${drops}`;
  if (device.kind !== "head") return dropped || "none dropped";
  const { forward = "?", backward = "?" } = device.totals;
  const levels = [0, 1].map((at) => lamp(device.systems[at])).join(" ");
  return [levels, `${forward}\u00a0forward, ${backward}\u00a0backward`, dropped]
    .filter(Boolean)
    .join(" · ");
}

function cell(at) {
  const [verdict, detail] = [h("span.verdict"), h("span.quiet.clip")];
  drawers.push(({ all }) => {
    showVerdict(verdict, all[at]);
    setClipped(detail, facts(all[at]));
  });
  return h("td", verdict, detail);
}

const row = (name, title, ...cells) =>
  h("tr", { "data-device": name }, h("th", { scope: "row" }, title), ...cells);

function build() {
  drawers = [];
  const all = devices().map((device, at) => ({ ...device, at }));
  const heads = all.filter(({ kind }) => kind === "head");
  byId("channels").replaceChildren(...store.state.channels.map(channelCard));
  byId("heads-card").hidden = !heads.length;
  byId("heads").replaceChildren(
    ...[...new Set(heads.map(({ name }) => name))].map((name) => {
      const both = heads.filter((each) => each.name === name);
      const button = h("button", { type: "button", click: () => openHead(name) }, name);
      const { neighbour } = both[0];
      const from = `borrowed from ${neighbour}`;
      return row(
        name,
        neighbour ? h("div", button, h("span.quiet.clip", { title: from }, from)) : button,
        ...both.map(({ at }) => cell(at)),
        h("td.wide", listed(both[0].sections)),
      );
    }),
  );
  byId("links").replaceChildren(
    ...all
      .filter(({ kind }) => kind !== "head" && kind !== "link")
      .map(({ name, channel, line, sections, at }) => {
        const where = h("td", `Channel ${channel}`, h("span.quiet.clip", line));
        return row(name, name, where, cell(at), h("td.wide", listed(sections)));
      }),
  );
  setText(byId("image"), store.state.image);
}

function draw({ state }) {
  if (!state || !showing("health")) return;
  if (plant !== store.plant) build();
  plant = store.plant;
  const now = { channels: state.channels, all: devices() };
  for (const drawer of drawers) drawer(now);
}

export const startHealth = () => watch(draw);
