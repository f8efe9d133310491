// The rows of a batch in a table that can be sorted. Each row links to its job.

import { byId, element, keepChildren, say } from "../dom.js";
import { bySide, sideButtons } from "../form/sides.js";
import { whole } from "../format.js";
import { listWarnings } from "../help/links.js";
import { linkInBatch } from "../job/link.js";
import { cellOf } from "../result/verdict.js";

/** More would make the page slow. Sorting still goes through all rows. */
const ROWS_AT_ONCE = 200;
const NAMES = new Intl.Collator("en", { numeric: true });

function ordering(place, descends) {
  return ({ row: first }, { row: second }) => {
    const [a, b] = [first.keys[place], second.keys[place]];
    if (a == null || b == null) return (a == null) - (b == null);
    const order = typeof a === "string" ? NAMES.compare(a, b) : (a > b) - (a < b);
    return descends ? -order : order;
  };
}

/** Rows, cells and headings are kept while the batch runs, or a click on them would be lost. */
export class BatchTable {
  #batchId = null;
  #jobId = null;
  #report = null;
  #sorting = null;
  #shown = ROWS_AT_ONCE;
  /** {node, jobId, cells} of each row that has been drawn, by its place in the batch. */
  #lines = [];
  #headings = new Map();

  constructor() {
    byId("batch-more").onclick = () => {
      this.#shown += ROWS_AT_ONCE;
      this.#draw();
      byId("batch-rows").children[this.#shown - ROWS_AT_ONCE].querySelector("a")?.focus();
    };
    byId("batch-rows").onclick = ({ target }) => {
      if (!target.closest("a, .sides")) target.closest("tr")?.querySelector("a")?.click();
    };
  }

  /** Returns whether it is another batch than before. */
  show(batchId, report) {
    const isNew = batchId !== this.#batchId;
    if (isNew) [this.#sorting, this.#shown, this.#lines] = [null, ROWS_AT_ONCE, []];
    [this.#batchId, this.#report] = [batchId, report];
    this.#draw();
    this.#listWarnings();
    return isNew;
  }

  /** The rows on each side of a comparison, in the order of the batch. */
  get sides() {
    return bySide(this.#lines.filter(Boolean));
  }

  mark(jobId) {
    this.#jobId = jobId;
    for (const { node, jobId: its } of this.#lines.filter((line) => line.jobId)) {
      node.querySelector("a").ariaCurrent = its === jobId ? "page" : null;
    }
    const row = jobId && this.#report?.rows.find(({ job_id }) => job_id === jobId);
    say(byId("job-in-batch"), row?.correction);
  }

  #draw() {
    const { columns } = this.#report;
    const rows = this.#report.rows.map((row, index) => ({ row, index }));
    const sorted = columns.findIndex(({ title }) => title === this.#sorting?.title);
    if (sorted >= 0) rows.sort(ordering(sorted, this.#sorting.descends));
    const lines = rows.slice(0, this.#shown).map((each) => this.#line(each, columns));
    const fixed = [...byId("batch-columns").children].slice(0, 2);
    keepChildren(byId("batch-columns"), [...fixed, ...columns.map((each) => this.#heading(each))]);
    keepChildren(byId("batch-rows"), lines);
    const left = rows.length - lines.length;
    say(byId("batch-more"), left > 0 && `Show more (${whole(left)} left)`);
    this.mark(this.#jobId);
  }

  #heading({ title, largest_first }) {
    const onclick = () => {
      const again = this.#sorting?.title === title;
      this.#sorting = { title, descends: again ? !this.#sorting.descends : largest_first };
      this.#draw();
    };
    const heading =
      this.#headings.get(title) ??
      element("th", { scope: "col" }, element("button", { type: "button", onclick }, title));
    const order = this.#sorting?.descends ? "descending" : "ascending";
    heading.ariaSort = title === this.#sorting?.title ? order : null;
    this.#headings.set(title, heading);
    return heading;
  }

  #line({ row, index }, columns) {
    const { node, cells } = (this.#lines[index] ??= this.#newLine(row.job_id, String(index + 1)));
    const cell = (title, text, remark) => {
      const td = cells.get(title) ?? element("td");
      cells.set(title, td);
      const hint = remark ? [element("span", { className: "hint" }, remark)] : [];
      if (td.textContent !== text + (remark ?? "")) td.replaceChildren(cellOf(title, text), ...hint);
      return td;
    };
    // The reason for a failure takes the place of the numbers.
    const shown = columns
      .slice(0, row.error ? this.#report.columns_if_failed : undefined)
      .map(({ title }, at) => cell(title, row.cells[at], title === "verdict" ? row.alone : null));
    const colSpan = columns.length - shown.length;
    if (row.error) shown.push(Object.assign(cell("", "", row.error), { className: "note", colSpan }));
    keepChildren(node, [...[...node.children].slice(0, 2), ...shown]);
    return node;
  }

  #newLine(jobId, place) {
    const href = linkInBatch(this.#batchId, "job", jobId);
    const link = jobId ? element("a", { href, ariaLabel: `Open row ${place}` }, place) : place;
    const first = [link, jobId && sideButtons(`Row ${place}`)].map((each) => element("td", {}, each));
    return { node: element("tr", {}, ...first), jobId, cells: new Map() };
  }

  /** Each warning once, with the rows that have it. */
  #listWarnings() {
    const places = new Map();
    this.#report.rows.forEach(({ warnings }, index) => {
      for (const text of warnings) places.set(text, [...(places.get(text) ?? []), index + 1]);
    });
    const texts = [...places].map(([text, rows]) => `Row${rows[1] ? "s" : ""} ${rows.join(", ")}: ${text}`);
    const list = byId("batch-warnings");
    if (!texts.length || texts.join("") !== list.textContent) listWarnings(list, texts);
  }
}
