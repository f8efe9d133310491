// What the source of a job is called.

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

export function sourceName({ label, file_name: file, parameters: { simulation } }, schema) {
  const name = simulation ? simulationName(simulation, schema) : (file ?? "Samples sent over HTTP");
  return labelled(label, name);
}

export const batchName = ({ label, name }) =>
  labelled(label, `Batch of ${name ?? "samples sent over HTTP"}`);
