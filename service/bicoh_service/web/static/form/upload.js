// Takes a file from a drop or the chooser, and has the service read it.

import { upload } from "../api.js";
import { byId, say, superseding } from "../dom.js";
import { bytes } from "../format.js";
import { bundled, recordingsIn } from "./bundles.js";
import { clearErrors, showError } from "./errors.js";
import { fieldsFor, fill, nodesOf, valuesOf } from "./field.js";

const NOTHING = { files: [], overrides: {} };

// Files may be dropped while the page is still starting.
let droppedEarly = [];
let onDrop = (files) => (droppedEarly = files);
acceptDrops((files) => onDrop(files));

export class Upload {
  /** Those that "Read it again" sends. They are not the loaded ones while those are replaced. */
  #files = [];
  #loaded = NOTHING;
  #next = superseding();
  /** The file's turn ended at the question for a key. */
  awaitsKey = false;

  /** `onSignals(files, isNew)` is called once any was read. Each is {signal} or {name, error}. */
  constructor(specs, onSignals) {
    Object.assign(this, { onSignals, fields: fieldsFor(specs) });
    byId("reading-fields").replaceChildren(...nodesOf(this.fields));
    byId("file").onchange = () => this.takeChosen();
    byId("upload-cancel").onclick = () => this.#backToLoaded();
    byId("read-again").onclick = () => this.send();
    byId("reading-fields").onkeydown = (event) => {
      if (event.key !== "Enter" || !event.target.matches("input")) return;
      event.preventDefault();
      this.send();
    };
    onDrop = (files) => this.#take(files);
  }

  /** Also those that were chosen or dropped before the page had started. */
  takeChosen() {
    this.#take([...byId("file").files, ...droppedEarly.splice(0)]);
    byId("file").value = "";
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
    const [recordings, read, failures] = [recordingsIn(files), [], []];
    this.awaitsKey = false;
    clearErrors();
    for (const [index, parts] of recordings.entries()) {
      const [file] = parts;
      const place = recordings.length > 1 ? `, ${index + 1} of ${recordings.length}` : "";
      try {
        read.push({ signal: await sendFile(parts, overrides, place, signal) });
      } catch (problem) {
        if (signal.aborted) return;
        // A fault of the file itself costs only that file.
        if (![undefined, 413, 422].includes(problem.status)) return this.#fail(file, problem);
        failures.push({ file, problem });
        read.push({ name: file.name, error: problem.message });
      }
    }
    if (failures.length === read.length) return this.#fail(failures[0].file, failures[0].problem);
    const isNew = files !== this.#loaded.files;
    this.#loaded = { files, overrides };
    this.#backToLoaded();
    this.onSignals(read, isNew);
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

async function sendFile(parts, overrides, place, signal) {
  const form = new FormData();
  for (const [name, value] of Object.entries(overrides)) form.append(name, value);
  let [file] = parts;
  const onProgress = (part) => showProgress(file, place, part);
  onProgress(0);
  await Promise.all(parts.map(checkReadable));
  file = await bundled(parts);
  form.append("file", file);
  signal.throwIfAborted();
  return upload("v1/signals", form, { signal, onProgress });
}

/** Otherwise a dropped folder would look like a failure of the network. */
async function checkReadable(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Error("It is a folder, or has changed since it was chosen. Choose the files themselves.");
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
