// A message from the service, with its `names` set as code and its “Labels” leading to controls.

import { all, button, html, unfoldTo } from "./dom.js";

/** @param {HTMLElement} element */
const applies = (element) => !element.closest("[hidden]");

/**
 * The labels with this text, those that apply first. A reference level's also names its column.
 * Both tables have the options of an upload, and `second` says whose are meant.
 * @param {string} text
 * @param {boolean} second
 */
const labelsOf = (text, second) =>
  all(document, "form label, form legend, summary")
    .filter((label) => !label.closest(second ? "#trial" : "#second"))
    .filter((label) => {
      const own = [...label.childNodes].find((node) => node instanceof Text && node.data.trim());
      const said = own?.textContent?.trim();
      return said === text || (label.dataset.column && said?.startsWith(text));
    })
    .sort((a, b) => Number(applies(b)) - Number(applies(a)));

/** @type {(text: string, second: boolean) => void} */
function goTo(text, second) {
  const [label] = labelsOf(text, second);
  if (!label) return;
  unfoldTo(label);
  label.scrollIntoView({ block: "center" });
  const control = label instanceof HTMLLabelElement ? label.control : null;
  (control ?? label.closest("fieldset, details")?.querySelector("input"))?.focus();
}

/**
 * A control that does not apply yet is followed by the one that brings it up.
 * @type {(text: string, second: boolean) => (Node | string)[]}
 */
function pointAt(text, second) {
  const [label] = labelsOf(text, second);
  if (label && applies(label)) {
    return [button(`“${text}”`, () => goTo(text, second), { class: "link" })];
  }
  const other = label?.closest("[data-shown-by]")?.getAttribute("data-shown-by");
  return other ? [`“${text}” (under `, ...pointAt(other, second), ")"] : [`“${text}”`];
}

/**
 * @param {string} message
 * @param {boolean} [second] Whether it is about the second table.
 */
export const wording = (message, second = message.includes(" for the second table")) =>
  message.split(/(`[^`]+`|“[^”]+”)/).flatMap((piece, index) => {
    if (index % 2 === 0) return piece;
    const inner = piece.slice(1, -1);
    return piece[0] === "`" ? html("code", {}, inner) : pointAt(inner, second);
  });

/** @param {string} message */
export const warning = (message) => html("p", { class: "warning" }, wording(message));
