// Shows a check. Its rows come from the public route, and the page's own routes put them into words and plots.

import { accountView, hasDoubt, offerColumns } from "./account.js";
import { call, callJson, tableCurlBox } from "./api.js";
import { diagnosticsButton } from "./diagnostics.js";
import { actionButton, element, problemBox, save } from "./elements.js";
import { inlineOrQueued } from "./jobs.js";
import { optionsOf } from "./menus.js";
import { folded, keyFigures, plotHolder, rowList, verdictBox, warningList, wordedTable } from "./words.js";

// Returns a function that calls one of the page's routes with the table, its fields and its result.
function pageRoutes({ form, query }, result) {
  const body = new FormData();
  for (const [part, file] of form) body.append(part, file);
  body.append("result", new Blob([JSON.stringify(result)]));
  return (route) => call(`v1/page/check/${route}?${query}`, body);
}

// Returns what to do about a row that is not met, with the button that plans a test.
function nextSteps({ steps, plan }, openPlan, tag) {
  return steps.length > 0 && [
    element(tag, {}, "What to do next"),
    element("ul", { className: "steps" }, steps.map((step) => element("li", {}, step))),
    plan && element("p", { className: "actions" }, actionButton("Plan a test from these data", () => openPlan(plan))),
  ];
}

// Returns a row's figures and models, folded away, and its plots.
function evidence(row, askJson, signal) {
  if (!row.rows.length) return [];
  const [button, diagnostics] = diagnosticsButton(() => askJson(`rows/${row.position}/request`), signal);
  const tables = row.tables.map((table) => folded(table.title, wordedTable(table)));
  return [
    folded("Figures and models", rowList(row), tables, row.has_diagnostics && [element("p", { className: "actions" }, button), diagnostics]),
    plotHolder(askJson(`rows/${row.position}/plots`), "figures"),
  ];
}

// Returns the table of rows, and the section that shows whichever row is chosen in it.
function rowBrowser({ tables: [table], order, row: first }, askJson, signal, openPlan) {
  const section = element("section", { className: "row-detail", tabIndex: -1 });
  let wanted = first.position;
  const show = (row) => {
    const parts = [verdictBox(row), keyFigures(row), warningList(row, "serious"), nextSteps(row, openPlan, "h3")];
    section.replaceChildren(element("h2", {}, row.name), ...[parts, evidence(row, askJson, signal)].flat(Infinity).filter(Boolean));
    listing.querySelector("[aria-current]")?.removeAttribute("aria-current");
    listing.querySelector("tbody").children[order.indexOf(row.position)].ariaCurrent = "true";
  };
  const open = async (position) => {
    wanted = position;
    const row = await askJson(`rows/${position}`).catch((error) => ({ error }));
    if (wanted !== position) return;
    if (row.error) section.replaceChildren(problemBox(row.error));
    else show(row);
    section.focus({ preventScroll: true });
    section.scrollIntoView({ block: "start" });
  };
  const link = (name, at) => element("button", { type: "button", className: "link", onclick: () => open(order[at]) }, name);
  const listing = wordedTable({ ...table, rows: table.rows.map(([name, ...cells], at) => [link(name, at), ...cells]) });
  listing.classList.add("rows");
  show(first);
  return [[element("h2", {}, table.title), listing], section];
}

// Runs the check of `asked`, which holds the table as a form and its fields as a query, and shows it in `view`.
export async function showCheck(asked, view, signal, openPlan) {
  const routes = ["v1/checks", "v1/jobs/checks"].map((path) => `${path}?${asked.query}`);
  const [path, result] = await inlineOrQueued(routes, asked.form, view, signal);
  const ask = pageRoutes(asked, result);
  const askJson = async (route) => (await ask(route)).json();
  const words = await askJson("words");
  if (signal.aborted) return;
  offerColumns(words.account);
  const codes = new Set(result.warnings.filter(({ severity }) => severity === "serious").map(({ code }) => code));
  document.getElementById("warning-codes").replaceChildren(...optionsOf([...codes].map((code) => [code, ""])));

  const several = result.rows.length > 1;
  const [listing, detail] = several ? rowBrowser(words, askJson, signal, openPlan) : [];
  const download = (label, route, name) => actionButton(label, async () => save(await (await ask(route)).blob(), name));
  const account = accountView(words.account);
  const parts = [
    verdictBox(words),
    keyFigures(words),
    warningList(words, "serious"),
    hasDoubt(words.account) && account,
    several ? [listing, plotHolder(askJson("plots"), "figure")] : nextSteps(words.row, openPlan, "h2"),
    warningList(words, "note"),
    !hasDoubt(words.account) && account,
    element(
      "p",
      { className: "actions" },
      download("Save the report", "report", "report.html"),
      download("Save as CSV", "csv", "check.csv"),
    ),
    tableCurlBox(path, asked.form),
    several ? detail : evidence(words.row, askJson, signal),
  ];
  view.replaceChildren(...parts.flat(Infinity).filter(Boolean));
}
