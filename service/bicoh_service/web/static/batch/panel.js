// The batch in view: follows it to its end, and keeps its table up to date meanwhile.

import { getJson, pathTo, postJson, request, whyNotShown } from "../api.js";
import { byId, element, pause, say, superseding } from "../dom.js";
import { mayPair } from "../form/sides.js";
import { linkInBatch } from "../job/link.js";
import { batchName, isLive, optionsText } from "../job/naming.js";
import { remove } from "../job/removal.js";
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

  /** `onEnd()` is called once the batch in view is known to have ended, `onRemoved()` once deleted. */
  constructor(schema, { onEnd, onRemoved }) {
    Object.assign(this, { schema, onEnd });
    byId("batch-delete").onclick = async () => {
      const name = byId("batch-title").textContent;
      if (await remove("batch", this.#id, name, byId("batch-error"))) onRemoved();
    };
    byId("batch-rows").oninput = () => this.#offerComparison();
    byId("batch-compare").onclick = () => this.#compare();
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
    byId("batch-body").hidden = byId("batch-delete").hidden = true;
    say(byId("batch-facts"), "");
    byId("batch-cancel").disabled = false;
    say(byId("batch-title"), "Batch");
    say(byId("batch-error"), "");
    if (id) this.#follow(id, signal);
  }

  async #follow(id, signal) {
    let headers = {};
    while (!signal.aborted) {
      try {
        const batch = await getJson(pathTo("batch", id), { signal, headers });
        const report = await getJson(`${pathTo("batch", id)}/report.json`, { signal });
        if (byId("batch-facts").hidden) await this.#describe(report, signal);
        this.#render(batch, report);
        if (!isLive(batch)) return this.onEnd();
        headers = { Prefer: `wait=${Math.ceil(batch.rows / ROWS_PER_SECOND)}` };
        await pause(100);
      } catch (problem) {
        if (signal.aborted) return;
        say(byId("batch-error"), whyNotShown(problem, "batch"));
        // Forgotten, so that opening it again tries again.
        if (!problem.passing) return void (this.#id = undefined);
        await pause(RETRY_MILLISECONDS);
      }
    }
  }

  /** All rows were asked for with the same options, but for their channels and rates. */
  async #describe({ rows }, signal) {
    const id = rows.find((row) => row.job_id)?.job_id;
    const asked = id && (await getJson(`${pathTo("job", id)}/request.json`, { signal }).catch(() => null));
    signal.throwIfAborted();
    if (!asked) return;
    const { fs, analysis = this.schema.job.analysis.fallback, ...shared } = asked;
    const options = optionsText(shared, this.schema) || "the default options";
    say(byId("batch-facts"), `Each row: ${analysis} with ${options}.`);
  }

  #offerComparison() {
    const { sides } = this.#table;
    const [button, counts] = [byId("batch-compare"), sides && ` (${sides.a.length} and ${sides.b.length})`];
    button.disabled = !sides;
    button.textContent = `Compare a with b${counts ?? ""}`;
    byId("batch-paired").parentNode.hidden = !mayPair(sides);
    say(byId("compare-error"), "");
  }

  async #compare() {
    const [{ sides }, id] = [this.#table, this.#id];
    byId("batch-compare").disabled = true;
    try {
      const inputs = { a: [], b: [] };
      let shared;
      for (const side of ["a", "b"]) {
        for (const { jobId } of sides[side]) {
          const { signal_id, channels, fs, ...rest } = await postJson(`${pathTo("job", jobId)}/repeatable`, {});
          inputs[side].push({ signal_id, channels, fs });
          shared = Object.entries(rest).filter(([name]) => this.schema.compared.includes(name));
        }
      }
      const paired = mayPair(sides) && byId("batch-paired").checked;
      const made = await postJson(pathTo("comparison"), { ...Object.fromEntries(shared), ...inputs, paired });
      if (id === this.#id) location.hash = linkInBatch(id, "comparison", made.id);
    } catch (problem) {
      say(byId("compare-error"), problem.message);
    }
    byId("batch-compare").disabled = false;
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
    byId("batch-delete").hidden = isLive(batch);
    if (this.#table.show(batch.id, report)) this.#offerComparison();
  }

  async #cancel() {
    byId("batch-cancel").disabled = true;
    try {
      await request(`${pathTo("batch", this.#id)}/cancel`, { method: "POST" });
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
      const response = await request(`${pathTo("batch", id)}/${file}${query}`);
      offer(await response.blob(), `bicoh-${id.slice(0, 8)}-${file}`);
    } catch (problem) {
      say(byId("batch-error"), problem.message);
    }
  }
}
