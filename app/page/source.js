// Where the analysis gets its samples: an example, pasted text or a file, with the options for reading it.

import { Problem, callJson } from "./api.js";
import { element, fieldValues } from "./elements.js";

const SIDES = ["stress", "strength"];

const [example, text, file, reading] = ["example", "table", "file", "reading"].map((id) => document.getElementById(id));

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
  const useFile = () => {
    text.value = example.value = "";
    if (file.files.length) onFile();
  };
  file.addEventListener("change", useFile);
  text.addEventListener("input", () => (file.value = example.value = ""));
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      panel.classList.toggle("dropping", type === "dragover");
      if (type !== "drop" || panel.hidden) return;
      file.files = event.dataTransfer.files;
      useFile();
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
    reading.querySelector("[name=known_stress]").value = request.stress.distribution?.value ?? "";
    reading.open = request.stress.design === "known";
    onExample(request);
  });
  reading.querySelector(".fields").append(...(await described).paths["/v1/samples"].post.parameters.map(optionField));
}

// Gives {stress, strength, warnings}.
export async function readSamples() {
  const content = file.files[0] ?? text.value;
  if (!file.files.length && !text.value.trim()) {
    throw new Problem({ detail: "There are no data yet. Load an example, paste a table or choose a file." });
  }
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(fieldValues(reading))) {
    const many = reading.querySelector(`[name=${name}]`).dataset.type === "array";
    for (const each of many ? value.split(";") : [value]) if (each.trim()) query.append(name, each.trim());
  }
  const mark = (message) => {
    for (const field of reading.querySelectorAll("[name]")) {
      const named = new RegExp(`\`${field.name}[\`=]`).test(message);
      field.parentElement.classList.toggle("named", named);
      reading.open ||= named;
    }
  };
  mark("");
  try {
    return await callJson(`v1/samples?${query}`, content);
  } catch (error) {
    mark(error.message);
    throw error;
  }
}
