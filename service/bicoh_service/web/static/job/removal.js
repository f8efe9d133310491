// Deleting what the service keeps, after a question.

import { pathTo, request } from "../api.js";
import { say } from "../dom.js";

const LOST = {
  job: "Its result and its files are lost, and links to it stop working.",
  comparison: "Its result and its files are lost, and links to it stop working.",
  batch: "Its table and the results of all its rows are lost, and links to them stop working.",
  signal: "Results that were made from it stay, and hold its samples until they are deleted too.",
};

/** Resolves to whether it is gone. A refusal is shown in `place`. */
export async function remove(kind, id, name, place) {
  if (!confirm(`Delete the ${kind} “${name}”? ${LOST[kind]}`)) return false;
  try {
    await request(pathTo(kind, id), { method: "DELETE" });
  } catch (problem) {
    if (problem.status === 404) return true;
    say(place, problem.message);
    return false;
  }
  return true;
}
