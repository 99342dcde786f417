// All that the service has to say about a job that has succeeded.

import * as api from "../api.js";

/** @typedef {{job: Job, screen?: string, result: Result, findings: Findings}} Finished */

const SCREEN_GONE = {
  code: "screen_deleted",
  message:
    "This mark was picked from a screen that has been deleted or has expired. " +
    "Its p-values here are not adjusted for the other marks.",
};

/**
 * The screen that a job's mark was picked from.
 * @param {Finished} finished
 */
export const screenOf = ({ screen, result }) =>
  screen ?? (result.kind === "analysis" ? result.screened?.screen_id : null) ?? undefined;

/**
 * `screen` is one that the address names. The service knows of any other.
 * @type {(job: Job, screen: string | undefined, signal: AbortSignal) => Promise<Finished>}
 */
export async function loadFinished(job, screen, signal) {
  const query = new URLSearchParams({ reader: "page", ...(screen && { screen }) });
  try {
    /** @type {[Result, Findings]} */
    const [result, findings] = await Promise.all([
      job.result ?? api.json(api.jobPath(job.id, "/result"), { signal }),
      api.json(api.jobPath(job.id, `/findings?${query}`), { signal }),
    ]);
    return { job, screen, result, findings };
  } catch (error) {
    if (!screen || !api.hasStatus(error, 404)) throw error;
    const alone = await loadFinished(job, undefined, signal);
    alone.findings.warnings.unshift(SCREEN_GONE);
    return alone;
  }
}
