// The lab's buttons and fields.

/** @param {string} text @param {() => unknown} action @param {Attributes} attributes */
const button = (text, action, attributes = {}) => html("button", { type: "button", click: () => action(), ...attributes }, text);
/** @param {unknown} condition @returns {Attributes} */
const disabledIf = (condition) => (condition ? { disabled: "" } : {});
/** @param {(Child | Child[])[]} children */
const strip = (...children) => html("div", { class: "strip" }, ...children);
/** @param {(Child | Child[])[]} children */
const aside = (...children) => html("p", { class: "aside" }, ...children);
/** @param {string} text */
const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} id @param {string[][]} options each a value and its text @param {string} chosen @param {Attributes} attributes */
const menu = (id, options, chosen = "", attributes = {}) =>
  html("select", { id, ...attributes }, options.map(([value, text]) => html("option", { value, ...(value === chosen && { selected: "" }) }, text ?? value)));

/** A whole number from 1, which is kept in `numbers` under its id.
 * @param {string} id @param {string} name @param {Record<string, number>} numbers */
function counter(id, name, numbers) {
  const input = () => (numbers[id] = clamp(Math.round(Number(control(id).value)) || 1, 1, 1e6));
  return html("input", { id, type: "number", min: 1, value: numbers[id], "aria-label": name, input });
}

/** A labelled field, whose value Enter or its button submits.
 * @param {string} name @param {Element} field @param {(value: string) => unknown} action */
function entry(name, field, action, verb = "Set") {
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    const input = /** @type {HTMLInputElement} */ (field);
    if (input instanceof HTMLInputElement) input.defaultValue = input.value;
    action(input.value);
  };
  return html("form", { submit }, html("label", { for: field.id }, name), field, html("button", {}, verb));
}

/** Replaces the element's children, and keeps the focus and whatever is half typed.
 * @param {string} id @param {(Child | Child[])[]} children */
function refill(id, ...children) {
  const [element, old] = [byId(id), document.activeElement];
  const scrolled = element.scrollTop;
  keepingFocus(element, () => element.replaceChildren(...html("div", {}, ...children).childNodes));
  element.scrollTop = scrolled;
  const now = document.activeElement;
  if (old instanceof HTMLInputElement && now instanceof HTMLInputElement && old.id === now.id && old.value !== old.defaultValue) {
    now.value = old.value;
  }
}
