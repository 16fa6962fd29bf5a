// Building the page from elements. Text only ever becomes a text node, never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value || null);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Replace the children. Lists are flattened, and null, false and "" are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((each) => each || each === 0));
  return element;
}

export const h = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** A message of the library, with what it puts in backticks set as code. */
export const prose = (message) =>
  message.split(/`([^`]+)`/).map((part, index) => (index % 2 ? h("code", {}, part) : part));

/** `kind` is "error", "warning", "good" or "note". */
export const notice = (kind, message) => h("p", { class: `notice ${kind}` }, prose(message));

export const table = (header, rows) =>
  h("table", {},
    header && h("thead", {}, h("tr", {}, header.map((cell) => h("th", {}, cell)))),
    h("tbody", {}, rows.map((row) => h("tr", {}, row.map((cell) => h("td", {}, cell))))));

/** With a true minus sign, no "-0.0", and a dash for what isn't known. */
export const fixed = (value, decimals = 2, unit = "") =>
  value == null ? "–" : (Number(value.toFixed(decimals)) + 0).toFixed(decimals).replace("-", "−") + unit;

export const minus = (text) => text.replace(/(^|[\s(])-(?=\d)/g, "$1−");

/** For what belongs to no field or card. */
export function showAlert(message) {
  const bar = document.getElementById("alert");
  const close = h("button", { onclick: () => (bar.hidden = true) }, "Close");
  fill(bar, h("span", {}, prose(message)), close).hidden = false;
}

export function download(url) {
  h("a", { href: url, download: true }).click();
}
