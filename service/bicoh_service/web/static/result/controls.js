// The sliders, buttons and keys that steer the maps.

import { byId, element, say } from "../dom.js";
import { probability, rounded, whole, worded } from "../format.js";
import { aroundFindings, revealing, scaled } from "./zoom.js";

const ARROWS = {
  ArrowLeft: ["x", -1],
  ArrowRight: ["x", 1],
  ArrowDown: ["y", -1],
  ArrowUp: ["y", 1],
};
const ZOOM_KEYS = { "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-reset" };

export function showControls(state, signal) {
  const on = (id, event, action) => byId(id).addEventListener(event, action, { signal });
  byId("alpha-control").hidden = !state.tested || state.isComparison;
  byId("alpha-moved").hidden = true;
  if (!byId("alpha-control").hidden) alphaSlider(state, on);
  layerSwitch(state, on);
  byId("slices").replaceChildren(...state.grid.sliced.map((axis) => sliceSlider(state, axis)));
  zoomButtons(state, on);
  for (const map of ["first", "second", "map"]) on(map, "keydown", (event) => steer(state, event));
}

function alphaSlider(state, on) {
  const { job, significance } = state;
  const slider = byId("alpha-slider");
  slider.max = significance.alphas.length - 1;
  on("alpha-slider", "input", () => state.setAlpha(significance.alphas[slider.value]));
  on("alpha-reset", "click", () => {
    state.setAlpha(job.parameters.alpha);
    slider.focus();
  });
  byId("alpha-own").textContent = job.parameters.alpha;
  state.follow(["alpha"], () => {
    const { alpha, own, count, threshold } = state.test;
    slider.value = significance.alphas.indexOf(alpha);
    slider.setAttribute("aria-valuetext", alpha);
    byId("alpha-value").textContent = `α = ${alpha}`;
    byId("alpha-moved").hidden = own;
    const atLimit = significance.sampled && slider.value === slider.max;
    const { tally, fewest_draws } = job.report.words;
    const chance = job.summary.bins_tested * threshold;
    const expected = chance >= 10 ? whole(Math.round(chance)) : rounded(chance, 2);
    const values = { count: whole(count), expected, p: probability(significance.leastP) };
    say(byId("tally"), worded(atLimit ? `${tally} ${fewest_draws}` : tally, values));
  });
}

function layerSwitch(state, on) {
  const button = ([layer, [title]]) => {
    const onclick = () => state.setMaps({ layer });
    const node = element("button", { type: "button", onclick }, title);
    state.follow(["layer"], () => (node.ariaPressed = state.layer === layer));
    return node;
  };
  byId("layers").replaceChildren(...Object.entries(state.job.report.words.layers).map(button));
  for (const [id, choice] of Object.entries({ beside: "isBeside", "name-band": "isNamingBand" })) {
    on(id, "click", () => state.setMaps({ [choice]: !state[choice] }));
    state.follow(["layer"], () => (byId(id).ariaPressed = state[choice]));
  }
  byId("beside").hidden = state.isComparison;
  state.follow(["layer"], () => (byId("band-help").hidden = !state.isNamingBand));
}

function sliceSlider(state, axis) {
  const id = `slice-${axis.name}`;
  const oninput = () => state.select({ [axis.name]: slider.valueAsNumber });
  const slider = element("input", { id, type: "range", min: 0, max: axis.length - 1, oninput });
  const value = element("strong");
  state.follow(["slice"], () => {
    const index = state.bin[axis.name];
    slider.value = index;
    value.textContent = `${axis.symbol} = ${axis.quantity(axis.values[index])}`;
    slider.setAttribute("aria-valuetext", value.textContent);
  });
  const label = element("label", { htmlFor: id }, axis.name === "time" ? "Time window" : "Slice");
  return element("div", { className: "slider" }, label, slider, value);
}

function zoomButtons(state, on) {
  on("zoom-in", "click", () => state.setView(scaled(state, 0.5)));
  on("zoom-out", "click", () => state.setView(scaled(state, 2)));
  on("zoom-peaks", "click", () => state.setView(aroundFindings(state)));
  on("zoom-reset", "click", () => state.setView(null));
  byId("zoom-peaks").hidden = state.findingBins.length === 0;
  state.addEventListener("bin", () => {
    const view = revealing(state);
    if (view !== state.view) state.setView(view);
  });
}

function steer(state, event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const [side, direction] = ARROWS[event.key] ?? [];
  const axis = state.grid[side];
  if (axis) {
    const index = state.bin[axis.name] + direction * (event.shiftKey ? 10 : 1);
    state.select({ [axis.name]: Math.max(0, Math.min(index, axis.length - 1)) });
  } else if (event.key in ZOOM_KEYS) {
    byId(ZOOM_KEYS[event.key]).click();
  } else {
    return;
  }
  event.preventDefault();
}
