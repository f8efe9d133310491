// Fetches the arrays of a job.

import { pathOf, request } from "../api.js";

export class TooLarge extends Error {
  constructor(size) {
    super("The result is too large to load automatically.");
    this.size = size;
  }
}

/** Resolves to what decode-worker.js sends. Past `mostBytes` it stops with TooLarge. */
export async function loadArrays(job, { signal, mostBytes, onProgress }) {
  const response = await request(`${pathOf(job)}/result.npz`, { signal });
  const size = Number(response.headers.get("Content-Length"));
  if (size > mostBytes) {
    await response.body.cancel();
    throw new TooLarge(size);
  }
  let received = 0;
  const counter = new TransformStream({
    transform(chunk, output) {
      received += chunk.length;
      onProgress(received, size);
      output.enqueue(chunk);
    },
  });
  return decode(await new Response(response.body.pipeThrough(counter)).blob(), signal);
}

function decode(blob, signal) {
  const worker = new Worker(new URL("decode-worker.js", import.meta.url), { type: "module" });
  return new Promise((resolve, reject) => {
    const fail = (reason) => reject(new Error(`The result could not be read: ${reason}.`));
    worker.onmessage = ({ data }) => (data.failure ? fail(data.failure) : resolve(data));
    worker.onerror = () => fail("the browser could not unpack it");
    signal.addEventListener("abort", () => reject(signal.reason));
    worker.postMessage(blob);
  }).finally(() => worker.terminate());
}
