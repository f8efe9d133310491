// The options of an analysis: the few that matter most in sight, the rest folded away.

import { byId, element, say } from "../dom.js";
import { capitalized, clockTime, counted, hertz, rounded, seconds } from "../format.js";
import { Field, fieldsFor, fill, valuesOf } from "./field.js";
import { endOf, forecast } from "./segments.js";

const IN_SIGHT = {
  fs: "Sampling rate in Hz",
  start: "From (s)",
  stop: "To (s)",
  exclude: "Leave out (s)",
  nperseg: "Segment length",
  label: "Your note on this run",
};
/** A field that the service declares and no group names goes into the last. */
const GROUPS = {
  "Faults and bursts": ["clean", "limit_bursts"],
  Transform: ["transform", "cycles", "voices"],
  "Time windows": ["time_window", "time_step"],
  Frequencies: ["f1_range", "f2_range", "f3_range"],
  Bands: ["bands"],
  Test: [
    "strict",
    "scan",
    "alpha",
    "multiple_testing",
    "null",
    "realizations",
    "seed",
    "overlap_correction",
  ],
  "Sea waves": ["depth"],
  Estimate: [],
};
const OTHER_STRETCH = {
  kind: "range",
  ends: ["start", "stop"],
  fallback: null,
  description: "A second stretch of the same signal. The time range above is side a.",
};
const ELSEWHERE = ["analysis", "channels", "trials", "iq", "samples", "signal_id", "simulation"];
const FOR_PROGRAMS = ["callback_url"];
/** These would be wrong for the next signal, or change its samples unasked. */
const OF_ONE_SIGNAL = [
  ...Object.keys(IN_SIGHT),
  ...[GROUPS["Faults and bursts"], GROUPS["Time windows"], GROUPS.Frequencies].flat(),
  "depth",
];

export class Options {
  /** The names of a batch's files that give no rate, where others of them give one. */
  filesWithoutRate = [];

  /** `choice` is the ChannelChoice that the hints describe. */
  constructor(schema, choice) {
    this.choice = choice;
    const inSight = Object.entries(IN_SIGHT).map(([name, title]) => [
      name,
      new Field(name, schema.job[name], title),
    ]);
    const isFolded = ([name]) =>
      !(name in IN_SIGHT || name in schema.reading || [...ELSEWHERE, ...FOR_PROGRAMS].includes(name));
    // Left automatic, scan follows `#scans`.
    const specs = { ...schema.job, scan: { ...schema.job.scan, fallback: null } };
    this.folded = fieldsFor(Object.fromEntries(Object.entries(specs).filter(isFolded)));
    this.fields = { ...Object.fromEntries(inSight), ...this.folded };

    this.otherStretch = new Field("b", OTHER_STRETCH, "Compare with this stretch (s)");
    const { fs, start, stop, exclude, nperseg, label } = this.fields;
    nperseg.row.append(
      this.#scaleButton("÷ 2", "halve", 0.5),
      this.#scaleButton("× 2", "double", 2),
    );
    nperseg.hint.role = "status";
    const range = element("div", { className: "pair" }, start.node, stop.node);
    const rest = [this.otherStretch, exclude, nperseg, label].map(({ node }) => node);
    byId("main-fields").replaceChildren(fs.node, range, ...rest);
    byId("more-fields").replaceChildren(...groupsOf(this.folded));
    byId("more-reset").onclick = () => {
      fill(this.folded);
      for (const { input } of Object.values(this.folded)) {
        input.dispatchEvent(new Event("input", { bubbles: true }));
      }
    };
  }

  get values() {
    const values = valuesOf(this.fields);
    for (const name of GROUPS.Frequencies.filter((name) => values[name])) {
      const nyquist = this.#rate / 2 || Number.MAX_SAFE_INTEGER;
      const [low = this.choice.isComplex ? -nyquist : 0, high = nyquist] = values[name];
      values[name] = [low, high];
    }
    if (this.filesWithoutRate.length) [values.fallback_fs, values.fs] = [values.fs, undefined];
    return this.fields.scan.node.hidden ? values : { ...values, scan: this.#scans };
  }

  get #scans() {
    const { scan, nperseg } = this.fields;
    return !scan.node.hidden && (scan.value ?? nperseg.value === undefined);
  }

