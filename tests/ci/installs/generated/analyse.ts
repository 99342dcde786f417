// An analysis through openapi-fetch, typed by openapi-typescript's `schema.d.ts`.
import createClient from "openapi-fetch";
import type { paths } from "./schema.js";

export async function analyse(baseUrl: string, trial: string) {
  const client = createClient<paths>({ baseUrl });
  const wait = { header: { Prefer: "wait=60" } };

  const upload = await client.POST("/v1/datasets", {
    body: trial,
    bodySerializer: (file) => file,
    headers: { "Content-Type": "application/octet-stream" },
  });
  if (upload.error) throw new Error(upload.error.detail);

  const job = await client.POST("/v1/analyses", {
    params: wait,
    body: {
      dataset_id: upload.data.id,
      model: { time: "days", event: "infected", mark: "distance", treatment: "arm" },
    },
  });
  if (job.error) throw new Error(job.error.detail);
  const result = job.data.result;
  if (result?.kind !== "analysis") throw new Error(`The job is ${job.data.status}.`);

  const figure = await client.GET("/v1/jobs/{job_id}/figures/{name}.{format}", {
    params: { path: { job_id: job.data.id, name: "ve", format: "svg" } },
    parseAs: "text",
  });
  const refusal = await client.POST("/v1/simulations", { body: { scenario: "M1", subjects: 1 } });
  return {
    ve: result.ve?.estimate,
    p_value: result.tests.constant_efficacy.score_trend.p_value,
    figure: figure.data?.includes("<svg"),
    refused: refusal.error?.errors[0]?.pointer,
  };
}
