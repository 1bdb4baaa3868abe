// Shows what was read from a file, with a preview in which each column's role can be set.

import { roleLabels } from "./choices.js";
import { element, withCode } from "./elements.js";
import { optionsOf } from "./menus.js";
import { choose, listed } from "./question.js";

const KINDS = { unit: "", heading: "heading", statistic: "statistic", empty: "empty", left_out: "left out" };
const OWNERS = [["", "of both sides"], ["stress_", "of the stress"], ["strength_", "of the strength"]];

// Returns a column's letter and its heading, as in "B: Force".
export const columnName = ({ letter, heading }) => (heading ? `${letter}: ${heading}` : `Column ${letter}`);

// Offers the table's headings in every field that takes a column.
export function offerColumns(account) {
  const headings = new Set(account?.tables.flatMap(({ columns }) => columns.map(({ heading, key }) => heading || key)));
  document.getElementById("columns").replaceChildren(...optionsOf([...headings].map((heading) => [heading, ""])));
}

// Gives a column its role, and asks the question again.
function setRole(key, role) {
  const others = listed("role").filter((item) => !item.startsWith(`${key}=`));
  choose({ role: [...others, `${key}=${role}`].join("; ") });
  document.querySelector("#analysis form").requestSubmit();
}

// Returns the menu of what a column holds and, for a role that one side alone can have, the menu of whose it is.
function roleMenus(column, roles) {
  const [, owner, role] = (column.role ?? "").match(/^(stress_|strength_|)(.*)$/);
  const plain = new Set([role, ...roles.filter((name) => !/^(stress|strength)_/.test(name))]);
  const labelled = [...plain].map((name) => [name, roleLabels[name] ?? (name.replaceAll("_", " ") || "Not used")]);
  const what = element("select", { ariaLabel: `Role of column ${column.letter}` }, optionsOf(labelled));
  const whose = element("select", { ariaLabel: `Side of column ${column.letter}` }, optionsOf(OWNERS));
  const hasSides = () => roles.includes(`stress_${what.value}`);
  whose.value = owner;
  what.onchange = whose.onchange = () => setRole(column.key, (hasSides() ? whose.value : "") + what.value);
  return [what, hasSides() && whose];
}

// Returns the first and last rows of a table. With `withRoles`, each column has the menus of its role.
export function previewTable({ name, columns, preview: rows, roles }, withRoles = false) {
  const line = ({ row, kind, cells }, at) => [
    at > 0 && row > rows[at - 1].row + 1 && element("tr", {}, element("td", { colSpan: columns.length + 1 }, "⋮")),
    element(
      "tr",
      { className: kind },
      element("th", { scope: "row" }, `${row} `, element("small", {}, KINDS[kind])),
      cells.map((text) => element("td", {}, text)),
    ),
  ];
  const heading = (column) =>
    withRoles
      ? element("th", { className: column.doubted ? "named" : "" }, columnName(column), roleMenus(column, roles))
      : element("th", {}, column.letter);
  const whole = element(
    "table",
    { className: "preview" },
    name && element("caption", {}, name),
    element("thead", {}, element("tr", {}, element("th", {}, "Row"), columns.map(heading))),
    element("tbody", {}, rows.map(line)),
  );
  return element("div", { className: "scroll", tabIndex: 0 }, whole);
}

// Returns whether a warning or a refusal is about some column.
export const hasDoubt = ({ tables }) => tables.some(({ columns }) => columns.some(({ doubted }) => doubted));

// Returns what was read. The preview is open if the table was refused, or a column is in doubt.
export function accountView(account, refused = false) {
  return element(
    "section",
    { className: "account" },
    element("h2", {}, "What was read"),
    element("ul", {}, account.lines.map((line) => element("li", {}, withCode(line)))),
    element(
      "details",
      { open: refused || hasDoubt(account) },
      element("summary", {}, "See the table, and say what each column holds"),
      account.tables.map((table) => previewTable(table, true)),
    ),
  );
}
