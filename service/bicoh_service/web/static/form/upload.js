// Takes a file from a drop or the chooser, and has the service read it.

import { upload } from "../api.js";
import { byId, say, superseding } from "../dom.js";
import { bytes } from "../format.js";
import { clearErrors, showError } from "./errors.js";
import { fieldsFor, fill, nodesOf, valuesOf } from "./field.js";

const ZIP_HINT = "Put a recording of several files into one zip.";

export class Upload {
  #file = null;
  #applied = {};
  #next = superseding();
  /** The file's turn ended at the question for a key. */
  awaitsKey = false;

  /**
   * `onNewFile()` comes before a file's first upload, `onStart()` before each one, and
   * `onSignal(signal)` after a good one.
   */
  constructor(specs, { onNewFile, onStart, onSignal }) {
    Object.assign(this, { onNewFile, onStart, onSignal, fields: fieldsFor(specs) });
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
    return this.#file ? Object.keys(this.fields).find(changed) : undefined;
  }

  forget() {
    this.#next();
    this.#file = null;
    this.awaitsKey = false;
    byId("reading").hidden = byId("upload").hidden = true;
  }

  #take(files) {
    if (files.length > 1) say(byId("file-error"), `Drop one file at a time. ${ZIP_HINT}`);
    if (files.length !== 1) return;
    [this.#file] = files;
    fill(this.fields);
    byId("reading").open = false;
    this.onNewFile();
    this.send();
  }

  async send() {
    const [file, overrides, signal] = [this.#file, valuesOf(this.fields), this.#next()];
    const form = new FormData();
    for (const [name, value] of Object.entries(overrides)) form.append(name, value);
    form.append("file", file);
    const onProgress = (part) => showProgress(file, part);
    this.awaitsKey = false;
    clearErrors();
    this.onStart();
    onProgress(0);
    try {
      await checkReadable(file);
      signal.throwIfAborted();
      const description = await upload("v1/signals", form, { signal, onProgress });
      byId("reading").hidden = false;
      this.#applied = overrides;
      this.onSignal(description);
    } catch (problem) {
      if (signal.aborted) return;
      this.awaitsKey = problem.status === 401;
      byId("reading").hidden = problem.status !== 422;
      const reason = this.awaitsKey ? "waiting for the API key." : problem.message;
      const message = `${file.name}: ${reason}`;
      showError({ field: problem.field, message }, byId("file-error"), { focus: !this.awaitsKey });
    }
    byId("upload").hidden = true;
  }
}

/** Otherwise a dropped folder would look like a failure of the network. */
async function checkReadable(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Error(`It is a folder, or has changed since it was chosen. Choose a file. ${ZIP_HINT}`);
  }
}

function showProgress(file, part) {
  const verb = part < 1 ? "Uploading" : "Reading";
  byId("upload").hidden = false;
  say(byId("upload-status"), `${verb} ${file.name} (${bytes(file.size)})…`);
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
