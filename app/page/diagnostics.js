// The button that tests the model's assumptions, and the one that applies the model that they recommend.

import { callJson } from "./api.js";
import { actionButton, element } from "./elements.js";
import { inlineOrQueued } from "./jobs.js";
import { choose } from "./question.js";
import { titledTables } from "./words.js";

const DIAGNOSTICS = ["v1/diagnostics", "v1/jobs/diagnostics"];

// Sets the form to a recommendation, and asks again. In `patch`, a field left out stays, and a null removes one.
function applyRecommendation(request, patch) {
  const merged = (side, name) => ({ ...request[side], ...patch[side] })[name];
  const { family, common_shape } = { ...request, ...patch };
  const imperfect = ["stress", "strength"].some((side) => merged(side, "ranking") === "imperfect");
  choose({
    family,
    common_shape,
    stress_family: merged("stress", "family"),
    strength_family: merged("strength", "family"),
    ...(imperfect && { ranking: "imperfect" }),
    estimator: "",
    method: "",
    resampling: "",
  });
  document.getElementById("model").open = true;
  document.querySelector("#analysis form").requestSubmit();
}

// Returns the button, and the element in which it shows the diagnostics of the request that `getRequest` gives.
export function diagnosticsButton(getRequest, signal) {
  const holder = element("div");
  const run = async () => {
    const request = await getRequest();
    const [, found] = await inlineOrQueued(DIAGNOSTICS, request, holder, signal);
    const words = await callJson("v1/page/diagnostics", found);
    const apply = () => applyRecommendation(request, found.recommendation.fields);
    holder.replaceChildren(
      element("h2", {}, "Tests of the model"),
      element("p", { role: "status" }, words.sentence),
      element("p", { className: "actions" }, actionButton("Use the recommended model", apply)),
      ...titledTables(words, "h3").flat(),
    );
  };
  return [actionButton("Test the model", run), holder];
}
