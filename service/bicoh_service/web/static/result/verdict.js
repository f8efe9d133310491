// The verdict and its tables as the service words them, and the tally that follows the slider.

import { byId, element, say } from "../dom.js";
import { counted, rounded, whole } from "../format.js";
import { verdictHelp } from "../help/links.js";

const CORRECTIONS = {
  none: "",
  fdr: " with false discovery rate control",
  bonferroni: " after the Bonferroni correction",
};

/** A longer table is folded, so that the maps stay near. */
const MOST_ROWS_OPEN = 6;
const PEAKS = "Peaks";

export const verdictBadge = (verdict) =>
  element("span", { className: "verdict-badge", "data-verdict": verdict }, verdict);

export const cellOf = (title, text) => (title === "verdict" ? verdictBadge(text) : text);
export const peakTableOf = ({ report }) => report.tables.find(({ title }) => title === PEAKS);

export function showVerdict({ summary, report }) {
  byId("verdict").dataset.verdict = summary.verdict ?? "";
  say(byId("verdict-text"), report.verdict_text);
  const word = summary.verdict ? [verdictBadge(summary.verdict), verdictHelp()] : [];
  byId("verdict-word").replaceChildren(...word);
  const tables = report.tables.filter(({ title }) => title !== PEAKS);
  byId("findings").replaceChildren(...tables.map(foldedTable));
}

function foldedTable({ title, header, rows, note, is_detail }) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = rows.map((row) => line("td", row.map((text, at) => cellOf(header[at], text))));
  const table = element(
    "table",
    { "aria-label": title },
    element("thead", {}, line("th", header)),
    element("tbody", {}, ...body),
  );
  return element(
    "details",
    { open: !is_detail && rows.length <= MOST_ROWS_OPEN },
    element("summary", {}, `${title} (${whole(rows.length)})`),
    element("div", { className: "table-box", tabIndex: 0 }, table),
    note && element("p", { className: "hint" }, note),
  );
}

/** Names the correction too: without it, a p below 1 − α that fails would look like a mistake. */
export const atLevel = ({ parameters }, alpha) =>
  `at α = ${alpha}${CORRECTIONS[parameters.multiple_testing]}`;

/** How many bins pass a test, against how many chance would give. */
export function tally({ parameters, summary }, { count, threshold }) {
  const passing = `${whole(count)} of ${counted(summary.bins_tested, "bin")} pass`;
  const chance = summary.bins_tested * threshold;
  const expected = chance >= 10 ? whole(Math.round(chance)) : rounded(chance, 2);
  const correction = CORRECTIONS[parameters.multiple_testing];
  const slices = parameters.analysis === "tricoherence" && "slices";
  const maps = [slices, parameters.time_window && "time windows"].filter(Boolean).join(" and ");
  return `${passing}${maps && ` in all ${maps} together`}${correction}; chance alone gives about ${expected}.`;
}
