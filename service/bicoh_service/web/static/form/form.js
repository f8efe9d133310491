// The form as a whole: signals from files or a model, its options, and the request they make.

import { getJson, jobPath, postJson } from "../api.js";
import { byId, say, superseding } from "../dom.js";
import { listWarnings } from "../help/links.js";
import { counted } from "../format.js";
import { simulationName } from "../job/naming.js";
import { Preview } from "../preview/preview.js";
import { ChannelChoice } from "./channels.js";
import { clearErrors, showError } from "./errors.js";
import { indexOf, partsOf } from "./names.js";
import { Options } from "./options.js";
import { Simulation } from "./simulation.js";
import { Upload } from "./upload.js";

/** The nonlinear case is the model's defaults. */
const EXAMPLES = { "linear-case": { nonlinearity: 0 }, "nonlinear-case": {} };

export class Form {
  #signalId = null;
  /** Of all files, where there are several. The form describes the first. */
  #signals = [];
  #simulation = null;
  #channels = [];
  /** The finished job in view. The preview turns to its faults until the user changes the form. */
  #job = null;
  #followsJob = false;
  #nextSource = superseding();
  /** Aborts when the form turns to another signal. */
  #source = this.#nextSource();

  /**
   * `onFile()` is called when a file has been read, and `onJob(job)` or `onBatch(batch)` with each
   * that is created, but `onLateJob()` where the form has meanwhile turned to another signal.
   */
  constructor(schema, { onFile, onJob, onBatch, onLateJob }) {
    Object.assign(this, { schema, onJob, onBatch, onLateJob, choice: new ChannelChoice() });
    this.options = new Options(schema, this.choice);
    this.preview = new Preview((values) => this.options.set(values));
    this.upload = new Upload(schema.reading, (signals, failures, isNew) => {
      const [{ channels }] = signals;
      const usable = (name) => channels[indexOf(channels, name)]?.state === "ok";
      const before = isNew ? undefined : this.#request;
      const applies = before?.channels.flatMap((name) => partsOf(channels, name)).every(usable);
      if (isNew) this.options.forgetSignal();
      this.#dropSource();
      byId("preview").open = true;
      onFile();
      this.#useSignals(signals, applies ? before : undefined, failures);
    });
    for (const [id, constants] of Object.entries(EXAMPLES)) {
      byId(id).disabled = false;
      byId(id).onclick = () => this.#runExample(constants);
    }
    byId("form").addEventListener("input", () => {
      this.#followsJob = false;
      this.#refresh();
    });
    byId("form").onsubmit = (event) => {
      event.preventDefault();
      this.#submit();
    };
  }

