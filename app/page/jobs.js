// Runs a queued job, with a progress bar and a cancel button.

import { Problem, call, callJson, curlBox, tableCurlBox } from "./api.js";
import { actionButton, element, save } from "./elements.js";

const PASSING = ["unreachable", "queue_unavailable", "overloaded"];

// Submits a job, and returns it once it has succeeded. A newer submission's signal cancels it.
export async function runJob(path, body, view, signal) {
  let job = await callJson(path, body);
  const address = `v1/jobs/${job.id}`;
  const cancel = () => call(`${address}/cancel`, undefined, "POST");
  const bar = element("progress", { max: 1, value: 0, ariaLabel: "Progress" });
  const status = element("span", {}, "Queued");
  view.replaceChildren(
    element("p", { className: "actions" }, bar, status, actionButton("Cancel", cancel)),
    (body instanceof FormData ? tableCurlBox : curlBox)(path, body),
  );
  while (!job.finished_at) {
    try {
      job = signal.aborted ? await (await cancel()).json() : await callJson(`${address}?wait=0.5`);
      bar.value = job.progress;
      status.textContent = job.status === "queued" ? "Queued" : `${Math.floor(100 * job.progress)}%`;
    } catch (error) {
      if (!PASSING.includes(error.code)) throw error;
      status.textContent = "Waiting for the service…";
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  }
  if (job.status === "cancelled") throw new Problem({ detail: "The job was cancelled." });
  if (job.error) throw new Problem(job.error);
  return job;
}

// Returns the route used and its result. Work that is too much for the first route is queued at the second.
export async function inlineOrQueued([inline, queued], body, view, signal) {
  try {
    return [inline, await callJson(inline, body)];
  } catch (error) {
    if (error.code !== "too_expensive" && !(error.code === "too_large" && body.items)) throw error;
    return [queued, (await runJob(queued, body, view, signal)).result];
  }
}

// Returns the button that saves a job's result as CSV, and the curl command that repeats it.
export function jobFooter(job, path, body) {
  const download = async () => save(await (await call(`v1/jobs/${job.id}/result.csv`)).blob(), `${job.kind}.csv`);
  return [
    element("p", { className: "actions" }, actionButton("Save as CSV", download)),
    curlBox(path, { ...body, seed: job.result.seed }),
  ];
}
