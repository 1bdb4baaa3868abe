// Where the analysis gets its samples: an example, pasted text or a file, with the options for reading it.

import { Problem, callJson } from "./api.js";
import { element, fieldValues } from "./elements.js";

const SIDES = ["stress", "strength"];
// The page sets these options itself.
const OWN_OPTIONS = ["account", "one_side"];

const [example, text, file, reading] = ["example", "table", "file", "reading"].map((id) => document.getElementById(id));
const sideFiles = SIDES.map((side) => document.getElementById(`${side}-file`));
const data = document.getElementById("data");

const chosenFiles = () => [file, ...sideFiles].flatMap((input) => [...input.files]);
export const sourceName = () => chosenFiles().map(({ name }) => name).join(", ") || undefined;

// Gives a column its role, in the option `role`, and analyses again.
export function setRole(key, role) {
  const field = data.elements.role;
  const others = field.value.split(";").map((each) => each.trim()).filter((each) => each && !each.startsWith(`${key}=`));
  field.value = [...others, `${key}=${role}`].join("; ");
  data.form.requestSubmit();
}

// The fields come from the API's own description, so that each option that a message names is here.
function optionField({ name, description, schema }) {
  const form = schema.anyOf?.[0] ?? schema;
  const field = form.enum
    ? element("select", { name }, ["", ...form.enum].map((value) => element("option", { value }, value)))
    : element("input", { name, placeholder: form.type === "array" ? "one; another" : "" });
  field.dataset.type = form.type;
  field.title = description.replaceAll("`", "");
  field.addEventListener("focus", () => (reading.querySelector(".note").textContent = field.title));
  return element("label", {}, name, field);
}

function asTable(request) {
  const sampled = SIDES.filter((side) => request[side].design !== "known");
  if (request.strength.cycles) {
    const rows = sampled.flatMap((side) =>
      request[side].cycles.flatMap((cycle, row) => cycle.map((value, at) => [side, row + 1, at + 1, value])),
    );
    return [["sample", "cycle", "rank", "value"], ...rows];
  }
  const cell = (side, row) => `${request[side].values[row]}${request[side].censored?.[row] ? "+" : ""}`;
  return [sampled, ...request.strength.values.map((_, row) => sampled.map((side) => cell(side, row)))];
}

// `onExample` gets the example's request, and `onFile` is told of a file chosen or dropped.
export async function setUpSource(panel, onExample, onFile) {
  // Roles go by a column's place, so they must not pass to another table.
  let heading = "";
  const use = (inputs) => {
    for (const other of [text, file, ...sideFiles]) if (!inputs.includes(other)) other.value = "";
    const first = text.value.split("\n", 1)[0];
    if (data.elements.role && (!first || first !== heading)) data.elements.role.value = "";
    [example.value, heading] = ["", first];
    if (inputs.every((input) => input.files?.length)) onFile();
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
  const described = callJson("openapi.json");
  example.addEventListener("change", async () => {
    const { examples } = (await described).paths["/v1/intervals"].post.requestBody.content["application/json"];
    const request = examples[example.value]?.value;
    if (!request) return;
    const chosen = example.value;
    panel.querySelector("form").reset();
    example.value = chosen;
    text.value = asTable(request).map((row) => row.join(",")).join("\n");
    data.elements.known_stress.value = request.stress.distribution?.value ?? "";
    onExample(request);
  });
  const { parameters } = (await described).paths["/v1/samples"].post;
  const wanted = parameters.filter(({ name }) => !OWN_OPTIONS.includes(name) && !data.elements[name]);
  reading.querySelector(".fields").append(...wanted.map(optionField));
}

function body() {
  const missing = SIDES.filter((_, at) => !sideFiles[at].files.length);
  if (missing.length === 1) throw new Problem({ detail: `Choose the file of the ${missing[0]} too.` });
  if (!missing.length) {
    const form = new FormData();
    SIDES.forEach((side, at) => form.append(side, sideFiles[at].files[0]));
    return form;
  }
  if (!file.files.length && !text.value.trim()) {
    throw new Problem({ detail: "There are no data yet. Load an example, paste a table or choose a file." });
  }
  return file.files[0] ?? text.value;
}

// Gives the answer of v1/samples, with its account. `oneSide` lets the file lack a side.
export async function readSamples(oneSide) {
  const content = body();
  const query = new URLSearchParams({ account: true, ...(oneSide && { one_side: true }) });
  for (const [name, value] of Object.entries(fieldValues(data))) {
    const many = data.elements[name].dataset.type === "array";
    for (const each of many ? value.split(";") : [value]) if (each.trim()) query.append(name, each.trim());
  }
  const mark = (message) => {
    for (const field of data.querySelectorAll("[name]")) {
      const named = new RegExp(`\`${field.name}[\`=]`).test(message);
      field.parentElement.classList.toggle("named", named);
    }
    const first = reading.querySelector(".named");
    if (!first) return;
    reading.open = true;
    first.parentElement.scrollTop = first.offsetTop;
  };
  mark("");
  try {
    return await callJson(`v1/samples?${query}`, content);
  } catch (error) {
    mark(error.message);
    throw error;
  }
}
