// The task "Check data". It asks the chosen question, and shows a refusal with the table that was refused.

import { accountView, offerColumns } from "./account.js";
import { showAnalysis } from "./analysis.js";
import { callJson } from "./api.js";
import { showCheck } from "./check.js";
import { element, onSubmit, problemBox } from "./elements.js";
import { lacksSides, sidePickers } from "./pickers.js";
import { markNamed, query, question, setUpQuestion } from "./question.js";
import { setUpSource, tableForm } from "./source.js";

// Shows why there is no answer. If the stress and the strength were not found, it asks for them instead.
async function showRefusal(error, asked, view, signal) {
  const read = error.status === 422 && (await callJson(`v1/page/table?${asked.query}`, asked.form).catch(() => null));
  if (signal.aborted) return;
  const account = read?.account;
  offerColumns(account);
  if (read?.refused && lacksSides(account)) return view.replaceChildren(...sidePickers(account, error));
  markNamed(error.message);
  view.replaceChildren(problemBox(error), account ? accountView(account, read.refused) : "");
}

// Starts the task. `openPlan` shows the task "Plan a test", filled in from a check's data.
export function setUpData(panel, openPlan) {
  const form = panel.querySelector("form");
  setUpQuestion();
  setUpSource(panel, () => form.requestSubmit());
  onSubmit(panel, async (view, signal) => {
    const asked = { form: tableForm(), query: query() };
    markNamed("");
    try {
      await (question() === "check" ? showCheck(asked, view, signal, openPlan) : showAnalysis(asked, view, signal));
    } catch (error) {
      await showRefusal(error, asked, view, signal);
    }
  });
  // A verdict must not look current beside data or options that it does not answer.
  form.addEventListener("input", () => {
    const answer = panel.querySelector(".outcome > div:not(.welcome, .stale, :has(.problem, .pickers))");
    answer?.classList.add("stale");
    answer?.before(element("p", { className: "stale-note" }, "The form has changed, so this answer is out of date."));
  });
}
