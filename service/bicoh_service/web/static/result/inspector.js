// One bin in detail: where its b stands among those that random phases give.

import { getJson, jobPath } from "../api.js";
import { byId, element, pause, say, superseding } from "../dom.js";
import { bValue, pEquals } from "../format.js";
import { drawCourse, drawDensity, drawWalk } from "./bin-plots.js";
import { keepFitted } from "./plot.js";
import { atLevel } from "./verdict.js";

// The service computes each density, so a held arrow key or a dragged slider must not ask for all.
const SETTLING_MILLISECONDS = 120;
/** A peak needs p ≤ PEAK_LEVEL / bins. */
const PEAK_LEVEL = 0.05;
/** Where one segment outweighs the rest, b critical comes this close to 1, or passes it. */
const NEARLY_ONE = 1 - 1e-6;

export function showInspector(state, signal) {
  const { grid, job } = state;
  const plots = byId("bin-plots");
  const nextRequest = superseding();
  let density;

  function drawPlots() {
    if (!density || plots.hidden) return;
    drawDensity(byId("density"), density);
    drawWalk(byId("walk"), density);
    if (grid.axis("time")) drawCourse(byId("course"), state);
  }

  async function inspect() {
    const current = AbortSignal.any([nextRequest(), signal]);
    const hasValue = !Number.isNaN(state.arrays.b[grid.position(state.bin)]);
    say(byId("bin-reading"), hasValue ? reading(state) : emptyBin(state));
    say(byId("bin-error"), "");
    plots.hidden = !hasValue;
    plots.setAttribute("aria-busy", hasValue);
    if (!hasValue) return;
    try {
      await pause(density ? SETTLING_MILLISECONDS : 0);
      const query = new URLSearchParams(grid.place(state.bin));
      if (!state.test.own) query.set("alpha", state.test.alpha);
      density = await getJson(`${jobPath(job.id)}/density?${query}`, { signal: current });
      drawPlots();
    } catch (error) {
      if (current.aborted) return;
      say(byId("bin-error"), error.message);
      plots.hidden = true;
    }
    plots.setAttribute("aria-busy", false);
  }

  say(byId("walk-term"), job.report.term);
  byId("course").closest("figure").hidden = !grid.axis("time");
  byId("bin-fields").replaceChildren(...grid.axes.map((axis) => coordinateField(state, axis)));
  byId("bin-form").onsubmit = (event) => {
    event.preventDefault();
    const typed = (axis) => axis.nearestShown(byId(`bin-${axis.name}`).valueAsNumber);
    state.select(Object.fromEntries(grid.axes.map((axis) => [axis.name, typed(axis)])));
  };
  for (const id of ["density", "walk", "course"]) keepFitted(byId(id), signal, drawPlots);
  state.follow(["bin", "alpha"], inspect);
}

function coordinateField(state, axis) {
  const id = `bin-${axis.name}`;
  const input = element("input", { id, type: "number", step: "any", required: true });
  const longest = Math.max(...[0, -1].map((end) => axis.number(axis.values.at(end)).length));
  input.style.minWidth = `calc(${longest}ch + 2.4rem)`;
  state.follow(["bin"], () => (input.value = axis.number(axis.values[state.bin[axis.name]])));
  return element("label", {}, axis.title, input);
}

function emptyBin({ grid, bin }) {
  const why = "It lies outside the principal domain or in a gap, or holds no power.";
  return `${grid.name(bin)}: this bin has no value. ${why}`;
}

function reading({ arrays, bin, grid, job, significance, test, tested }) {
  const at = grid.position(bin);
  const b = `${grid.name(bin)}: b = ${bValue(arrays.b[at])}`;
  if (!tested) return `${b}, not tested.`;
  const p = arrays.p_value[at];
  const floor = significance.sampled && p <= significance.leastP;
  const least = floor ? " (the smallest p for this number of draws)" : "";
  const isBounded = job.parameters.normalization !== "haubrich";
  const unreachable = isBounded && arrays.b_critical[at] > NEARLY_ONE;
  const failure = test.own && unreachable ? "No b could be significant here" : "Not significant";
  const outcome = test.passes(at) ? "Significant" : failure;
  const lucky = test.passes(at) && !floor && p * job.summary.bins_tested > PEAK_LEVEL;
  const caution = lucky ? ", but with so many bins this alone may be chance" : "";
  return `${b}, ${pEquals(p)}${least}. ${outcome} ${atLevel(job, test.alpha)}${caution}.`;
}
