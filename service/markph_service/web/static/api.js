// The HTTP API. Paths are relative, so the page also works under a proxy's prefix.

import { html } from "./dom.js";
import { recall } from "./session.js";

export class ApiError extends Error {
  constructor(status, problem) {
    super(problem.detail ?? problem.title ?? `The service answered ${status}.`);
    this.status = status;
    this.faults = problem.errors?.length ? problem.errors : [{ detail: this.message }];
  }
}

export const isFinished = (job) => !["queued", "running"].includes(job.status);
export const jobPath = (id, rest = "") => `v1/jobs/${encodeURIComponent(id)}${rest}`;
const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
const isPassing = (error) => [0, 502, 503, 504].includes(error.status);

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
    throw new ApiError(0, { detail: "The service cannot be reached. Check that it is running, and try again." });
  }
  if (reply.status === 401) dispatchEvent(new Event("key-needed"));
  if (!reply.ok) throw new ApiError(reply.status, await reply.json().catch(() => ({})));
  return reply;
}

export const json = async (path, options) => (await call(path, options)).json();

export function upload(file, options, signal) {
  const query = new URLSearchParams({ name: file.name, ...options });
  const headers = { "Content-Type": "application/octet-stream" };
  return json(`v1/datasets?${query}`, { method: "POST", body: file, headers, signal });
}

/** Post a job, trying again under one idempotency key while the service is briefly away. */
export async function submit(kind, request, signal) {
  const headers = {
    "Content-Type": "application/json",
    "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-"),
  };
  for (let attempt = 1; ; attempt++) {
    try {
      return await json(`v1/${kind}`, { method: "POST", body: JSON.stringify(request), headers, signal });
    } catch (error) {
      if (!isPassing(error) || attempt === 3) throw error;
      await pause(attempt);
    }
  }
}

/** Wait for a job to end. `onNews` gets the job, or null while the service is away. */
export async function follow(id, onNews, signal) {
  for (;;) {
    try {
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

export const cancel = (id) => call(jobPath(id, "/cancel"), { method: "POST" });

/** A link cannot carry the API key, so files are fetched and then handed over. */
export const fileUrl = async (path) => URL.createObjectURL(await (await call(path)).blob());

export async function download(path, name) {
  const href = await fileUrl(path);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
