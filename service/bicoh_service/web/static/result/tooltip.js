// The values of the bin under the mouse.

import { byId, element } from "../dom.js";
import { readingOf } from "./reading.js";

const GAP = 14;

export function showTooltip(state, bin, { clientX, clientY }) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !bin;
  if (!bin) return;
  tooltip.replaceChildren(...readingOf(state, bin, true).map((line) => element("div", {}, line)));
  const rightmost = document.documentElement.clientWidth - tooltip.offsetWidth - GAP;
  tooltip.style.left = `${Math.max(0, Math.min(clientX + GAP, rightmost))}px`;
  tooltip.style.top = `${Math.max(0, clientY - tooltip.offsetHeight - GAP)}px`;
}

export function hideTooltip() {
  byId("tooltip").hidden = true;
}
