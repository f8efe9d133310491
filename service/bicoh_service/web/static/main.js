// Starts the page, and joins its parts: the form, the batch and the job in view, and the recent jobs.

import { BatchPanel } from "./batch/panel.js";
import { byId, say } from "./dom.js";
import { showError } from "./form/errors.js";
import { Form } from "./form/form.js";
import { loadSchema } from "./form/schema.js";
import { linkTo, linkedBatchId, linkedJobId } from "./job/link.js";
import { JobPanel } from "./job/panel.js";
import { RecentJobs } from "./job/recent.js";
import { setUpKeyPanel } from "./key-panel.js";

function start(schema) {
  const recent = new RecentJobs(schema);
  const panel = new JobPanel(schema, {
    onEnd(job) {
      blameField(job);
      recent.refresh();
    },
    onResult: (job, signal) => form.showFaults(job, signal),
  });
  const batchPanel = new BatchPanel(() => recent.refresh());
  const form = new Form(schema, {
    onJob(job) {
      history.pushState(null, "", linkTo(job.id));
      batchPanel.open(null);
      panel.show(job);
      blameField(job);
      recent.mark(job.id);
      recent.refresh();
      turnTo("job-title", "stage");
    },
    onBatch(batch) {
      history.pushState(null, "", linkTo(null, batch.id));
      recent.refresh();
      openLinked();
    },
    onLateJob: () => recent.refresh(),
    // An old verdict beside a new file could be taken for that file's.
    onFile() {
      if (!linkedJobId() && !linkedBatchId()) return;
      history.pushState(null, "", location.pathname);
      openLinked();
    },
  });

  async function openLinked() {
    const [id, batchId] = [linkedJobId(), linkedBatchId()];
    recent.mark(batchId ?? id);
    batchPanel.open(batchId, id);
    if (!id) {
      panel.close();
      byId("welcome").hidden = Boolean(batchId);
      byId("preview").open &&= !batchId;
      if (batchId) turnTo("batch-title", "stage");
      return;
    }
    const job = await panel.open(id);
    if (!job) return;
    if (!recent.has(batchId ?? id)) recent.refresh();
    // The form stays as it is for the whole batch.
    if (batchId) return turnTo("job-title", "job");
    await form.restore(job);
    if (linkedJobId() !== id) return;
    blameField(job);
    turnTo("job-title", "stage");
  }

  setUpKeyPanel(() => {
    recent.refresh();
    if (form.upload.awaitsKey) form.upload.send();
    else openLinked();
  });
  window.addEventListener("hashchange", openLinked);
  recent.refresh();
  openLinked();
}

function blameField({ error }) {
  if (error) showError({ field: error.field, message: error.detail }, null, { focus: false });
}

/** The job may be out of sight: below the form on a narrow screen, above the list on a wide one. */
function turnTo(title, place) {
  byId(title).focus({ preventScroll: true });
  const { top } = byId(place).getBoundingClientRect();
  if (top < 0 || top > innerHeight / 3) byId(place).scrollIntoView();
}

loadSchema()
  .then(start)
  .catch(({ message }) => say(byId("page-error"), `The page could not start. ${message}`));
