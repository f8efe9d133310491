// Starts the page, and joins its parts: the form, the job in view and the recent jobs.

import { byId, say } from "./dom.js";
import { showError } from "./form/errors.js";
import { Form } from "./form/form.js";
import { loadSchema } from "./form/schema.js";
import { linkTo, linkedJobId } from "./job/link.js";
import { JobPanel } from "./job/panel.js";
import { RecentJobs } from "./job/recent.js";
import { setUpKeyPanel } from "./key-panel.js";

function start(schema) {
  const recent = new RecentJobs(schema);
  const panel = new JobPanel(schema, (job) => {
    blameField(job);
    recent.refresh();
  });
  const form = new Form(schema, {
    onJob(job) {
      history.pushState(null, "", linkTo(job.id));
      panel.show(job);
      blameField(job);
      recent.mark(job.id);
      recent.refresh();
      turnToJob();
    },
    onLateJob: () => recent.refresh(),
    // An old verdict beside a new file could be taken for that file's.
    onFile() {
      if (!linkedJobId()) return;
      history.pushState(null, "", location.pathname);
      panel.close();
      recent.mark(null);
    },
  });

  async function openLinked() {
    const id = linkedJobId();
    recent.mark(id);
    if (!id) return panel.close();
    const job = await panel.open(id);
    if (!job) return;
    await form.restore(job);
    if (linkedJobId() !== id) return;
    blameField(job);
    turnToJob();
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
function turnToJob() {
  byId("job-title").focus({ preventScroll: true });
  const { top } = byId("stage").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 3) byId("stage").scrollIntoView();
}

loadSchema()
  .then(start)
  .catch(({ message }) => say(byId("page-error"), `The page could not start. ${message}`));
