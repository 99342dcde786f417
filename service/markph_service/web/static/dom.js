// Building elements. Strings become text nodes, so nothing is ever read as markup.

/**
 * An element that index.html is known to have.
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [type]
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof (type ?? HTMLElement))) throw new Error(`The page has no #${id}.`);
  return /** @type {T} */ (found);
}

/**
 * @param {ParentNode} within
 * @param {string} selector
 */
export const all = (within, selector) =>
  /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);

/**
 * Replace an element's children, leaving out those that are false or absent.
 * @template {Element} T
 * @param {T} node
 * @param {(Child | Child[])[]} children
 */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat().flatMap((child) => child || []));
  return node;
}

/**
 * @template {Element} T
 * @param {T} node
 * @param {Attributes} attributes
 */
function decorate(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.replace(/^on/, ""), value);
    else if (value !== false && value !== undefined) node.setAttribute(name, String(value));
  }
  return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export const html = (tag, attributes = {}, ...children) =>
  fill(decorate(document.createElement(tag), attributes), ...children);

/** @type {(tag: string, attributes?: Attributes, ...children: (Child | Child[])[]) => Element} */
export const svg = (tag, attributes = {}, ...children) =>
  fill(
    decorate(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes),
    ...children,
  );

/** @type {(label: Child | Child[], onclick: () => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const button = (label, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, label);

/** @param {(Child | Child[])[]} text */
export const hint = (...text) => html("p", { class: "hint" }, ...text);

/**
 * A part that is made when it is first opened.
 * @param {string} title
 * @param {() => Node[]} make
 */
export function section(title, make) {
  const details = html("details", {}, html("summary", {}, title));
  details.addEventListener("toggle", () => details.append(...make()), { once: true });
  return details;
}

/**
 * Open the folded parts that hide an element.
 * @param {Element} element
 */
export function unfoldTo(element) {
  for (const details of all(document, "details")) {
    if (details.contains(element)) details.setAttribute("open", "");
  }
}

/**
 * A table that scrolls by itself. A row of one cell heads the rows under it.
 * @param {string} label
 * @param {string[]} headings
 * @param {{cells: Child[], strong?: boolean}[]} rows
 */
export function table(label, headings, rows) {
  /** @param {Child} value */
  const cell = (value) =>
    html("td", { class: /^[<>−\d–][^a-z]*$/.test(String(value)) && "number" }, value);
  const head = headings.map((text) => html("th", { scope: "col" }, text));
  const body = rows.map(({ cells, strong }) =>
    cells.length === 1
      ? html("tr", {}, html("th", { colspan: headings.length, scope: "colgroup" }, cells))
      : html("tr", { class: strong && "strong" }, cells.map(cell)),
  );
  return html(
    "div",
    { class: "scroll", tabindex: 0, role: "region", "aria-label": label },
    html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, body)),
  );
}

/**
 * Show the parts whose `data-when` holds: a list of conditions, each negated by a leading `!`.
 * @param {ParentNode} within
 * @param {Record<string, unknown>} conditions
 */
export function reveal(within, conditions) {
  /** @param {string} term */
  const holds = (term) => (term[0] === "!" ? !conditions[term.slice(1)] : conditions[term]);
  for (const part of all(within, "[data-when]")) {
    part.hidden = !part.dataset.when?.split(" ").every(holds);
  }
}
