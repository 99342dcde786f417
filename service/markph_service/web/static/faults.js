// Errors, each shown beside the field that its JSON Pointer names.

import { html, wording } from "./dom.js";

let shown = 0;

// Remedies that the service gives in JSON, in the form's terms.
const REMEDIES = [
  [/with "where": \{.*\}/, "under “Keep rows by”"],
  [/give the mark "limits": "use"/, "tick “Read an assay limit” under “More options”"],
];
const reworded = (detail) => REMEDIES.reduce((text, [json, words]) => text.replace(json, words), detail);

export function clearFaults(within = document) {
  for (const message of within.querySelectorAll(".error")) message.remove();
  for (const control of within.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** The visible field with the longest pointer that leads to this one. */
function fieldFor(pointer, within) {
  const shared = /^\/model\/marks\/\d+(?=\/(transform|limits|missing|auxiliary))/;
  const path = `${pointer.replace(shared, "/model/mark")}/`;
  return [...within.querySelectorAll("[data-pointer]")]
    .filter((field) => !field.closest("[hidden]") && path.startsWith(`${field.dataset.pointer}/`))
    .sort((a, b) => b.dataset.pointer.length - a.dataset.pointer.length)[0];
}

/** Show an error's faults in the fields of `form`, and in `fallback` those that fit none. */
export function showFaults(error, fallback, form = null) {
  if (error.name === "AbortError") return;
  if (!error.faults) reportError(error);
  clearFaults(fallback);
  const controls = [];
  for (const fault of error.faults ?? [{ detail: `Something went wrong: ${error.message}` }]) {
    const field = form && fieldFor(fault.pointer ?? "", form);
    const lines = fault.lines?.length ? ` (line${fault.lines.length > 1 ? "s" : ""} ${fault.lines.join(", ")})` : "";
    const message = html("p", { class: "error", role: "alert", id: `fault-${++shown}` }, wording(reworded(fault.detail)), lines);
    (field ?? fallback).append(message);
    if (!field) continue;
    field.closest("details")?.setAttribute("open", "");
    const control = field.querySelector("select, input");
    control?.setAttribute("aria-invalid", "true");
    control?.setAttribute("aria-describedby", message.id);
    controls.push(control);
  }
  controls[0]?.focus();
}
