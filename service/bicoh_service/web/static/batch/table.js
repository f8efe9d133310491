// The rows of a batch in a table that can be sorted. Each row links to its job.

import { byId, element, say } from "../dom.js";
import { bValue, hertz, probability, rounded, whole } from "../format.js";
import { linkTo } from "../job/link.js";
import { verdictBadge } from "../result/verdict.js";

/** More would make the page slow. Sorting still goes through all rows. */
const ROWS_AT_ONCE = 200;
export const VERDICTS = ["coupled", "steady", "undecided", "none"];
const WITHOUT_VERDICT = { accepted: "waiting", dismissed: "cancelled", successful: "not tested" };
const NAMES = new Intl.Collator("en", { numeric: true });

export const outcome = (row) => row.verdict ?? WITHOUT_VERDICT[row.status] ?? row.status;

const number = (title, name, text, descends = false) => ({
  title,
  descends,
  key: (row) => row[name],
  cell: (row) => (row[name] == null ? "–" : text(row[name])),
});
const frequency = (value) => hertz(value, 4);

/** A column shows if any row has a `key` in it. `descends` is its order at the first click. */
const COLUMNS = [
  { title: "file", isText: true, key: (row) => row.file_name, cell: (row) => row.file_name },
  { title: "channel", isText: true, key: (row) => row.channel, cell: (row) => row.channel },
  {
    title: "verdict",
    isText: true,
    key: (row) => (row.verdict ? VERDICTS.indexOf(row.verdict) : VERDICTS.length),
    cell: (row) => (row.verdict ? verdictBadge(row.verdict) : outcome(row)),
  },
  number("p in the batch", "p_batch", probability),
  number("p alone", "p_value", probability),
  number("f₁", "peak_f1", frequency),
  number("f₂", "peak_f2", frequency),
  number("b", "peak_b", bValue, true),
  number("family", "family_frequency", frequency),
  number("total b²", "total_b2", (total) => rounded(total, 2), true),
  {
    title: "warnings",
    descends: true,
    key: (row) => row.warnings.length || null,
    cell: ({ warnings }) => element("span", { title: warnings.join("\n") }, warnings.length),
  },
];

function ordering({ key }, descends) {
  return ({ row: first }, { row: second }) => {
    const [a, b] = [key(first), key(second)];
    if (a == null || b == null) return (a == null) - (b == null);
    const order = typeof a === "string" ? NAMES.compare(a, b) : (a > b) - (a < b);
    return descends ? -order : order;
  };
}

export class BatchTable {
  #batchId = null;
  #jobId = null;
  #rows = [];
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

  show(batchId, rows) {
    if (batchId !== this.#batchId) [this.#sorting, this.#shown] = [null, ROWS_AT_ONCE];
    [this.#batchId, this.#rows] = [batchId, rows];
    this.#draw();
  }

  mark(jobId) {
    this.#jobId = jobId;
    for (const link of byId("batch-rows").querySelectorAll("a")) {
      link.ariaCurrent = link.dataset.key === jobId ? "page" : null;
    }
  }

  #sortBy(column) {
    const again = this.#sorting?.column === column;
    this.#sorting = { column, descends: again ? !this.#sorting.descends : column.descends };
    this.#draw();
  }

  #draw() {
    const columns = COLUMNS.filter(({ key }) => this.#rows.some((row) => key(row) != null));
    const rows = this.#rows.map((row, index) => ({ row, index }));
    if (this.#sorting) rows.sort(ordering(this.#sorting.column, this.#sorting.descends));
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
    const { column: sorted, descends } = this.#sorting ?? {};
    const order = sorted === column ? (descends ? "descending" : "ascending") : undefined;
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
    const shown = row.error ? columns.filter((column) => column.isText) : columns;
    const cells = [link ? element("a", link, place) : place, ...shown.map((c) => c.cell(row))];
    const colSpan = columns.length - shown.length;
    const reason = row.error && element("td", { className: "note", colSpan }, row.error);
    return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)), reason);
  }
}
