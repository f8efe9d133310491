// The verdict and its tables as the service words them.

import { byId, element, say } from "../dom.js";
import { whole } from "../format.js";
import { topicHelp } from "../help/links.js";

/** A longer table is folded, so that the maps stay near. */
const MOST_ROWS_OPEN = 6;

export const verdictBadge = (verdict) =>
  element("span", { className: "verdict-badge", "data-verdict": verdict }, verdict);

export const cellOf = (title, text) => (title === "verdict" ? verdictBadge(text) : text);
/** What is marked on the maps: the peaks of an analysis, or the differences of a comparison. */
export const peaksOf = ({ summary }) => summary.peaks ?? summary.differences;

export function showVerdict({ summary, report }) {
  byId("verdict").dataset.verdict = summary.verdict ?? "";
  say(byId("verdict-text"), report.verdict_text);
  const word = summary.verdict ? [verdictBadge(summary.verdict), topicHelp(summary.differences ? "comparisons" : "verdict")] : [];
  byId("verdict-word").replaceChildren(...word);
  const tables = report.tables.filter(({ title }) => title !== report.marked);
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
