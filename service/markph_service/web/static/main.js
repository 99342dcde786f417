// Running a job and following it, with the form and the result kept in step.

import { mayWrite, signIn } from "./access.js";
import * as api from "./api.js";
import { byId } from "./dom.js";
import { clearFaults, showFaults } from "./faults.js";
import { unreadable } from "./form/controls.js";
import * as inputs from "./form/inputs.js";
import { unanswered } from "./form/request.js";
import { refreshJobs } from "./jobs.js";
import { currentPlace, moveTo } from "./place.js";
import { showBandwidth, stopSliding } from "./result/bandwidth.js";
import { showCommand } from "./result/curl.js";
import { loadFinished, screenOf } from "./result/finished.js";
import { showBusy, showProgress } from "./result/progress.js";
import { showResult } from "./result/view.js";
import { recall, remember } from "./session.js";

let task = new AbortController();

/**
 * The job on show: its request, and what the form said when it described that job.
 * @type {{request: Fields, form: string} | undefined}
 */
let shown;

/**
 * The screen that any mark analysed from here is picked from.
 * @type {string | undefined}
 */
let pickedFrom;

const formText = () => JSON.stringify(inputs.readRequest());

/** Begin a task, abandoning the one before: its answer must not replace a newer one. */
function begin() {
  task.abort();
  stopSliding();
  task = new AbortController();
  clearFaults(byId("output"));
  showBusy(false);
  return task.signal;
}

/** Mark the result as stale if the form has left it, and keep the form for a reload. */
function noteForm() {
  const stale = shown !== undefined && shown.form !== formText();
  byId("stale").hidden = !stale;
  byId("output").classList.toggle("stale", stale);
  byId("smoothing").toggleAttribute("disabled", stale || !mayWrite());
  remember("edits", { job: currentPlace().job, ...inputs.readEdits() });
}

function clearResult() {
  shown = pickedFrom = undefined;
  api.forgetSubmission();
  byId("result").hidden = byId("command").hidden = byId("stale").hidden = true;
  inputs.showFormNote();
  return begin();
}

/** A result left beside another file's form would pass for that file's. */
function leaveJob() {
  moveTo({ job: "" });
  clearResult();
  noteForm();
  refreshJobs();
}

/**
 * Follow a job to its end and show it. `form` is what the form said of it.
 * @type {(job: Job, request: Fields, form: string, signal: AbortSignal) => Promise<void>}
 */
async function watch({ id, kind, screen_id: screen }, request, form, signal) {
  // No form describes a whole plan, so none can leave it.
  shown = kind === "run" ? undefined : { request, form };
  pickedFrom = screen ?? pickedFrom;
  noteForm();
  showCommand(api.routeOf(kind, screen ?? undefined), request);
  showBusy(true);
  try {
    const job = await api.follow(id, showProgress, signal);
    refreshJobs();
    if (job.status !== "succeeded") {
      throw new api.ApiError(409, job.error ?? { detail: "The job was cancelled." });
    }
    const finished = await loadFinished(job, currentPlace().screen, signal);
    signal.throwIfAborted();
    pickedFrom = kind === "screen" ? id : (screenOf(finished) ?? pickedFrom);
    showResult(finished, analyseMark);
    showBandwidth(finished.result, rerun);
  } catch (error) {
    if (signal.aborted) return;
    api.forgetSubmission();
    byId("result").hidden = true;
    showFaults(error, byId("job-field"));
  }
  showBusy(false);
}

/**
 * Submit a request, and show its job. A refusal is thrown, and leaves the last result as it was.
 * `describe` makes the form say what the request does, once that has been accepted.
 * @param {Kind} kind
 * @param {Fields} request
 * @param {{describe?: (signal: AbortSignal) => unknown, inPlace?: boolean, replace?: boolean}} how
 */
