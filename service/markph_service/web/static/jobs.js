// The list of recent jobs, kept fresh while any is unfinished.

import * as api from "./api.js";
import { button, byId, fill, html } from "./dom.js";
import { clearFaults, showFaults } from "./faults.js";
import { dateAndTime } from "./format.js";
import { addressOf, currentPlace } from "./place.js";

const PAGE = 10;
const BANDWIDTH = "Bandwidth: ";

/**
 * A job, and those just before it that differ only in the bandwidth.
 * @typedef {[Job, ...Job[]]} Row
 */

const [list, field, more] = [byId("jobs"), byId("jobs-field"), byId("more-jobs")];
const search = byId("job-search", HTMLInputElement);
let wanted = PAGE;
let timer = 0;
let drawn = "";
let asked = 0;

/** @param {Job} job */
const titleOf = ({ title, kind, mark }) =>
  (title ?? kind[0].toUpperCase() + kind.slice(1)) + (mark ? ` of ${mark}` : "");

/** @param {Job} job */
const settingsOf = (job) => job.chosen_settings ?? [];

/** @param {Job} job */
const bandwidthOf = (job) =>
  settingsOf(job)
    .find((setting) => setting.startsWith(BANDWIDTH))
    ?.slice(BANDWIDTH.length) ?? "default";

/** @param {Job} job */
const allButBandwidth = (job) =>
  JSON.stringify([
    titleOf(job),
    job.links.dataset,
    settingsOf(job).filter((setting) => !setting.startsWith(BANDWIDTH)),
  ]);

/** @type {(row: Row, job: Job) => boolean} */
const belongsIn = (row, job) =>
  job.status === "succeeded" &&
  allButBandwidth(job) === allButBandwidth(row[0]) &&
  bandwidthOf(job) !== bandwidthOf(row[row.length - 1]);

/**
 * Read pages until there is a row more than is wanted, or none is left.
 * @param {() => boolean} isCurrent
 */
async function loadRows(isCurrent) {
  /** @type {Row[]} */
  const rows = [];
  const query = new URLSearchParams({
    top_level: "true",
    runs: "true",
    search: search.value.trim(),
  });
  while (rows.length <= wanted && isCurrent()) {
    /** @type {{items: Job[], next: string | null}} */
    const { items, next } = await api.json(`v1/jobs?${query}`);
    for (const job of items) {
      const last = rows.at(-1);
      if (last && belongsIn(last, job)) last.push(job);
      else rows.push([job]);
    }
    if (!next) break;
    query.set("cursor", new URL(next, location.href).searchParams.get("cursor") ?? "");
  }
  return rows;
}

/**
 * The settings that tell a job from the others that are listed for its file.
 * @type {(job: Job, listed: Job[]) => string[]}
 */
function differences(job, listed) {
  const alike = listed.filter(
    (other) =>
      other.dataset_name === job.dataset_name && (job.dataset_name || other.title === job.title),
  );
  const known = alike.filter(({ title }) => title);
  return settingsOf(job).filter(
    (each) => !known.every((other) => settingsOf(other).includes(each)),
  );
}

/** @type {(job: Job, text: string) => HTMLElement} */
const link = (job, text) =>
  html("a", { href: addressOf({ job: job.id }), id: `open-${job.id}` }, text);

/** @type {(row: Row, listed: Job[]) => HTMLElement} */
function entry(row, listed) {
  const [job, ...earlier] = row;
  const title = titleOf(job);
  const cancel = () => api.cancel(job.id).then(refreshJobs, (error) => showFaults(error, field));
  const differing = differences(job, listed);
  return html(
    "li",
    {
      "aria-current": row.some(({ id }) => id === currentPlace().job) && "true",
      title: settingsOf(job).join("\n"),
    },
    link(job, title),
    job.dataset_name && html("span", {}, job.dataset_name),
    html("time", { datetime: job.created_at }, dateAndTime(job.created_at)),
    !api.isFinished(job) &&
      button("Cancel", cancel, {
        class: "link writes",
        id: `cancel-${job.id}`,
        "aria-label": `Cancel ${title}`,
      }),
    html("span", { class: `status ${job.status}` }, job.status),
    differing.length > 0 && html("p", { class: "hint" }, differing.join(" · ")),
    earlier.length > 0 &&
      html(
        "p",
        { class: "hint row" },
        "Earlier bandwidths:",
        earlier.map((each) => link(each, bandwidthOf(each))),
      ),
  );
}

/** @param {Row[]} rows */
function draw(rows) {
  const listed = rows.flat();
  const none = search.value.trim() ? "No job has those words." : "None yet.";
  const state = JSON.stringify([location.hash, none, listed.map(({ id, status }) => [id, status])]);
  if (state === drawn) return;
  drawn = state;
  const focused = list.querySelector(":focus")?.id;
  fill(
    list,
    rows.length ? rows.map((row) => entry(row, listed)) : html("li", { class: "hint" }, none),
  );
  if (!focused) return;
  (
    document.getElementById(focused) ?? document.getElementById(focused.replace("cancel-", "open-"))
  )?.focus();
}

/** Returns whether the service let us in. */
export async function refreshJobs() {
  clearTimeout(timer);
  const turn = ++asked;
  try {
    const found = await loadRows(() => turn === asked);
    if (turn !== asked) return true;
    const rows = found.slice(0, wanted);
    clearFaults(field);
    draw(rows);
    more.hidden = found.length <= wanted;
    search.hidden = !rows.length && !search.value;
    if (!rows.every(([job]) => api.isFinished(job))) timer = setTimeout(refreshJobs, 1500);
  } catch (error) {
    if (api.hasStatus(error, 401)) return false;
    showFaults(error, field, { quietly: true });
    if (turn === asked) timer = setTimeout(refreshJobs, 5000);
  }
  return true;
}

more.addEventListener("click", () => {
  wanted += PAGE;
  refreshJobs();
});

search.addEventListener("input", () => {
  wanted = PAGE;
  clearTimeout(timer);
  timer = setTimeout(refreshJobs, 200);
});
