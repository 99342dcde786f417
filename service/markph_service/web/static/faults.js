// Errors, each shown beside the field that its JSON Pointer names.

import { advise } from "./advice.js";
import { ApiError } from "./api.js";
import { all, html, unfoldTo } from "./dom.js";

let shown = 0;

/** @param {ParentNode} within */
export function clearFaults(within = document) {
  for (const message of all(within, ".error")) message.remove();
  for (const control of all(within, "[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/**
 * The visible field with the longest pointer that leads to this one.
 * @param {string} pointer
 * @param {HTMLElement} form
 */
function fieldFor(pointer, form) {
  const shared =
    /^\/model\/marks\/\d+(?=\/(type|reference|order|transform|limits|missing|auxiliary))/;
  const path = `${pointer.replace(shared, "/model/mark")}/`;
  /** @param {HTMLElement} field */
  const reach = (field) =>
    field.dataset.pointer?.split(" ").find((own) => path.startsWith(`${own}/`))?.length ?? 0;
  return all(form, "[data-pointer]")
    .filter((field) => reach(field) && !field.closest("[hidden]"))
    .sort((a, b) => reach(b) - reach(a))
    .at(0);
}

/** @type {(field: HTMLElement, pointer: string, message: HTMLElement) => HTMLElement | undefined} */
function flag(field, pointer, message) {
  unfoldTo(field);
  const controls = all(field, "select, textarea, input:not([type=search])");
  const control = controls.find((each) => each.getAttribute("name") === pointer) ?? controls.at(0);
  control?.setAttribute("aria-invalid", "true");
  control?.setAttribute("aria-describedby", message.id);
  return control;
}

/** @param {Fault} fault */
const withLines = ({ detail, lines = [] }) =>
  lines.length ? `${detail} (line${lines.length > 1 ? "s" : ""} ${lines.join(", ")})` : detail;

/**
 * Show an error's faults in the fields of `form`, and in `fallback` those that fit none. The first
 * is scrolled into view, but for `quietly`, which is for work that the user did not just ask for.
 * @param {unknown} error
 * @param {HTMLElement} fallback
 * @param {{form?: HTMLElement, quietly?: boolean}} [options]
 */
export function showFaults(error, fallback, { form, quietly } = {}) {
  if (error instanceof DOMException && error.name === "AbortError") return;
  if (!(error instanceof ApiError)) reportError(error);
  /** @type {Fault[]} */
  const faults =
    error instanceof ApiError ? error.faults : [{ detail: `Something went wrong: ${error}` }];
  clearFaults(fallback);
  /** @type {[HTMLElement, import("./advice.js").Said][]} */
  const messages = [];
  let first;
  for (const fault of faults) {
    // Each item of a list can have the same fault.
    if (/\/\d+$/.test(fault.pointer ?? "") && messages.at(-1)?.[1].text === fault.detail) continue;
    const field = form && fieldFor(fault.pointer ?? "", form);
    const message = html("p", { class: "error", role: "alert", id: `fault-${++shown}` });
    (field ?? fallback).append(message);
    messages.push([message, { text: withLines(fault), mentions: fault.mentions }]);
    const control = field && flag(field, fault.pointer ?? "", message);
    first ??= control;
  }
  first?.focus();
  const [message] = messages[0];
  advise(messages).then(() => quietly || message.scrollIntoView({ block: "nearest" }));
}

// An error goes as its field is edited. Were it to wait for `change`, which a click on Run causes,
// the button would move from under the pointer and the click would be lost.
addEventListener("input", ({ target }) => {
  const field = target instanceof Element && target.closest("[data-pointer]");
  if (field) clearFaults(field);
});
