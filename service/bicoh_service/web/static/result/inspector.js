// One bin in detail: where its b stands among those that random phases give.

import { getJson, pathOf } from "../api.js";
import { byId, element, pause, say, superseding } from "../dom.js";
import { typed } from "../form/numbers.js";
import { drawCourse, drawDensity, drawWalk } from "./bin-plots.js";
import { keepFitted } from "./plot.js";
import { readingOf } from "./reading.js";

// The service computes each density, so a held arrow key or a dragged slider must not ask for all.
const SETTLING_MILLISECONDS = 120;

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
    const hasPlots = !state.isComparison && !Number.isNaN(state.arrays.b[grid.position(state.bin)]);
    say(byId("bin-reading"), readingOf(state, state.bin).join("\n"));
    say(byId("bin-error"), "");
    plots.hidden = !hasPlots;
    plots.setAttribute("aria-busy", hasPlots);
    if (!hasPlots) return;
    try {
      await pause(density ? SETTLING_MILLISECONDS : 0);
      const query = new URLSearchParams(grid.place(state.bin));
      if (!state.test.own) query.set("alpha", state.test.alpha);
      density = await getJson(`${pathOf(job)}/density?${query}`, { signal: current });
      drawPlots();
    } catch (error) {
      if (current.aborted) return;
      say(byId("bin-error"), error.message);
      plots.hidden = true;
    }
    plots.setAttribute("aria-busy", false);
  }

  say(byId("walk-caption"), job.report.words.walk);
  byId("course").closest("figure").hidden = !grid.axis("time");
  byId("bin-fields").replaceChildren(...grid.axes.map((axis) => coordinateField(state, axis)));
  byId("bin-form").onsubmit = (event) => {
    event.preventDefault();
    goToTyped(state);
  };
  byId("bin-form").oninput = () => say(byId("bin-error"), "");
  for (const id of ["density", "walk", "course"]) keepFitted(byId(id), signal, drawPlots);
  state.follow(["bin", "alpha"], inspect);
}

function coordinateField(state, axis) {
  const id = `bin-${axis.name}`;
  const input = element("input", { id });
  const longest = Math.max(...[0, -1].map((end) => axis.number(axis.values.at(end)).length));
  input.style.minWidth = `calc(${longest}ch + 2.4rem)`;
  state.follow(["bin"], () => (input.value = axis.number(axis.values[state.bin[axis.name]])));
  return element("label", {}, axis.title, input);
}

/** In Hz or s. A bare number is in the unit of the field. */
function typedValue({ name, unit }) {
  const { value } = byId(`bin-${name}`);
  const bare = typed(value);
  return typeof bare === "number" ? bare * unit.size : typed(value, name === "time" ? "s" : "Hz");
}

function goToTyped(state) {
  const { grid, job } = state;
  const place = Object.fromEntries(grid.axes.map((axis) => [axis.name, typedValue(axis)]));
  const misses = (axis, at) => {
    const [shown, value] = [at[axis.name] / axis.unit.size, at[axis.name]];
    return !(typeof value === "number" && shown >= axis.edge(0) && shown <= axis.edge(axis.length));
  };
  // The map holds each set of frequencies in one order only.
  const names = ["f1", "f2", "f3"].filter((name) => name in place);
  const falling = names.map((name) => place[name]).sort((a, b) => b - a);
  const sorted = { ...place, ...Object.fromEntries(names.map((name, at) => [name, falling[at]])) };
  const orders = job.report.is_symmetric ? [place, sorted] : [place];
  const onMap = orders.filter((at) => !grid.axes.some((axis) => misses(axis, at)));
  const bins = onMap.map((at) => grid.binNear(at));
  const hasValue = (bin) => !Number.isNaN(state.arrays.b[grid.position(bin)]);
  if (bins.length) return state.select(bins.find(hasValue) ?? bins[0]);
  const axis = grid.axes.find((each) => misses(each, place));
  const [first, last] = [axis.number(axis.values[0]), axis.quantity(axis.values.at(-1))];
  say(byId("bin-error"), `For ${axis.symbol}, give a number from ${first} to ${last}.`);
  byId(`bin-${axis.name}`).focus();
}
