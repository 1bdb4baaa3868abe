// Lays out the words and plots that the service gives for a result. No result is put into words here.

import { severities } from "./choices.js";
import { element, table, withCode } from "./elements.js";

// Returns the box that holds the verdict.
export function verdictBox({ verdict, heading, sentence, advice }) {
  return element(
    "div",
    { className: `verdict ${verdict ?? ""}`, role: "status" },
    heading && element("strong", {}, heading),
    element("p", {}, withCode(sentence)),
    advice.map((line) => element("p", { className: "advice" }, line)),
  );
}

// Returns the few figures that are shown large, or false if there are none.
export function keyFigures({ key_figures: figures }) {
  const item = ({ label, value, note }) => element("li", {}, label, element("strong", {}, value), element("small", {}, note));
  return figures.length > 0 && element("ul", { className: "key-figures" }, figures.map(item));
}

// Returns the labelled figures, or false if there are none.
export function rowList({ rows }) {
  const pair = ([label, text]) => [element("dt", {}, label), element("dd", {}, text)];
  return rows.length > 0 && element("dl", {}, rows.map(pair));
}

// Returns the warnings of one severity, or false if there are none.
export function warningList({ warnings }, wanted) {
  const shown = warnings.filter(({ severity }) => severity === wanted);
  const item = ({ code, message }) =>
    element("li", {}, element("strong", {}, `${severities[wanted]}. `), withCode(message), " ", element("small", {}, code));
  return shown.length > 0 && element("ul", { className: `warnings ${wanted}` }, shown.map(item));
}

// Returns one of the service's tables.
export function wordedTable({ headings, numeric, rows }) {
  return table(headings.map((text, column) => (numeric.includes(column) ? `#${text}` : text)), rows);
}

// Returns each table under a heading with its title.
export const titledTables = ({ tables }, tag) => tables.map((each) => [element(tag, {}, each.title), wordedTable(each)]);

// Returns its contents folded away under a title.
export const folded = (title, ...contents) => element("details", {}, element("summary", {}, title), contents);

// Returns an element that says that plots are being drawn, and shows them once `drawing` resolves.
export function plotHolder(drawing, className) {
  const holder = element("div", { className }, element("p", { className: "note" }, "Drawing…"));
  const figure = ({ kind, caption, source }) =>
    source
      ? element("figure", {}, element("img", { src: source, alt: `The ${kind.replaceAll("_", " ")} plot` }), element("figcaption", {}, caption))
      : element("p", { className: "note" }, `There is no ${kind.replaceAll("_", " ")} plot. ${caption}`);
  drawing.then(
    (plots) => holder.replaceChildren(...plots.map(figure)),
    (error) => holder.replaceChildren(element("p", { className: "note" }, `There are no plots. ${error.message}`)),
  );
  return holder;
}
