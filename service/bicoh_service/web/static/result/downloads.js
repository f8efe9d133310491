// Buttons that save the files of a job.

import { kindOf, pathOf, request } from "../api.js";
import { byId, element, pause, say } from "../dom.js";
import { showError } from "../form/errors.js";
import { moment } from "../format.js";
import { showPanelForm } from "./panel-form.js";

const FIGURES = { PNG: "figure.png", SVG: "figure.svg", PDF: "figure.pdf" };

/** Returns a function that gives the figures the zoom and the slice of a result's state. */
export function showDownloads(job, schema, signal) {
  const panelQuery = showPanelForm(schema.figure[kindOf(job)]);
  let zoom = {};
  let slice = {};
  let bin = {};

  async function save(file, button, options) {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    say(byId("download-error"), "");
    const query = Object.keys(options).length ? `?${new URLSearchParams(options)}` : "";
    const name = options.panel ? file.replace("figure", options.panel) : file;
    try {
      // Not a plain link, which could neither carry the API key nor show a refusal.
      const response = await request(`${pathOf(job)}/${file}${query}`);
      offer(await response.blob(), `bicoh-${job.id.slice(0, 8)}-${name}`);
    } catch (error) {
      const field = options.panel && `figure.${error.field}`;
      if (!signal.aborted) showError({ field, message: error.message }, byId("download-error"));
    }
    button.ariaBusy = "false";
  }

  function describe() {
    const { alpha, null: test } = job.parameters;
    const level = alpha && test !== "none" && `at the job’s α = ${alpha}`;
    const zoomed = Object.keys(zoom).length ? "figures follow your zoom" : "";
    say(
      byId("downloads-note"),
      [level, zoomed, `kept until ${moment(job.expires)}`].filter(Boolean).join("; "),
    );
  }

  function group(title, files, optionsOf) {
    const buttons = Object.entries(files).map(([label, file]) => {
      const onclick = ({ currentTarget }) => save(file, currentTarget, optionsOf(file));
      return element("button", { type: "button", title: file, onclick }, label);
    });
    const properties = { className: "buttons", role: "group", "aria-label": title };
    return element("div", properties, element("span", { className: "hint" }, title), ...buttons);
  }

  const inView = () => ("time" in slice ? { ...zoom, time: slice.time } : zoom);
  // A table that is saved from here is opened in a spreadsheet.
  const ofData = (file) => (file.endsWith(".csv") ? { bom: true } : {});
  const queryOf = (file) => (file.startsWith("figure") ? inView() : ofData(file));
  const all = { Figure: FIGURES, Numbers: job.report.files, Methods: { Text: "methods.txt" } };
  const groups = Object.entries(all).map(([title, files]) => group(title, files, queryOf));
  byId("downloads").replaceChildren(...groups);
  const panel = group("Save the panel as", FIGURES, () => panelQuery({ zoom, slice, bin }));
  byId("panel-downloads").replaceChildren(panel);
  say(byId("download-error"), "");
  describe();
  return (state) => {
    zoom = rangesInHertz(state);
    bin = state.grid.place(state.bin);
    slice = Object.fromEntries(state.grid.sliced.map(({ name }) => [name, bin[name]]));
    describe();
  };
}

function rangesInHertz({ grid, view }) {
  const query = {};
  for (const [side, range] of Object.entries(view ?? {})) {
    const { name, unit } = grid[side];
    const limits = range.map((end) => grid[side].shownAt(end) * unit.size);
    if (name !== "time") query[`${name}_range`] = limits.join(",");
  }
  return query;
}

export async function offer(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  // A browser may ask where to save it before it reads the blob.
  await pause(60_000);
  URL.revokeObjectURL(href);
}
