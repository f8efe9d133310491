// The choice of analysis and of its channels, which depend on each other.

import { byId, element, say } from "../dom.js";
import { listWarnings, optionHelp } from "../help/links.js";
import { counted, hertz, rounded, seconds, whole } from "../format.js";
import { indexOf, overTrials, partsOf, standsForTrials } from "./names.js";

/** `partners` are the channels that an analysis needs beside the one chosen in the list. */
const KINDS = {
  bicoherence: {
    title: "Bicoherence",
    hint: "Are f₁, f₂ and f₁ + f₂ phase locked within one channel?",
    partners: [],
  },
  wavelet: {
    title: "Wavelet bicoherence",
    analysis: "bicoherence",
    transform: "wavelet",
    hint: "The same for brief events, or for frequencies that lie far apart.",
    partners: [],
  },
  cross: {
    title: "Cross-bicoherence",
    analysis: "bicoherence",
    hint: "Are f₁, f₂ and f₁ + f₂ phase locked across channels?",
    legend: "Channel at f₁",
    partners: ["Channel at f₂", "Channel at f₁ + f₂"],
  },
  coherence: {
    title: "Coherence",
    hint: "Are two channels phase locked at the same frequency?",
    legend: "First channel",
    partners: ["Second channel"],
  },
  tricoherence: {
    title: "Tricoherence",
    hint: "Are f₁, f₂, f₃ and their sum phase locked within one channel?",
    partners: [],
  },
};
const UNUSABLE = { constant: "constant", dead: "no data" };
const FILTER_FROM = 8;

export class ChannelChoice {
  #channels = [];
  #boxes = [];
  #partners = [];
  /** The indices last chosen in the list with "one" and with "many", and in each kind's roles. */
  #remembered = {};

