// A user's program, on the types that openapi-typescript makes from the OpenAPI document. It is only compiled.
import type { components, operations } from "./ssr";

type Schemas = components["schemas"];

export const interval: operations["create_interval"]["requestBody"]["content"]["application/json"] = {
  stress: { values: [1, 2, 3] },
  strength: { design: "known", distribution: { family: "normal", mean: 9, sd: 1 } },
};
export const batch: Schemas["BatchRequest"] = { items: [interval] };
export const allowable: Schemas["AllowableRequest"] = { strength: { values: [1, 2, 3] }, requirement: 0.9 };
export const check: Schemas["CheckBody"] = { requirement: 0.9, rows: [{ part: "A", stress: 1, strength: null }] };
export const query: operations["create_check"]["parameters"]["query"] = { group_by: ["part", "week"] };

// @ts-expect-error: values are numbers.
export const wrong: Schemas["IntervalRequest"] = { stress: { values: ["1"] }, strength: { values: [1] } };

export function lowerBound(job: Schemas["Job"]): number | null | undefined {
  if (job.kind === "interval") return job.result?.interval.lower;
  if (job.kind === "check") return job.result?.rows[0].lower;
  if (job.kind === "study") return job.result?.scenarios.length;
  // @ts-expect-error: no other kind of result has an interval.
  return job.result?.interval.lower;
}
