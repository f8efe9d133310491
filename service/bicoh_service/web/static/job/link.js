// The address of a job, a comparison, a batch or a row of a batch on this page.

import { kindOf } from "../api.js";

/** Of a job, a comparison or a batch as the service describes it. */
export const linkTo = (record) => `#${kindOf(record)}=${record.id}`;
export const linkInBatch = (batchId, kind, id) => `#batch=${batchId}&${kind}=${id}`;

export const linked = (name) => new URLSearchParams(location.hash.slice(1)).get(name);

/** {kind, id} of the job or comparison in the address, if any. */
export function linkedJob() {
  const kind = ["job", "comparison"].find(linked);
  return kind && { kind, id: linked(kind) };
}
