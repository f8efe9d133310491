// The job in view: follows it to its end, then shows its result or its failure.

import { getJson, jobPath, postJson, request } from "../api.js";
import { byId, copyOnClick, pause, say, superseding } from "../dom.js";
import { listWarnings } from "../help/links.js";
import { currentKey } from "../key.js";
import { showResult } from "../result/view.js";
import { curlFor } from "./curl.js";
import { linkTo } from "./link.js";
import { isLive, sourceName } from "./naming.js";

const STATUS_TEXTS = {
  accepted: "Waiting for a worker…",
  running: "Computing…",
  dismissed: "This job was cancelled.",
  failed: "This job failed.",
};
const WAIT = { Prefer: "wait=1" };
const PAUSE_MILLISECONDS = 100;
const RETRY_MILLISECONDS = 2000;

export class JobPanel {
  #next = superseding();
  #job = null;
  #cancelling = false;

  /**
   * `onEnd(job)` is called when a job that was live ends before the user's eyes, and
   * `onResult(job, signal)` whenever a result is shown.
   */
  constructor(schema, { onEnd, onResult }) {
    Object.assign(this, { schema, onEnd, onResult });
    copyOnClick(byId("copy-link"), () => location.href);
    copyOnClick(byId("copy-curl"), () => byId("curl").textContent);
    byId("cancel").onclick = () => this.#cancel();
  }

  /** Empties the stage. Returns the signal that ends whatever is shown next. */
  close() {
    this.#job = null;
    this.#cancelling = false;
    byId("job").hidden = byId("job-error").hidden = true;
    byId("welcome").hidden = false;
    document.title = "bicoh";
    return this.#next();
  }

  /** Show the job with this id. Resolves to it, or to null where that came to nothing. */
  async open(id) {
    const signal = this.close();
    byId("welcome").hidden = true;
    try {
      const job = await getJson(jobPath(id), { signal });
      this.#follow(job, signal);
      return job;
    } catch (problem) {
      if (!signal.aborted) complain(problem);
      return null;
    }
  }

  show(job) {
    this.#follow(job, this.close());
  }

  async #follow(job, signal) {
    const wasLive = isLive(job);
    const isIncomplete = () => isLive(job) || (job.status === "successful" && !job.report);
    this.#render(job, signal);
    while (isIncomplete()) {
      try {
        if (isLive(job)) job = await getJson(jobPath(job.id), { signal, headers: WAIT });
        if (job.summary) job.report = await getJson(`${jobPath(job.id)}/report.json`, { signal });
        const hindrance = job.status === "accepted" ? await whyNotReady(signal) : "";
        signal.throwIfAborted();
        this.#render(job, signal, hindrance);
        await pause(isLive(job) ? PAUSE_MILLISECONDS : 0);
      } catch (problem) {
        if (signal.aborted) return;
        if (problem.passing) {
          say(byId("job-status"), `${problem.message} Trying again…`);
          await pause(RETRY_MILLISECONDS);
        } else if (problem.status === 404 && this.#cancelling) {
          // It ended just before the request to cancel, which therefore removed it.
          job = { ...job, status: "dismissed" };
          this.#render(job, signal);
        } else {
          return complain(problem);
        }
      }
    }
    if (wasLive && !signal.aborted) this.onEnd(job);
  }

  async #cancel() {
    if (this.#cancelling) return;
    this.#cancelling = true;
    say(byId("job-status"), "Cancelling…");
    try {
      await request(`${jobPath(this.#job.id)}/cancel`, { method: "POST" });
    } catch (problem) {
      this.#cancelling = false;
      say(byId("job-failure"), problem.message);
    }
  }

  #render(job, signal, hindrance = "") {
    const live = isLive(job);
    const name = sourceName(job, this.schema);
    if (!live || !this.#job) say(byId("job-failure"), job.error?.detail);
    // Folded, so that the verdict comes first.
    if (!this.#job) byId("preview").open = false;
    this.#job = job;
    document.title = `${name} – bicoh`;
    byId("welcome").hidden = true;
    byId("job").hidden = false;
    byId("job").dataset.status = job.status;
    say(byId("job-title"), name);
    say(byId("job-facts"), job.report?.facts.join("\n") ?? job.title);
    const status = hindrance || STATUS_TEXTS[job.status];
    say(byId("job-status"), live && this.#cancelling ? "Cancelling…" : status);
    listWarnings(byId("job-warnings"), job.warnings);
    if (!live && document.activeElement === byId("cancel")) byId("job-title").focus();
    byId("job-running").hidden = !live;
    byId("job-progress").value = job.progress;
    byId("job-percent").textContent = `${Math.floor(100 * job.progress)}%`;
    const { command, note } = curlFor(job, this.schema, Boolean(currentKey()));
    say(byId("curl"), command);
    say(byId("curl-note"), note);
    if (!job.report) return;
    showResult(job, this.schema, signal);
    offerSuggestion(job, signal);
    this.onResult(job, signal);
  }
}

/** A signal that was sent along with its job cannot be named in another. */
function offerSuggestion({ id, label, parameters, summary, report }, signal) {
  const button = byId("suggestion");
  say(button, (parameters.signal_id || parameters.simulation) && report.suggestion);
  button.disabled = false;
  button.onclick = async () => {
    button.disabled = true;
    try {
      const asked = await getJson(`${jobPath(id)}/request.json`, { signal });
      const job = await postJson("v1/jobs", { label, ...asked, ...summary.suggestion.options });
      if (!signal.aborted) location.hash = linkTo(job.id);
    } catch (problem) {
      if (signal.aborted) return;
      button.disabled = false;
      say(byId("job-failure"), problem.message);
    }
  };
}

/** Tells a queue that is long from one that no worker serves. */
const whyNotReady = (signal) =>
  request("ready", { signal }).then(
    () => "",
    ({ message }) => message,
  );

function complain({ status, message }) {
  byId("job").hidden = true;
  say(byId("job-error"), status === 401 ? "Give an API key to see this job." : message);
}