async function run(kind, request, { describe, inPlace, replace } = {}) {
  let said = formText();
  const route = api.routeOf(kind, kind === "analysis" ? pickedFrom : undefined);
  const signal = begin();
  showBusy(true, "checking");
  try {
    const job = await api.submit(route, request, signal);
    if (!inPlace) inputs.showFormNote();
    if (describe) {
      await describe(signal);
      said = formText();
    }
    moveTo({ job: job.id }, replace);
    refreshJobs();
    if (!inPlace) {
      byId("result").hidden = true;
      byId("result-title").focus();
    }
    await watch(job, request, said, signal);
  } catch (error) {
    if (signal.aborted) return;
    showBusy(false);
    // The user is told that the screen has gone, and may then run the mark alone.
    if (error instanceof api.ApiError && error.faults[0].pointer === "/screen") {
      pickedFrom = undefined;
    }
    throw error;
  }
}

function runForm() {
  const form = inputs.currentForm();
  const planning = inputs.isPlanning();
  /** @param {unknown} error */
  const refuse = (error) =>
    showFaults(error, byId(planning ? "plan-field" : "run-field"), { form });
  const errors = [...unreadable(form), ...(planning ? [] : unanswered(inputs.readDraft()))];
  clearFaults(form);
  if (errors.length) return refuse(new api.ApiError(422, { errors }));
  const { kind, request } = inputs.readRequest();
  run(kind, request).catch(refuse);
}

/** @type {import("./result/bandwidth.js").Rerun} */
async function rerun(bandwidth, replace) {
  if (!shown) return;
  const request = { ...shown.request, smoothing: { ...shown.request.smoothing, bandwidth } };
  const describe = () => {
    byId("bandwidth", HTMLInputElement).value = `${bandwidth ?? ""}`;
  };
  await run("analysis", request, { describe, inPlace: true, replace });
}

/**
 * Analyse a mark that its screen queued no analysis for.
 * @type {(screen: string, mark: ScreenedMark) => Promise<void>}
 */
async function analyseMark(screen, mark) {
  const path = api.jobPath(screen, `/mark-request?${new URLSearchParams({ mark: mark.name })}`);
  /** @type {Fields} */
  const request = await api.json(path, { signal: begin() });
  await run("analysis", request, {
    describe: (signal) => inputs.restoreRequest("analysis", request, signal),
  });
}

/**
 * Show the job that the address names, beside its own data and form.
 * @param {inputs.Edits | null} [edited] The forms before a reload.
 */
async function openCurrent(edited) {
  const signal = clearResult();
  const id = currentPlace().job;
  refreshJobs();
  try {
    if (!id) return edited && (await inputs.restoreEdits(edited, signal));
    showBusy(true, "opening");
    /** @type {[Job, Fields]} */
    const [job, request] = await Promise.all([
      api.json(api.jobPath(id), { signal }),
      api.json(api.jobPath(id, "/request"), { signal }),
    ]);
    if (job.kind !== "run") await inputs.restoreRequest(job.kind, request, signal);
    const said = formText();
    if (edited) await inputs.restoreEdits(edited, signal);
    await watch(job, request, said, signal);
  } catch (error) {
    if (signal.aborted) return;
    showBusy(false);
    showFaults(error, byId("job-field"));
  }
}

addEventListener("submit", (event) => event.preventDefault());

for (const id of ["model", "plan"]) {
  const form = byId(id);
  form.addEventListener("input", noteForm);
  form.addEventListener("submit", runForm);
}

byId("mode").addEventListener("change", () => {
  inputs.setPlanning(byId("planning", HTMLInputElement).checked);
  leaveJob();
});

byId("restore").addEventListener("click", () => openCurrent());

byId("cancel").addEventListener("click", () =>
  api.cancel(currentPlace().job).catch((error) => showFaults(error, byId("job-field"))),
);

function openLinked() {
  openCurrent();
  byId("result-title").focus();
}

addEventListener("hashchange", openLinked);
// A link to the address on show changes nothing, but its job may have failed to open.
addEventListener("click", ({ target }) => {
  if (target instanceof HTMLAnchorElement && target.href === location.href) openLinked();
});
addEventListener("new-trial", leaveJob);
addEventListener("new-tables", noteForm);

signIn(async () => {
  if (!(await refreshJobs())) return false;
  const saved = recall("edits");
  openCurrent(saved?.job === currentPlace().job ? saved : null);
  return true;
});
