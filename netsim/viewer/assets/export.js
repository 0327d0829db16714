// Saving a picture as an SVG file that needs neither the page nor its style sheet.

const SHAPE_STYLES = ["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin"];
const TEXT_STYLES = ["font-family", "font-size", "font-weight", "font-style", "text-anchor"];

/** @param {Element} picture */
function standaloneSvg(picture) {
  const { width, height } = picture.getBoundingClientRect();
  const parts = [...picture.children].map((child) => child.cloneNode(true));
  const copy = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}` }, parts);
  const originals = picture.querySelectorAll("path, rect, circle, text");
  copy.querySelectorAll("path, rect, circle, text").forEach((element, i) => {
    if (element.classList.contains("reach")) return element.remove();
    const style = getComputedStyle(originals[i]);
    const isText = element.tagName === "text";
    // Slide programs read plain attributes only, and know neither calc(), dominant-baseline nor paint-order.
    for (const name of isText ? [...SHAPE_STYLES, ...TEXT_STYLES] : SHAPE_STYLES) {
      element.setAttribute(name, style.getPropertyValue(name).replace(/^calc\((.*)\)$/, "$1"));
    }
    element.removeAttribute("style");
    if (!isText) return;
    element.setAttribute("y", String(Number(element.getAttribute("y")) + 0.35 * parseFloat(style.fontSize)));
    if (element.classList.contains("halo")) element.before(element.cloneNode(true));
    element.setAttribute("stroke", "none");
  });
  copy.prepend(svg("rect", { width, height, fill: "#fff" }));
  return new XMLSerializer().serializeToString(copy).replace(/(?![\t\n\r])\p{Cc}/gu, "\ufffd"); // XML forbids those
}

/** @param {Element} picture @param {string} name */
function saveSvg(picture, name) {
  saveFile(new Blob([standaloneSvg(picture)], { type: "image/svg+xml" }), `${name}.svg`);
}

/** @param {Blob} content @param {string} name */
function saveFile(content, name) {
  const href = URL.createObjectURL(content);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
