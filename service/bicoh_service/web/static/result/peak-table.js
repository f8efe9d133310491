// The peaks of a job in a table. Choosing a row selects its bin.

import { byId, element, say } from "../dom.js";
import { whole } from "../format.js";
import { placeName, scalesOf } from "./grid.js";
import { cellOf, peaksOf, verdictBadge } from "./verdict.js";

export function showPeaks(job) {
  const [peaks, { tables, marked }, { alpha }] = [peaksOf(job), job.report, job.parameters];
  byId("peaks").hidden = peaks.length === 0;
  say(byId("peaks-title"), marked);
  say(byId("peaks-alpha"), alpha && `at the job’s α = ${alpha}`);
  byId("peak-rows").replaceChildren();
  const verdicts = new Set(peaks.map(({ verdict }) => verdict).filter(Boolean));
  byId("ring-key").replaceChildren(...[...verdicts].map(verdictBadge));
  if (peaks.length === 0) return;

  const { header, rows, omitted, note } = tables.find(({ title }) => title === marked);
  const scales = scalesOf(job);
  say(byId("peaks-note"), omitted ? `And ${whole(omitted)} more. ${note}` : note);
  const heading = (title) => element("th", { scope: "col" }, title);
  byId("peak-columns").replaceChildren(heading("#"), ...header.map(heading));
  const lines = peaks.map((peak, index) => {
    // Radio buttons make the table one tab stop, with arrow keys from peak to peak.
    const label = `${index + 1}: ${placeName(scales, peak)}`;
    const radio = element("input", { type: "radio", name: "peak", "aria-label": label });
    const cells = rows[index].map((text, at) => element("td", {}, cellOf(header[at], text)));
    return element("tr", {}, element("td", {}, radio, String(index + 1)), ...cells);
  });
  byId("peak-rows").replaceChildren(...lines);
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
