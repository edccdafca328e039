// Segments a series through a client whose types are generated from openapi.yaml. With a server running:
//
//     npm install && npm run build && npm start
//
// REGIMEN_URL and REGIMEN_KEY name another server than the local one. A web page calls `segment` in the same way, once
// the server has `--allow-origin` for it.
import createClient from "openapi-fetch";

import type { components, paths } from "./schema.js";

type Segmentation = components["schemas"]["Segmentation"];

const { REGIMEN_URL: baseUrl = "http://127.0.0.1:8080", REGIMEN_KEY: key } = process.env;
const api = createClient<paths>({ baseUrl, headers: key ? { Authorization: `Bearer ${key}` } : {} });

async function segment(values: (number | null)[]): Promise<Segmentation> {
  let reply = await api.POST("/v1/segment", { params: { query: { min_confidence: 0.5 } }, body: { values } });
  while (reply.data?.state === "queued" || reply.data?.state === "running") {
    reply = await api.GET("/v1/jobs/{id}", { params: { path: { id: reply.data.id }, query: { wait: 20 } } });
  }
  const { data: job, error: problem } = reply;
  if (!job) throw new Error(`${problem?.reason ?? reply.response.status}: ${problem?.detail}`);
  if (job.result && "change_points" in job.result) return job.result;
  throw new Error(job.error ? `${job.error.reason}: ${job.error.message}` : `the job was ${job.state}`);
}

const latencies = Array.from({ length: 100 }, (_, row) => (row < 60 ? 120 : 150) + 3 * Math.sin(row * row));
for (const change of (await segment(latencies)).change_points) {
  console.log(`row ${change.index}: ${change.kind} ${change.direction} by ${change.percent?.toFixed(0)}%`);
}
