// The rows of controls that name a test condition, its values in service, and how it acts.

import { element } from "./elements.js";
import { optionsOf } from "./menus.js";

const TRANSFORMS = [
  ["", "Linear"], ["log", "Logarithm"], ["sqrt", "Square root"], ["inverse", "Inverse"], ["levels", "Each its own"],
];
const section = document.getElementById("conditions");
const holder = section.querySelector("div");

// Adds the controls of one more condition.
function addCondition({ column = "", at = "", transform = "" } = {}) {
  const name = element("input", { value: column });
  name.setAttribute("list", "columns");
  const scale = element("select", {}, optionsOf(TRANSFORMS));
  scale.value = transform;
  const labelled = { Column: name, "In service": element("input", { value: at }), "Its effect": scale };
  const labels = Object.entries(labelled).map(([text, control]) => element("label", {}, text, control));
  holder.append(element("div", { className: "fields three" }, labels));
}

// Replaces the rows by these conditions, or by one empty row.
export function setConditions(conditions = [{}]) {
  holder.replaceChildren();
  conditions.forEach(addCondition);
}

// Returns the fields `at` and `transform` as the rows give them. A half-filled row is sent, and so is refused.
export function conditionFields() {
  const rows = [...holder.children].map((row) => [...row.querySelectorAll("input, select")].map(({ value }) => value.trim()));
  const used = rows.filter((row) => row.some(Boolean));
  return {
    at: used.flatMap(([column, at]) => at.split(";").map((value) => `${column}=${value.trim()}`)).join("; "),
    transform: used.flatMap(([column, , transform]) => (transform ? `${column}=${transform}` : [])).join("; "),
  };
}

export function setUpConditions() {
  section.querySelector("button").addEventListener("click", () => addCondition());
  setConditions();
}
