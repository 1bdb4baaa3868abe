// The fields of the task "Check data", and the query that they make. A control has the name of its field.

import { Problem } from "./api.js";
import { fields, questions } from "./choices.js";
import { conditionFields, setUpConditions } from "./conditions.js";
import { element, isFilled, setField } from "./elements.js";
import { optionsOf } from "./menus.js";

const form = document.querySelector("#analysis form");
const [find, reading, spread, spreadValue] = ["find", "reading", "spread", "spread-value"].map((id) => document.getElementById(id));
const controls = () => [...form.querySelectorAll("[name]")];
const items = (text) => text.split(";").map((item) => item.trim()).filter(Boolean);

// Returns "check", "interval", or what an allowable solves for.
export const question = () => find.value;

// Gives these fields their values, by name. Null or undefined empties one.
export function choose(values) {
  for (const [name, value] of Object.entries(values)) setField(form.elements[name], value);
  showState();
}

// Returns the items of a field that holds a list.
export const listed = (name) => items(form.elements[name].value);

// Returns the filled fields as a query.
export function query() {
  if (Boolean(spread.value) !== Boolean(spreadValue.value)) {
    throw new Problem({ detail: 'Under "The distributions", give both the known spread and its value, or neither.' });
  }
  const pairs = controls().filter(isFilled).flatMap(({ name, value }) =>
    (fields[name]?.many ? items(value) : [value.trim()]).map((item) => [name, item]),
  );
  return new URLSearchParams(pairs.filter(([, value]) => value));
}

// Hides the fields that the question does not take, so that none is ignored, and marks the sections in use.
export function showState() {
  for (const [name, value] of Object.entries(conditionFields())) form.elements[name].value = value;
  form.elements.strength_fixed.value = spread.value && `${spread.value}=${spreadValue.value}`;
  for (const control of controls()) {
    control.disabled = !questions[find.value].includes(control.name);
    if (control.type !== "hidden") control.closest("label").hidden = control.disabled;
  }
  const isChanged = (control) => isFilled(control) && control.selectedIndex !== 0 && control.type !== "button";
  for (const section of form.querySelectorAll("details")) {
    section.classList.toggle("in-use", [...section.querySelectorAll("input, select")].some(isChanged));
  }
  form.querySelector(".primary").textContent = find.value === "check" ? "Check" : "Analyse";
}

// Highlights the fields that a refusal names, and opens their sections.
export function markNamed(message) {
  for (const control of controls()) {
    const named = new RegExp(`\`${control.name}[\`=]`).test(message);
    control.parentElement.classList.toggle("named", named);
    if (named) control.closest("details")?.setAttribute("open", "");
  }
  const first = reading.querySelector(".named");
  if (first) first.parentElement.scrollTop = first.offsetTop;
}

// Returns a control for a field that has none of its own in the page, so that every option is within reach.
function plainControl([name, { description, choices, many }]) {
  const control = choices
    ? element("select", { name }, optionsOf(["", ...choices].map((value) => [value, value])))
    : element("input", { name, placeholder: many ? "one; another" : "" });
  control.title = description.replaceAll("`", "");
  control.addEventListener("focus", () => (reading.querySelector(".note").textContent = control.title));
  return element("label", {}, name[0].toUpperCase() + name.slice(1).replaceAll("_", " "), control);
}

export function setUpQuestion() {
  const others = Object.entries(fields).filter(([name]) => !form.elements[name]);
  reading.querySelector(".fields").append(...others.map(plainControl));
  setUpConditions();
  form.addEventListener("input", ({ target }) => {
    // These are two ways to say one thing, so filling one empties the other.
    const other = { requirement: "requirement_index", requirement_index: "requirement" }[target.name];
    if (other) form.elements[other].value = "";
    showState();
  });
  showState();
}
