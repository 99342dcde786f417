// A message from the service, with its `names` set as code and its “Labels” leading to controls.

import { all, button, html, unfoldTo } from "./dom.js";

/** @param {HTMLElement} element */
const applies = (element) => !element.closest("[hidden]");

/**
 * The labels with this text, those that apply first. A reference level's also names its column.
 * @param {string} text
 */
const labelsOf = (text) =>
  all(document, "form label, form legend, summary")
    .filter((label) => {
      const own = [...label.childNodes].find((node) => node instanceof Text && node.data.trim());
      const said = own?.textContent?.trim();
      return said === text || (label.dataset.column && said?.startsWith(text));
    })
    .sort((a, b) => Number(applies(b)) - Number(applies(a)));

/** @param {string} text */
function goTo(text) {
  const [label] = labelsOf(text);
  if (!label) return;
  unfoldTo(label);
  label.scrollIntoView({ block: "center" });
  const control = label instanceof HTMLLabelElement ? label.control : null;
  (control ?? label.closest("fieldset, details")?.querySelector("input"))?.focus();
}

/**
 * A control that does not apply yet is followed by the one that brings it up.
 * @param {string} text
 * @returns {(Node | string)[]}
 */
function pointAt(text) {
  const [label] = labelsOf(text);
  if (label && applies(label)) return [button(`“${text}”`, () => goTo(text), { class: "link" })];
  const other = label?.closest("[data-shown-by]")?.getAttribute("data-shown-by");
  return other ? [`“${text}” (under `, ...pointAt(other), ")"] : [`“${text}”`];
}

/** @param {string} message */
export const wording = (message) =>
  message.split(/(`[^`]+`|“[^”]+”)/).flatMap((piece, index) => {
    if (index % 2 === 0) return piece;
    const inner = piece.slice(1, -1);
    return piece[0] === "`" ? html("code", {}, inner) : pointAt(inner);
  });

/** @param {string} message */
export const warning = (message) => html("p", { class: "warning" }, wording(message));
