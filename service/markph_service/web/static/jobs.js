// The list of recent jobs, kept fresh while any is unfinished.

import * as api from "./api.js";
import { button, byId, fill, html } from "./dom.js";
import { clearFaults, showFaults } from "./faults.js";
import { addressOf, currentPlace } from "./place.js";

/** @type {Record<Kind, string>} */
const TITLES = { analysis: "Analysis", screen: "Screen", simulation: "Simulation" };

const [list, field] = [byId("jobs"), byId("jobs-field")];
let timer = 0;
let drawn = "";
let asked = 0;

/** @param {Job} job */
function entry(job) {
  const title = TITLES[job.kind] + (job.mark ? ` of ${job.mark}` : "");
  const when = new Date(job.created_at).toLocaleString([], {
    dateStyle: "medium",
    timeStyle: "short",
  });
  const cancel = () => api.cancel(job.id).then(refreshJobs, (error) => showFaults(error, field));
  return html(
    "li",
    { "aria-current": job.id === currentPlace().job && "true" },
    html("a", { href: addressOf({ job: job.id }), id: `open-${job.id}` }, title),
    job.dataset_name && html("span", {}, job.dataset_name),
    html("time", { datetime: job.created_at }, when),
    !api.isFinished(job) &&
      button("Cancel", cancel, {
        class: "link writes",
        id: `cancel-${job.id}`,
        "aria-label": `Cancel ${title}`,
      }),
    html("span", { class: `status ${job.status}` }, job.status),
  );
}

/** @param {Job[]} jobs */
function draw(jobs) {
  const state = JSON.stringify([location.hash, jobs.map(({ id, status }) => [id, status])]);
  if (state === drawn) return;
  drawn = state;
  const focused = list.querySelector(":focus")?.id;
  fill(list, jobs.length ? jobs.map(entry) : html("li", { class: "hint" }, "None yet."));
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
    /** @type {{items: Job[]}} */
    const { items } = await api.json("v1/jobs?limit=10&top_level=true");
    if (turn !== asked) return true;
    clearFaults(field);
    draw(items);
    if (!items.every(api.isFinished)) timer = setTimeout(refreshJobs, 1500);
  } catch (error) {
    if (api.hasStatus(error, 401)) return false;
    showFaults(error, field, { quietly: true });
    if (turn === asked) timer = setTimeout(refreshJobs, 5000);
  }
  return true;
}
