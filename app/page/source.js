// Where the table comes from: a file, one file for each side, pasted text or an example.

import { Problem } from "./api.js";
import { setConditions } from "./conditions.js";
import { EXAMPLES, exampleTable } from "./examples.js";
import { optionsOf } from "./menus.js";
import { choose } from "./question.js";

const SIDES = ["stress", "strength"];
const [example, text, file] = ["example", "table", "file"].map((id) => document.getElementById(id));
const sideFiles = SIDES.map((side) => document.getElementById(`${side}-file`));

// Returns the table as a form, with a part `file` or a part for each side.
export function tableForm() {
  const missing = SIDES.filter((_, at) => !sideFiles[at].files.length);
  if (missing.length === 1) throw new Problem({ detail: `Choose the file of the ${missing[0]} too.` });
  if (missing.length && !file.files.length && !text.value.trim()) {
    throw new Problem({ detail: "There are no data yet. Choose a file, paste a table or try an example." });
  }
  const form = new FormData();
  if (missing.length) form.append("file", file.files[0] ?? new File([text.value], "table.csv"));
  else SIDES.forEach((side, at) => form.append(side, sideFiles[at].files[0]));
  return form;
}

// Empties the form, and fills it from an example.
function useExample(name) {
  example.form.reset();
  example.value = name;
  text.value = exampleTable(EXAMPLES[name]);
  setConditions(EXAMPLES[name].conditions);
  choose(EXAMPLES[name].fields ?? {});
}

// Listens for a new table, and calls `onTable` once a file or an example is ready to check.
export function setUpSource(panel, onTable) {
  let [heading, exampleInUse] = ["", null];
  const use = (inputs) => {
    for (const other of [text, file, ...sideFiles]) if (!inputs.includes(other)) other.value = "";
    const first = text.value.split("\n", 1)[0];
    if (!first || first !== heading) {
      // Roles and picked columns go by a column's place, so they must not pass to another table.
      // Nor must the fields of an example.
      const { requirement, ...ofExample } = exampleInUse?.fields ?? {};
      if (exampleInUse?.conditions) setConditions();
      const picked = SIDES.filter((side) => example.form.elements[side].value.startsWith("@"));
      choose(Object.fromEntries(["role", ...picked, ...Object.keys(ofExample)].map((name) => [name, ""])));
      exampleInUse = null;
    }
    [example.value, heading] = ["", first];
    if (inputs.every((input) => input.files?.length)) onTable();
  };
  for (const inputs of [[text], [file], sideFiles]) {
    for (const input of inputs) input.addEventListener(input === text ? "input" : "change", () => use(inputs));
  }
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      panel.classList.toggle("dropping", type === "dragover");
      if (type !== "drop" || panel.hidden) return;
      const dropped = event.dataTransfer.files;
      if (dropped.length > 1) {
        // Nothing says which file is which side.
        sideFiles[0].closest("details").open = true;
        return sideFiles[0].focus();
      }
      file.files = dropped;
      use([file]);
    });
  }
  example.append(...optionsOf(Object.entries(EXAMPLES).map(([name, { label }]) => [name, label])));
  example.addEventListener("change", () => {
    if (!example.value) return;
    useExample(example.value);
    [exampleInUse, heading] = [EXAMPLES[example.value], EXAMPLES[example.value].heading];
    onTable();
  });
}
