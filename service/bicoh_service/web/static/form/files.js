// The list of several chosen files, each with its own channels, rate, state and side.

import { byId, element, say } from "../dom.js";
import { counted, rounded } from "../format.js";
import { listWarnings } from "../help/links.js";
import { typed } from "./numbers.js";
import { bySide, mayPair, setSide, sideButtons } from "./sides.js";

export class FileList {
  #rows = [];
  /** The row that the user changed last, whose waveform is shown. */
  touched = null;

  /** Each file is {signal}, perhaps with the `side` and `input` of a comparison, or {name, error}. */
  show(files) {
    const isPair = files.length === 2 && files.every(({ signal }) => signal);
    const sideOf = (file, at) => file.side ?? (isPair ? "ab"[at] : undefined);
    this.#rows = files.length < 2 ? [] : files.map((file, at) => new Row(file, sideOf(file, at)));
    for (const row of this.#rows) row.node.oninput = () => (this.touched = row);
    this.touched = null;
    byId("files").replaceChildren(...this.#rows.map(({ node }) => node));
    byId("several").hidden = !this.isInUse;
    byId("paired").checked = false;
  }

  get isInUse() {
    return this.#rows.length > 0;
  }

  get haveRates() {
    return this.isInUse && this.#rows.every((row) => !row.needsRate);
  }

  /** Offer a channel for each of `names`, or none. `rates` are those that the form gives to all. */
  refresh(names, rates) {
    for (const row of this.#rows) row.refresh(names, rates);
    byId("paired-field").hidden = !mayPair(bySide(this.#rows));
  }

  /** As a batch takes them. */
  get listed() {
    return this.#rows.map(({ input: { start, stop, exclude, ...listed } }) => listed);
  }

  /** {a, b, paired} as a comparison takes them, or null unless both sides have files. */
  get compared() {
    const sides = bySide(this.#rows);
    const [a, b] = Object.values(sides ?? {}).map((rows) => rows.map(({ input }) => input));
    return sides && { a, b, paired: mayPair(sides) && byId("paired").checked };
  }
}

class Row {
  #selects = [];
  /** The channels that the user chose for this file, by their role. */
  #own;
  #rates = {};

  constructor({ signal, name = signal.file_name, error, input = {} }, side) {
    Object.assign(this, { signal, name, error, given: input });
    const heading = element("div", { className: "heading" }, element("strong", {}, name));
    this.node = element("li", {}, heading);
    if (error) {
      this.node.append(element("p", { className: "notice" }, `Not read. ${error}`));
      return;
    }
    this.#own = [...(input.channels ?? [])];
    this.choices = element("div", { className: "control" });
    this.rate = element("input", { ariaLabel: `Sampling rate of ${name}`, value: input.fs ?? "" });
    this.state = element("p", { className: "hint" });
    this.warnings = element("ul", { className: "warnings" });
    heading.append(sideButtons(name));
    setSide(heading, side);
    const settings = element("div", { className: "control" }, this.choices, this.rate, "Hz");
    this.node.append(settings, this.state, this.warnings);
  }

  get #usable() {
    return this.signal.channels.filter(({ state }) => state === "ok");
  }

  get channel() {
    const name = this.#selects[0]?.value;
    return this.signal.channels.find((each) => each.name === name) ?? this.#usable[0];
  }

  get #sharedRate() {
    return this.#rates.fs ?? (this.channel?.fs ? undefined : this.#rates.fallback_fs);
  }

  get needsRate() {
    return !this.error && !this.input.fs && !this.channel?.fs;
  }

  get input() {
    if (this.error) return { file_name: this.name, error: this.error };
    const { start, stop, exclude } = this.given;
    const channels = this.#selects.length ? this.#selects.map(({ value }) => value) : undefined;
    const fs = typed(this.rate.value, "Hz") ?? this.#sharedRate;
    return { signal_id: this.signal.id, channels, fs, start, stop, exclude };
  }

  refresh(names, rates) {
    if (this.error) return;
    const [usable, { format, channels, warnings }] = [this.#usable.map(({ name }) => name), this.signal];
    const count = usable.length ? names.length : 0;
    if (count !== this.#selects.length) {
      this.#selects = Array.from({ length: count }, (_, role) => this.#select(usable, role));
      this.choices.replaceChildren(...this.#selects);
    }
    this.#selects.forEach((select, role) => {
      // Failing those, different channels of the first file stand for different ones of this.
      const byRank = usable[[...new Set(names)].indexOf(names[role]) % usable.length];
      select.value = [this.#own[role], names[role], byRank].find((name) => usable.includes(name));
    });
    this.#rates = rates;
    const rate = this.#sharedRate ?? this.channel?.fs;
    this.rate.placeholder = rate > 0 ? rounded(rate, 10) : "needed";
    this.node.classList.toggle("needed", this.needsRate);
    const { start, stop } = this.given;
    const facts = [
      `${format}, ${counted(channels.length, "channel")}.`,
      (start ?? stop) != null && `From ${start ?? "the start"} to ${stop ?? "the end"} (s).`,
      !usable.length && "None of them can be analysed.",
      this.needsRate && "It gives no sampling rate.",
    ];
    say(this.state, facts.filter(Boolean).join(" "));
    const doubts = [...warnings, ...(this.channel?.warnings ?? [])];
    if (doubts.join("") !== this.warnings.textContent || !doubts.length) listWarnings(this.warnings, doubts);
  }

  #select(names, role) {
    const oninput = ({ target }) => (this.#own[role] = target.value);
    const ariaLabel = `Channel ${role + 1} of ${this.name}`;
    return element("select", { ariaLabel, oninput }, ...names.map((name) => new Option(name, name)));
  }
}
