// A form as an object, and back. A control's name is the JSON Pointer of its value, and its
// `data-type` says how the value is typed. A control at its default gives nothing.

import { all } from "../dom.js";
import { readConditions, writeConditions } from "./conditions.js";
import * as numbers from "./numbers.js";
import { ensureOffered } from "./options.js";

/** @param {string} text */
const items = (text) => text.split(/\s*[,\n]\s*/).filter(Boolean);

/** @param {unknown} values */
const listed = (values) => [values].flat().join(", ");

/** @param {number | string} value Text is what could not be read. */
const asPercent = (value) => (typeof value === "number" ? `${numbers.tidy(100 * value)}` : value);

/** @param {string} text */
function readPairs(text) {
  const pairs = new Map();
  for (const line of text.split(/\s*\n\s*/)) {
    const [, name, value] = line.match(/^([^=]+?)\s*=\s*(.+)$/) ?? [];
    if (!name) throw new numbers.Unclear(`Write “${line}” as a name, then =, then its value.`);
    if (pairs.has(name)) throw new numbers.Unclear(`Two lines are named \`${name}\`. Rename one.`);
    pairs.set(name, value);
  }
  return Object.fromEntries(pairs);
}

/** @type {Record<string, {read: (text: string) => unknown, write: (value: Fields[""]) => string}>} */
const TYPES = {
  text: { read: String, write: String },
  number: { read: numbers.number, write: String },
  integer: { read: numbers.integer, write: String },
  share: { read: numbers.share, write: String },
  percent: { read: numbers.percent, write: asPercent },
  allocation: {
    read: numbers.allocation,
    write: (value) => asPercent(value) + (value < 0.01 ? "%" : ""),
  },
  json: { read: JSON.parse, write: JSON.stringify },
  texts: { read: items, write: listed },
  numbers: { read: (text) => numbers.list(text, numbers.number), write: listed },
  shares: { read: (text) => numbers.list(text, numbers.share), write: listed },
  conditions: { read: readConditions, write: writeConditions },
  pairs: {
    read: readPairs,
    write: (pairs) =>
      Object.entries(pairs)
        .map((pair) => pair.join(" = "))
        .join("\n"),
  },
};

/** @param {Control} control */
const typeOf = (control) => TYPES[control.dataset.type ?? "text"];

/** @param {ParentNode} within */
const controls = (within) => /** @type {Control[]} */ (all(within, "[name^='/']"));

/** @type {(control: Control) => control is HTMLInputElement & {type: "checkbox" | "radio"}} */
const isTick = (control) => ["checkbox", "radio"].includes(control.type);

/**
 * Ticks among chips make a list.
 * @param {Control} control
 */
const isChip = (control) => Boolean(control.closest(".chips"));

/**
 * What the service takes when the control gives nothing, if the control shows it.
 * @param {Control} control
 */
const defaultOf = (control) =>
  control instanceof HTMLSelectElement
    ? control.options[0]?.value
    : control.hasAttribute("data-default") && control.placeholder;

/** @param {Control} control */
function isSet(control) {
  if (control.closest("[data-when][hidden]")) return false;
  if (isTick(control)) return control.checked;
  const isList = ["texts", "numbers", "shares"].includes(control.dataset.type ?? "");
  return (isList ? /[^\s,;]/ : /\S/).test(control.value) && control.value !== defaultOf(control);
}

/** @type {(fields: Fields, pointer: string) => Fields[""]} */
const valueAt = (fields, pointer) =>
  pointer
    .split("/")
    .slice(1)
    .reduce((part, step) => part?.[step], fields);

/**
 * What cannot be read is kept as it was typed, with the reason.
 * @param {Control} control
 * @returns {{value: unknown, fault?: string}}
 */
function read(control) {
  const text = control.value.trim();
  try {
    const value = typeOf(control).read(text);
    return { value, fault: outOfRange(control, value) };
  } catch (error) {
    if (error instanceof numbers.Unclear) return { value: text, fault: error.message };
    throw error;
  }
}

/**
 * The service would give these limits as fractions, where the control takes a percentage.
 * @type {(control: Control, value: unknown) => string | undefined}
 */
function outOfRange({ dataset }, value) {
  if (!dataset.percentages) return;
  const [low, high] = dataset.percentages.split(" ").map(Number);
  const typed = typeof value === "number" ? numbers.tidy(100 * value) : Number.NaN;
  if (!(typed >= low && typed <= high)) return `Give a percentage from ${low} to ${high}.`;
}

/**
 * @param {ParentNode} form
 * @returns {Fault[]}
 */
export const unreadable = (form) =>
  controls(form)
    .filter(isSet)
    .flatMap((control) => {
      const { fault } = read(control);
      return fault ? { pointer: control.name, detail: fault } : [];
    });

/** @param {ParentNode} form */
export function readControls(form) {
  /** @type {Fields} */
  const fields = {};
  for (const control of controls(form).filter(isSet)) {
    const steps = control.name.split("/").slice(1);
    const last = steps.pop() ?? "";
    let part = fields;
    for (const step of steps) {
      const bare = control.closest("[data-bare]")?.getAttribute("data-bare");
      if (bare && typeof part[step] === "string") part[step] = { [bare]: part[step] };
      part = part[step] ??= {};
    }
    const { value } = read(control);
    if (isChip(control)) part[last] ??= [];
    if (isChip(control)) part[last].push(value);
    else part[last] = value;
  }
  return fields;
}

/**
 * Set every control: to its value in `fields`, or else to its default.
 * @param {ParentNode} form
 * @param {Fields} fields
 */
export function writeControls(form, fields) {
  ensureOffered(form, (name) => valueAt(fields, name));
  for (const control of controls(form)) {
    const value = valueAt(fields, control.name);
    const { write } = typeOf(control);
    if (isTick(control)) {
      const own = typeOf(control).read(control.value);
      control.checked = value == null ? control.defaultChecked : [value].flat().includes(own);
      continue;
    }
    const text = value == null ? "" : write(value);
    control.value = text === defaultOf(control) ? "" : text;
    if (control instanceof HTMLSelectElement && control.selectedIndex < 0)
      control.selectedIndex = 0;
  }
}

/**
 * A condition for `data-when` from each value that is chosen, such as "/include=density_ratio".
 * @param {ParentNode} form
 */
export const chosenValues = (form) =>
  Object.fromEntries(
    controls(form)
      .filter((control) => !isTick(control) || control.checked)
      .map(({ name, value }) => [`${name}=${value}`, true]),
  );

/**
 * Count, beside the title of each folded part, the choices that it hides.
 * @param {ParentNode} form
 */
export function countChoices(form) {
  for (const badge of all(form, "summary .count")) {
    const made = controls(badge.closest("details") ?? badge).filter(isSet).length;
    badge.textContent = made ? `${made} set` : "";
  }
}
