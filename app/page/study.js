// The task "Run a study".

import { element, fieldValues, onSubmit, table } from "./elements.js";
import { jobFooter, runJob } from "./jobs.js";

const PATH = "v1/jobs/studies";

function requestOf(form) {
  const { reliability, shape, design, set_size, n_cycles, ranking_correlation, proportion, runs } = fieldValues(form);
  const censoring = proportion ? { censoring: { type: "type2", proportion } } : {};
  const sides = (sampling) => {
    const side = (scale) => ({ distribution: { family: "weibull", shape, scale }, ...sampling, ...censoring });
    return { stress: side(1), strength: side((reliability / (1 - reliability)) ** (1 / shape)) };
  };
  return {
    runs,
    scenarios: [
      { name: "srs", ...sides({ n: set_size * n_cycles }) },
      { name: design, baseline: "srs", ...sides({ design, set_size, n_cycles, ranking_correlation }) },
    ],
    intervals: new FormData(form).getAll("method").map((method) => ({ method })),
  };
}

function measured(summary, name, scale = 1) {
  if (summary[name] === null) return "–";
  const error = scale * summary[`${name}_se`];
  const value = scale * summary[name];
  if (!(error > 0)) return String(Number(value.toPrecision(3)));
  // As many digits as show the error's first two.
  const places = Math.max(1 - Math.floor(Math.log10(error)), 0);
  if (places > 7) return `${value.toExponential(2)} ± ${error.toExponential(1)}`;
  return `${value.toFixed(places)} ± ${error.toFixed(places)}`;
}

function tables({ scenarios }) {
  const rows = (list, cells) =>
    scenarios.flatMap((scenario) => scenario[list].map((each) => [scenario.name, ...cells(each), each.failed]));
  const estimators = rows("estimators", (each) => [
    each.estimator,
    ...["bias", "mse", "relative_efficiency"].map((name) => measured(each, name)),
  ]);
  const intervals = rows("intervals", (each) => [
    [each.method, each.estimator !== "ml" && each.estimator, each.resampling].filter(Boolean).join(", "),
    measured(each, "coverage", 100),
    measured(each, "mean_length"),
  ]);
  return [
    estimators.length > 0 && [
      element("h2", {}, "Estimators"),
      table(["Scenario", "Estimator", "#Bias", "#MSE", "#Efficiency", "#Failed runs"], estimators),
    ],
    intervals.length > 0 && [
      element("h2", {}, "Intervals"),
      table(["Scenario", "Method", "#Coverage (%)", "#Mean length", "#Failed runs"], intervals),
    ],
  ].filter(Boolean).flat();
}

export function setUpStudy(panel) {
  const form = panel.querySelector("form");
  const editor = form.elements.request;
  const write = () => (editor.value = JSON.stringify(requestOf(form), null, 2));
  form.addEventListener("input", (event) => event.target !== editor && write());
  write();
  onSubmit(panel, async (view, signal) => {
    const body = JSON.parse(editor.value);
    const job = await runJob(PATH, body, view, signal);
    const note = `${job.result.runs.toLocaleString("en")} runs. After each ± is the Monte-Carlo standard error.`;
    view.replaceChildren(
      element("p", { className: "note" }, note),
      ...tables(job.result),
      ...jobFooter(job, PATH, body),
    );
  });
}
