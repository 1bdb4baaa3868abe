// Shows the answers other than a check: an allowable, or limits of R by a method that the user chooses.

import { accountView, hasDoubt, offerColumns } from "./account.js";
import { call, callJson, curlBox } from "./api.js";
import { diagnosticsButton } from "./diagnostics.js";
import { actionButton, element, save } from "./elements.js";
import { inlineOrQueued } from "./jobs.js";
import { question } from "./question.js";
import { folded, plotHolder, rowList, titledTables, verdictBox, warningList, wordedTable } from "./words.js";

const INTERVALS = ["v1/intervals", "v1/jobs/intervals"];
const BATCHES = ["v1/intervals/batch", "v1/jobs/batches"];
const ALLOWABLES = "v1/allowables";

// Gives the only item its result, and returns the curl command that repeats it.
async function answerOne({ allowable, items: [item] }, view, signal) {
  const [path, result] = allowable
    ? [ALLOWABLES, await callJson(ALLOWABLES, item.request)]
    : await inlineOrQueued(INTERVALS, item.request, view, signal);
  // The plots and the report must show these very resamples.
  Object.assign(item, { result, request: { ...item.request, seed: result.bootstrap?.seed ?? item.request.seed } });
  return curlBox(path, item.request);
}

// Gives each group's item its result or its error. For intervals, returns the curl command that repeats them.
async function answerGroups({ allowable, items }, view, signal) {
  const asked = items.filter(({ request }) => request);
  if (allowable) {
    for (const [done, item] of asked.entries()) {
      signal.throwIfAborted();
      view.firstElementChild.textContent = `Group ${done + 1} of ${asked.length}…`;
      item.result = await callJson(ALLOWABLES, item.request).catch((error) => {
        if (error.status !== 422) throw error;
        item.error = error.message;
      });
    }
    return null;
  }
  const body = { items: asked.map(({ request }) => request) };
  const [path, batch] = await inlineOrQueued(BATCHES, body, view, signal);
  batch.items.forEach(({ result, error }, at) => Object.assign(asked[at], { result, error: error?.detail }));
  return curlBox(path, body);
}

// Answers `asked`, which holds the table as a form and its fields as a query, and shows the answer in `view`.
export async function showAnalysis({ form, query }, view, signal) {
  const { analysis, account } = await callJson(`v1/page/requests/${question()}?${query}`, form);
  offerColumns(account);
  const grouped = analysis.items[0].name !== null;
  const curl = await (grouped ? answerGroups : answerOne)(analysis, view, signal);
  const unanswered = { ...analysis, items: analysis.items.map(({ result, ...item }) => item) };
  // With thousands of groups, what their table does not show would be most of the body.
  const brief = ({ request, result, ...item }) => ({ ...item, result: result && { ...result, models: null } });
  const answered = grouped ? { ...analysis, items: analysis.items.map(brief) } : analysis;
  const words = await callJson("v1/page/words", answered);
  const plots = plotHolder(callJson("v1/page/plots", answered), grouped ? "figure" : "figures");
  const download = (label, route, body, name) =>
    actionButton(label, async () => save(await (await call(`v1/page/${route}`, body)).blob(), name));
  const [testModel, diagnostics] = diagnosticsButton(() => words.comparison, signal);
  const parts = [
    verdictBox(words),
    warningList(words, "serious"),
    hasDoubt(account) && accountView(account),
    rowList(words),
    grouped ? [titledTables(words, "h2"), plots] : words.tables.map((table) => folded(table.title, wordedTable(table))),
    warningList(words, "note"),
    !hasDoubt(account) && accountView(account),
    element(
      "p",
      { className: "actions" },
      download("Save the report", "report", unanswered, "report.html"),
      grouped ? download("Save as CSV", "csv", answered, "groups.csv") : words.comparison.stress.design !== "series" && testModel,
    ),
    curl,
    !grouped && [diagnostics, plots],
  ];
  view.replaceChildren(...parts.flat(Infinity).filter(Boolean));
}
