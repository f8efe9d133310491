// The list of recent jobs and batches.

import { getJson } from "../api.js";
import { byId, element, say, superseding } from "../dom.js";
import { counted, moment } from "../format.js";
import { linkTo } from "./link.js";
import { batchName, isLive, sourceName } from "./naming.js";

const PAGE = 8;
const REFRESH_MILLISECONDS = 3000;
const STATES = {
  accepted: "waiting",
  running: "running",
  failed: "failed",
  dismissed: "cancelled",
};

function outcome(job) {
  const { status, parameters, summary } = job;
  if (status !== "successful") return STATES[status];
  if (parameters.null === "none") return "not tested";
  if (summary.verdict) return `verdict: ${summary.verdict}`;
  return summary.peaks_found ? counted(summary.peaks_found, "peak") : "no peak";
}

export class RecentJobs {
  #pages = 1;
  #next = superseding();
  #rows = new Map();
  #currentId = null;

  constructor(schema) {
    this.schema = schema;
    byId("recent-more").onclick = () => {
      this.#pages++;
      this.refresh();
    };
  }

  async refresh() {
    const signal = this.#next();
    try {
      const { jobs, more } = await this.#fetch(signal);
      this.#show(jobs);
      byId("recent-more").hidden = !more;
      say(byId("recent-note"), jobs.length ? "" : "None yet.");
      if (!jobs.some(isLive)) return;
    } catch (problem) {
      if (signal.aborted) return;
      const locked = problem.status === 401;
      if (locked) this.#show([]);
      say(byId("recent-note"), locked ? "Give an API key to see your jobs." : problem.message);
      if (!problem.passing) return;
    }
    setTimeout(() => signal.aborted || this.refresh(), REFRESH_MILLISECONDS);
  }

  has(id) {
    return this.#rows.has(id);
  }

  mark(id) {
    this.#currentId = id;
    for (const [each, row] of this.#rows) row.firstChild.ariaCurrent = each === id ? "page" : null;
  }

  async #fetch(signal) {
    const lists = await Promise.all(["jobs", "batches"].map((kind) => this.#list(kind, signal)));
    const all = lists.flatMap(({ items }) => items);
    all.sort((a, b) => new Date(b.created) - new Date(a.created));
    const jobs = all.slice(0, PAGE * this.#pages);
    return { jobs, more: jobs.length < all.length || lists.some(({ more }) => more) };
  }

  async #list(kind, signal) {
    const items = [];
    let path = `v1/${kind}?limit=${PAGE}${kind === "jobs" ? "&brief=true" : ""}`;
    for (let page = 0; path && page < this.#pages; page++) {
      const reply = await getJson(path, { signal });
      items.push(...reply[kind]);
      path = reply.next && `v1/${kind}${new URL(reply.next, location).search}`;
    }
    return { items, more: Boolean(path) };
  }

  /** Rows are kept from one refresh to the next, so that one with the focus does not lose it. */
  #show(jobs) {
    const list = byId("recent-jobs");
    const rows = new Map(jobs.map((job) => [job.id, this.#row(job)]));
    for (const [id, row] of this.#rows) if (!rows.has(id)) row.remove();
    [...rows.values()].forEach((row, index) => {
      if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
    });
    this.#rows = rows;
    this.mark(this.#currentId);
  }

  #row(job) {
    const isBatch = "counts" in job;
    const row =
      this.#rows.get(job.id) ??
      element(
        "li",
        {},
        element(
          "a",
          { href: isBatch ? linkTo(null, job.id) : linkTo(job.id) },
          element("span"),
          element("span", { className: "hint" }),
        ),
      );
    const [name, details] = row.firstChild.children;
    const facts = isBatch
      ? [STATES[job.status], counted(job.rows, "row")]
      : [outcome(job), job.title];
    say(name, isBatch ? batchName(job) : sourceName(job, this.schema));
    say(details, [moment(job.created), ...facts].filter(Boolean).join(" · "));
    return row;
  }
}
