// The list of recent jobs, comparisons and batches.

import { getJson } from "../api.js";
import { byId, element, keepChildren, say, superseding } from "../dom.js";
import { counted, moment } from "../format.js";
import { linkTo } from "./link.js";
import { batchName, isLive, optionsText, sourceName } from "./naming.js";

const LISTS = ["jobs", "comparisons", "batches"];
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
    byId("recent-more").onclick = async () => {
      const shown = this.#rows.size;
      this.#pages++;
      await this.refresh();
      byId("recent-jobs").children[shown]?.firstChild.focus();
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
    const lists = await Promise.all(LISTS.map((kind) => this.#list(kind, signal)));
    const all = lists.flatMap(({ items }) => items);
    all.sort((a, b) => new Date(b.created) - new Date(a.created));
    const jobs = all.slice(0, PAGE * this.#pages);
    return { jobs, more: jobs.length < all.length || lists.some(({ more }) => more) };
  }

  async #list(kind, signal) {
    const items = [];
    let path = `v1/${kind}?limit=${PAGE}${kind === "batches" ? "" : "&brief=true"}`;
    for (let page = 0; path && page < this.#pages; page++) {
      const reply = await getJson(path, { signal });
      items.push(...reply[kind]);
      path = reply.next && `v1/${kind}${new URL(reply.next, location).search}`;
    }
    return { items, more: Boolean(path) };
  }

  #show(jobs) {
    this.#rows = new Map(jobs.map((job) => [job.id, this.#row(job, jobs)]));
    keepChildren(byId("recent-jobs"), [...this.#rows.values()]);
    this.mark(this.#currentId);
  }

  #row(job, all) {
    const isBatch = "counts" in job;
    const hint = () => element("span", { className: "hint" });
    const row =
      this.#rows.get(job.id) ??
      element("li", {}, element("a", { href: linkTo(job) }, element("span"), hint(), hint()));
    const [name, details, options] = row.firstChild.children;
    const facts = isBatch
      ? [STATES[job.status], counted(job.rows, "row")]
      : [outcome(job), job.title];
    say(name, isBatch ? batchName(job) : sourceName(job, this.schema));
    say(details, [moment(job.created), ...facts].filter(Boolean).join(" · "));
    say(options, !isBatch && this.#differences(job, all));
    return row;
  }

  /** The options in which a job differs from the other listed runs on its signal. */
  #differences(job, all) {
    const source = (each) => each.parameters && sourceName({ ...each, label: "" }, this.schema);
    const runs = all.filter((other) => source(other) === source(job));
    const differs = ([name, value]) =>
      runs.some(({ parameters }) => JSON.stringify(parameters[name]) !== JSON.stringify(value));
    return optionsText(Object.fromEntries(Object.entries(job.parameters).filter(differs)), this.schema);
  }
}
