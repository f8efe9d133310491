// The values of the bin under the mouse.

import { byId, element } from "../dom.js";
import { bValue, pEquals } from "../format.js";
import { atLevel } from "./verdict.js";

const GAP = 14;

function linesFor(state, bin) {
  const { arrays, grid, job, test } = state;
  const at = grid.position(bin);
  const b = `b = ${bValue(arrays.b[at])}`;
  if (!state.tested) return [grid.name(bin), b];
  const own = test.own ? "" : ` (at α = ${job.parameters.alpha})`;
  const outcome = test.passes(at) ? "significant" : "not significant";
  return [
    grid.name(bin),
    `${b}, b critical = ${bValue(arrays.b_critical[at])}${own}`,
    `${pEquals(arrays.p_value[at])}, ${outcome} ${atLevel(job, test.alpha)}`,
  ];
}

export function showTooltip(state, bin, { clientX, clientY }) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !bin;
  if (!bin) return;
  tooltip.replaceChildren(...linesFor(state, bin).map((line) => element("div", {}, line)));
  const rightmost = document.documentElement.clientWidth - tooltip.offsetWidth - GAP;
  tooltip.style.left = `${Math.max(0, Math.min(clientX + GAP, rightmost))}px`;
  tooltip.style.top = `${Math.max(0, clientY - tooltip.offsetHeight - GAP)}px`;
}

export function hideTooltip() {
  byId("tooltip").hidden = true;
}
