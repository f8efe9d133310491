// The sliders, buttons and keys that steer the maps.

import { byId, element, say } from "../dom.js";
import { probability, whole } from "../format.js";
import { tally } from "./verdict.js";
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
  byId("alpha-control").hidden = !state.tested;
  byId("alpha-moved").hidden = true;
  if (state.tested) alphaSlider(state, on);
  byId("slices").replaceChildren(...state.grid.sliced.map((axis) => sliceSlider(state, axis)));
  zoomButtons(state, on);
  for (const map of ["measured", "filtered"]) on(map, "keydown", (event) => steer(state, event));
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
    const { alpha, own } = state.test;
    slider.value = significance.alphas.indexOf(alpha);
    slider.setAttribute("aria-valuetext", alpha);
    byId("alpha-value").textContent = byId("filtered-alpha").textContent = `α = ${alpha}`;
    byId("alpha-moved").hidden = own;
    const atLimit = significance.sampled && slider.value === slider.max;
    const limit =
      ` ${whole(job.parameters.realizations)} random draws give no p below ` +
      `${probability(significance.leastP)}; the exact null can give smaller values.`;
    say(byId("tally"), tally(job, state.test) + (atLimit ? limit : ""));
  });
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
  on("enlarge", "click", ({ target }) => (target.ariaPressed = target.ariaPressed !== "true"));
  byId("enlarge").hidden = !state.tested;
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
