// A finished job. Its sentences, tables and captions are the report's, and are not worded here.

import { tables } from "../data/tables.js";
import { byId, fill, hint, html, section, table } from "../dom.js";
import { dateAndTime } from "../format.js";
import { addressOf } from "../place.js";
import { warning, wording } from "../wording.js";
import { chart, hasCurve } from "./chart.js";
import { downloads, figure, showFigureOptions } from "./figures.js";
import { screenOf } from "./finished.js";
import { itemsTable } from "./items.js";
import { ranking } from "./ranking.js";

/** @param {Findings["findings"][number]} finding */
const card = ({ title, headline, verdict, figure: number }) =>
  html(
    "div",
    { "data-verdict": verdict ?? undefined },
    html("dt", {}, title),
    html("dd", { class: "value" }, headline),
    html("dd", {}, number),
  );

/** @param {Findings["tables"][number]} described */
const tableSection = ({ title, headings, rows, strong = [], note = "" }) =>
  section(title, () => [
    table(
      title,
      headings,
      rows.map((cells, index) => ({ cells, strong: strong.includes(index) })),
    ),
    hint(wording(note)),
  ]);

/** @typedef {import("./finished.js").Finished} Finished */

/** @param {Finished} finished */
function source(finished) {
  const { job, result, findings } = finished;
  const join = "join" in result.settings ? result.settings.join : null;
  const joined = tables.joined?.id === join?.dataset_id ? tables.joined?.name : null;
  const name = [
    job.dataset_name ?? findings.data_name ?? "unnamed",
    join && (joined ?? "a second table"),
  ]
    .filter(Boolean)
    .join(" + ");
  const screen = screenOf(finished);
  const parent = screen ?? job.parent_id;
  const isItem = job.chosen_settings?.some((setting) => setting.startsWith("Item: "));
  const back = `Back to the ${isItem ? "run" : "screen"}`;
  return html(
    "p",
    { class: "hint", id: "source" },
    job.kind !== "simulation" && ["Data: ", html("b", {}, name), " · "],
    dateAndTime(job.created_at),
    parent ? [" · ", html("a", { href: addressOf({ job: parent }) }, back)] : null,
  );
}

/**
 * @param {Finished} finished
 * @param {(screen: string, mark: ScreenedMark) => Promise<void>} analyseMark
 */
export function showResult(finished, analyseMark) {
  const { job, screen, result, findings } = finished;
  const place = { job: job.id, screen };
  // The page's own chart has the kernel curve alone.
  const charted =
    result.kind === "analysis" && hasCurve(result) && !result.density_ratio && !result.ve_by_value;
  const [first] = findings.figures;
  const main = charted ? undefined : first;
  showFigureOptions(job, charted ? () => figure(place, first) : undefined);
  const answers = findings.findings.filter(({ headline }) => headline);
  fill(
    byId("summary"),
    html("h3", {}, findings.title),
    source(finished),
    answers.length > 0 && html("dl", { class: "answers" }, answers.map(card)),
    findings.warnings.map(({ message }) => warning(message)),
    result.kind === "run" && itemsTable(result, findings.tables[0]),
    charted ? chart(result) : main && figure(place, main),
  );
  fill(
    byId("findings"),
    html("h4", {}, "Findings"),
    findings.findings.map(({ text }) => html("p", {}, text)),
    result.kind === "screen" &&
      findings.ranking &&
      ranking(job.id, result, findings.ranking, (mark) => analyseMark(job.id, mark)),
  );
  fill(byId("downloads"), downloads(place));
  fill(
    byId("details"),
    findings.tables.slice(result.kind === "run" ? 1 : 0).map(tableSection),
    findings.figures
      .filter((each) => each !== main)
      .map((each) => section(`Figure: ${each.title}`, () => [figure(place, each)])),
  );
  byId("result").hidden = false;
}
