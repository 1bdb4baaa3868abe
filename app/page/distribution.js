// The fields that state one side's distribution: its family, and that family's own parameters.

import { families } from "./choices.js";
import { element } from "./elements.js";
import { optionsOf } from "./menus.js";

// Each parameter has a starting value for the stress and one for the strength.
const STATED = { ...families, constant: { label: "Constant", parameters: { value: [110, 140] } } };

// Fills `holder`, and returns functions that read and write the distribution as a request states it.
export function distributionFields(holder, side) {
  const family = element("select", {}, optionsOf(Object.entries(STATED).map(([name, { label }]) => [name, label])));
  const chooser = element("label", {}, side === "stress" ? "Stress" : "Strength", family);
  let inputs = [];
  const write = (stated) => {
    family.value = stated.family;
    inputs = Object.entries(STATED[stated.family].parameters).map(([name, examples]) => {
      const value = stated[name] ?? examples[side === "stress" ? 0 : 1];
      return [name, element("input", { type: "number", step: "any", required: true, value, ariaLabel: `${side} ${name}` })];
    });
    while (chooser.nextSibling) chooser.nextSibling.remove();
    holder.append(...inputs.map(([name, input]) => element("label", {}, name, input)));
  };
  const read = () => ({ family: family.value, ...Object.fromEntries(inputs.map(([name, input]) => [name, input.valueAsNumber])) });
  holder.classList.add("distribution");
  holder.append(chooser);
  family.addEventListener("input", () => write({ family: family.value }));
  write({ family: family.value });
  return { read, write };
}