  /** Set the form as it would be to create this job, as far as its signal is still there. */
  async restore({ id: jobId, label, parameters }) {
    const { simulation, signal_id: id } = parameters;
    if (id !== this.#signalId || !id) this.upload.forget();
    const signal = this.#dropSource();
    clearErrors();
    const request = await getJson(`${jobPath(jobId)}/request.json`, { signal }).catch(() => null);
    if (!request) return;
    if (simulation) this.#useSimulation(simulation, parameters);
    if (id) {
      const path = `v1/signals/${encodeURIComponent(id)}`;
      // A signal that has expired leaves the form empty, and the job still shows.
      const description = await getJson(path, { signal }).catch(() => null);
      if (description) this.#useSignals([description], parameters);
    }
    if (signal.aborted) return;
    this.options.restore({ ...request, label });
    this.#showPreview();
  }

  /** Marks the faults of a finished job on the waveform, until `signal` aborts. */
  showFaults(job, signal) {
    const turnTo = (next) => {
      [this.#job, this.#followsJob] = [next, true];
      this.#showPreview();
    };
    signal.addEventListener("abort", () => turnTo(null));
    turnTo(job);
  }

  #dropSource() {
    this.#signalId = this.#simulation = null;
    this.#signals = this.options.filesWithoutRate = [];
    for (const id of ["source", "settings", "simulation"]) byId(id).hidden = true;
    byId("run").ariaBusy = "false";
    this.preview.show(null);
    return (this.#source = this.#nextSource());
  }

  #useSignals(signals, parameters, failures = []) {
    const [{ id, file_name: name, format, channels, warnings }, ...others] = signals;
    [this.#signalId, this.#signals] = [id, signals];
    const lacking = signals.filter((signal) => !signal.channels.some(({ fs }) => fs));
    const isMixed = lacking.length < signals.length;
    this.options.filesWithoutRate = isMixed ? lacking.map(({ file_name }) => file_name) : [];
    const facts = `${format}: ${counted(channels.length, "channel")}.`;
    const shown = others.length
      ? { name: `${name} and ${others.length} more`, facts: `The first was read as ${facts}` }
      : { name, facts: `Read as ${facts}` };
    this.#show({ ...shown, warnings: [...failures, ...warnings], channels }, parameters);
  }

  #useSimulation(values, parameters) {
    this.#simulation = new Simulation(this.schema.simulation[values.model], values);
    byId("simulation").hidden = false;
    this.#show({ warnings: [], channels: [this.#simulation.channel] }, parameters);
  }

  #show({ name, facts, warnings, channels }, parameters) {
    byId("source").hidden = byId("settings").hidden = false;
    byId("channels").hidden = Boolean(this.#simulation);
    say(byId("source-name"), name);
    say(byId("source-facts"), facts);
    listWarnings(byId("source-warnings"), warnings);
    this.#channels = channels;
    this.choice.offer(channels, parameters);
    this.#refresh();
  }

  #refresh() {
    if (this.#simulation) {
      Object.assign(this.#channels[0], this.#simulation.channel);
      say(byId("source-name"), simulationName(this.#simulation.values, this.schema));
    }
    if (!byId("settings").hidden) this.options.refresh();
    this.#showPreview();
  }

  #showPreview() {
    const [id, [channel]] = [this.#signalId, this.choice.chosen];
    const { fallback_fs, start, stop, exclude, ...values } = this.options.values;
    const fs = values.fs ?? (channel?.fs ? undefined : fallback_fs);
    let wanted = id && channel ? { id, channel: channel.name, fs, start, stop, exclude } : null;
    const { parameters: used, summary, report } = this.#job ?? {};
    const faults = (used?.signal_id && summary.faults?.filter(({ times }) => times.length)) || [];
    const isInView = (fault) =>
      used.signal_id === wanted?.id &&
      fault.channel === wanted.channel &&
      used.fs === (wanted.fs ?? channel?.fs);
    // The faults of a batch's row, or of a second channel, are not on the form's own waveform.
    if (this.#followsJob && faults.length && !faults.some(isInView)) {
      const [{ channel: name }] = faults;
      wanted = { id: used.signal_id, channel: name, fs: used.fs, exclude: used.exclude };
    }
    const named = ({ kind, times }) => [report.fault_names[kind], times];
    this.preview.show(wanted, faults.filter(isInView).map(named));
  }

  #runExample(constants) {
    this.upload.forget();
    this.#dropSource();
    this.#useSimulation({ model: "oscillator", ...constants });
    this.options.restore({ scan: true });
    this.#submit();
  }

  get #request() {
    const { analysis, request, each } = this.choice;
    const source = this.#simulation
      ? { simulation: this.#simulation.values }
      : { signal_id: this.#signalId, ...request };
    return { ...source, analysis, ...this.options.values, each_channel: each || undefined };
  }

  /** Null where the form asks for one job. */
  get #batchRequest() {
    const { each, pooled, hasAll } = this.choice;
    if (this.#signals.length < 2 && !each) return null;
    const { signal_id, channels, ...request } = this.#request;
    // Files may call their only channel by different names, and hold different numbers of them.
    const takesAll = each || pooled ? hasAll : this.#channels.length === 1;
    const ids = this.#signals.map(({ id }) => id);
    return { ...request, signal_ids: ids, channels: takesAll ? undefined : channels };
  }

  async #submit() {
    const button = byId("run");
    if (byId("settings").hidden || this.upload.isBusy || button.ariaBusy === "true") return;
    clearErrors();
    const field = this.upload.unapplied;
    if (field)
      return showError({ field, message: "Read the file again to apply this change." });
    button.ariaBusy = "true";
    const source = this.#source;
    try {
      const batch = this.#batchRequest;
      const made = await postJson(batch ? "v1/batches" : "v1/jobs", batch ?? this.#request);
      if (source.aborted) this.onLateJob();
      else if (batch) this.onBatch(made);
      else this.onJob(made);
    } catch (problem) {
      if (!source.aborted && problem.status !== 401) showError(problem, byId("form-error"));
    }
    if (!source.aborted) button.ariaBusy = "false";
  }
}
