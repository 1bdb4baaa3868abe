// Shows the checks of a model, and the answer under the other models.

import { actionButton, element, table } from "./elements.js";
import { familyText, lowerText, percentText, probabilityText } from "./wording.js";

export function diagnosticsView({ checks, candidates, confidence, recommendation }, apply) {
  const checkRows = checks.map((check) => [
    check.test.replaceAll("_", " ") + (check.sample === "both" ? "" : `, ${check.sample}`),
    check.p_value?.toFixed(3) ?? "–",
    (check.rejected ? "Rejected. " : "") + check.message,
  ]);
  const modelRows = candidates.map((model) => [
    `${familyText(model.stress_family)} / ${familyText(model.strength_family)}` +
      (model.common_shape ? ", common shape" : "") +
      (model.requested ? " (requested)" : ""),
    model.delta_aicc?.toFixed(1) ?? "–",
    model.failure_probability ? probabilityText(model.reliability, model.failure_probability) : "> 1 − 1e-300",
    lowerText(model.lower, model.failure_upper),
  ]);
  return [
    element("h2", {}, "Checks of the model"),
    element("p", { role: "status" }, recommendation.message),
    element("p", { className: "actions" }, actionButton("Use the recommended model", apply)),
    checks.length ? table(["Check", "#p-value", "Finding"], checkRows) : "",
    table(["Stress / strength", "#ΔAICc", "#R", `#${percentText(confidence)} lower bound`], modelRows),
  ];
}
