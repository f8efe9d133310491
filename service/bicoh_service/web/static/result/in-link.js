// Keeps the bin, the zoom and the map in the page's address, so that a link shows the same view.

import { pause, superseding } from "../dom.js";
import { linked } from "../job/link.js";
import { dragged } from "./zoom.js";

// Browsers limit how often an address may change.
const SETTLING_MILLISECONDS = 150;

/** What the address says of a result. Whatever does not fit it is passed over. */
export function linkedChoices(state) {
  const numbers = (name) => linked(name)?.split("_").map(Number).filter(Number.isFinite) ?? [];
  const { grid, job } = state;
  const [place, zoom, choices] = [numbers("bin"), numbers("zoom"), {}];
  if (place.length === grid.axes.length) {
    choices.bin = grid.binNear(Object.fromEntries(grid.axes.map(({ name }, n) => [name, place[n]])));
  }
  if (linked("zoom") === "all") choices.view = null;
  if (zoom.length === (grid.y ? 4 : 2)) choices.view = dragged(state, { x: zoom, y: zoom.slice(2) });
  if (Object.hasOwn(job.report.words.layers, linked("map"))) choices.layer = linked("map");
  return choices;
}

export function keepInLink(state, signal) {
  const next = superseding();
  const text = (numbers) => numbers.map((value) => Number(value.toPrecision(14))).join("_");
  async function write() {
    const current = AbortSignal.any([next(), signal]);
    await pause(SETTLING_MILLISECONDS);
    if (current.aborted || !location.hash.includes(state.job.id)) return;
    const link = new URLSearchParams(location.hash.slice(1));
    link.set("map", state.layer);
    link.set("bin", text(Object.values(state.grid.place(state.bin))));
    link.set("zoom", state.view ? text(Object.values(state.view).flat()) : "all");
    history.replaceState(null, "", `#${link}`);
  }
  for (const change of ["bin", "view", "layer"]) state.addEventListener(change, write);
}
