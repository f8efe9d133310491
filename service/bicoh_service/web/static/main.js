// Starts the page, and joins its parts: the form, the batch and the job in view, and the recent jobs.

import { kindOf } from "./api.js";
import { BatchPanel } from "./batch/panel.js";
import { byId, say } from "./dom.js";
import { showError } from "./form/errors.js";
import { Form } from "./form/form.js";
import { loadSchema } from "./form/schema.js";
import { linkTo, linked, linkedJob } from "./job/link.js";
import { JobPanel } from "./job/panel.js";
import { RecentJobs } from "./job/recent.js";
import { listSignals } from "./job/signals.js";
import { setUpKeyPanel } from "./key-panel.js";

async function start(schema) {
  const recent = new RecentJobs(schema);
  const refreshSignals = listSignals((id) => form.forgetSignal(id));
  const onRemoved = () => {
    leaveLink();
    recent.refresh();
    byId("file").focus();
  };
  const panel = new JobPanel(schema, {
    onEnd(job) {
      blameField(job);
      recent.refresh();
    },
    onResult: (job, signal) => form.showFaults(job, signal),
    onBand: (ranges) => (byId("band-run").hidden = !form.addBand(ranges)),
    onRemoved,
  });
  const batchPanel = new BatchPanel(schema, { onEnd: () => recent.refresh(), onRemoved });
  const form = new Form(schema, {
    onMade(made) {
      history.pushState(null, "", linkTo(made));
      recent.refresh();
      if (kindOf(made) === "batch") return openLinked();
      batchPanel.open(null);
      panel.show(made);
      blameField(made);
      recent.mark(made.id);
      turnTo("job-title", "stage");
    },
    onLateJob: () => recent.refresh(),
    // An old verdict beside a new file could be taken for that file's.
    onFile() {
      refreshSignals();
      if (linkedJob() || linked("batch")) leaveLink();
    },
  });
  byId("band-run").onclick = () => byId(linked("comparison") ? "compare" : "run").click();

  function leaveLink() {
    history.pushState(null, "", location.pathname);
    openLinked();
  }

  async function openLinked() {
    const [wanted, batchId] = [linkedJob(), linked("batch")];
    const listedId = batchId ?? wanted?.id;
    recent.mark(listedId);
    batchPanel.open(batchId, wanted?.id);
    if (!wanted) {
      panel.close();
      byId("welcome").hidden = Boolean(batchId);
      byId("preview").open &&= !batchId;
      if (batchId) turnTo("batch-title", "stage");
      return;
    }
    const job = await panel.open(wanted);
    if (!job) return;
    if (!recent.has(listedId)) recent.refresh();
    // The form stays as it is for the whole batch.
    if (batchId && wanted.kind === "job") return turnTo("job-title", "job");
    await form.restore(job);
    if (linkedJob()?.id !== job.id) return;
    blameField(job);
    turnTo("job-title", batchId ? "job" : "stage");
  }

  setUpKeyPanel(() => {
    recent.refresh();
    refreshSignals();
    if (form.upload.awaitsKey) form.upload.send();
    else openLinked();
  });
  window.addEventListener("hashchange", openLinked);
  recent.refresh();
  await openLinked();
  form.upload.takeChosen();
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
