// Building elements. Strings become text nodes, so nothing is ever read as markup.

export const byId = (id) => document.getElementById(id);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, label);

export const hint = (...text) => html("p", { class: "hint" }, ...text);

/** A message from the service, with its `names` set as code. */
export const wording = (message) =>
  message.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? html("code", {}, piece) : piece));

export const warnings = (notices) =>
  notices.map((notice) => html("p", { class: "warning" }, wording(notice.message)));

/** A table that scrolls by itself. A row is {cells, strong}. */
export function table(label, headings, rows) {
  const cell = (value) =>
    html("td", { class: /^[<>−\d–][^a-z]*$/.test(value) && "number" }, value);
  return html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": label },
    html("table", {},
      html("thead", {}, html("tr", {}, headings.map((text) => html("th", { scope: "col" }, text)))),
      html("tbody", {}, rows.map((row) => html("tr", { class: row.strong && "strong" }, row.cells.map(cell)))),
    ),
  );
}
