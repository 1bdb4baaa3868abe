// Shows what was read from a file, with a preview in which each column's role can be set.

import { element, withCode } from "./elements.js";

const KINDS = { unit: "", heading: "heading", statistic: "statistic", empty: "empty", left_out: "left out" };

function roleChoice(column, roles, setRole) {
  const choices = [...(column.role ? [] : [""]), ...roles];
  const choice = element(
    "select",
    { ariaLabel: `Role of column ${column.letter}`, onchange: () => setRole(column.key, choice.value) },
    choices.map((value) => element("option", { value }, value.replaceAll("_", " ") || "passed over")),
  );
  choice.value = column.role ?? "";
  const name = element("span", {}, column.letter, column.heading && `: ${column.heading}`);
  return element("th", { className: column.doubted ? "named" : "" }, name, choice);
}

function preview({ name, columns, preview: rows, roles }, setRole) {
  const line = ({ row, kind, cells }, at) => [
    at > 0 && row > rows[at - 1].row + 1 && element("tr", {}, element("td", { colSpan: columns.length + 1 }, "⋮")),
    element(
      "tr",
      { className: kind },
      element("th", { scope: "row" }, `${row} `, element("small", {}, KINDS[kind])),
      cells.map((text) => element("td", {}, text)),
    ),
  ];
  const head = element("tr", {}, element("th", {}, "Row"), columns.map((column) => roleChoice(column, roles, setRole)));
  const whole = element(
    "table",
    { className: "preview" },
    name && element("caption", {}, name),
    element("thead", {}, head),
    element("tbody", {}, rows.map(line)),
  );
  return element("div", { className: "scroll", tabIndex: 0 }, whole);
}

// The preview is open where there is something to settle.
export function accountView({ lines, tables }, setRole, refused = false) {
  const open = refused || tables.some(({ columns }) => columns.some(({ doubted }) => doubted));
  return element(
    "section",
    { className: "account" },
    element("h2", {}, "What was read"),
    element("ul", {}, lines.map((line) => element("li", {}, withCode(line)))),
    element(
      "details",
      { open },
      element("summary", {}, "See the table, and set each column's role"),
      tables.map((each) => preview(each, setRole)),
    ),
  );
}
