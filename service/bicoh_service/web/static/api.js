// The public HTTP API. Addresses are relative, so the page works under any path prefix.

import { authorization } from "./key.js";

/** What the service refused and why, or that it could not be reached (status 0). */
class Problem extends Error {
  constructor(status, body) {
    super(body?.detail || body?.title || `The service answered with status ${status}.`);
    this.status = status;
    this.field = body?.field ?? null;
  }

  /** Whether the same request may succeed in a moment. */
  get passing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

/** Sends "unauthorized" whenever the service wants a key, or another key. */
export const access = new EventTarget();

export const address = (path) => new URL(path, document.baseURI).href;

const COLLECTIONS = { job: "jobs", comparison: "comparisons", batch: "batches", signal: "signals" };
export const pathTo = (kind, id) => `v1/${COLLECTIONS[kind]}${id ? `/${encodeURIComponent(id)}` : ""}`;

export function kindOf(record) {
  if ("counts" in record) return "batch";
  return "a" in record.parameters ? "comparison" : "job";
}

export const pathOf = (record) => pathTo(kindOf(record), record.id);

/** Why a link leads nowhere. The service's own words are for programs. */
export function whyNotShown({ status, message }, kind) {
  if (status === 401) return `Give an API key to see this ${kind}.`;
  const absent = `There is no ${kind} at this link. It has expired, was deleted, or belongs to another API key.`;
  return status === 404 ? absent : message;
}

const unreachable = () =>
  new Problem(0, { detail: "The service cannot be reached. Is it still running?" });

function refusal(status, body) {
  if (status === 401) access.dispatchEvent(new Event("unauthorized"));
  return new Problem(status, body);
}

export async function request(path, { headers, ...options } = {}) {
  let response;
  try {
    response = await fetch(address(path), {
      ...options,
      headers: { ...authorization(), ...headers },
    });
  } catch (error) {
    throw options.signal?.aborted ? error : unreachable();
  }
  if (response.ok) return response;
  throw refusal(response.status, await response.json().catch(() => null));
}

export const getJson = async (path, options) => (await request(path, options)).json();

export function postJson(path, body) {
  const headers = { "Content-Type": "application/json" };
  return getJson(path, { method: "POST", headers, body: JSON.stringify(body) });
}

/** Post a form. This is XMLHttpRequest because fetch cannot tell how much it has sent. */
export function upload(path, form, { signal, onProgress }) {
  return new Promise((resolve, reject) => {
    const transfer = new XMLHttpRequest();
    transfer.open("POST", address(path));
    transfer.responseType = "json";
    for (const header of Object.entries(authorization())) transfer.setRequestHeader(...header);
    transfer.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 0);
    transfer.onload = () => {
      if (transfer.status < 300) resolve(transfer.response);
      else reject(refusal(transfer.status, transfer.response));
    };
    transfer.onerror = () => reject(unreachable());
    transfer.onabort = () => reject(signal.reason);
    signal.addEventListener("abort", () => transfer.abort());
    transfer.send(form);
  });
}
