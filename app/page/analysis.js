// The task "Analyse data".

import { accountView } from "./account.js";
import { call, callJson, curlBox } from "./api.js";
import { actionButton, element, onSubmit, problemBox, save } from "./elements.js";
import { runJob } from "./jobs.js";
import { applyRecommendation, choose, fitFields, requestOf, solvesFor } from "./question.js";
import { readSamples, setRole, setUpSource, sourceName } from "./source.js";
import { rowList, titledTables, verdictBox, warningList, wordedTable } from "./words.js";

const INTERVALS = ["v1/intervals", "v1/jobs/intervals"];
const BATCHES = ["v1/intervals/batch", "v1/jobs/batches"];
const DIAGNOSTICS = ["v1/diagnostics", "v1/jobs/diagnostics"];
const ALLOWABLES = "v1/allowables";

// Work that is too much for the first route is queued at the second. Gives the route used, and the result.
async function inlineOrQueued([inline, queued], body, view, signal) {
  try {
    return [inline, await callJson(inline, body)];
  } catch (error) {
    if (error.code !== "too_expensive" && !(error.code === "too_large" && body.items)) throw error;
    return [queued, (await runJob(queued, body, view, signal)).result];
  }
}

// Each gives the items that the service puts into words, and the call that curl can repeat.
async function answerOne(samples, view, signal) {
  const asked = requestOf(samples);
  const [path, result] = solvesFor()
    ? [ALLOWABLES, await callJson(ALLOWABLES, asked)]
    : await inlineOrQueued(INTERVALS, asked, view, signal);
  // The plots and the report must show these very resamples.
  const request = { ...asked, seed: result.bootstrap?.seed ?? asked.seed };
  return { items: [{ request, result }], curl: curlBox(path, request) };
}

async function answerGroups({ groups }, view, signal) {
  const items = groups.map(({ name, warnings, error, ...sides }) =>
    error ? { name, warnings, error: error.detail } : { name, warnings, request: requestOf(sides) },
  );
  const asked = items.filter(({ request }) => request);
  if (solvesFor()) {
    for (const [done, item] of asked.entries()) {
      signal.throwIfAborted();
      view.firstElementChild.textContent = `Group ${done + 1} of ${asked.length}…`;
      item.result = await callJson(ALLOWABLES, item.request).catch((error) => {
        if (error.status !== 422) throw error;
        item.error = error.message;
      });
    }
    return { items };
  }
  const body = { items: asked.map(({ request }) => request) };
  const [path, batch] = await inlineOrQueued(BATCHES, body, view, signal);
  batch.items.forEach(({ result, error }, at) => Object.assign(asked[at], { result, error: error?.detail }));
  return { items, curl: curlBox(path, body) };
}

async function drawPlots(holder, plots, fetchPlot, signal) {
  for (const [kind, caption] of Object.entries(plots)) {
    if (signal.aborted) return;
    try {
      const src = URL.createObjectURL(await (await fetchPlot(kind)).blob());
      signal.addEventListener("abort", () => URL.revokeObjectURL(src));
      const picture = element("img", { src, alt: `The ${kind} plot` });
      holder.append(element("figure", {}, picture, element("figcaption", {}, caption)));
    } catch (error) {
      holder.append(element("p", { className: "note" }, `There is no ${kind} plot. ${error.message}`));
    }
  }
}

async function checkModel(holder, request, signal) {
  const [, found] = await inlineOrQueued(DIAGNOSTICS, request, holder, signal);
  const words = await callJson("v1/page/diagnostics", found);
  const apply = () => applyRecommendation(request, found.recommendation.fields);
  holder.replaceChildren(
    element("h2", {}, "Checks of the model"),
    element("p", { role: "status" }, words.sentence),
    element("p", { className: "actions" }, actionButton("Use the recommended model", apply)),
    ...titledTables(words, "h3").flat(),
  );
}

async function showAnswer(samples, account, view, signal) {
  const grouped = Boolean(samples.groups);
  const allowable = Boolean(solvesFor());
  const { items, curl } = await (grouped ? answerGroups : answerOne)(samples, view, signal);
  const file = { allowable, warnings: samples.warnings, account: samples.account.lines, source: sourceName() };
  const asked = { ...file, items: items.map(({ result, ...item }) => item) };
  // With thousands of groups, what their table does not show would be most of the body.
  const brief = ({ request, result, ...item }) => ({ ...item, result: result && { ...result, models: null } });
  const answered = { ...file, items: grouped ? items.map(brief) : items };
  const words = await callJson("v1/page/words", answered);
  const [checks, figures] = [element("div"), element("div", { className: grouped ? "figure" : "figures" })];
  const report = async () => save(await (await call("v1/page/report", asked)).blob(), "report.html");
  const folded = (each) => element("details", {}, element("summary", {}, each.title), wordedTable(each));
  const doubted = samples.warnings.some(({ severity }) => severity === "serious");
  const parts = [
    verdictBox(words),
    warningList(words, "serious"),
    doubted && account,
    rowList(words),
    grouped ? [figures, titledTables(words, "h2")] : words.tables.map(folded),
    warningList(words, "note"),
    !doubted && account,
    element(
      "p",
      { className: "actions" },
      !grouped && actionButton("Check the model", () => checkModel(checks, words.comparison, signal)),
      actionButton("Save the report", report),
    ),
    !grouped && [checks, figures],
    curl,
  ];
  view.replaceChildren(...parts.flat(Infinity).filter(Boolean));
  const fetchPlot = (kind) => (grouped ? call("v1/page/groups", answered) : call(`v1/plots/${kind}`, words.comparison));
  drawPlots(figures, words.plots, fetchPlot, signal);
}

async function analyse(view, signal) {
  let account = null;
  try {
    const samples = await readSamples(["stress", "strength"].includes(solvesFor()));
    account = samples.account;
    if ((samples.groups ?? [samples]).some((each) => each[solvesFor()])) {
      account.lines.push(`The ${solvesFor()} is what is sought, so the one that was given plays no part.`);
    }
    await showAnswer(samples, accountView(account, setRole), view, signal);
  } catch (error) {
    // A refusal is when a column's role most needs setting.
    account ??= error.account;
    view.replaceChildren(problemBox(error), account ? accountView(account, setRole, Boolean(error.account)) : "");
  }
}

export function setUpAnalysis(panel) {
  const form = panel.querySelector("form");
  const submit = () => form.requestSubmit();
  onSubmit(panel, analyse);
  // A verdict must not look current beside data or options that it does not answer.
  form.addEventListener("input", () => panel.querySelector(".outcome > div")?.classList.add("stale"));
  const useExample = ({ requirement, side = "two_sided" }) => {
    choose({ requirement, side });
    fitFields();
    submit();
  };
  return setUpSource(panel, useExample, submit);
}
