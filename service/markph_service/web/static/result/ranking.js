// A screen's marks, a page at a time: there may be tens of thousands.

import { mayWrite } from "../access.js";
import { warnings } from "../advice.js";
import { all, button, fill, hint, html, table } from "../dom.js";
import { showFaults } from "../faults.js";
import { count, pValue } from "../format.js";
import { addressOf } from "../place.js";
import { recall, remember } from "../session.js";

const PAGE = 25;

/**
 * The columns of p-values, the adjusted ones first, since a phone shows only the first few. Those
 * that no mark has are left out, and the CSV has more.
 * @typedef {ScreenedMark & {q: number | null, flagged: boolean}} RankedMark
 * @type {[string, (mark: RankedMark) => number | null | undefined][]}
 */
const P_VALUES = [
  ["Family-wise p", (mark) => mark.fwer_p_value],
  ["q", (mark) => mark.q],
  ["Holm p", (mark) => (mark.sieve ? null : mark.holm_p_value)],
  ["Unadjusted p", (mark) => mark.p_value],
  ["Wald p", (mark) => mark.wald_p_value],
];

/**
 * @param {string} job
 * @param {ScreenResult} result
 * @param {NonNullable<Findings["ranking"]>} reading
 * @param {(mark: ScreenedMark) => Promise<void>} analyse
 */
export function ranking(job, result, { fwer_threshold: alpha, q_values, flagged }, analyse) {
  const { filtered = [], settings } = result;
  const marks = result.marks.map((mark, at) => ({
    ...mark,
    q: q_values[at],
    flagged: flagged[at],
  }));
  const byQ = settings.q_threshold ? `, or q at most ${settings.q_threshold}` : "";
  const directed = marks.some(({ direction }) => direction);
  const columns = P_VALUES.filter(([, value]) => marks.some((mark) => value(mark) != null));
  const families = marks.some(({ family }) => family !== marks[0].family);
  const headings = [
    "Mark",
    ...columns.map(([title]) => title),
    ...(families ? ["Family"] : []),
    "Events",
    ...(directed ? ["Direction"] : []),
    "Warnings",
  ];

  const faults = html("div");

  /** @param {ScreenedMark} mark */
  function opener(mark) {
    const name = mark.name.split(/(?<=\.)/).flatMap((part) => [part, html("wbr")]);
    if (!mark.job_id && (mark.error || !mayWrite())) return html("span", {}, name);
    const link = mark.job_id
      ? html("a", { href: addressOf({ job: mark.job_id }) }, name)
      : button(name, () => analyse(mark).catch((error) => showFaults(error, faults)), {
          class: "link",
        });
    link.addEventListener("click", () =>
      remember("ranking", { job, first, search: search.value, opened: mark.name }),
    );
    return link;
  }

  /** @param {RankedMark} mark */
  const row = (mark) => ({
    strong: mark.flagged,
    cells: [
      opener(mark),
      ...columns.map(([, value]) => pValue(value(mark))),
      ...(families ? [mark.family] : []),
      `${mark.events ?? "–"}`,
      ...(directed ? [mark.direction ?? "–"] : []),
      mark.error
        ? "not tested"
        : [...new Set(mark.warnings.map(({ code }) => code.replaceAll("_", " ")))].join(", "),
    ],
  });

  const search = html("input", {
    type: "search",
    placeholder: "Find a mark",
    "aria-label": "Find a mark",
  });
  const [page, status] = [html("div"), html("span", { class: "hint", role: "status" })];
  let first = 0;
  const back = button("Previous", () => draw(first - PAGE));
  const on = button("Next", () => draw(first + PAGE));

  /** @param {number} from */
  function draw(from) {
    first = from;
    remember("ranking", { job, first, search: search.value });
    const sought = search.value.trim().toLowerCase();
    /** @param {string} name */
    const fits = (name) => name.toLowerCase().includes(sought);
    const [found, unseen] = [marks.filter(({ name }) => fits(name)), filtered.filter(fits)];
    const shown = found.slice(first, first + PAGE);
    const errors = shown.flatMap(({ name, error, error_mentions: mentions }) =>
      error ? { before: `${name} could not be tested. `, text: error, mentions } : [],
    );
    fill(
      page,
      table("Ranking", headings, shown.map(row)),
      warnings(errors),
      unseen.length > 0 &&
        hint(
          `Left out for too few events, ${count(unseen.length, "mark")}: ${unseen.slice(0, 8).join(", ")}${unseen.length > 8 ? ", …" : "."}`,
        ),
    );
    status.textContent = found.length
      ? `${first + 1}–${first + shown.length} of ${count(found.length, "mark")}`
      : "No tested mark has that name.";
    back.disabled = first === 0;
    on.disabled = first + PAGE >= found.length;
  }

  search.addEventListener("input", () => draw(0));
  const left = recall("ranking");
  search.value = left?.job === job ? left.search : "";
  draw(left?.job === job ? left.first : 0);
  const opened = all(page, "a, button").find(({ textContent }) => textContent === left?.opened);
  // As soon as the ranking is in the page.
  if (left?.job === job) queueMicrotask(() => opened?.focus());
  const paged = marks.length > PAGE;
  return html(
    "div",
    { id: "ranking" },
    html("h4", {}, "Every mark"),
    (paged || filtered.length > 0) &&
      html("div", { class: "row" }, search, status, paged && [back, on]),
    page,
    faults,
    hint(
      `Bold: family-wise p at most ${alpha}${byQ}. `,
      directed &&
        "Direction is what efficacy appears to do as the mark grows, which may be chance. ",
      "A mark’s name opens its own analysis.",
    ),
  );
}
