// Starts the three tasks, and the tabs that switch between them.

import { setUpData } from "./data.js";
import { fillMenus } from "./menus.js";
import { setUpPlan } from "./plan.js";
import { setUpStudy } from "./study.js";

const tabs = [...document.querySelectorAll("[role=tab]")];

// Shows a tab's task, and hides the others.
function select(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    document.getElementById(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  chosen.focus();
}

tabs.forEach((tab, position) => {
  tab.addEventListener("click", () => select(tab));
  tab.addEventListener("keydown", (event) => {
    const next = { ArrowLeft: position - 1, ArrowRight: position + 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    select(tabs.at(next % tabs.length));
  });
});

fillMenus();
const fillPlan = setUpPlan(document.getElementById("plan"));
setUpStudy(document.getElementById("study"));
setUpData(document.getElementById("analysis"), (plan) => {
  fillPlan(plan);
  select(document.getElementById("plan-tab"));
  scrollTo(0, 0);
});
