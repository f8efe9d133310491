// The rows of a batch in a table that can be sorted. Each row links to its job.

import { byId, element, say } from "../dom.js";
import { whole } from "../format.js";
import { linkTo } from "../job/link.js";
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

export class BatchTable {
  #batchId = null;
  #jobId = null;
  #report = null;
  #sorting = null;
  #shown = ROWS_AT_ONCE;

  constructor() {
    byId("batch-more").onclick = () => {
      this.#shown += ROWS_AT_ONCE;
      this.#draw();
    };
    byId("batch-rows").onclick = ({ target }) => {
      if (!target.closest("a")) target.closest("tr")?.querySelector("a")?.click();
    };
  }

  show(batchId, report) {
    if (batchId !== this.#batchId) [this.#sorting, this.#shown] = [null, ROWS_AT_ONCE];
    [this.#batchId, this.#report] = [batchId, report];
    this.#draw();
  }

  mark(jobId) {
    this.#jobId = jobId;
    for (const link of byId("batch-rows").querySelectorAll("a")) {
      link.ariaCurrent = link.dataset.key === jobId ? "page" : null;
    }
  }

  #sortBy({ title, largest_first }) {
    const again = this.#sorting?.title === title;
    this.#sorting = { title, descends: again ? !this.#sorting.descends : largest_first };
    this.#draw();
  }

  #draw() {
    const { columns } = this.#report;
    const rows = this.#report.rows.map((row, index) => ({ row, index }));
    const sorted = columns.findIndex(({ title }) => title === this.#sorting?.title);
    if (sorted >= 0) rows.sort(ordering(sorted, this.#sorting.descends));
    const focused = document.activeElement.dataset.key;
    const lines = rows.slice(0, this.#shown).map((each) => this.#line(each, columns));
    const first = element("th", { scope: "col" }, "#");
    byId("batch-columns").replaceChildren(first, ...columns.map((each) => this.#heading(each)));
    byId("batch-rows").replaceChildren(...lines);
    // The table is drawn anew while the batch runs, which must not take the focus away.
    const keyed = [...byId("batch").querySelectorAll("[data-key]")];
    keyed.find((node) => node.dataset.key === focused)?.focus({ preventScroll: true });
    const left = rows.length - lines.length;
    say(byId("batch-more"), left > 0 && `Show more (${whole(left)} left)`);
    this.mark(this.#jobId);
  }

  #heading(column) {
    const { title, descends } = this.#sorting ?? {};
    const order = title === column.title ? (descends ? "descending" : "ascending") : undefined;
    const properties = { type: "button", "data-key": column.title };
    const button = element("button", properties, column.title);
    button.onclick = () => this.#sortBy(column);
    return element("th", { scope: "col", "aria-sort": order }, button);
  }

  #line({ row, index }, columns) {
    const [id, place] = [row.job_id, String(index + 1)];
    const link = id && {
      href: linkTo(id, this.#batchId),
      "data-key": id,
      "aria-label": `Open row ${place}`,
    };
    // The reason for a failure takes the place of the numbers.
    const shown = row.cells
      .slice(0, row.error ? this.#report.columns_if_failed : undefined)
      .map((text, at) => cellOf(columns[at].title, text));
    const cells = [link ? element("a", link, place) : place, ...shown];
    const colSpan = columns.length - shown.length;
    const reason = row.error && element("td", { className: "note", colSpan }, row.error);
    return element("tr", { title: row.warnings.join("\n") }, ...cells.map((cell) => element("td", {}, cell)), reason);
  }
}
