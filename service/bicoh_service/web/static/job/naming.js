// What a job is called, and the line of facts under its name.

import { capitalized, clockTime, counted, hertz, rounded, seconds, whole } from "../format.js";
import { standsForTrials } from "../form/names.js";

export const isLive = ({ status }) => status === "accepted" || status === "running";

/** Constants of a simulation that differ from those of its model. */
export function changedConstants({ model, ...constants }, schema) {
  const differs = ([name, value]) => value !== schema.simulation[model][name]?.fallback;
  return Object.fromEntries(Object.entries(constants).filter(differs));
}

export function simulationName(simulation, schema) {
  const { nonlinearity, ...others } = changedConstants(simulation, schema);
  const ofPaper = simulation.model === "oscillator" && Object.keys(others).length === 0;
  if (ofPaper && nonlinearity === undefined) return "The paper’s nonlinear case";
  if (ofPaper && nonlinearity === 0) return "The paper’s linear case";
  return `Simulated ${simulation.model}`;
}

export function sourceName({ file_name: file, parameters: { simulation } }, schema) {
  return simulation ? simulationName(simulation, schema) : (file ?? "Samples sent over HTTP");
}

export const batchName = ({ name }) => `Batch of ${name ?? "samples sent over HTTP"}`;

/** Such as "Cross-bicoherence of A, A, B". */
export function analysisName({ parameters }) {
  const { analysis, channels, trials, simulation, transform, antisymmetrize } = parameters;
  const pools = trials && !channels?.every(standsForTrials);
  const cross = analysis === "bicoherence" && !pools && new Set(channels).size > 1;
  const kind = antisymmetrize ? "antisymmetrised " : transform === "wavelet" ? "wavelet " : "";
  const name = capitalized(kind + (cross ? "cross-bicoherence" : analysis));
  if (simulation || !channels) return name;
  if (pools) return `${name} of ${counted(channels.length, "trial")}`;
  const roles = cross && channels.length === 2 ? [channels[0], ...channels] : channels;
  return `${name} of ${roles.length === 1 ? "channel" : "channels"} ${roles.join(", ")}`;
}

const frequencyRange = (axis, range, digits) =>
  range && `${axis} from ${hertz(range[0], digits)} to ${hertz(range[1], digits)}`;

const timeRange = ({ start, stop, fs }) =>
  start !== null && stop !== null && `${clockTime(start, fs)} to ${clockTime(stop, fs)} s`;

function segmentCount({ parameters, summary }) {
  const count = `${counted(summary.segments, "segment")} of ${whole(parameters.nperseg)} samples`;
  return parameters.time_window ? `up to ${count} in each` : count;
}

export function facts(job) {
  const { parameters: p, summary } = job;
  const wavelets = p.transform === "wavelet";
  const parts = [
    analysisName(job),
    p.fs && `sampled at ${hertz(p.fs)}`,
    timeRange(p),
    ...["f1", "f2", "f3"].map((axis) => frequencyRange(axis, p[`${axis}_range`], wavelets ? 4 : 7)),
    p.time_window && `time windows of ${seconds(p.time_window)}`,
    wavelets && `wavelets of ${p.cycles} cycles, ${counted(p.voices, "bin")} in an octave`,
    summary && !wavelets && segmentCount(job),
    summary && !wavelets && `resolution ${hertz(summary.frequency_resolution, 4)}`,
    Number.isFinite(summary?.skewness) &&
      `skewness ${rounded(summary.skewness, 3)}, asymmetry ${rounded(summary.asymmetry, 3)}`,
    p.scan && !summary && "trying several segment lengths",
    p.strict && "strict test",
    p.normalization !== "kim_powers" && `${p.normalization} normalization`,
    p.null === "monte_carlo" && `Monte Carlo null with ${whole(p.realizations)} draws`,
    !p.overlap_correction && "no overlap correction",
  ];
  return parts.filter(Boolean).join(" · ");
}
