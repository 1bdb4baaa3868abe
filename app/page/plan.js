// The task "Plan a test".

import { families } from "./choices.js";
import { distributionFields } from "./distribution.js";
import { element, fieldValues, onSubmit, setField, table } from "./elements.js";
import { jobFooter, runJob } from "./jobs.js";
import { warningList } from "./words.js";

const PATH = "v1/jobs/plans";

// Returns the request for a plan in which every specimen is tested to failure.
function toFailure({ measured, set_sizes: sizes = "", family, shapes, sequential, ...aim }, believed) {
  const side = (name) => {
    const distribution = believed[name].read();
    const known = distribution.family === "constant" || (measured && measured !== name);
    return { distribution, design: known ? "known" : undefined };
  };
  const ranked = (sizes.match(/\d+/g) ?? []).map((size) => ({ design: "rss", set_size: Number(size) }));
  const model = { family, common_shape: shapes && shapes === "common", sequential: sequential && true };
  return { stress: side("stress"), strength: side("strength"), ...model, ...aim, designs: [{ design: "srs" }, ...ranked] };
}

// Returns the request for a plan in which no failure is allowed.
function noFailure({ spread, n, proof_load, ...aim }, believed) {
  const distribution = believed.strength.read();
  const name = families[distribution.family]?.spread;
  const stated = spread && distribution.family !== "constant" && { family: distribution.family, fixed: name && { [name]: distribution[name] } };
  return {
    stress: { distribution: believed.stress.read(), design: "known" },
    strength: { distribution, ...stated },
    ...aim,
    no_failure: { n, proof_load },
  };
}

// Returns a table of the size of each design.
function comparison(designs) {
  const rows = designs.map((design) => [
    design.set_size ? `Ranked sets of ${design.set_size}` : "Simple random",
    design.n ?? "too many",
    design.set_size ? (design.units_ranked ?? "–") : "–",
    `${(100 * design.power).toFixed(0)}%`,
  ]);
  return table(["Design", "#Specimens to measure", "#Specimens to rank", "#Chance of passing"], rows);
}

// Returns the elements that show a plan.
function answer({ designs, no_failure: proof, assumptions, warnings }) {
  const tests = proof ? [proof] : designs;
  return [
    element("div", { className: "verdict" }, tests.map(({ message }) => element("p", {}, message))),
    warningList({ warnings }, "serious"),
    designs.length > 1 && comparison(designs),
    element("h2", {}, "What this assumes"),
    element("ul", {}, assumptions.map((text) => element("li", {}, text))),
  ].filter(Boolean);
}

// Starts the task, and returns a function that fills its form from a check's data.
export function setUpPlan(panel) {
  const form = panel.querySelector("form");
  const belief = (side) => distributionFields(document.getElementById(`believed-${side}`), side);
  const believed = { stress: belief("stress"), strength: belief("strength") };
  const kind = document.getElementById("plan-kind");
  const showKind = () => {
    for (const part of form.querySelectorAll("[data-kind]")) {
      part.hidden = part.dataset.kind !== kind.value;
      for (const field of part.querySelectorAll("[name]")) field.disabled = part.hidden;
    }
    form.elements.shapes.disabled ||= ["auto", "nonparametric"].includes(form.elements.family.value);
  };
  form.addEventListener("input", ({ target }) => {
    // Each of these pairs is two ways to say one thing, so filling one empties the other.
    for (const pair of [["requirement", "requirement_index"], ["n", "proof_load"]]) {
      if (pair.includes(target.name)) form.elements[pair.find((name) => name !== target.name)].value = "";
    }
    showKind();
  });
  showKind();
  onSubmit(panel, async (view, signal) => {
    const body = (kind.value === "no_failure" ? noFailure : toFailure)(fieldValues(form), believed);
    const job = await runJob(PATH, body, view, signal);
    view.replaceChildren(...answer(job.result), ...jobFooter(job, PATH, body));
  });
  return ({ stress, strength, fields, note }) => {
    form.reset();
    form.elements.requirement.value = "";
    believed.stress.write(stress);
    believed.strength.write(strength);
    for (const [name, value] of Object.entries(fields)) setField(form.elements[name], value);
    showKind();
    const parts = [element("h2", {}, "Filled in from your data"), element("p", {}, note)];
    panel.querySelector(".outcome").replaceChildren(element("div", { className: "verdict question" }, parts));
  };
}
