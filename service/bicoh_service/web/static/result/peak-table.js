// The peaks of a job in a table. Choosing a row selects its bin.

import { byId, element, say } from "../dom.js";
import { bValue, counted, probability, whole } from "../format.js";
import { placeName, scalesOf } from "./grid.js";

const degrees = (radians) => `${Math.round((radians * 180) / Math.PI) || 0}°`.replace("-", "−");

function columnsOf(job) {
  const scales = scalesOf(job);
  const [peak] = job.summary.peaks;
  const coordinates = ["time", "f1", "f2", "f3", "f_sum"]
    .filter((name) => peak[name] != null && (name !== "f_sum" || peak.f2 != null))
    .map((name) => [scales[name].title, (row) => scales[name].number(row[name])]);
  return [
    ...coordinates,
    ["b", (row) => bValue(row.b)],
    ["b critical", (row) => bValue(row.b_critical)],
    ["p", (row) => probability(row.p_value)],
    ["phase", (row) => degrees(row.phase)],
    ["bins", (row) => whole(row.bins)],
  ];
}

function note({ parameters, summary }) {
  if (summary.peaks.length === 0) return "";
  const shown = summary.peaks.length;
  const part =
    shown < summary.peaks_found
      ? `The strongest ${whole(shown)} of ${counted(summary.peaks_found, "peak")}.`
      : `${counted(shown, "peak")}${shown > 1 ? ", strongest (least p) first" : ""}.`;
  const rule = "A peak is a patch of significant bins too strong for chance anywhere in the result";
  const exact = parameters.null === "monte_carlo" ? " Its p comes from the exact null." : "";
  return `${part} ${rule}.${exact}`;
}

export function showPeaks(job) {
  const { peaks } = job.summary;
  byId("peaks").hidden = peaks.length === 0;
  byId("peaks-alpha").textContent = `at the job’s α = ${job.parameters.alpha}`;
  say(byId("peaks-note"), note(job));
  byId("peak-rows").replaceChildren();
  if (peaks.length === 0) return;

  const [columns, scales] = [columnsOf(job), scalesOf(job)];
  const heading = (title) => element("th", { scope: "col" }, title);
  byId("peak-columns").replaceChildren(heading("#"), ...columns.map(([title]) => heading(title)));
  const rows = peaks.map((peak, index) => {
    // Radio buttons make the table one tab stop, with arrow keys from peak to peak.
    const label = `Peak ${index + 1}: ${placeName(scales, peak)}`;
    const radio = element("input", { type: "radio", name: "peak", "aria-label": label });
    const cells = columns.map(([, text]) => element("td", {}, text(peak)));
    return element("tr", {}, element("td", {}, radio, String(index + 1)), ...cells);
  });
  byId("peak-rows").replaceChildren(...rows);
}

export function linkPeaks(state, signal) {
  const body = byId("peak-rows");
  const radios = [...body.querySelectorAll("input")];
  const positions = state.peakBins.map((bin) => state.grid.position(bin));
  body.addEventListener(
    "click",
    ({ target }) => {
      const row = target.closest("tr");
      if (row) state.select(state.peakBins[row.sectionRowIndex]);
    },
    { signal },
  );
  state.follow(["bin"], () => {
    const selected = state.grid.position(state.bin);
    radios.forEach((radio, index) => (radio.checked = positions[index] === selected));
  });
}
