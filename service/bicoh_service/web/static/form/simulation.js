// A simulated signal: the constants of its model, and the one channel that they give.

import { byId } from "../dom.js";
import { optionHelp } from "../help/links.js";
import { fieldsFor, fill, nodesOf, valuesOf } from "./field.js";

export class Simulation {
  /** `specs` declares the constants of the model, and `values` holds those to start from. */
  constructor(specs, values) {
    const { model, ...constants } = specs;
    this.model = model.fallback;
    this.fields = fieldsFor(constants, "simulation.");
    fill(this.fields, values);
    byId("simulation-fields").replaceChildren(optionHelp("simulation"), ...nodesOf(this.fields));
  }

  get values() {
    return { model: this.model, ...valuesOf(this.fields) };
  }

  /** Shaped like a channel of an uploaded signal. */
  get channel() {
    const [fs, duration] = [this.fields.fs.number, this.fields.duration.number];
    const samples = Math.round(fs * duration);
    const source = { fs_source: "the simulation", state: "ok", warnings: [] };
    return { name: "x", samples, fs, start: 0, duration, ...source };
  }
}
