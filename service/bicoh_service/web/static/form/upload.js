// Takes a file from a drop or the chooser, and has the service read it.

import { upload } from "../api.js";
import { byId, say, superseding } from "../dom.js";
import { bytes } from "../format.js";
import { clearErrors, showError } from "./errors.js";
import { fieldsFor, fill, nodesOf, valuesOf } from "./field.js";

const ZIP_HINT = "Put a recording of several files into one zip.";

const NOTHING = { files: [], overrides: {} };

export class Upload {
  /** Those that "Read it again" sends. They are not the loaded ones while those are replaced. */
  #files = [];
  #loaded = NOTHING;
  #next = superseding();
  /** The file's turn ended at the question for a key. */
  awaitsKey = false;

  /** `onSignals(signals, failures, isNew)` is called once any of the files has been read. */
  constructor(specs, onSignals) {
    Object.assign(this, { onSignals, fields: fieldsFor(specs) });
    byId("reading-fields").replaceChildren(...nodesOf(this.fields));
    byId("file").onchange = ({ target }) => {
      this.#take([...target.files]);
      target.value = "";
    };
    byId("upload-cancel").onclick = () => this.#backToLoaded();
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
    const { files, overrides } = this.#loaded;
    const changed = (name) => this.fields[name].value !== overrides[name];
    return this.#files === files ? Object.keys(this.fields).find(changed) : undefined;
  }

  get isBusy() {
    return !byId("upload").hidden;
  }

  forget() {
    this.#loaded = NOTHING;
    this.#backToLoaded();
  }

  #backToLoaded() {
    this.#next();
    this.#offerReading(this.#loaded.files);
    fill(this.fields, this.#loaded.overrides);
    this.awaitsKey = false;
    byId("upload").hidden = true;
  }

  #offerReading(files) {
    this.#files = files;
    byId("reading").hidden = files.length === 0;
    say(byId("reading-of"), files.length === 1 ? `${files[0].name} is` : "the files are");
  }

  #take(files) {
    if (files.length === 0) return;
    this.#files = files;
    fill(this.fields);
    byId("reading").open = false;
    this.send();
  }

  async send() {
    const [files, overrides, signal] = [this.#files, valuesOf(this.fields), this.#next()];
    const [signals, failures] = [[], []];
    this.awaitsKey = false;
    clearErrors();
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
    const isNew = files !== this.#loaded.files;
    this.#loaded = { files, overrides };
    this.#backToLoaded();
    const leftOut = ({ file, problem }) => `${file.name} is left out. ${problem.message}`;
    this.onSignals(signals, failures.map(leftOut), isNew);
  }

  #fail(file, problem) {
    this.awaitsKey = problem.status === 401;
    // Other options of reading may still open a file that was refused.
    if (problem.status === 422) this.#offerReading(this.#files);
    else if (!this.awaitsKey) this.#backToLoaded();
    byId("upload").hidden = true;
    const reason = this.awaitsKey ? "waiting for the API key." : problem.message;
    const kept = byId("source").hidden ? "" : " The signal that was loaded before is kept.";
    const message = `${file.name}: ${reason}${kept}`;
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
