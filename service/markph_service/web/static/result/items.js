// A run's items, each of which opens as a job of its own.

import { hint, html, table } from "../dom.js";
import { addressOf } from "../place.js";
import { wording } from "../wording.js";

/**
 * The report's table of primary results, with a link on each item's name.
 * @type {(result: RunResult, summary: Findings["tables"][number]) => Node[]}
 */
export function itemsTable({ items }, { title, headings, rows, strong = [], note = "" }) {
  const jobs = items.map((item) => item.job_id);
  const linked = rows.map(([name, ...rest], index) => {
    // A row of one cell names a cohort, and the others are the items in order.
    const job = rest.length > 0 && jobs.shift();
    const first = job ? html("a", { href: addressOf({ job }) }, name) : name;
    return { cells: [first, ...rest], strong: strong.includes(index) };
  });
  return [table(title, headings, linked), hint(wording(note))];
}
