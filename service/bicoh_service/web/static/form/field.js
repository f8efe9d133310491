// One field of the form, built from its declaration.

import { element, say } from "../dom.js";
import { optionHelp } from "../help/links.js";
import { typed, unitOf } from "./numbers.js";

const textInput = (properties) => element("input", { spellcheck: false, ...properties });

/** Each kind gives its nodes, and reads and writes a value; undefined leaves the default. */
const CONTROLS = {
  number({ fallback }, name) {
    const input = textInput({ placeholder: fallback ?? "" });
    const write = (value) => (input.value = value === undefined ? "" : String(value));
    return { nodes: [input], read: () => typed(input.value, unitOf(name)), write };
  },
  text({ fallback }) {
    const input = textInput({ placeholder: fallback ?? "" });
    const write = (value) => (input.value = value ?? "");
    return { nodes: [input], read: () => input.value || undefined, write };
  },
  list() {
    const input = textInput({ placeholder: "numbers, separated by commas" });
    const read = () => (input.value.trim() ? input.value.split(",").map((text) => typed(text)) : undefined);
    return { nodes: [input], read, write: (value) => (input.value = value?.join(", ") ?? "") };
  },
  range({ ends: words = ["low", "high"] }, name) {
    const ends = words.map((end) => textInput({ placeholder: end, ariaLabel: `${name}, ${end}` }));
    return {
      nodes: [ends[0], "to", ends[1]],
      read() {
        const values = ends.map((input) => typed(input.value, unitOf(name)));
        return values.some((value) => value !== undefined) ? values : undefined;
      },
      write: (value) => ends.forEach((input, index) => (input.value = value?.[index] ?? "")),
    };
  },
  ranges: () => repeated("stretch", (noun) => CONTROLS.range({ ends: ["start", "stop"] }, noun)),
  records: ({ members }) => repeated("band", (noun) => record(members, noun)),
  choice({ choices, fallback }) {
    const values = fallback === null ? [undefined, ...choices] : choices;
    const words = (value) => String(value ?? "automatic").replace("\t", "tab");
    const select = element("select", {}, ...values.map((value) => new Option(words(value))));
    const write = (value) =>
      (select.selectedIndex = values.indexOf(value ?? fallback ?? undefined));
    write();
    return { nodes: [select], read: () => values[select.selectedIndex], write };
  },
};

/** One object of a list, with a line for each of its members. */
function record(members, noun) {
  const parts = Object.entries(members).map(([key, spec]) => {
    const control = CONTROLS[spec.kind](spec, `${noun}, ${key}`);
    control.nodes[0].ariaLabel ??= `${noun}, ${key}`;
    const caption = element("code", { title: spec.description }, key);
    const line = element("div", { className: "control" }, caption, ...control.nodes);
    return { key, line, ...control };
  });
  return {
    nodes: [element("div", { className: "record" }, ...parts.map(({ line }) => line))],
    read() {
      const given = parts.map(({ key, read }) => [key, read()]).filter(([, v]) => v !== undefined);
      return given.length ? Object.fromEntries(given) : undefined;
    },
    write: (value) => parts.forEach(({ key, write }) => write(value?.[key])),
  };
}

/** A list to which the user adds items. Empty ones are left out. */
function repeated(noun, controlFor) {
  const [list, items] = [element("div", { className: "items" }), new Set()];
  const button = (text, onclick, ariaLabel) =>
    element("button", { type: "button", onclick, ariaLabel }, text);
  function append(value) {
    const item = controlFor(noun);
    const remove = () => {
      items.delete(item);
      line.remove();
      add.focus();
      add.dispatchEvent(new Event("input", { bubbles: true }));
    };
    const cross = button("×", remove, `Remove this ${noun}`);
    const line = element("div", { className: "control" }, ...item.nodes, cross);
    item.write(value);
    items.add(item);
    list.append(line);
    return line;
  }
  const add = button(`Add a ${noun}`, () => append().querySelector("input").focus());
  return {
    nodes: [list, add],
    read() {
      const values = [...items].map(({ read }) => read()).filter((value) => value !== undefined);
      return values.length ? values : undefined;
    },
    write(values) {
      items.clear();
      list.replaceChildren();
      for (const value of values ?? []) append(value);
    },
  };
}

export class Field {
  #control;

  /** `name` is the one that errors use, such as "simulation.seed". A title replaces the name. */
  constructor(name, spec, title) {
    const id = name.replace(".", "-");
    const key = name.split(".").pop();
    this.spec = spec;
    this.#control = CONTROLS[spec.kind](spec, name);
    [this.input] = this.#control.nodes;
    this.input.id = id;
    this.hint = element("p", { id: `${id}-hint`, className: "hint" });
    this.row = element("div", { className: "control" }, ...this.#control.nodes);
    for (const input of this.row.children) {
      input.setAttribute("aria-describedby", `${id}-error ${id}-hint`);
    }
    const label = title ? [`${title} `, element("code", {}, key)] : [key];
    this.node = element(
      "div",
      { className: "field", "data-field": name },
      element("label", { htmlFor: id, title: title && spec.description }, ...label),
      name === key && optionHelp(name),
      this.row,
      element("p", { id: `${id}-error`, className: "error", role: "alert", hidden: true }),
      this.hint,
    );
    say(this.hint, title ? "" : `${spec.description} ${bounds(spec)}`);
  }

  /** Undefined where the default stands, or where the field does not apply. */
  get value() {
    const value = this.node.hidden ? undefined : this.#control.read();
    return value === this.spec.fallback ? undefined : value;
  }

  set value(value) {
    this.#control.write(value === this.spec.fallback ? undefined : value);
  }

  /** The value if it is a number, or else what the default is. */
  get number() {
    const value = this.value === undefined ? this.spec.fallback : this.value;
    return typeof value === "string" ? NaN : value;
  }
}

/** Bounds that merely keep a number finite are not worth reading. */
function bounds({ least, most }) {
  return least !== undefined && Math.abs(most) <= 1000 ? `From ${least} to ${most}.` : "";
}

export function fieldsFor(specs, prefix = "") {
  const entries = Object.entries(specs);
  return Object.fromEntries(entries.map(([name, spec]) => [name, new Field(prefix + name, spec)]));
}

export const nodesOf = (fields) => Object.values(fields).map((field) => field.node);

export function valuesOf(fields) {
  const entries = Object.entries(fields).map(([name, field]) => [name, field.value]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

export function fill(fields, values = {}) {
  for (const [name, field] of Object.entries(fields)) field.value = values[name];
}
