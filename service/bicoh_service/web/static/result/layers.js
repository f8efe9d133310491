// The quantities that a map can show, with their colours. Their words come with the report.

import { SMALLEST_P } from "../format.js";

const evenly = (colours) => colours.map((colour, at) => [at / (colours.length - 1), colour]);
const CYCLIC = evenly(["#2b1a3d", "#3f6fb5", "#5fc4b0", "#e8c547", "#c2493d", "#2b1a3d"]);
const SIGNED = evenly(["#053061", "#4393c3", "#f7f7f7", "#d6604d", "#67001f"]);

const roundedUp = (value) => Math.ceil(value * 10 - 1e-6) / 10 || 0.1;
const largest = (values, size) =>
  values.reduce((top, value) => (size(value) > top ? size(value) : top), 0);

/** One scale for every map of b and for every slice. */
const ofB = ({ largestB }, values) => ({ values, label: "b", range: [0, roundedUp(largestB)] });

function difference({ arrays: { difference: values } }) {
  const top = roundedUp(largest(values, Math.abs));
  const merit = (at) => Math.abs(values[at]);
  return { values, merit, label: "b − a", range: [-top, top], colours: SIGNED };
}

const LAYERS = {
  b: (state) => ofB(state, state.arrays.b),
  b_a: (state) => ofB(state, state.arrays.b_a),
  b_b: (state) => ofB(state, state.arrays.b_b),
  filtered: (state) => ({ ...ofB(state, state.arrays.b), filters: true }),
  critical(state) {
    const { values, range } = ofB(state, state.arrays.b_critical);
    // Past 1 no b is significant, and an infinite value would be left blank.
    const value = (at) => Math.min(values[at], Math.max(1, range[1]));
    return { values, value, range, label: "b critical" };
  },
  p({ arrays: { p_value: values }, sortedP }) {
    const exponent = (p) => Math.log10(Math.max(p, SMALLEST_P));
    const range = [Math.floor(Math.min(exponent(sortedP[0] ?? 1), -2)), 0];
    const [value, merit] = [(at) => exponent(values[at]), (at) => -values[at]];
    return { values, value, merit, range, label: "log p", reversed: true };
  },
  phase: ({ arrays: { phase, b }, tested }) => ({
    values: phase,
    merit: (at) => b[at],
    label: "rad",
    range: [-Math.PI, Math.PI],
    colours: CYCLIC,
    filters: tested,
  }),
  difference,
  different: (state) => ({ ...difference(state), filters: true }),
};

/**
 * `value(position)` is what is drawn. Where bins share a cell, the one with the most
 * `merit(position)` is shown. A layer that `filters` shows only the significant bins.
 */
export function layerOf(state, name) {
  const layer = LAYERS[name](state);
  const value = (at) => layer.values[at];
  // A curve also needs room for b critical, which lies above every b where nothing is significant.
  const { b_critical } = state.arrays;
  if (!state.grid.y && b_critical && layer.range[0] === 0) {
    const top = largest(b_critical, (critical) => Math.min(critical, 1));
    layer.range = [0, Math.max(layer.range[1], top)];
  }
  return { name, value, merit: value, colours: "Viridis", ...layer };
}
