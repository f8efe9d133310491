// Which bins are significant at a confidence level, worked out from the p-values of a job.

import { SMALLEST_P } from "../format.js";

const ALPHAS = [0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.997, 0.999, 0.9999, 0.99999, 0.999999];

// Rounded as the service rounds it, or 1 - 0.9 would fall just short of a p of exactly 0.1.
const levelOf = (alpha) => Number((1 - alpha).toFixed(15));

export class Significance {
  constructor({ parameters, summary }, { arrays, sortedP }) {
    Object.assign(this, { parameters, summary, arrays, sortedP });
    this.sampled = parameters.null === "monte_carlo";
    this.leastP = this.sampled ? 1 / (parameters.realizations + 1) : SMALLEST_P;
    const tests = parameters.multiple_testing === "none" ? 1 : sortedP.length;
    const reachable = ALPHAS.filter((alpha) => levelOf(alpha) / tests >= this.leastP);
    /** The stops of the slider: those that the service would accept for this job. */
    this.alphas = [...new Set([...reachable, parameters.alpha])].sort((a, b) => a - b);
  }

  /** The test at one alpha: the p up to which a bin passes, how many do, and which. */
  at(alpha) {
    const { mask, p_value: p } = this.arrays;
    if (alpha === this.parameters.alpha) {
      const { p_threshold: threshold, bins_significant: count } = this.summary;
      return { alpha, own: true, threshold, count, passes: (position) => mask[position] === 1 };
    }
    const threshold = this.#threshold(alpha);
    const count = this.#countUpTo(threshold);
    return { alpha, own: false, threshold, count, passes: (position) => p[position] <= threshold };
  }

  #threshold(alpha) {
    const [level, tests] = [levelOf(alpha), Math.max(this.sortedP.length, 1)];
    if (this.parameters.multiple_testing === "none") return level;
    if (this.parameters.multiple_testing === "bonferroni") return level / tests;
    // Benjamini–Hochberg: the largest rank whose p is within that rank's share of the level.
    let rank = Math.max(this.#countUpTo(level), 1);
    while (rank > 1 && this.sortedP[rank - 1] > (level * rank) / tests) rank--;
    return (level * rank) / tests;
  }

  #countUpTo(threshold) {
    let [low, high] = [0, this.sortedP.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.sortedP[middle] <= threshold) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
