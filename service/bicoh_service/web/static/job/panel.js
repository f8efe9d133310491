// The job in view: follows it to its end, then shows its result or its failure.

import { getJson, kindOf, pathOf, pathTo, postJson, request, whyNotShown } from "../api.js";
import { byId, copyOnClick, pause, say, superseding } from "../dom.js";
import { listWarnings } from "../help/links.js";
import { currentKey } from "../key.js";
import { showResult } from "../result/view.js";
import { curlFor } from "./curl.js";
import { linkTo } from "./link.js";
import { isLive, sourceName } from "./naming.js";
import { remove } from "./removal.js";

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
   * `onEnd(job)` is called when a job that was live ends before the user's eyes,
   * `onResult(job, signal)` whenever a result is shown, `onBand(ranges)` with a band that is drawn
   * on its map, and `onRemoved()` once it is deleted.
   */
  constructor(schema, { onEnd, onResult, onBand, onRemoved }) {
    Object.assign(this, { schema, onEnd, onResult, onBand });
    copyOnClick(byId("copy-link"), () => location.href);
    copyOnClick(byId("copy-curl"), () => byId("curl").textContent);
    byId("cancel").onclick = () => this.#cancel();
    byId("job-delete").onclick = async () => {
      const [job, name] = [this.#job, byId("job-title").textContent];
      if (await remove(kindOf(job), job.id, name, byId("job-failure"))) onRemoved();
    };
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

  /** Show this job or comparison. Resolves to it, or to null where that came to nothing. */
  async open({ kind, id }) {
    const signal = this.close();
    byId("welcome").hidden = true;
    try {
      const job = await getJson(pathTo(kind, id), { signal });
      this.#follow(job, signal);
      return job;
    } catch (problem) {
      if (!signal.aborted) complain(problem, kind);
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
        if (isLive(job)) job = await getJson(pathOf(job), { signal, headers: WAIT });
        if (job.summary) job.report = await getJson(`${pathOf(job)}/report.json`, { signal });
        const hindrance = job.status === "accepted" ? await whyNotReady(signal) : "";
        signal.throwIfAborted();
        this.#render(job, signal, hindrance);
        await pause(isLive(job) ? PAUSE_MILLISECONDS : 0);
      } catch (problem) {
        if (signal.aborted) return;
        if (problem.passing) {
          say(byId("job-status"), `${problem.message} Trying again…`);
          await pause(RETRY_MILLISECONDS);
        } else {
          return complain(problem, kindOf(job));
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
      await request(`${pathOf(this.#job)}/cancel`, { method: "POST" });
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
    // A row goes with its batch.
    byId("job-delete").hidden = live || Boolean(job.batch_id);
    byId("job-progress").value = job.progress;
    byId("job-percent").textContent = `${Math.floor(100 * job.progress)}%`;
    const { command, note } = curlFor(job, this.schema, Boolean(currentKey()));
    say(byId("curl"), command);
    say(byId("curl-note"), note);
    if (!job.report) return;
    showResult(job, this.schema, signal, this.onBand);
    offerSuggestion(job, signal);
    this.onResult(job, signal);
  }
}

function offerSuggestion(job, signal) {
  const button = byId("suggestion");
  say(button, job.report.suggestion);
  button.disabled = false;
  button.onclick = async () => {
    button.disabled = true;
    try {
      const asked = await postJson(`${pathOf(job)}/repeatable`, {});
      const changed = { label: job.label, ...asked, ...job.summary.suggestion.options };
      const next = await postJson(pathTo(kindOf(job)), changed);
      if (!signal.aborted) location.hash = linkTo(next);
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

function complain(problem, kind) {
  byId("job").hidden = true;
  say(byId("job-error"), whyNotShown(problem, kind));
}
