// The form as a whole: signals from files or a model, its options, and the request they make.

import { getJson, pathOf, pathTo, postJson } from "../api.js";
import { byId, say, superseding } from "../dom.js";
import { listWarnings } from "../help/links.js";
import { counted } from "../format.js";
import { simulationName } from "../job/naming.js";
import { Preview } from "../preview/preview.js";
import { ChannelChoice } from "./channels.js";
import { clearErrors, showError } from "./errors.js";
import { FileList } from "./files.js";
import { indexOf, partsOf } from "./names.js";
import { Options } from "./options.js";
import { Simulation } from "./simulation.js";
import { Upload } from "./upload.js";

/** The nonlinear case is the oscillator's defaults. */
const EXAMPLES = {
  "triad-case": { model: "triad" },
  "linear-case": { model: "oscillator", nonlinearity: 0 },
  "nonlinear-case": { model: "oscillator" },
};

export class Form {
  #signalId = null;
  /** Of all files, where there are several. The list of channels is that of the first. */
  #signals = [];
  #files = new FileList();
  #simulation = null;
  #channels = [];
  /** The finished job in view. The preview turns to its faults until the user changes the form. */
  #job = null;
  #followsJob = false;
  #nextSource = superseding();
  /** Aborts when the form turns to another signal. */
  #source = this.#nextSource();

