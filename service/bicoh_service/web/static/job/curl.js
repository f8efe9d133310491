// The curl command that repeats a job.

import { address, kindOf, pathTo } from "../api.js";
import { changedConstants } from "./naming.js";

const LINE_BREAK = " \\\n  ";

/** One word for a POSIX shell, whatever it holds. */
const quoted = (text) =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

function field(name, value) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  // In the value of -F, curl would take a leading @ or < as a file to send, and cut at a semicolon.
  const flag = /^[\w.[{-][^;]*$/.test(text) && text === text.trim() ? "-F" : "--form-string";
  return `${flag} ${quoted(`${name}=${text}`)}`;
}

/** Inside the shell's quotes, curl has its own for the name of a file. */
function fileField(name) {
  const plain = /^\w[\w.-]*$/.test(name);
  return `-F ${quoted(`file=@${plain ? name : `"./${name.replace(/["\\]/g, "\\$&")}"`}`)}`;
}

function sidesOf({ a, b }) {
  const isSent = ({ signal_id, simulation }) => !signal_id && !simulation;
  const given = (input) => Object.fromEntries(Object.entries(input).filter(([, v]) => v !== null));
  const argumentOf = (side, input, at) =>
    isSent(input) ? `-F ${side}=@FILE_${side}${at + 1}` : field(side, given(input));
  const lines = Object.entries({ a, b }).flatMap(([side, inputs]) =>
    inputs.map((input, at) => argumentOf(side, input, at)),
  );
  const note = [...a, ...b].some(isSent) ? "Put the path of a file in the place of each FILE." : "";
  return { argument: lines.join(LINE_BREAK), note };
}

function sourceOf({ file_name: file, parameters }, schema) {
  const { simulation, signal_id: id } = parameters;
  if (parameters.a) return sidesOf(parameters);
  if (simulation) {
    const constants = { model: simulation.model, ...changedConstants(simulation, schema) };
    return { argument: field("simulation", constants), note: "" };
  }
  if (id) {
    const note = "signal_id names the uploaded file, for as long as the service keeps it.";
    return { argument: field("signal_id", id), note };
  }
  if (file) return { argument: fileField(file), note: "Run it in the folder that holds the file." };
  const note = "It expects the samples as a JSON list in samples.json.";
  return { argument: "-F 'samples=<samples.json'", note };
}

/** {command, note}. Options at their defaults are left out, and the API key is never written. */
export function curlFor(job, schema, needsKey) {
  const { simulation, signal_id, a, b, ...options } = { ...job.parameters, label: job.label };
  const source = sourceOf(job, schema);
  const given = ([name, value]) => value !== null && value !== schema.job[name]?.fallback;
  const lines = [
    `curl ${quoted(address(pathTo(kindOf(job))))} -H 'Prefer: wait=60'`,
    ...(needsKey ? ['-H "Authorization: Bearer $BICOH_API_KEY"'] : []),
    source.argument,
    ...Object.entries(options)
      .filter(given)
      .map(([name, value]) => field(name, value)),
  ];
  const key = needsKey ? "Put your key into the variable BICOH_API_KEY first." : "";
  return { command: lines.join(LINE_BREAK), note: `${source.note} ${key}`.trim() };
}
