// Takes a file from a drop or the chooser, and has the service read it.

import { upload } from "../api.js";
import { byId, say, superseding } from "../dom.js";
import { bytes } from "../format.js";
import { clearErrors, showError } from "./errors.js";
import { fieldsFor, fill, nodesOf, valuesOf } from "./field.js";

const ZIP_HINT = "Put a recording of several files into one zip.";

export class Upload {
  #files = [];
  #applied = {};
  #next = superseding();
  /** The file's turn ended at the question for a key. */
  awaitsKey = false;

  /**
   * `onNewFile()` comes before a file's first upload, `onStart()` before each one, and
   * `onSignals(signals, failures)` once any of the files has been read.
   */
  constructor(specs, { onNewFile, onStart, onSignals }) {
    Object.assign(this, { onNewFile, onStart, onSignals, fields: fieldsFor(specs) });
    byId("reading-fields").replaceChildren(...nodesOf(this.fields));
    byId("file").onchange = ({ target }) => {
      this.#take([...target.files]);
      target.value = "";
    };
    byId("upload-cancel").onclick = () => this.forget();
    byId("read-again").onclick = () => this.send();
    byId("reading-fields").onkeydown = (event) => {
      if (event.key !== "Enter" || !event.target.matches("input")) return;
      event.preventDefault();
      this.send();
    };
    acceptDrops((files) => this.#take(files));
  }

  /** The name of an override that was changed after the file was read, if any. */
  get unapplied() {
    const changed = (name) => this.fields[name].value !== this.#applied[name];
    return this.#files.length ? Object.keys(this.fields).find(changed) : undefined;
  }

  forget() {
    this.#next();
    this.#files = [];
    this.awaitsKey = false;
    byId("reading").hidden = byId("upload").hidden = true;
  }

  #take(files) {
    if (files.length === 0) return;
    this.#files = files;
    fill(this.fields);
    byId("reading").open = false;
    this.onNewFile();
    this.send();
  }

  async send() {
    const [files, overrides, signal] = [this.#files, valuesOf(this.fields), this.#next()];
    const [signals, failures] = [[], []];
    this.awaitsKey = false;
    clearErrors();
    this.onStart();
    for (const [index, file] of files.entries()) {
      const place = files.length > 1 ? `, ${index + 1} of ${files.length}` : "";
      try {
        signals.push(await sendFile(file, overrides, place, signal));
      } catch (problem) {
        if (signal.aborted) return;
        // A fault of the file itself costs only that file.
        if (![undefined, 413, 422].includes(problem.status)) return this.#fail(file, problem);
        failures.push({ file, problem });
      }
    }
    if (signals.length === 0) return this.#fail(failures[0].file, failures[0].problem);
    byId("reading").hidden = false;
    byId("upload").hidden = true;
    this.#applied = overrides;
    const leftOut = ({ file, problem }) => `${file.name} is left out. ${problem.message}`;
    this.onSignals(signals, failures.map(leftOut));
  }

  #fail(file, problem) {
    this.awaitsKey = problem.status === 401;
    byId("reading").hidden = problem.status !== 422;
    byId("upload").hidden = true;
    const reason = this.awaitsKey ? "waiting for the API key." : problem.message;
    const message = `${file.name}: ${reason}`;
    showError({ field: problem.field, message }, byId("file-error"), { focus: !this.awaitsKey });
  }
}

async function sendFile(file, overrides, place, signal) {
  const form = new FormData();
  for (const [name, value] of Object.entries(overrides)) form.append(name, value);
  form.append("file", file);
  const onProgress = (part) => showProgress(file, place, part);
  onProgress(0);
  await checkReadable(file);
  signal.throwIfAborted();
  return upload("v1/signals", form, { signal, onProgress });
}

/** Otherwise a dropped folder would look like a failure of the network. */
async function checkReadable(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Error(`It is a folder, or has changed since it was chosen. Choose a file. ${ZIP_HINT}`);
  }
}

function showProgress(file, place, part) {
  const verb = part < 1 ? "Uploading" : "Reading";
  byId("upload").hidden = false;
  say(byId("upload-status"), `${verb} ${file.name} (${bytes(file.size)})${place}…`);
  if (part < 1) byId("upload-progress").value = part;
  else byId("upload-progress").removeAttribute("value");
}

/** The whole window takes a drop: a near miss would otherwise leave the page. */
function acceptDrops(onFiles) {
  const handle = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", event.type === "dragover");
    if (event.type === "drop") onFiles([...event.dataTransfer.files]);
  };
  for (const type of ["dragover", "dragleave", "drop"]) window.addEventListener(type, handle);
}
