// The axes of a result. A bin is an object of indices, such as {f1: 38, f2: 11}.

import { frequencyUnit, timeUnit, toStep } from "../format.js";

const SYMBOLS = { time: "t", f1: "f₁", f2: "f₂", f3: "f₃", f_sum: "sum" };

/**
 * Ascending values in Hz or s, with the unit in which they are shown. A position is a shown value
 * as Plotly takes it in a range: on a logarithmic axis, its logarithm.
 */
export class Axis {
  /**
   * `step` is the width of a bin, and `grain` the difference that text must show. With a `ratio`
   * from bin to bin, the axis is logarithmic and those two are the least.
   */
  constructor({ name, unit, step, grain = step, ratio, values = [], stride = 1 }) {
    Object.assign(this, { name, unit, step, grain, ratio, values, stride, length: values.length });
    /** The width of a bin as a difference of positions. */
    this.pitch = ratio ? Math.log10(ratio) : step / unit.size;
    this.symbol = SYMBOLS[name] ?? name;
    this.title = `${this.symbol} (${unit.name})`;
  }

  shown(index) {
    return this.values[index] / this.unit.size;
  }

  position(index) {
    return this.ratio ? Math.log10(this.shown(index)) : this.shown(index);
  }

  shownAt(position) {
    return this.ratio ? 10 ** position : position;
  }

  /** Where a bin begins, as shown; `length` gives where the last one ends. */
  edge(index) {
    if (index === 0 || index === this.length) return this.shownAt(this.extent[index ? 1 : 0]);
    return this.shownAt((this.position(index - 1) + this.position(index)) / 2);
  }

  /** The positions of the outer edges. */
  get extent() {
    return [this.position(0) - this.pitch / 2, this.position(this.length - 1) + this.pitch / 2];
  }

  /** What Plotly needs to know of the scale, to show the positions from `low` to `high`. */
  scale([low, high] = this.extent) {
    if (!this.ratio) return { type: "linear" };
    // Even ticks within a decade, then at 1, 2 and 5, then at powers of ten.
    const dtick = high - low < 1 ? undefined : high - low < 2.7 ? "D2" : 1;
    return { type: "log", dtick, tickformat: "~g" };
  }

  nearest(value) {
    let [low, high] = [0, this.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.values[middle] <= value) low = middle;
      else high = middle;
    }
    return value - this.values[low] <= this.values[high] - value ? low : high;
  }

  nearestShown(shown) {
    return this.nearest(shown * this.unit.size);
  }

  number(value) {
    const grain = Math.max(this.grain, this.ratio ? (value * (this.ratio - 1)) / 3 : 0);
    return toStep(value / this.unit.size, grain / this.unit.size);
  }

  quantity(value) {
    return `${this.number(value)}\u00a0${this.unit.name}`;
  }
}

/** An empty axis for each coordinate: enough to write the peaks before the arrays arrive. */
export function scalesOf({ parameters, summary, report }) {
  const { f1_range, time_step, time_window } = parameters;
  const farthest = f1_range && Math.max(...f1_range.map(Math.abs));
  const unit = frequencyUnit(Math.min(report.fs / 2, farthest || Infinity));
  const step = summary.frequency_resolution;
  const ratio = report.bins_per_octave ? 2 ** (1 / report.bins_per_octave) : undefined;
  const scales = {};
  for (const name of ["f1", "f2", "f3", "f_sum"]) {
    // A third of a bin gives the decimals of the figures and of `bicoh analyze`.
    scales[name] = new Axis({ name, unit, step, grain: step / 3, ratio });
  }
  if (time_window) {
    const latest = Math.max(time_window, Math.abs(parameters.stop ?? 0));
    const grain = Math.min(time_step, time_window / 2);
    scales.time = new Axis({ name: "time", unit: timeUnit(latest), step: time_step, grain });
  }
  return scales;
}

/** Words for a place in a result, given in Hz and s. */
export function placeName(scales, place) {
  const part = (name) => `${scales[name].symbol}\u00a0=\u00a0${scales[name].quantity(place[name])}`;
  return ["f1", "f2", "f3", "time"]
    .filter((name) => place[name] != null)
    .map(part)
    .join(", ");
}

export class Grid {
  constructor(arrays, scales) {
    this.scales = scales;
    this.axes = ["f1", "f2", "f3", "time"]
      .filter((name) => arrays[name])
      .map((name) => new Axis({ ...scales[name], values: arrays[name] }));
    let stride = 1;
    for (const axis of this.axes) {
      axis.stride = stride;
      stride *= axis.length;
    }
    // Two axes are drawn and the others get a slider. Coherence alone is a curve, with no y.
    const [first, second, ...others] = this.axes;
    [this.x, this.y] = second?.name === "time" ? [second, first] : [first, second];
    this.sliced = others;
  }

  axis(name) {
    return this.axes.find((axis) => axis.name === name);
  }

  position(bin) {
    return this.axes.reduce((sum, axis) => sum + bin[axis.name] * axis.stride, 0);
  }

  binAt(position) {
    return this.#each((axis) => Math.floor(position / axis.stride) % axis.length);
  }

  binNear(place) {
    return this.#each((axis) => axis.nearest(place[axis.name]));
  }

  place(bin) {
    return this.#each((axis) => axis.values[bin[axis.name]]);
  }

  name(bin) {
    return placeName(this.scales, this.place(bin));
  }

  #each(value) {
    return Object.fromEntries(this.axes.map((axis) => [axis.name, value(axis)]));
  }
}