  /**
   * `onFile()` is called when a file has been read, and `onMade(record)` with each job, comparison or
   * batch that is created, but `onLateJob()` where the form has meanwhile turned to another signal.
   */
  constructor(schema, { onFile, onMade, onLateJob }) {
    Object.assign(this, { schema, onMade, onLateJob });
    this.choice = new ChannelChoice((transform) => (this.options.fields.transform.value = transform));
    this.options = new Options(schema, this.choice);
    this.preview = new Preview((values) => this.options.set(values));
    this.upload = new Upload(schema.reading, (files, isNew) => {
      const { channels } = files.find(({ signal }) => signal).signal;
      const usable = (name) => channels[indexOf(channels, name)]?.state === "ok";
      const before = isNew ? undefined : this.#request;
      const applies = before?.channels.flatMap((name) => partsOf(channels, name)).every(usable);
      if (isNew) this.options.forgetSignal();
      this.#dropSource();
      byId("preview").open = true;
      onFile();
      this.#useFiles(files, applies ? before : undefined);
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
    byId("compare").onclick = () => this.#submit(true);
    byId("channel-list").addEventListener("input", () => (this.#files.touched = null));
  }

  /** Set the form as it would be to create this job, as far as its signals are still there. */
  async restore(job) {
    const { label, parameters, summary } = job;
    const inputsOf = ({ a, b, ...own }) => (a ? [...a, ...b] : [own]);
    const ids = inputsOf(parameters).map((input) => input.signal_id);
    if (!ids.every((id) => this.#has(id))) this.upload.forget();
    const signal = this.#dropSource();
    clearErrors();
    // A signal that has expired leaves the form empty, and the job still shows.
    const get = (path) => getJson(path, { signal }).catch(() => null);
    const request = await get(`${pathOf(job)}/request.json`);
    const signals = await Promise.all(ids.map((id) => id && get(pathTo("signal", id))));
    if (!request || signal.aborted) return;
    const inputs = inputsOf(request);
    const [first, second] = inputs;
    const source = ({ start, stop, ...rest }) => JSON.stringify(rest);
    const isOneSignal = inputs.length <= 2 && source(first) === source(second ?? first);
    const channels = parameters.channels ?? summary?.recordings?.[0].channels ?? first.channels;
    const { simulation } = inputsOf(parameters)[0];
    if (simulation && isOneSignal) this.#useSimulation(simulation, parameters);
    if (signals.every(Boolean)) {
      const sideAt = (at) => (at < request.a?.length ? "a" : "b");
      const files = signals.map((each, at) => ({ signal: each, input: inputs[at], side: sideAt(at) }));
      this.#useFiles(isOneSignal ? files.slice(0, 1) : files, { ...parameters, channels });
    }
    const stretches = second && isOneSignal && { ...first, otherStretch: [second.start, second.stop] };
    this.options.restore({ ...request, ...stretches, label });
    byId("paired").checked = Boolean(request.paired);
    this.#refresh();
  }

  #has(signalId) {
    return this.#signals.some(({ id }) => id === signalId);
  }

  forgetSignal(id) {
    if (!this.#has(id)) return;
    this.upload.forget();
    this.#dropSource();
  }

  /** Adds a band that was drawn on a map. Returns whether the form holds that map's signal. */
  addBand(ranges) {
    const bands = this.options.fields.bands.value ?? [];
    let number = 1;
    while (bands.some(({ name }) => name === `drawn ${number}`)) number++;
    this.options.set({ bands: [...bands, { name: `drawn ${number}`, ...ranges }] });
    byId("more").open = true;
    const { signal_id: id } = this.#job.parameters;
    return !byId("settings").hidden && (!id || this.#has(id));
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
    this.#files.show([]);
    for (const id of ["source", "settings", "simulation"]) byId(id).hidden = true;
    byId("run").ariaBusy = "false";
    this.preview.show(null);
    return (this.#source = this.#nextSource());
  }

  #useFiles(files, parameters) {
    const signals = files.map(({ signal }) => signal).filter(Boolean);
    const [{ id, file_name: name, format, channels, warnings }] = signals;
    [this.#signalId, this.#signals] = [id, signals];
    const lacking = signals.filter((signal) => !signal.channels.some(({ fs }) => fs));
    const isMixed = lacking.length < signals.length;
    this.options.filesWithoutRate = isMixed ? lacking.map(({ file_name }) => file_name) : [];
    this.#files.show(files);
    const shown = this.#files.isInUse
      ? { name: counted(files.length, "recording"), warnings: [] }
      : { name, facts: `Read as ${format}: ${counted(channels.length, "channel")}.`, warnings };
    const others = `These are the channels of ${name}. The other files follow where they have the same names.`;
    say(byId("channels-of"), this.#files.isInUse && others);
    this.#show({ ...shown, channels }, parameters);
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
    if (!byId("settings").hidden) {
      const { each, request } = this.choice;
      this.options.otherStretch.node.hidden = this.#files.isInUse || each;
      this.options.refresh();
      this.#files.refresh(each || request.trials ? [] : request.channels, this.options.values);
      if (this.#files.haveRates) this.options.fields.fs.node.classList.remove("needed");
      byId("compare").hidden = each || !this.#sides;
    }
    this.#showPreview();
  }

  #showPreview() {
    const [id, [channel]] = [this.#signalId, this.choice.chosen];
    const { fallback_fs, start, stop, exclude, ...values } = this.options.values;
    const fs = values.fs ?? (channel?.fs ? undefined : fallback_fs);
    let wanted = id && channel ? { id, channel: channel.name, fs, start, stop, exclude } : null;
    if (wanted) wanted.other = this.options.otherStretch.value;
    const { input: own, channel: its } = this.#files.touched ?? {};
    if (its) wanted = { ...wanted, id: own.signal_id, channel: its.name, fs: own.fs };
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
    this.#useSimulation(constants);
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

  /** The inputs of a comparison, or null where the form holds no two sides. */
  get #sides() {
    const other = this.options.otherStretch.value;
    if (!other) return this.#files.compared;
    const { signal_id, simulation, start, stop } = this.#request;
    const stretch = ([from, to]) => [{ signal_id, simulation, start: from, stop: to }];
    return { a: stretch([start, stop]), b: stretch(other), start: undefined, stop: undefined };
  }

  get #stretchesOverlap() {
    const { start = -Infinity, stop = Infinity } = this.options.values;
    const [from = -Infinity, to = Infinity] = this.options.otherStretch.value ?? [NaN];
    return from < stop && start < to;
  }

  /** The kind of job that the form asks for, and its request. */
  #asked(compares) {
    const { each, pooled, hasAll } = this.choice;
    if (!compares && !each && !this.#files.isInUse) return ["job", this.#request];
    const { signal_id, simulation, fallback_fs, scan, ...shared } = this.#request;
    // Files may hold different numbers of channels.
    if ((each || pooled) && hasAll) shared.channels = undefined;
    // Where there is a list, each of its files has the rate that is meant for it.
    if (this.#files.isInUse) shared.fs = undefined;
    if (compares) return ["comparison", { ...shared, ...this.#sides }];
    const source = this.#files.isInUse ? { listed: this.#files.listed } : { signal_id };
    return ["batch", { ...shared, scan, ...source }];
  }

  async #submit(compares = false) {
    const button = byId("run");
    if (byId("settings").hidden || this.upload.isBusy || button.ariaBusy === "true") return;
    clearErrors();
    const field = this.upload.unapplied;
    if (field)
      return showError({ field, message: "Read the file again to apply this change." });
    if (compares && this.#stretchesOverlap) {
      const message = "This stretch overlaps the time range above. Choose two that lie apart.";
      return showError({ field: "b", message });
    }
    button.ariaBusy = "true";
    const source = this.#source;
    try {
      const [kind, request] = this.#asked(compares);
      const made = await postJson(pathTo(kind), request);
      if (source.aborted) this.onLateJob();
      else this.onMade(made);
    } catch (problem) {
      // The service calls the times of either side start and stop. Its message names the side.
      if (compares && ["start", "stop"].includes(problem.field)) problem.field = null;
      if (!source.aborted && problem.status !== 401) showError(problem, byId("form-error"));
    }
    if (!source.aborted) button.ariaBusy = "false";
  }
}
