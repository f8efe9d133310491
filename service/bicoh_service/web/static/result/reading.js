// What the core's words say of one bin.

import { bValue, pEquals, worded } from "../format.js";

/** Where one segment outweighs the rest, b critical comes this close to 1, or passes it. */
const NEARLY_ONE = 1 - 1e-6;

/** Lines of text. `brief` is for the tooltip: it has b critical, and no advice. */
export function readingOf(state, bin, brief = false) {
  const { arrays, grid, job, test, peakBins, tested } = state;
  const [at, { words }] = [grid.position(bin), job.report];
  const index = peakBins.findIndex((each) => grid.position(each) === at);
  const peak = job.summary.peaks?.[index];
  const numbers = ["b", "b_a", "b_b", "difference", "b_critical"].filter((name) => arrays[name]);
  const values = {
    ...Object.fromEntries(numbers.map((name) => [name, bValue(arrays[name][at])])),
    place: grid.name(bin),
    phase: arrays.phase?.[at].toFixed(2),
    alpha: test.alpha,
    p: pEquals(arrays.p_value[at] || 0),
    number: index + 1,
    verdict: peak?.verdict,
    p_strict: pEquals(peak?.p_strict ?? 0),
    p_random: pEquals(peak?.p_value ?? 0),
  };
  const said = (lines) => lines.filter(Boolean).map((line) => worded(line, values));
  if (Number.isNaN(arrays.b[at])) return said([words.empty]);
  if (!tested) return said([words.values]);
  const isBounded = job.parameters.normalization !== "haubrich";
  const unreachable = test.own && isBounded && arrays.b_critical?.[at] > NEARLY_ONE;
  const outcome = test.passes(at) ? words.passes : unreachable ? words.unreachable : words.fails;
  if (brief) return said([words.values, words.critical, words.test, outcome]);
  const advice = peak ? peak.verdict && words.peak : test.passes(at) && words.no_peak;
  return said([words.values, `${words.test} ${outcome}`, advice]);
}
