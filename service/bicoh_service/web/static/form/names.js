// The names in `channels` that stand for several channels: Cz[:] for all trials, I+jQ for a pair.

export const standsForTrials = (name) => /[[,]:[\],]/.test(name);

/** With the first index as the trial. The series of a bare array are named such as 3,0. */
export const overTrials = (name) =>
  name.replace(/^\d+(,\d+)+$/, "[$&]").replace(/(?<=[[,])\d+(?=[\],])/, ":");

/** The position of a channel, or of its first trial; -1 if there is none. */
export function indexOf(channels, key) {
  if (typeof key === "number") return key;
  return channels.findIndex(({ name }) => name === key || overTrials(name) === key);
}

export function partsOf(channels, key) {
  return indexOf(channels, key) < 0 ? key.split("+j") : [key];
}
