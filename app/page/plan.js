// The task "Plan a test".

import { element, fieldValues, onSubmit, table } from "./elements.js";
import { jobFooter, runJob } from "./jobs.js";

const PATH = "v1/jobs/plans";

export function setUpPlan(panel) {
  onSubmit(panel, async (view, signal) => {
    const { set_sizes: sizes = "", ...aim } = fieldValues(panel.querySelector("form"));
    const ranked = (sizes.match(/\d+/g) ?? []).map((size) => ({ design: "rss", set_size: Number(size) }));
    const body = { ...aim, designs: [{ design: "srs" }, ...ranked] };
    const job = await runJob(PATH, body, view, signal);
    const { designs } = job.result;
    const rows = designs.map((design) => [
      design.set_size ? `Ranked sets of ${design.set_size}` : "Simple random",
      design.n ?? "too many",
      design.set_size ? (design.units_ranked ?? "–") : "–",
      `${(100 * design.power).toFixed(1)}%`,
    ]);
    view.replaceChildren(
      element("div", { className: "verdict" }, designs.map(({ message }) => element("p", {}, message))),
      table(["Design", "#Measure, each side", "#Rank, each side", "#Chance of passing"], rows),
      element(
        "p",
        { className: "note" },
        "This assumes one shape on both sides, testing to failure, no errors in ranking, and a lower bound.",
      ),
      ...jobFooter(job, PATH, body),
    );
  });
}
