// The address of a job, a batch or a row of a batch on this page.

export function linkTo(job, batch) {
  const given = Object.entries({ batch, job }).filter(([, id]) => id);
  return `#${new URLSearchParams(given)}`;
}

const linked = (name) => new URLSearchParams(location.hash.slice(1)).get(name);
export const linkedJobId = () => linked("job");
export const linkedBatchId = () => linked("batch");
