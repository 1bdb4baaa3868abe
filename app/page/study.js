// The task "Run a study".

import { methods } from "./choices.js";
import { distributionFields } from "./distribution.js";
import { element, fieldValues, onSubmit, table } from "./elements.js";
import { jobFooter, runJob } from "./jobs.js";

const PATH = "v1/jobs/studies";
const ONE_METHOD = ["auto", "nonparametric"];

// Returns the study that the form describes.
function requestOf(form, truths) {
  const { fitted, design, set_size, n_cycles, ranking_correlation, proportion, runs } = fieldValues(form);
  const censoring = proportion ? { censoring: { type: "type2", proportion } } : {};
  const sides = (sampling) => {
    const side = (distribution) =>
      distribution.family === "constant"
        ? { distribution, design: "known" }
        : { distribution, ...sampling, ...censoring, family: fitted ? undefined : distribution.family };
    return { stress: side(truths.stress.read()), strength: side(truths.strength.read()) };
  };
  const { stress, strength } = sides({});
  // Weibull sides share one shape unless told otherwise, which is wrong where the true shapes differ.
  const apart = !fitted && stress.distribution.shape !== strength.distribution.shape;
  return {
    runs,
    family: fitted,
    common_shape: apart ? false : undefined,
    scenarios: [
      { name: "srs", ...sides({ n: set_size * n_cycles }) },
      { name: design, baseline: "srs", ...sides({ design, set_size, n_cycles, ranking_correlation }) },
    ],
    // These two families have one method each, which is the default.
    intervals: ONE_METHOD.includes(fitted) ? [{}] : new FormData(form).getAll("method").map((method) => ({ method })),
  };
}

// Returns one figure of a study with its Monte-Carlo standard error, as text.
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

// Returns the tables of a study's estimators and intervals.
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
  const truth = (side) => distributionFields(document.getElementById(`true-${side}`), side);
  const truths = { stress: truth("stress"), strength: truth("strength") };
  const tick = ([value, label], position) =>
    element("label", {}, element("input", { type: "checkbox", name: "method", value, checked: position < 2 }), ` ${label}`);
  form.querySelector(".choices").append(...Object.entries(methods).map(tick));
  const write = () => {
    form.querySelector(".choices").disabled = ONE_METHOD.includes(form.elements.fitted.value);
    editor.value = JSON.stringify(requestOf(form, truths), null, 2);
  };
  form.addEventListener("input", (event) => event.target !== editor && write());
  write();
  onSubmit(panel, async (view, signal) => {
    const body = JSON.parse(editor.value);
    const job = await runJob(PATH, body, view, signal);
    const truths = new Set(job.result.scenarios.map((each) => Number(each.true_reliability.toPrecision(7))));
    const runs = job.result.runs.toLocaleString("en");
    const note = `The true R is ${[...truths].join(", ")}. ${runs} runs. After each ± is the Monte-Carlo standard error.`;
    view.replaceChildren(
      element("p", { className: "note" }, note),
      ...tables(job.result),
      ...jobFooter(job, PATH, body),
    );
  });
}
