// Fills the menus of families and methods from the engine's own tables, which the service serves as choices.js.

import { families, methods } from "./choices.js";
import { element } from "./elements.js";

const named = Object.entries(families).map(([name, { label }]) => [name, label]);
// Two families may share the name of their spread, as in "Weibull or Log-logistic shape".
const bySpread = Map.groupBy(Object.values(families).filter(({ spread }) => spread), ({ spread }) => spread);

const MENUS = {
  analyses: [["auto", "Auto: I do not know the family"], ...named, ["nonparametric", "Nonparametric"]],
  side: [["auto", "Auto"], ...named],
  spreads: [...bySpread].map(([spread, own]) => [spread, `${own.map(({ label }) => label).join(" or ")} ${spread}`]),
  methods: Object.entries(methods),
};

// Returns an option for each pair of a value and its label.
export const optionsOf = (pairs) => pairs.map(([value, label]) => element("option", { value }, label));

// Adds its options to each select that names a menu.
export function fillMenus() {
  for (const select of document.querySelectorAll("[data-menu]")) select.append(...optionsOf(MENUS[select.dataset.menu]));
}
