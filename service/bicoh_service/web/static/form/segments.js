// Foretells how the service will cut a signal, so that the form can show it before a job exists.

const aimedSegments = (nperseg) => (nperseg > 64 ? 100 : 30);
const SHORTEST_DEFAULT = 16;

/** When a channel ends, in seconds. A rate that overrides the file's stretches its time axis. */
export function endOf(channel, fs) {
  if (!channel.fs) return channel.start + channel.samples / fs;
  return channel.start + (channel.duration * channel.fs) / fs;
}

/** Samples of a trial in one map. Where it has gaps, this is only an upper bound. */
function samplesPerMap(channel, { fs, start, stop, timeWindow }) {
  if (!fs) return channel.samples;
  const sampleAt = (time) =>
    Math.round((Math.min(Math.max(time, channel.start), endOf(channel, fs)) - channel.start) * fs);
  const inRange = Math.min(
    sampleAt(stop ?? Infinity) - sampleAt(start ?? -Infinity),
    channel.samples,
  );
  return Math.max(0, timeWindow ? Math.min(inRange, Math.round(timeWindow * fs)) : inRange);
}

const total = (lengths, count) => lengths.reduce((sum, n) => sum + Math.max(count(n), 0), 0);

function defaultNperseg(lengths, analysis) {
  const halfOverlapping = (nperseg) => total(lengths, (n) => Math.floor((2 * n) / nperseg) - 1);
  let nperseg = analysis === "tricoherence" ? 128 : 1024;
  while (nperseg > SHORTEST_DEFAULT && halfOverlapping(nperseg) < aimedSegments(nperseg)) {
    nperseg /= 2;
  }
  return nperseg;
}

/** {automatic, nperseg, segments} for these trials; `nperseg` in the options may be null. */
export function forecast(trials, options) {
  const lengths = trials.map((channel) => samplesPerMap(channel, options));
  const automatic = defaultNperseg(lengths, options.analysis);
  const nperseg = options.nperseg ?? automatic;
  const hop = nperseg - Math.floor(Number((options.overlap * nperseg).toFixed(6)));
  const segments = total(lengths, (n) => Math.floor((n - nperseg) / hop) + 1);
  return { automatic, nperseg, segments };
}
