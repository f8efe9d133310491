// The choice of analysis and of its channels, which depend on each other.

import { byId, element, say } from "../dom.js";
import { listWarnings, optionHelp } from "../help/links.js";
import { counted, hertz, rounded, seconds, whole } from "../format.js";

/** `partners` are the channels that an analysis needs beside the one chosen in the list. */
const KINDS = {
  bicoherence: {
    title: "Bicoherence",
    hint: "Are f₁, f₂ and f₁ + f₂ phase locked within one channel?",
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

  constructor() {
    const options = Object.entries(KINDS).map(([kind, { title }]) => new Option(title, kind));
    byId("analysis").replaceChildren(...options);
    for (const id of ["analysis", "trials"]) byId(id).oninput = () => this.#arrange();
    byId("channel-list").oninput = byId("channel-partners").oninput = () => this.#describe();
    byId("trials-field").prepend(optionHelp("trials"));
    byId("analysis").closest(".field").previousElementSibling.append(optionHelp("analysis"));
    byId("channel-filter").oninput = () => this.#filter();
    byId("channel-filter").onkeydown = (event) => event.key !== "Enter";
    byId("channels-all").onclick = () => this.#checkListed(true);
    byId("channels-none").onclick = () => this.#checkListed(false);
  }

  /** Offer these channels, chosen as in `parameters` as far as those go. */
  offer(channels, { analysis = "bicoherence", trials = false, channels: names } = {}) {
    this.#channels = channels;
    const several = channels.filter(({ state }) => state === "ok").length > 1;
    for (const option of byId("analysis").options) {
      const { title, partners } = KINDS[option.value];
      option.disabled = partners.length > 0 && !several;
      option.text = option.disabled ? `${title} (needs two channels)` : title;
    }
    const indexOf = (key) =>
      typeof key === "number" ? key : channels.findIndex((c) => c.name === key);
    const chosen = (names ?? []).map(indexOf);
    const cross = analysis === "bicoherence" && !trials && new Set(chosen).size > 1;
    byId("analysis").value = cross ? "cross" : analysis;
    byId("trials").checked = trials;
    byId("channel-filter").value = "";
    this.#arrange(cross && chosen.length === 2 ? [chosen[0], ...chosen] : chosen);
  }

  get analysis() {
    return this.#kind.analysis ?? byId("analysis").value;
  }

  get pooled() {
    return !byId("trials-field").hidden && byId("trials").checked;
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
    const { hint, legend, partners } = this.#kind;
    const usable = this.#channels.flatMap(({ state }, index) => (state === "ok" ? [index] : []));
    byId("trials-field").hidden = partners.length > 0 || usable.length < 2;
    const { pooled } = this;
    const stillPooled = pooled && this.#boxes[0]?.type === "checkbox";
    wanted ??= pooled && !stillPooled ? [] : this.#indices.slice(0, stillPooled ? Infinity : 1);
    const first = wanted[0] ?? usable[0];
    const checked = new Set(pooled ? (wanted.length ? wanted : usable) : [first]);

    const rows = this.#channels.map((channel, index) => row(channel, pooled, checked.has(index)));
    byId("channel-list").replaceChildren(...rows);
    this.#boxes = rows.map((label) => label.firstChild);
    const next = usable.find((index) => index > first) ?? usable[0];
    const labels = partners.map((title, role) => {
      const fallback = role === partners.length - 1 ? next : first;
      return partner(title, this.#channels, wanted[role + 1] ?? fallback);
    });
    byId("channel-partners").replaceChildren(...labels);
    this.#partners = labels.map((label) => label.lastChild);

    say(byId("analysis-hint"), hint);
    byId("channels-legend").textContent = pooled ? "Trials" : (legend ?? "Channel");
    byId("channel-filter").placeholder = `Filter ${counted(this.#channels.length, "channel")}`;
    byId("channel-tools").hidden = this.#channels.length < FILTER_FROM;
    byId("channels-all").hidden = byId("channels-none").hidden = !pooled;
    this.#filter();
    this.#describe();
    byId("channel-list").scrollTop = (rows[first]?.offsetTop ?? 0) - 30;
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
    const { chosen, pooled } = this;
    const summary = pooled
      ? `${counted(chosen.length, "trial")} chosen`
      : chosen[0] && facts(chosen[0]);
    say(byId("channel-facts"), summary);
    const warnings = new Set(chosen.flatMap((channel) => channel.warnings));
    listWarnings(byId("channel-warnings"), [...warnings]);
  }
}

function row({ name, state, fs }, pooled, checked) {
  const type = pooled ? "checkbox" : "radio";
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

function facts({ samples, duration, std, unit, gaps }) {
  const parts = [
    `${whole(samples)} samples`,
    duration && seconds(duration, 6),
    std && `σ = ${rounded(std)} ${unit ?? ""}`.trim(),
    gaps && counted(gaps, "gap"),
  ];
  return parts.filter(Boolean).join(", ");
}
