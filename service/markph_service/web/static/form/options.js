// The options of a <select>, or of a box of chips. A protein has tens of thousands of columns, so
// a long list shows only its start and what is chosen, under a search box.

import { all, fill, html } from "../dom.js";

const MOST = 100;

/** @type {WeakMap<HTMLElement, {values: Level[], search?: HTMLInputElement}>} */
const lists = new WeakMap();

/** @param {HTMLElement} list */
const isChips = (list) => !(list instanceof HTMLSelectElement);

/**
 * Values are held as JSON in chips, so that 1 and "1" stay apart.
 * @param {HTMLElement} list
 * @returns {Level[]}
 */
export const chosenIn = (list) =>
  list instanceof HTMLSelectElement
    ? [list.value]
    : all(list, ":checked").map((tick) => JSON.parse(tick.getAttribute("value") ?? ""));

/** @type {(name: string | undefined, value: Level, checked: boolean) => HTMLElement} */
function chip(name, value, checked) {
  const attributes = { type: "checkbox", name, value: JSON.stringify(value), "data-type": "json" };
  return html("label", {}, Object.assign(html("input", attributes), { checked }), ` ${value}`);
}

/** @param {HTMLElement} list */
function draw(list, wanted = chosenIn(list)) {
  const { values = [], search } = lists.get(list) ?? {};
  const [chosen, sought] = [new Set(wanted), search?.value.trim().toLowerCase() ?? ""];
  let matches = 0;
  const shown = values.filter(
    (value) =>
      chosen.has(value) || (String(value).toLowerCase().includes(sought) && ++matches <= MOST),
  );
  const rest = matches > MOST && `… and ${(matches - MOST).toLocaleString("en")} more: search`;
  if (isChips(list)) {
    const chips = shown.map((value) => chip(list.dataset.name, value, chosen.has(value)));
    fill(list, chips, rest && html("span", { class: "hint" }, rest));
  } else {
    const options = shown.map((name) => new Option(`${name}`, `${name}`, false, chosen.has(name)));
    const prompt = new Option(list.dataset.prompt ?? "Choose a column…", "");
    fill(list, prompt, options, rest && html("option", { disabled: true }, rest));
  }
}

/**
 * Offer these values. What is chosen stays so, if it is among them.
 * @param {HTMLElement} list
 * @param {Level[]} values
 */
export function offer(list, values) {
  const old = lists.get(list);
  if (old?.values.length === values.length && values.every((v, i) => v === old.values[i])) return;
  old?.search?.remove();
  let search;
  if (values.length > MOST) {
    const placeholder = `Search ${values.length.toLocaleString("en")} columns`;
    search = html("input", { type: "search", placeholder, "aria-label": placeholder });
    search.addEventListener("input", () => draw(list));
    search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
    list.before(search);
  }
  list.dataset.list = "";
  lists.set(list, { values, search });
  draw(list);
}

/**
 * Bring into each long list the values that are about to be chosen.
 * @param {ParentNode} form
 * @param {(name: string) => unknown} wantedOf
 */
export function ensureOffered(form, wantedOf) {
  for (const list of all(form, "[data-list]").filter((each) => lists.get(each)?.search)) {
    const wanted = wantedOf(list.dataset.name ?? list.getAttribute("name") ?? "");
    draw(list, /** @type {Level[]} */ ([wanted].flat()));
  }
}

/** @type {(list: HTMLElement, values: Level[]) => void} */
export const choose = draw;
