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

// A peak needs p ≤ 0.05 / bins; within a tenth of that, it is worth a word of caution.
const NARROW_PASS = 0.005;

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
      caveat: `${undecidable(summary)} Use shorter segments or a longer signal.`.trim(),
    };
  }
  const segments = counted(summary.segments, "segment");
  return {
    kind: "none",
    sentence: `No peak of ${subject} stands out from chance.`,
    caveat:
      `That is no proof that there is none: if weak or brief, it can hide in ${segments}. ` +
      undecidable(summary),
  };
}

function found(job, subject) {
  const { parameters, summary } = job;
  const [strongest] = summary.peaks;
  const place = `${placeName(scalesOf(job), strongest)} (b\u00a0=\u00a0${bValue(strongest.b)})`;
  const where =
    summary.peaks_found === 1
      ? `at one peak: ${place}`
      : `at ${counted(summary.peaks_found, "peak")}, most strongly at ${place}`;
  const caveats = [
    strongest.p_value * summary.bins_tested > NARROW_PASS &&
      "It passes only narrowly: chance alone gives a peak in up to 1 of 20 analyses.",
    parameters.analysis === "coherence"
      ? "The test shows that phases are locked, not why: a shared source or crosstalk counts too."
      : "The test shows that phases are locked, not why: steady tones and sharp pulses count too.",
    undecidable(summary),
  ];
  return {
    kind: "found",
    sentence: `There is significant ${subject} ${where}.`,
    caveat: caveats.filter(Boolean).join(" "),
  };
}

function undecidable({ bins_undecidable: count, bins_tested: tested }) {
  if (count === 0) return "";
  return `In ${whole(count)} of ${counted(tested, "bin")} no b could have passed the test.`;
}

/** How many bins pass a test, against how many chance would give. */
export function tally({ parameters, summary }, { count, threshold }) {
  const passing = `${whole(count)} of ${counted(summary.bins_tested, "bin")} pass`;
  const chance = summary.bins_tested * threshold;
  const expected = chance >= 10 ? whole(Math.round(chance)) : rounded(chance, 2);
  const correction = CORRECTIONS[parameters.multiple_testing];
  return `${passing}${correction}; chance alone gives about ${expected}.`;
}