  /** Take the options of a request. The parameters of a job would not do: they hold defaults. */
  restore(request) {
    fill(this.fields, { ...request, scan: undefined });
    this.otherStretch.value = request.otherStretch;
    this.refresh();
    if (!request.a && Boolean(request.scan) !== this.#scans) this.fields.scan.value = Boolean(request.scan);
    this.refresh();
  }

  /** As if the user had typed them. */
  set(values) {
    for (const [name, value] of Object.entries(values)) {
      const field = this.fields[name] ?? this[name];
      field.value = value;
      field.input.dispatchEvent(new Event("input", { bubbles: true }));
    }
  }

  forgetSignal() {
    for (const name of OF_ONE_SIGNAL) this.fields[name].value = undefined;
    this.otherStretch.value = undefined;
  }

  /** Bring hints, placeholders and the fields that apply up to date. */
  refresh() {
    const { analysis, isComplex, hasTwoLeaders } = this.choice;
    // These two also depend on the signal, of which the schema knows nothing.
    const suitsSignal = { transform: !isComplex, antisymmetrize: hasTwoLeaders };
    const applies = (name) =>
      suitsSignal[name] !== false &&
      Object.entries(this.fields[name].spec.appliesIf).every(([other, values]) =>
        values.includes(other === "analysis" ? analysis : inForce(other)),
      );
    const inForce = (name) => {
      const field = this.fields[name];
      field.node.hidden = !applies(name);
      return field.value ?? field.spec.fallback;
    };
    Object.keys(this.fields).forEach(inForce);
    this.choice.showTransform(this.fields.transform.value);
    const changed = Object.keys(valuesOf(this.folded));
    say(
      byId("more-changed"),
      changed.length > 2 ? `${changed.length} changed` : changed.join(", "),
    );
    const [channel] = this.choice.chosen;
    if (channel) this.#describeClock(channel);
    say(this.fields.nperseg.hint, channel && this.#describeSegments());
  }

  get #rate() {
    const [typed, own] = [this.fields.fs.number, this.choice.chosen[0]?.fs];
    const rate = this.filesWithoutRate.length ? (own ?? typed) : (typed ?? own);
    return rate > 0 ? rate : null;
  }

  #describeClock(channel) {
    const { fs, start, stop } = this.fields;
    const given = fs.value !== undefined;
    const lacking = this.filesWithoutRate.join(", ");
    const isNeeded = Boolean(lacking) || !channel.fs;
    fs.input.placeholder = isNeeded ? "needed" : rounded(channel.fs, 10);
    fs.node.classList.toggle("needed", isNeeded && !given);
    if (lacking) say(fs.hint, `Only for ${lacking}. The other files keep their own rates.`);
    else if (!channel.fs) say(fs.hint, "The file gives no rate, and bicoh never guesses one.");
    else if (given) say(fs.hint, `This overrides the signal’s own ${hertz(channel.fs)}.`);
    else say(fs.hint, channel.fs_source && `From ${channel.fs_source}.`);
    const time = (value) => clockTime(value, this.#rate);
    start.input.placeholder = time(channel.start);
    stop.input.placeholder = this.#rate ? time(endOf(channel, this.#rate)) : "the end";
  }

  #forecast() {
    const { trials, analysis } = this.choice;
    const { start, stop, time_window, nperseg, overlap } = this.fields;
    return forecast(trials, {
      analysis,
      fs: this.#rate,
      start: start.number,
      stop: stop.number,
      timeWindow: time_window.number,
      nperseg: nperseg.number,
      overlap: overlap.number,
    });
  }

  #describeSegments() {
    const { automatic, nperseg, segments } = this.#forecast();
    const field = this.fields.nperseg;
    const gaps = this.fields.exclude.value || this.choice.chosen.some((channel) => channel.gaps);
    const sound = Number.isInteger(nperseg) && nperseg > 0 && Number.isFinite(segments);
    field.input.placeholder = sound ? `${gaps ? "up to " : ""}${automatic}` : "automatic";
    if (this.#scans && field.value === undefined) {
      field.input.placeholder = "try several";
      return "Several lengths are tried, and the clearest result is shown.";
    }
    if (!sound) return "";
    const each = this.fields.time_window.number ? " in each time window" : "";
    const count = `${gaps ? "about " : ""}${counted(segments, "segment")}`;
    const less = gaps ? ", minus those that touch a gap" : "";
    if (!this.#rate) return capitalized(`${count}${each}${less}.`);
    const [resolution, length] = [hertz(this.#rate / nperseg, 4), seconds(nperseg / this.#rate, 3)];
    return `Resolution ${resolution}; ${count} of ${length}${each}${less}.`;
  }

  #scaleButton(text, verb, factor) {
    const onclick = () => {
      const field = this.fields.nperseg;
      const { automatic, nperseg } = this.#forecast();
      const scaled = Math.round((nperseg || automatic) * factor);
      field.value = Math.min(Math.max(scaled, field.spec.least), field.spec.most);
      field.input.dispatchEvent(new Event("input", { bubbles: true }));
    };
    const label = `${text}: ${verb} the segment length`;
    return element("button", { type: "button", onclick, "aria-label": label }, text);
  }
}

function groupsOf(fields) {
  const named = Object.values(GROUPS).flat();
  const others = Object.keys(fields).filter((name) => !named.includes(name));
  return Object.entries(GROUPS).map(([title, names]) => {
    const nodes = (names.length ? names : others).map((name) => fields[name].node);
    return element("fieldset", { className: "group" }, element("legend", {}, title), ...nodes);
  });
}
