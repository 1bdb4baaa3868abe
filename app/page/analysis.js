// The task "Analyse data".

import { call, callJson, curlBox } from "./api.js";
import { diagnosticsView } from "./diagnostics.js";
import { actionButton, element, fieldValues, onSubmit, save, withCode } from "./elements.js";
import { runJob } from "./jobs.js";
import { readSamples, setUpSource } from "./source.js";
import { VERDICTS, summaryRows, verdictSentence } from "./wording.js";

const PLOTS = {
  interference: "Failures come from where the densities overlap, but that area is not 1 − R.",
  confidence: "The lower bound of R at each confidence level.",
  probability: "Points near a straight line support the family.",
  ecdf: "The data alone (steps) against the fit (smooth).",
  bootstrap: "The resampled estimates.",
};

const options = document.getElementById("options");

function requestOf({ stress, strength }) {
  const { strength_family: family, imperfect = "", common_shape: common, ...fields } = fieldValues(options);
  const sides = { stress, strength: { ...strength, family } };
  const ranked = imperfect.split(" ").filter((side) => side && !["srs", "known"].includes(sides[side].design));
  // With no ranked side to apply it to, the service is left to say so.
  for (const side of ranked.length ? ranked : imperfect.split(" ").filter(Boolean)) {
    sides[side] = { ...sides[side], ranking: "imperfect" };
  }
  return { ...sides, ...fields, common_shape: common && common === "true" };
}

function choose(fields) {
  for (const [name, value] of Object.entries(fields)) options.elements[name].value = value ?? "";
}

function applyRecommendation(request, fields) {
  const ranking = (side) => fields[side]?.ranking ?? request[side].ranking;
  choose({
    family: fields.family,
    common_shape: fields.common_shape,
    strength_family: fields.strength?.family,
    imperfect: ["stress", "strength"].filter((side) => ranking(side) === "imperfect").join(" "),
    estimator: "",
    method: "",
    resampling: "",
  });
  document.getElementById("more").open = true;
  options.form.requestSubmit();
}

function verdictBox(result, warnings) {
  const verdict = result.decision?.verdict;
  return element(
    "div",
    { className: `verdict ${verdict ?? ""}`, role: "status" },
    verdict && element("strong", {}, VERDICTS[verdict]),
    element("p", {}, verdictSentence(result)),
    warnings.length > 0 && element("p", {}, `Read the warning${warnings[1] ? "s" : ""} below before relying on this.`),
  );
}

async function drawPlots(holder, request, result, signal) {
  for (const [kind, caption] of Object.entries(PLOTS)) {
    if (signal.aborted || (kind === "bootstrap" && !result.bootstrap)) return;
    try {
      const src = URL.createObjectURL(await (await call(`v1/plots/${kind}`, request)).blob());
      signal.addEventListener("abort", () => URL.revokeObjectURL(src));
      const picture = element("img", { src, alt: `The ${kind} plot` });
      holder.append(element("figure", {}, picture, element("figcaption", {}, caption)));
    } catch (error) {
      holder.append(element("p", { className: "note" }, `There is no ${kind} plot. ${error.message}`));
    }
  }
}

async function analyse(view, signal) {
  const samples = await readSamples();
  const asked = requestOf(samples);
  let path = "v1/intervals";
  const result = await callJson(path, asked).catch(async (error) => {
    if (error.code !== "too_expensive") throw error;
    path = "v1/jobs/intervals";
    return (await runJob(path, asked, view, signal)).result;
  });
  // The plots and the report must show these very resamples.
  const request = { ...asked, seed: result.bootstrap?.seed ?? asked.seed };
  const warnings = [...samples.warnings, ...result.warnings];
  const [checks, figures] = [element("div"), element("div", { className: "figures" })];
  const check = async () => {
    const { stress, strength, family, common_shape, confidence, seed } = request;
    const found = await callJson("v1/diagnostics", { stress, strength, family, common_shape, confidence, seed });
    checks.replaceChildren(...diagnosticsView(found, () => applyRecommendation(request, found.recommendation.fields)));
  };
  const report = async () => save(await (await call("v1/reports", request)).blob(), "report.html");
  const warning = ({ code, message }) => element("li", {}, withCode(message), " ", element("small", {}, code));
  view.replaceChildren(
    verdictBox(result, warnings),
    element("dl", {}, summaryRows(request, result).map(([label, text]) => [element("dt", {}, label), element("dd", {}, text)])),
    warnings.length ? element("ul", { className: "warnings" }, warnings.map(warning)) : "",
    element("p", { className: "actions" }, actionButton("Check the model", check), actionButton("Save the report", report)),
    checks,
    figures,
    curlBox(path, request),
  );
  drawPlots(figures, request, result, signal);
}

export function setUpAnalysis(panel) {
  const submit = () => options.form.requestSubmit();
  onSubmit(panel, analyse);
  // A verdict must not look current beside data or options that it does not answer.
  options.form.addEventListener("input", () => panel.querySelector(".outcome > div")?.classList.add("stale"));
  const useExample = ({ requirement, side = "two_sided" }) => {
    choose({ requirement, side });
    submit();
  };
  return setUpSource(panel, useExample, submit);
}
