// Puts the service's own words beside the field that caused them.

import { byId, say } from "../dom.js";

const form = byId("form");

function clear(scope) {
  for (const error of scope.querySelectorAll(".error")) say(error, "");
  for (const input of scope.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}

export const clearErrors = () => clear(form);

// The way out of a complaint often lies in another field, so any change makes it void.
form.addEventListener("input", clearErrors);
byId("single-panel").addEventListener("input", () => clear(byId("saving")));

/** The visible field that a name such as "f1_range.0" or "samples[3]" belongs to. */
function fieldNamed(name) {
  const fields = [...document.querySelectorAll(".field")].filter((node) => !node.closest("[hidden]"));
  // The whole name comes first: "simulation.seed" has a field, and "bands.name" has not.
  const bare = name?.replace(/(\.\d+|\[\d+\])+$/, "").replace("listed.", "");
  const named = (wanted) => fields.find((node) => node.dataset.field === wanted);
  return named(bare) ?? named(bare?.split(".")[0]);
}

/** Shows a problem at its field if the form has that one, or else in the place `otherwise`. */
export function showError({ field: name, message }, otherwise, { focus = true } = {}) {
  const field = fieldNamed(name);
  if (!field) {
    if (otherwise) say(otherwise, message);
    return;
  }
  const fold = field.closest("details");
  if (fold) fold.open = true;
  const error = field.querySelector(".error");
  say(error, message);
  const input = field.querySelector("input:checked") ?? field.querySelector("input, select, button");
  input.ariaInvalid = "true";
  if (!focus) return;
  input.focus();
  error.scrollIntoView({ block: "nearest" });
}
