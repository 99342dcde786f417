// The HTTP API. Paths are relative, so the page also works under a proxy's prefix.

import { html } from "./dom.js";
import { recall } from "./session.js";

export class ApiError extends Error {
  /**
   * @param {number} status 0 when the service gave no answer.
   * @param {{detail?: string, errors?: Fault[]}} problem
   */
  constructor(status, problem) {
    super(problem.detail ?? `The service answered ${status}.`);
    this.status = status;
    /** @type {Fault[]} */
    this.faults = problem.errors?.length ? problem.errors : [{ detail: this.message }];
  }
}

/** @type {(error: unknown, ...statuses: number[]) => boolean} */
export const hasStatus = (error, ...statuses) =>
  error instanceof ApiError && statuses.includes(error.status);

/** @type {Record<Kind, string>} */
const ROUTES = {
  analysis: "v1/analyses",
  screen: "v1/screens",
  simulation: "v1/simulations",
  run: "v1/runs",
};

/** @param {Job} job */
export const isFinished = (job) => !["queued", "running"].includes(job.status);

/** @param {string} id */
export const jobPath = (id, rest = "") => `v1/jobs/${encodeURIComponent(id)}${rest}`;

/** @param {number} seconds */
const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

/** @param {unknown} error */
const isPassing = (error) => hasStatus(error, 0, 502, 503, 504);

/** @typedef {Omit<RequestInit, "headers"> & {headers?: Record<string, string>}} Options */

/** @type {(path: string, options?: Options) => Promise<Response>} */
export async function call(path, { headers, ...options } = {}) {
  const key = recall("key");
  let reply;
  try {
    reply = await fetch(path, {
      ...options,
      headers: { ...headers, ...(key && { Authorization: `Bearer ${key}` }) },
    });
  } catch {
    options.signal?.throwIfAborted();
    const detail = "The service cannot be reached. Check that it is running, and try again.";
    throw new ApiError(0, { detail });
  }
  if (reply.status === 401) dispatchEvent(new Event("key-needed"));
  if (reply.headers.get("Markph-Access") === "read") dispatchEvent(new Event("read-only"));
  if (!reply.ok) throw new ApiError(reply.status, await reply.json().catch(() => ({})));
  return reply;
}

/** @type {<T>(path: string, options?: Options) => Promise<T>} */
export const json = async (path, options) => (await call(path, options)).json();

/** @type {<T>(path: string, body: Fields, options?: Options) => Promise<T>} */
export const post = (path, body, { headers, signal } = {}) =>
  json(path, {
    method: "POST",
    body: JSON.stringify(body),
    headers: { ...headers, "Content-Type": "application/json" },
    signal,
  });

/** @type {(id: string, signal?: AbortSignal) => Promise<Dataset>} */
export const dataset = (id, signal) => json(`v1/datasets/${encodeURIComponent(id)}`, { signal });

/** @type {(file: File, options: string[][], signal: AbortSignal) => Promise<Dataset>} */
export function upload(file, options, signal) {
  const query = new URLSearchParams([["name", file.name], ...options]);
  const headers = { "Content-Type": "application/octet-stream" };
  return json(`v1/datasets?${query}`, { method: "POST", body: file, headers, signal });
}

/**
 * Where a job is posted. `screen` is the one that an analysis's mark was picked from.
 * @type {(kind: Kind, screen?: string) => string}
 */
export const routeOf = (kind, screen) =>
  ROUTES[kind] + (screen ? `?${new URLSearchParams({ screen })}` : "");

/** The last job that was posted, and its idempotency key. */
let last = { posted: "", key: "" };

/** Let the same request start a new job, as after its job has failed. */
export function forgetSubmission() {
  last = { posted: "", key: "" };
}

/**
 * Post a job, trying again while the service is briefly away. A repeat of the last request, such as
 * a double click, has the same idempotency key and so gives the same job.
 * @type {(route: string, request: Fields, signal: AbortSignal) => Promise<Job>}
 */
export async function submit(route, request, signal) {
  const posted = JSON.stringify([route, request]);
  if (posted !== last.posted) {
    last = { posted, key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
  }
  const headers = { "Idempotency-Key": last.key };
  for (let attempt = 1; ; attempt++) {
    try {
      return await post(route, request, { headers, signal });
    } catch (error) {
      if (!isPassing(error) || attempt === 3) throw error;
      await pause(attempt);
    }
  }
}

/**
 * Wait for a job to end. `onNews` gets the job, or null while the service is away.
 * @type {(id: string, onNews: (job: Job | null) => void, signal: AbortSignal) => Promise<Job>}
 */
export async function follow(id, onNews, signal) {
  for (;;) {
    try {
      /** @type {Job} */
      const job = await json(jobPath(id), { headers: { Prefer: "wait=1" }, signal });
      if (isFinished(job)) return job;
      onNews(job);
      await pause(0.1);
    } catch (error) {
      if (!isPassing(error)) throw error;
      onNews(null);
      await pause(2);
    }
  }
}

/** @param {string} id */
export const cancel = (id) => call(jobPath(id, "/cancel"), { method: "POST" });

/**
 * A link cannot carry the API key, so files are fetched and then handed over.
 * @param {string} path
 */
export const fileUrl = async (path) => URL.createObjectURL(await (await call(path)).blob());

/** @type {(path: string, name: string) => Promise<void>} */
export async function download(path, name) {
  const href = await fileUrl(path);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
