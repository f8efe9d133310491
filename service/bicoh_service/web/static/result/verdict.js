// The answer in one sentence. It rests on the peaks: single bins also pass by chance.

import { bValue, counted, rounded, whole } from "../format.js";
import { placeName, scalesOf } from "./grid.js";

const SUBJECTS = {
  coherence: "coherence",
  bicoherence: "phase coupling",
  tricoherence: "cubic phase coupling",
};
const CORRECTIONS = {
  none: "",
  fdr: " with the false discovery rate held",
  bonferroni: " after the Bonferroni correction",
};

/** A peak needs p ≤ PEAK_LEVEL / bins. */
export const PEAK_LEVEL = 0.05;
const BROAD_SHARE = 0.1;

/** {kind, sentence, caveat} for a successful job. */
export function verdict(job) {
  const { parameters, summary } = job;
  const subject = SUBJECTS[parameters.analysis];
  if (parameters.null === "none") {
    return {
      kind: "open",
      sentence: `Nothing was tested, so this map cannot tell ${subject} from chance.`,
      caveat: "Bursts alone can raise b. Run it again with the exact null to get a verdict.",
    };
  }
  if (summary.peaks.length > 0) return found(job, subject);
  if (2 * summary.bins_undecidable >= summary.bins_tested) {
    return {
      kind: "open",
      sentence: `These data cannot decide whether there is ${subject}.`,
      caveat: `${undecidable(summary)} That is no sign that there is none.`,
    };
  }
  return notFound(job, subject);
}

function notFound({ parameters, summary }, subject) {
  const narrowed = parameters.f1_range || parameters.f2_range || parameters.f3_range;
  const where = narrowed ? " in the chosen frequency range" : "";
  const segments = counted(summary.segments, "segment");
  const caveats = [
    `That is no proof that there is none: if weak or brief, it can hide in ${segments}.`,
    summary.bins_significant > 3 * summary.bins_expected_by_chance + 10 &&
      "Far more single bins pass than chance gives on average, so a longer signal may tell more.",
    undecidable(summary),
  ];
  return {
    kind: "none",
    sentence: `No peak of ${subject} stands out from chance${where}.`,
    caveat: caveats.filter(Boolean).join(" "),
  };
}

function extent({ peaks, peaks_found: count }, time) {
  if (!time) return count === 1 ? "at one peak:" : `at ${counted(count, "peak")}, most strongly at`;
  // A lasting coupling is a peak in each of its windows, so the windows are what to count.
  const times = new Set(peaks.map((peak) => peak.time));
  const windows = counted(times.size, "time window");
  if (peaks.length < count) return `in at least ${windows}, most strongly at`;
  if (times.size === 1) return "in one time window, most strongly at";
  const first = time.quantity(Math.min(...times));
  return `in ${windows}, the first centred on ${first}, most strongly at`;
}

function found(job, subject) {
  const { parameters, summary } = job;
  const [strongest] = summary.peaks;
  const scales = scalesOf(job);
  const place = `${placeName(scales, strongest)} (b\u00a0=\u00a0${bValue(strongest.b)})`;
  const share = summary.bins_significant / summary.bins_tested;
  const caveats = [
    strongest.p_value * summary.bins_tested > PEAK_LEVEL / 10 &&
      "It passes only narrowly: chance alone gives a peak in up to 1 of 20 analyses.",
    parameters.analysis === "coherence"
      ? "The test shows that phases are locked, not why: a shared source or crosstalk counts too."
      : "The test shows that phases are locked, not why: steady tones and sharp pulses count too.",
    summary.bins_significant > 100 &&
      share - summary.p_threshold > BROAD_SHARE &&
      `It is broad: ${Math.round(100 * share)}% of the bins pass, and adjacent ones merge.`,
  ];
  return {
    kind: "found",
    sentence: `There is significant ${subject} ${extent(summary, scales.time)} ${place}.`,
    caveat: caveats.filter(Boolean).join(" "),
  };
}

function undecidable({ bins_undecidable: count, bins_tested: tested }) {
  // A mere few are left to the job's warnings.
  if (count <= tested / 100) return "";
  return `In ${whole(count)} of ${counted(tested, "bin")} no b could have passed the test.`;
}

/** Names the correction too: without it, a p below 1 − α that fails would look like a mistake. */
export const atLevel = ({ parameters }, alpha) =>
  `at α = ${alpha}${CORRECTIONS[parameters.multiple_testing]}`;

/** How many bins pass a test, against how many chance would give. */
export function tally({ parameters, summary }, { count, threshold }) {
  const passing = `${whole(count)} of ${counted(summary.bins_tested, "bin")} pass`;
  const chance = summary.bins_tested * threshold;
  const expected = chance >= 10 ? whole(Math.round(chance)) : rounded(chance, 2);
  const correction = CORRECTIONS[parameters.multiple_testing];
  const slices = parameters.analysis === "tricoherence" && "slices";
  const maps = [slices, parameters.time_window && "time windows"].filter(Boolean).join(" and ");
  return `${passing}${maps && ` in all ${maps} together`}${correction}; chance alone gives about ${expected}.`;
}
