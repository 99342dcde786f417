// The list of recent jobs, kept fresh while any is unfinished.

import * as api from "./api.js";
import { button, byId, html } from "./dom.js";
import { clearFaults, showFaults } from "./faults.js";

const list = byId("jobs");
let timer;
let drawn;
let asked = 0;

function entry(job, current) {
  const title = `${job.kind[0].toUpperCase()}${job.kind.slice(1)} ${job.id.slice(-8)}`;
  const when = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const cancel = () => api.cancel(job.id).then(refreshJobs, (error) => showFaults(error, byId("jobs-field")));
  return html("li", { "aria-current": job.id === current && "true" },
    html("a", { href: `#${job.id}`, id: `open-${job.id}` }, title),
    html("time", { datetime: job.created_at }, when),
    !api.isFinished(job) && button("Cancel", cancel, { class: "link", id: `cancel-${job.id}`, "aria-label": `Cancel ${title}` }),
    html("span", { class: `status ${job.status}` }, job.status),
  );
}

/** Returns whether the service let us in. */
export async function refreshJobs() {
  clearTimeout(timer);
  const turn = ++asked;
  try {
    const { items } = await api.json("v1/jobs?limit=10&top_level=true");
    if (turn !== asked) return true;
    clearFaults(byId("jobs-field"));
    const current = location.hash.slice(1);
    const state = JSON.stringify([current, items.map(({ id, status }) => [id, status])]);
    if (state !== drawn) {
      drawn = state;
      const focused = list.contains(document.activeElement) && document.activeElement.id;
      list.replaceChildren(...items.map((job) => entry(job, current)));
      if (!items.length) list.append(html("li", { class: "hint" }, "None yet."));
      if (focused) (byId(focused) ?? byId(focused.replace("cancel-", "open-")))?.focus();
    }
    if (!items.every(api.isFinished)) timer = setTimeout(refreshJobs, 1500);
  } catch (error) {
    if (error.status === 401) return false;
    showFaults(error, byId("jobs-field"));
    if (turn === asked) timer = setTimeout(refreshJobs, 5000);
  }
  return true;
}
