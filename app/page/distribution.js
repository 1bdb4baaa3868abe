// The fields that state one side's distribution: its family, and that family's own parameters.

import { element } from "./elements.js";

// Each parameter has a starting value for the stress and one for the strength.
const FAMILIES = {
  weibull: ["Weibull", { shape: [8, 8], scale: [105, 160] }],
  normal: ["Normal", { mean: [100, 150], sd: [15, 15] }],
  lognormal: ["Lognormal", { mu: [4.6, 5], sigma: [0.15, 0.1] }],
  gumbel: ["Gumbel (largest)", { location: [93, 145], scale: [12, 12] }],
  exponential: ["Exponential", { mean: [100, 1000] }],
  constant: ["Constant", { value: [110, 140] }],
};

// Fills `holder`, and gives a function that reads the distribution as a request states it.
export function distributionFields(holder, side) {
  const options = Object.entries(FAMILIES).map(([value, [label]]) => element("option", { value }, label));
  const family = element("select", {}, options);
  const chooser = element("label", {}, side === "stress" ? "Stress" : "Strength", family);
  let inputs = [];
  const fill = () => {
    inputs = Object.entries(FAMILIES[family.value][1]).map(([name, values]) => {
      const value = values[side === "stress" ? 0 : 1];
      return [name, element("input", { type: "number", step: "any", required: true, value, ariaLabel: `${side} ${name}` })];
    });
    while (chooser.nextSibling) chooser.nextSibling.remove();
    holder.append(...inputs.map(([name, input]) => element("label", {}, name, input)));
  };
  holder.classList.add("distribution");
  holder.append(chooser);
  family.addEventListener("input", fill);
  fill();
  return () => ({ family: family.value, ...Object.fromEntries(inputs.map(([name, input]) => [name, input.valueAsNumber])) });
}
