// What the source of a job is called, and its options in a line.

import { rounded } from "../format.js";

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

const labelled = (label, name) => (label ? `${label}: ${name}` : name);

export function sourceName({ label, file_name: file, parameters: { simulation, a, b } }, schema) {
  if (a) {
    const isOneSignal = [...a, ...b].every(({ signal_id: id }) => id && id === a[0].signal_id);
    const of = isOneSignal ? `within ${file?.replace(/ and [\d,]+ more$/, "")}` : `of ${file}`;
    return labelled(label, file ? `Comparison ${of}` : "Comparison");
  }
  const name = simulation ? simulationName(simulation, schema) : (file ?? "Samples sent over HTTP");
  return labelled(label, name);
}

/** The title of a job says these, or they say nothing to people. */
const UNLISTED = ["analysis", "channels", "signal_id", "simulation", "a", "b"];

/** Such as "clean=true, nperseg=64", without those at their defaults. */
export function optionsText(options, schema) {
  const isListed = ([name, value]) =>
    !UNLISTED.includes(name) && value !== (schema.job[name]?.fallback ?? null) && value !== null;
  const text = (value) => {
    if (Array.isArray(value)) return `[${value.map(text).join(", ")}]`;
    return typeof value === "number" ? rounded(value, 7) : (value.name ?? value);
  };
  const listed = Object.entries(options).filter(isListed);
  return listed.map(([name, value]) => `${name}=${text(value)}`).join(", ");
}

export const batchName = ({ label, name }) =>
  labelled(label, `Batch of ${name ?? "samples sent over HTTP"}`);
