// A loaded result, and what the user has chosen in it: the map, the bin, the zoom and alpha.

import { kindOf } from "../api.js";
import { Grid, scalesOf } from "./grid.js";
import { linkedChoices } from "./in-link.js";
import { Significance } from "./significance.js";
import { peaksOf } from "./verdict.js";
import { aroundFindings } from "./zoom.js";

/** Sends "bin", "slice", "view", "layer" and "alpha" when they change, and "band" when one is drawn. */
export class ResultState extends EventTarget {
  /** Whether the measured map stands beside the chosen one. */
  isBeside = false;
  /** Whether a drag on a map draws a band, and does not zoom. */
  isNamingBand = false;

  constructor(job, decoded) {
    super();
    this.job = job;
    this.isComparison = kindOf(job) === "comparison";
    this.arrays = decoded.arrays;
    this.sortedP = decoded.sortedP;
    this.grid = new Grid(decoded.arrays, scalesOf(job));
    this.tested = job.parameters.null !== "none";
    this.significance = new Significance(job, decoded);
    this.test = this.significance.at(job.parameters.alpha);
    this.peakBins = peaksOf(job).map((peak) => this.grid.binNear(peak));
    const bands = job.summary.bands ?? [];
    const corner = ({ time, f1_range, f2_range }, end) =>
      this.grid.binNear({ time, f1: f1_range[end], f2: f2_range[end] });
    // Where something is coupled, what is only steady or an artefact may lie out of view.
    const counts = ({ verdict }) => job.summary.verdict !== "coupled" || verdict === "coupled";
    const corners = (band) => (band.name || counts(band) ? [corner(band, 0), corner(band, 1)] : []);
    const telling = peaksOf(job).filter(counts);
    /** The peaks, and two corners of each band. */
    this.findingBins = [...telling.map((peak) => this.grid.binNear(peak)), ...bands.flatMap(corners)];
    const coupled = bands.find(({ verdict }) => verdict === "coupled");
    this.bin =
      this.peakBins[job.report.main_peak] ??
      (coupled ? corner(coupled, 0) : this.grid.binAt(decoded.largest));
    this.largestB = this.arrays.b[decoded.largest] || 1;
    /** Ranges of the drawn axes, as positions; null is all of the map. */
    this.view = this.findingBins.length ? aroundFindings(this) : null;
    this.layer = ["difference", "filtered", "b"].find((name) => name in job.report.words.layers);
    Object.assign(this, linkedChoices(this));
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

  /** Sets any of `layer`, `isBeside` and `isNamingBand`. */
  setMaps(choices) {
    Object.assign(this, choices);
    this.dispatchEvent(new Event("layer"));
  }

  /** From ranges of the drawn axes. The band runs between the bins nearest to their ends. */
  nameBand(ranges) {
    const [f1_range, f2_range] = ["x", "y"].map((side) => {
      const axis = this.grid[side];
      return ranges[side].map((end) => axis.values[axis.nearestShown(axis.shownAt(end))]);
    });
    this.drawnBand = { f1_range, f2_range };
    this.setMaps({ isNamingBand: false });
    this.dispatchEvent(new Event("band"));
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
