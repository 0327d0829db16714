// Making elements. Text is only ever appended as text nodes, so a label is never taken for markup.

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
const control = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {(Child | Child[])[]} children */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, String(value));
  }
  element.append(...children.flat().filter((child) => child !== null && child !== false));
  return element;
}

/** @param {string} tag @param {Attributes} attributes @param {(Child | Child[])[]} children */
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
/** @param {string} tag @param {Attributes} attributes @param {(Child | Child[])[]} children */
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
/** @param {(string | false | null | undefined)[]} names */
const classes = (...names) => names.filter(Boolean).join(" ");
/** @template T @param {Record<string, T>} table @param {string} key @returns {T | undefined} */
const lookUp = (table, key) => (Object.hasOwn(table, key) ? table[key] : undefined);
/** @param {number} value @param {number} low @param {number} high */
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
/** @param {string} text @param {number} most */
const clip = (text, most) => (text.length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
/** @param {number} number */
const grouped = (number) => number.toLocaleString("en");
/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A link that works by mouse and by keyboard.
 * @param {string} text @param {() => void} action */
const link = (text, action) => html("a", { href: "", click: (event) => (event.preventDefault(), action()) }, text);

/** A sentence may go on with a drawing, whose lines must keep their columns. Gaps and rules tell it from prose.
 * @param {string} text @returns {Child[]} */
function withDrawing(text) {
  const end = text.indexOf("\n") + 1;
  return end && /\S {2}|[-=_|]{3}|[\u2500-\u257f]/.test(text.slice(end)) ? [text.slice(0, end), html("span", { class: "drawing", tabindex: 0 }, text.slice(end))] : [text];
}

/** Replaces what is in `element`, and gives the keyboard's focus to the control in the same place.
 * @param {Element} element @param {() => void} replace */
function keepingFocus(element, replace) {
  const controls = () => /** @type {HTMLElement[]} */ ([...element.querySelectorAll("a, button, input, select, [tabindex]")]);
  const place = controls().findIndex((one) => one === document.activeElement);
  replace();
  if (place >= 0) (controls()[place] ?? byId("graph")).focus({ preventScroll: true });
}

/** The path of an arrowhead with its tip at (x, y), pointing along the unit vector (dx, dy).
 * @param {number} x @param {number} y @param {number} dx @param {number} dy @param {number} size */
function arrowhead(x, y, dx, dy, size) {
  const [baseX, baseY, half] = [x - dx * size, y - dy * size, size * 0.42];
  return `M${x} ${y}L${baseX - dy * half} ${baseY + dx * half}L${baseX + dy * half} ${baseY - dx * half}Z`;
}
