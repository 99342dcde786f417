// The service's messages, reworded to name this page's controls in place of a request's fields.

import * as api from "./api.js";
import { fill, html } from "./dom.js";
import { wording } from "./wording.js";

const MOST = 100;

/**
 * A message of the service, and where it names fields. `before` is the page's own lead-in.
 * @typedef {{text: string, mentions?: Fault["mentions"], before?: string}} Said
 */

/**
 * Write each message into its element. If it cannot be reworded, it goes in as it came.
 * @param {[HTMLElement, Said][]} messages
 */
export async function advise(messages) {
  const asked = messages.slice(0, MOST).map(([, said]) => said);
  /** @type {{messages: string[]}} */
  let reworded = { messages: [] };
  if (asked.some(({ text, mentions }) => (mentions ? mentions.length : /[`"]/.test(text)))) {
    const request = {
      reader: "page",
      messages: asked.map(({ text }) => text),
      mentions: asked.map(({ mentions }) => mentions ?? null),
    };
    reworded = await api.post("v1/advice", request).catch(() => reworded);
  }
  for (const [index, [element, { text, before = "" }]] of messages.entries()) {
    const said = before + (reworded.messages[index] ?? text);
    fill(element, element.closest("#second") ? wording(said, true) : wording(said));
  }
}

/** @type {(messages: Said[]) => HTMLElement[]} */
export function warnings(messages) {
  const elements = messages.map(() => html("p", { class: "warning" }));
  advise(messages.map((said, index) => [elements[index], said]));
  return elements;
}
