// The batch in view: follows it to its end, and keeps its table up to date meanwhile.

import { batchPath, getJson, request } from "../api.js";
import { byId, element, pause, say, superseding } from "../dom.js";
import { batchName, isLive } from "../job/naming.js";
import { offer } from "../result/downloads.js";
import { BatchTable } from "./table.js";

const FILES = {
  "Table as CSV": "table.csv",
  JSON: "table.json",
  "Figure as PNG": "figure.png",
  SVG: "figure.svg",
  PDF: "figure.pdf",
};
/** The whole table is fetched at each look, so a long one is looked at less often. */
const ROWS_PER_SECOND = 500;
const RETRY_MILLISECONDS = 2000;

export class BatchPanel {
  #next = superseding();
  #table = new BatchTable();
  #id = null;

  /** `onEnd()` is called once the batch in view is known to have ended. */
  constructor(onEnd) {
    this.onEnd = onEnd;
    byId("batch-cancel").onclick = () => this.#cancel();
    const button = ([label, file]) =>
      element("button", { type: "button", onclick: () => this.#save(file) }, label);
    byId("batch-downloads").replaceChildren(...Object.entries(FILES).map(button));
  }

  /** Show the batch with this id, or none. The row of `jobId` is marked. */
  open(id, jobId) {
    this.#table.mark(jobId);
    if (id === this.#id) return;
    const signal = this.#next();
    this.#id = id;
    byId("batch").hidden = !id;
    byId("batch-body").hidden = true;
    byId("batch-cancel").disabled = false;
    say(byId("batch-title"), "Batch");
    say(byId("batch-error"), "");
    if (id) this.#follow(id, signal);
  }

  async #follow(id, signal) {
    let headers = {};
    while (!signal.aborted) {
      try {
        const batch = await getJson(batchPath(id), { signal, headers });
        const report = await getJson(`${batchPath(id)}/report.json`, { signal });
        this.#render(batch, report);
        if (!isLive(batch)) return this.onEnd();
        headers = { Prefer: `wait=${Math.ceil(batch.rows / ROWS_PER_SECOND)}` };
        await pause(100);
      } catch (problem) {
        if (signal.aborted) return;
        const locked = problem.status === 401;
        say(byId("batch-error"), locked ? "Give an API key to see this batch." : problem.message);
        // Forgotten, so that opening it again tries again.
        if (!problem.passing) return void (this.#id = undefined);
        await pause(RETRY_MILLISECONDS);
      }
    }
  }

  #render(batch, report) {
    byId("batch-body").hidden = false;
    byId("batch").dataset.status = batch.status;
    say(byId("batch-error"), "");
    say(byId("batch-title"), batchName(batch));
    const pending = isLive(batch) ? " More rows may become coupled as others finish." : "";
    say(byId("batch-status"), report.text + pending);
    byId("batch-running").hidden = !isLive(batch);
    byId("batch-progress").value = batch.progress;
    this.#table.show(batch.id, report);
  }

  async #cancel() {
    byId("batch-cancel").disabled = true;
    try {
      await request(`${batchPath(this.#id)}/cancel`, { method: "POST" });
    } catch (problem) {
      byId("batch-cancel").disabled = false;
      say(byId("batch-error"), problem.message);
    }
  }

  async #save(file) {
    const id = this.#id;
    try {
      // A file that is saved from here is opened in a spreadsheet.
      const query = file.endsWith(".csv") ? "?bom=true" : "";
      const response = await request(`${batchPath(id)}/${file}${query}`);
      offer(await response.blob(), `bicoh-${id.slice(0, 8)}-${file}`);
    } catch (problem) {
      say(byId("batch-error"), problem.message);
    }
  }
}
