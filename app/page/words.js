// Lays out the words that the service gives for a result. No result is put into words here.

import { element, table, withCode } from "./elements.js";

export function verdictBox({ verdict, heading, sentence, advice }) {
  return element(
    "div",
    { className: `verdict ${verdict ?? ""}`, role: "status" },
    heading && element("strong", {}, heading),
    element("p", {}, sentence),
    advice.map((line) => element("p", { className: "advice" }, line)),
  );
}

export function rowList({ rows }) {
  const pair = ([label, text]) => [element("dt", {}, label), element("dd", {}, text)];
  return rows.length > 0 && element("dl", {}, rows.map(pair));
}

export function warningList({ warnings, severities }, wanted) {
  const shown = warnings.filter(({ severity }) => severity === wanted);
  const item = ({ code, message }) =>
    element("li", {}, element("strong", {}, `${severities[wanted]}. `), withCode(message), " ", element("small", {}, code));
  return shown.length > 0 && element("ul", { className: `warnings ${wanted}` }, shown.map(item));
}

export function wordedTable({ headings, numeric, rows }) {
  return table(headings.map((text, column) => (numeric.includes(column) ? `#${text}` : text)), rows);
}

export const titledTables = ({ tables }, tag) => tables.map((each) => [element(tag, {}, each.title), wordedTable(each)]);
