// A loaded result, and what the user has chosen in it: the bin, the zoom and alpha.

import { Grid, scalesOf } from "./grid.js";
import { Significance } from "./significance.js";
import { opening } from "./zoom.js";

/** Sends "bin", "slice", "view" and "alpha" when they change. */
export class ResultState extends EventTarget {
  constructor(job, decoded) {
    super();
    this.job = job;
    this.arrays = decoded.arrays;
    this.grid = new Grid(decoded.arrays, scalesOf(job));
    this.tested = job.parameters.null !== "none";
    this.significance = new Significance(job, decoded);
    this.test = this.significance.at(job.parameters.alpha);
    this.peakBins = job.summary.peaks.map((peak) => this.grid.binNear(peak));
    const bands = job.summary.bands ?? [];
    const corner = ({ time, f1_range, f2_range }, end) =>
      this.grid.binNear({ time, f1: f1_range[end], f2: f2_range[end] });
    /** The peaks, and two corners of each band. */
    this.findingBins = [...this.peakBins, ...bands.flatMap((band) => [corner(band, 0), corner(band, 1)])];
    const coupled = bands.find(({ verdict }) => verdict === "coupled");
    this.bin =
      this.peakBins[job.report.main_peak] ??
      (coupled ? corner(coupled, 0) : this.grid.binAt(decoded.largest));
    this.largestB = this.arrays.b[decoded.largest] || 1;
    /** Ranges of the drawn axes, as positions; null is all of the map. */
    this.view = opening(this);
  }

  /** Call `listener` now, and again after each of the changes. */
  follow(changes, listener) {
    for (const change of changes) this.addEventListener(change, () => listener());
    listener();
  }

  select(indices) {
    const before = this.bin;
    this.bin = { ...before, ...indices };
    if (!this.inSlice(before)) this.dispatchEvent(new Event("slice"));
    this.dispatchEvent(new Event("bin"));
  }

  setAlpha(alpha) {
    this.test = this.significance.at(alpha);
    this.dispatchEvent(new Event("alpha"));
  }

  setView(view) {
    this.view = view;
    this.dispatchEvent(new Event("view"));
  }

  get ranges() {
    return this.view ?? { x: this.grid.x.extent, y: this.grid.y?.extent };
  }

  inSlice(bin) {
    return this.grid.sliced.every(({ name }) => bin[name] === this.bin[name]);
  }

  /** Position of the first bin of the slice in view. */
  get origin() {
    return this.grid.sliced.reduce((sum, axis) => sum + this.bin[axis.name] * axis.stride, 0);
  }
}
