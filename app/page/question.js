// The fields under "Question", and the request that they make of two samples.

import { Problem } from "./api.js";
import { fieldValues } from "./elements.js";

const SIDES = ["stress", "strength"];
const options = document.getElementById("options");
const find = document.getElementById("find");

// What an allowable solves for, or "" for an interval.
export const solvesFor = () => find.value;

export function choose(fields) {
  for (const [name, value] of Object.entries(fields)) options.elements[name].value = value ?? "";
}

// A field that the question does not take is disabled, and so is not sent.
export function fitFields() {
  for (const field of options.querySelectorAll(".intervals-only [name]")) field.disabled = Boolean(find.value);
}

export function requestOf(samples) {
  const { stress_family, strength_family, imperfect, common_shape, spread, spread_value, ...fields } = fieldValues(options);
  if (Boolean(spread) !== (spread_value !== undefined)) {
    throw new Problem({ detail: 'Under "Model and method", give both the known spread and its value, or neither.' });
  }
  const own = { stress: { family: stress_family }, strength: { family: strength_family } };
  if (spread) own.strength.fixed = { [spread]: spread_value };
  const sides = SIDES.filter((side) => samples[side] && side !== find.value);
  if (imperfect) {
    const ranked = sides.filter((side) => !["srs", "known", "summary"].includes(samples[side].design ?? "srs"));
    // With no ranked side to apply errors to, the service is left to say so.
    for (const side of ranked.length ? ranked : sides.filter((side) => imperfect.includes(side))) {
      own[side].ranking = imperfect.includes(side) ? "imperfect" : "perfect";
    }
  }
  const given = Object.fromEntries(sides.map((side) => [side, { ...samples[side], ...own[side] }]));
  return { ...given, ...fields, common_shape: common_shape && common_shape === "true" };
}

// `patch` is a JSON merge patch: a field that it leaves out stays, and a null removes one.
export function applyRecommendation(request, patch) {
  const merged = (side, name) => ({ ...request[side], ...patch[side] })[name];
  const { family, common_shape } = { ...request, ...patch };
  const imperfect = SIDES.filter((side) => merged(side, "ranking") === "imperfect").join(" ");
  choose({
    family,
    common_shape,
    stress_family: merged("stress", "family"),
    strength_family: merged("strength", "family"),
    ...(imperfect && { imperfect }),
    estimator: "",
    method: "",
    resampling: "",
  });
  document.getElementById("more").open = true;
  options.form.requestSubmit();
}

find.addEventListener("change", fitFields);
fitFields();
