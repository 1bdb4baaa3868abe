// Asks which columns hold the stress and the strength, when the table's headings do not say.

import { accountView, columnName, previewTable } from "./account.js";
import { element, withCode } from "./elements.js";
import { optionsOf } from "./menus.js";
import { choose, question } from "./question.js";

const SIDES = { stress: "The stress, or load, is", strength: "The strength is" };
const FIXED = "fixed";
const form = document.querySelector("#analysis form");
const neededSides = () => Object.keys(SIDES).filter((side) => side !== question());

// Returns whether a table was refused before any column was found to hold its values.
export function lacksSides(account) {
  const hasValues = ({ columns }) => columns.some(({ role }) => ["stress", "strength", "value"].includes(role));
  return Boolean(account?.tables.length) && !account.tables.some(hasValues);
}

// Returns one side's picker, and a function that gives the fields that it stands for.
function picker(side, { columns }) {
  const choices = [["", "Choose…"], ...columns.map((column) => [column.key, columnName(column)]), [FIXED, "One fixed value"]];
  const select = element("select", { required: true }, optionsOf(choices));
  const known = form.elements[`known_${side}`].value;
  const value = element("input", { required: true, value: known, inputMode: "decimal" });
  const valueLabel = element("label", {}, `The fixed ${side}`, value);
  const show = () => (valueLabel.hidden = value.disabled = select.value !== FIXED);
  select.value = known ? FIXED : (columns.find(({ heading }) => heading.toLowerCase().startsWith(side))?.key ?? "");
  select.addEventListener("input", show);
  show();
  return { side, select, value, element: element("div", {}, element("label", {}, SIDES[side], select), valueLabel) };
}

// Returns the elements that ask for the two sides: the question, the table, and the reader's own words.
export function sidePickers(account, error) {
  const pickers = neededSides().map((side) => picker(side, account.tables.at(side === "stress" ? 0 : -1)));
  const asking = element(
    "form",
    { className: "pickers" },
    element("div", { className: "fields" }, pickers.map((each) => each.element)),
    element("button", { className: "primary" }, "Use these"),
  );
  asking.addEventListener("submit", (event) => {
    event.preventDefault();
    for (const { side, select, value } of pickers) {
      const fixed = select.value === FIXED;
      choose({ [side]: fixed ? "" : select.value, [`known_${side}`]: fixed ? value.value : "" });
    }
    form.requestSubmit();
  });
  const heading = element("h2", {}, pickers.length > 1 ? "Which columns hold the stress and the strength?" : "Which column holds the values?");
  return [
    element("div", { className: "verdict question" }, heading, asking),
    ...account.tables.map((table) => previewTable(table)),
    element(
      "details",
      {},
      element("summary", {}, "My table is laid out in another way"),
      element("p", { className: "refusal" }, withCode(error.message)),
      accountView(account, true),
    ),
  ];
}
