// The left of the page as one thing: the tables and model of an analysis, or a trial's plan.

import * as api from "../api.js";
import { readRules, showRules } from "../data/features.js";
import { alignmentIds, currentDraft, failTrial, holdTables, resume } from "../data/files.js";
import { tables } from "../data/tables.js";
import { byId, fill } from "../dom.js";
import { warning } from "../wording.js";
import { readControls } from "./controls.js";
import { modelForm, showModel } from "./model.js";
import { planForm, showPlan, toPlanRequest } from "./plan.js";
import { toDraft, toRequest } from "./request.js";
import { unheld } from "./unheld.js";

export const isPlanning = () => !planForm.hidden;

export const currentForm = () => (isPlanning() ? planForm : modelForm);

export const readDraft = () => readControls(currentForm());

export const readRequest = () => (isPlanning() ? toPlanRequest : toRequest)(readDraft());

/** @param {boolean} planning */
export function setPlanning(planning) {
  byId("analyse").hidden = planning;
  planForm.hidden = !planning;
  byId(planning ? "planning" : "analysing", HTMLInputElement).checked = true;
  byId("empty-analysis").hidden = planning;
  byId("empty-plan").hidden = !planning;
}

/** @param {string} [message] */
export const showFormNote = (message) => fill(byId("form-note"), message && warning(message));

/** @type {(id: string | undefined, signal: AbortSignal) => Promise<Dataset | undefined>} */
const stored = async (id, signal) =>
  id
    ? ([tables.trial, tables.joined].find((each) => each?.id === id) ?? api.dataset(id, signal))
    : undefined;

/**
 * Features outlast their alignments, so none is returned if any has gone.
 * @type {(ids: string[], signal: AbortSignal) => Promise<Dataset[]>}
 */
const storedAlignments = (ids, signal) =>
  Promise.all(ids.map((id) => api.dataset(id, signal))).catch((error) => {
    if (api.hasStatus(error, 404)) return [];
    throw error;
  });

/** @typedef {{trial?: string, joined?: string, alignments?: string[]}} Ids */

/**
 * Bring back stored tables. Returns whether they are all still stored.
 * @type {(ids: Ids, signal: AbortSignal) => Promise<boolean>}
 */
async function restoreTables(ids, signal) {
  try {
    const [trial, joined] = await Promise.all(
      [ids.trial, ids.joined].map((id) => stored(id, signal)),
    );
    const alignments = await storedAlignments(
      joined?.alignment_ids ?? ids.alignments ?? [],
      signal,
    );
    signal.throwIfAborted();
    holdTables(trial, joined, alignments);
    return Boolean(trial);
  } catch (error) {
    signal.throwIfAborted();
    holdTables();
    if (!api.hasStatus(error, 404)) failTrial(error);
    else showFormNote("The data has been deleted or has expired, so its form cannot be shown.");
    return false;
  }
}

/**
 * Show a job's own data and settings.
 * @type {(kind: Kind, request: Fields, signal: AbortSignal) => Promise<void>}
 */
export async function restoreRequest(kind, request, signal) {
  showFormNote();
  setPlanning(kind === "simulation");
  if (kind === "simulation") {
    const isProtocol = Boolean(request.scenario.efficacy);
    showPlan(isProtocol ? request : {});
    if (!isProtocol)
      showFormNote("This simulates one of the paper’s models, which the form cannot hold.");
    return;
  }
  const ids = { trial: request.dataset_id, joined: request.join?.dataset_id };
  if (!(await restoreTables(ids, signal))) return;
  showModel(toDraft(kind, request));
  const lost = unheld(modelForm, request, readRequest().request);
  if (!lost.length) return;
  const names = lost.map((name) => `\`${name}\``).join(", ");
  showFormNote(`The form cannot hold all of this job’s settings: Run would change ${names}.`);
}

/** All that has been chosen or typed, in the form that is hidden too. */
export const readEdits = () => ({
  planning: isPlanning(),
  plan: readControls(planForm),
  ids: { trial: tables.trial?.id, joined: tables.joined?.id, alignments: alignmentIds() },
  rules: readRules(),
  model: currentDraft(),
});

/** @typedef {ReturnType<typeof readEdits>} Edits */

/**
 * Show the forms as they were before a reload.
 * @type {(edits: Edits, signal: AbortSignal) => Promise<void>}
 */
export async function restoreEdits({ planning, plan, ids, rules, model }, signal) {
  setPlanning(planning);
  showPlan(plan);
  // A note is there already if opening the job found that its data has gone.
  const gone = !planning && !tables.trial && byId("form-note").hasChildNodes();
  if (gone || !ids.trial || !(await restoreTables(ids, signal))) return;
  showRules(rules);
  resume(model);
}
