// Running a job and following it. The address's fragment names the job on show.

import * as api from "./api.js";
import { onBandwidth, showBandwidth } from "./bandwidth.js";
import { curlCommand } from "./curl.js";
import { restoreDataset } from "./dataset.js";
import { byId } from "./dom.js";
import { clearFaults, showFaults } from "./faults.js";
import { readForm, unanswered } from "./form.js";
import { refreshJobs } from "./jobs.js";
import { showResult } from "./result.js";
import { recall, remember } from "./session.js";

const ROUTES = { analysis: "analyses", screen: "screens", simulation: "simulations" };
const currentJob = () => location.hash.slice(1);
let task;

/** Begin a task, abandoning the one before: its answer must not replace a newer one. */
function begin() {
  task?.abort();
  task = new AbortController();
  clearFaults(byId("output"));
  showBusy(false);
  return task.signal;
}

function showBusy(busy) {
  byId("progress").hidden = !busy;
  byId("output").setAttribute("aria-busy", busy);
  byId("empty").hidden = busy || !byId("result").hidden;
}

function showProgress(job) {
  const bar = byId("progress").querySelector("progress");
  if (job?.progress.fraction) bar.value = job.progress.fraction;
  else bar.removeAttribute("value");
  byId("stage").textContent = job ? job.progress.stage.replaceAll("_", " ") : "Reconnecting…";
}

function showCommand(kind, request) {
  byId("command").hidden = !request;
  if (request) byId("curl").textContent = curlCommand(kind, request);
}

async function follow(id, signal) {
  const sent = recall("sent")?.id === id ? recall("sent") : null;
  showProgress({ progress: { stage: "waiting" } });
  showBusy(true);
  try {
    const job = await api.follow(id, showProgress, signal);
    refreshJobs();
    if (job.status !== "succeeded") {
      throw new api.ApiError(409, job.error ?? { detail: "The job was cancelled." });
    }
    const result = job.result ?? (await api.json(api.jobPath(id, "/result"), { signal }));
    signal.throwIfAborted();
    showResult(job, result, (child) => (location.hash = child));
    showBandwidth(result);
    showCommand(ROUTES[job.kind], sent?.request ?? result.settings);
  } catch (error) {
    if (signal.aborted) return;
    byId("result").hidden = true;
    showCommand(sent?.kind, sent?.request);
    showFaults(error, byId("job-field"));
  }
  showBusy(false);
}

/** Submit a request. Its faults go to the fields of `form`, or else to `fallback`. */
async function run(kind, request, form, fallback) {
  clearFaults(form);
  const signal = begin();
  try {
    const { id } = await api.submit(kind, request, signal);
    remember("sent", { id, kind, request });
    if (id !== currentJob()) history.pushState(null, "", `#${id}`);
    if (form.id === "model") byId("result-title").focus();
    refreshJobs();
    await follow(id, signal);
  } catch (error) {
    showFaults(error, fallback, form);
  }
}

function openCurrent() {
  const signal = begin();
  byId("result").hidden = byId("command").hidden = true;
  if (currentJob()) follow(currentJob(), signal);
  else showBusy(false);
  refreshJobs();
}

async function start() {
  if (!(await refreshJobs())) return false;
  restoreDataset();
  if (currentJob()) openCurrent();
  return true;
}

for (const form of document.forms) form.addEventListener("submit", (event) => event.preventDefault());

byId("model").addEventListener("submit", () => {
  const faults = unanswered();
  if (faults.length) {
    clearFaults(byId("model"));
    showFaults({ faults }, byId("run-field"), byId("model"));
    return;
  }
  const { kind, request } = readForm();
  run(kind, request, byId("model"), byId("run-field"));
});

onBandwidth((request) => run("analyses", request, byId("output"), byId("smoothing")));

byId("cancel").addEventListener("click", () =>
  api.cancel(currentJob()).catch((error) => showFaults(error, byId("job-field"))));

addEventListener("hashchange", () => {
  openCurrent();
  byId("result-title").focus();
});

// A result left beside another file's form would pass for that file's.
addEventListener("new-data", () => {
  if (currentJob()) history.pushState(null, "", location.pathname);
  openCurrent();
});

addEventListener("key-needed", () => {
  byId("key-form").hidden = false;
  byId("key").focus();
});

byId("key-form").addEventListener("submit", async () => {
  remember("key", byId("key").value.trim());
  clearFaults();
  if (await start()) {
    byId("key").value = "";
    byId("key-form").hidden = true;
    byId("file").focus();
  } else {
    showFaults(new api.ApiError(401, { detail: "That key was not accepted." }), byId("key-field"));
  }
});

start();