  /** `onTransform(transform)` is called with that of each analysis that the user chooses. */
  constructor(onTransform) {
    const options = Object.entries(KINDS).map(([kind, { title }]) => new Option(title, kind));
    byId("analysis").replaceChildren(...options);
    for (const id of ["analysis", "trials", "iq", "each-channel"])
      byId(id).oninput = () => this.#arrange();
    byId("analysis").addEventListener("input", () => onTransform(this.#kind.transform));
    byId("channel-list").oninput = () => this.#describe();
    byId("channel-partners").oninput = () => {
      this.#remembered[this.#rolesKey] = this.#indices.slice(1);
      this.#describe();
    };
    for (const name of ["trials", "iq"]) byId(`${name}-field`).prepend(optionHelp(name));
    byId("analysis").closest(".field").previousElementSibling.append(optionHelp("analysis"));
    byId("channel-filter").oninput = () => this.#filter();
    byId("channel-filter").onkeydown = (event) => event.key !== "Enter";
    byId("channels-all").onclick = () => this.#checkListed(true);
    byId("channels-none").onclick = () => this.#checkListed(false);
  }

  /** Offer these channels, chosen as in `parameters` as far as those go. */
  offer(channels, { analysis = "bicoherence", trials = false, ...rest } = {}) {
    const { channels: names, each_channel: each = false } = rest;
    [this.#channels, this.#remembered] = [channels, {}];
    const several = channels.filter(({ state }) => state === "ok").length > 1;
    for (const option of byId("analysis").options) {
      const { title, partners } = KINDS[option.value];
      option.disabled = partners.length > 0 && !several;
      option.text = option.disabled ? `${title} (needs two channels)` : title;
    }
    const signals = (names ?? []).map((name) => partsOf(channels, name));
    const pools = trials && !names?.every(standsForTrials);
    const cross = analysis === "bicoherence" && !pools && new Set(names).size > 1;
    if (cross && signals.length === 2) signals.unshift(signals[0]);
    byId("iq").checked = signals.some((parts) => parts.length > 1);
    const chosen = signals.flat().map((name) => indexOf(channels, name));
    const isOneOverTrials = trials && !pools && chosen.length === 1;
    byId("analysis").value = cross ? "cross" : analysis;
    byId("trials").checked = trials;
    byId("each-channel").checked = each;
    byId("channel-filter").value = "";
    if (!pools && !each && chosen.length > 1) this.#remembered[this.#rolesKey] = chosen.slice(1);
    this.#arrange(isOneOverTrials ? this.#trialsOf(channels[chosen[0]]) : chosen);
  }

  get analysis() {
    return this.#kind.analysis ?? byId("analysis").value;
  }

  /** Lets the list of analyses follow the transform, which is also an option of its own. */
  showTransform(transform) {
    byId("analysis").querySelector("[value=wavelet]").hidden = this.isComplex;
    if (![KINDS.bicoherence, KINDS.wavelet].includes(this.#kind)) return;
    byId("analysis").value = transform === "wavelet" ? "wavelet" : "bicoherence";
    say(byId("analysis-hint"), this.#kind.hint);
  }

  /** Whether the list chooses the trials of one signal. */
  get pooled() {
    return isOn("trials") && this.#roles.length === 0;
  }

  get isComplex() {
    return isOn("iq") || this.chosen.some((channel) => channel.is_complex);
  }

  /** Whether f₁ and f₂ of a cross-bicoherence come from different signals. */
  get hasTwoLeaders() {
    const { channels } = this.request;
    return this.#kind === KINDS.cross && channels[0] !== channels[isOn("iq") ? 2 : 1];
  }

  /** The fields of a job that say what is chosen. */
  get request() {
    const [trials, names] = [isOn("trials"), this.chosen.map(({ name }) => name)];
    const channels = trials && !this.pooled ? names.map(overTrials) : names;
    return { channels, trials, ...(isOn("iq") && { iq: true }) };
  }

  /** The first signal's channel in each trial. */
  get trials() {
    const { chosen } = this;
    if (this.pooled) return chosen;
    if (!isOn("trials")) return chosen.slice(0, 1);
    return this.#trialsOf(chosen[0]).map((index) => this.#channels[index]);
  }

  #trialsOf({ name }) {
    const isOne = (other) => other.state === "ok" && overTrials(other.name) === overTrials(name);
    return this.#channels.flatMap((other, index) => (isOne(other) ? [index] : []));
  }

  /** The titles of the channels that are chosen beside the list. */
  get #roles() {
    const { partners } = this.#kind;
    if (!isOn("iq")) return partners;
    const imaginary = "Its imaginary part (Q)";
    return [imaginary, ...partners.flatMap((title) => [title, imaginary])];
  }

  /** Whether each chosen channel is to be a row of a batch. */
  get each() {
    return isOn("each-channel");
  }

  /** Whether every channel that can be chosen is. */
  get hasAll() {
    return this.#boxes.every((box) => box.checked || box.disabled);
  }

  /** The chosen channels, in the order of their roles. */
  get chosen() {
    return this.#indices.map((index) => this.#channels[index]);
  }

  get #kind() {
    return KINDS[byId("analysis").value];
  }

  get #indices() {
    const checked = this.#boxes.flatMap((box, index) => (box.checked ? [index] : []));
    return [...checked, ...this.#partners.map((select) => select.selectedIndex)];
  }

  /** Build the list and the partners for the analysis, with `wanted` indices chosen. */
  #arrange(wanted) {
    const { hint, legend } = this.#kind;
    const usable = this.#channels.flatMap(({ state }, index) => (state === "ok" ? [index] : []));
    const real = usable.filter((index) => !this.#channels[index].is_complex);
    const pairsNeeded = this.analysis === "coherence" ? 2 : 1;
    byId("iq-field").hidden = real.length < 2 * pairsNeeded || this.analysis === "tricoherence";
    const partners = this.#roles;
    const stems = new Set(this.#channels.map(({ name }) => overTrials(name)).filter(standsForTrials));
    byId("trials-field").hidden = (partners.length > 0 ? stems.size : usable.length) < 2;
    byId("trials-label").textContent = partners.length
      ? "The number in brackets is the trial: pool all trials"
      : "The channels are repeated trials: pool them";
    byId("each-channel-field").hidden = partners.length > 0 || usable.length < 2;
    const many = this.pooled || this.each;
    wanted ??= many ? this.#remembered.many : this.#recalled();
    const first = wanted?.[0] ?? usable[0];
    const checked = new Set(many ? (wanted?.length ? wanted : usable) : [first]);

    const rows = this.#channels.map((channel, index) => row(channel, many, checked.has(index)));
    byId("channel-list").replaceChildren(...rows);
    this.#boxes = rows.map((label) => label.firstChild);
    const signalOf = (index) => {
      const { name } = this.#channels[index];
      return isOn("trials") ? overTrials(name) : name;
    };
    const after = (index) =>
      usable.find((other) => other > index && signalOf(other) !== signalOf(index)) ?? usable[0];
    // The last signal is the next one in the file, and any before it is the first again.
    const parts = (index) => (isOn("iq") ? [index, after(index)] : [index]);
    const others = this.#kind.partners.map((_, role, all) =>
      parts(role === all.length - 1 ? after(parts(first).at(-1)) : first),
    );
    const fallbacks = [parts(first), ...others].flat();
    const labels = partners.map((title, role) =>
      partner(title, this.#channels, wanted?.[role + 1] ?? fallbacks[role + 1]),
    );
    byId("channel-partners").replaceChildren(...labels);
    this.#partners = labels.map((label) => label.lastChild);

    say(byId("analysis-hint"), hint);
    const plural = this.pooled ? "Trials" : "Channels";
    byId("channels-legend").textContent = many ? plural : (legend ?? "Channel");
    byId("channel-filter").placeholder = `Filter ${counted(this.#channels.length, "channel")}`;
    byId("channel-tools").hidden = this.#channels.length < FILTER_FROM;
    byId("channels-all").hidden = byId("channels-none").hidden = !many;
    this.#filter();
    this.#describe();
    byId("channel-list").scrollTop = (rows[first]?.offsetTop ?? 0) - 30;
  }

  /** The one channel, unless it was since unticked among many, and then its partners. */
  #recalled() {
    const { one, many, [this.#rolesKey]: partners = [] } = this.#remembered;
    const wasMany = this.#boxes[0]?.type === "checkbox";
    return [wasMany && many.length && !many.includes(one) ? many[0] : one, ...partners];
  }

  get #rolesKey() {
    return this.#roles.join();
  }

  #filter() {
    const text = byId("channel-filter").value.trim().toLowerCase();
    this.#boxes.forEach((box, index) => {
      box.parentNode.hidden = !this.#channels[index].name.toLowerCase().includes(text);
    });
  }

  #checkListed(checked) {
    for (const box of this.#boxes)
      if (!box.disabled && !box.parentNode.hidden) box.checked = checked;
    byId("channel-list").dispatchEvent(new Event("input", { bubbles: true }));
  }

  #describe() {
    const { chosen, pooled, each } = this;
    if (pooled || each) this.#remembered.many = this.#indices;
    else [this.#remembered.one] = this.#indices;
    const summary =
      pooled || each
        ? `${counted(chosen.length, pooled ? "trial" : "channel")} chosen`
        : chosen[0] && facts(chosen[0]);
    say(byId("channel-facts"), summary);
    const warnings = new Set(chosen.flatMap((channel) => channel.warnings));
    listWarnings(byId("channel-warnings"), [...warnings]);
  }
}

const isOn = (name) => !byId(`${name}-field`).hidden && byId(name).checked;

function row({ name, state, fs }, many, checked) {
  const type = many ? "checkbox" : "radio";
  const box = element("input", { type, name: "channel", checked, disabled: state !== "ok" });
  const remark = UNUSABLE[state] ?? (fs ? hertz(fs, 6) : "no rate");
  const parts = [element("span", {}, name), element("span", { className: "hint" }, remark)];
  return element("label", {}, box, ...parts);
}

function partner(title, channels, index) {
  const option = ({ name, state }) => element("option", { disabled: state !== "ok" }, name);
  const select = element("select", {}, ...channels.map(option));
  select.selectedIndex = index;
  return element("label", {}, title, select);
}

function facts({ samples, is_complex, duration, std, unit, gaps }) {
  const parts = [
    `${whole(samples)} ${is_complex ? "complex " : ""}samples`,
    duration && seconds(duration, 6),
    std && `σ = ${rounded(std)} ${unit ?? ""}`.trim(),
    gaps && counted(gaps, "gap"),
  ];
  return parts.filter(Boolean).join(", ");
}
