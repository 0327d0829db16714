// How many vertices have each colour, or each value, in the current round.

const MOST_BARS = 160;

/** @param {Run} run @param {Paint} paint @param {number} round */
function frequencies(run, paint, round) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  run.vertices.forEach((_, vertex) => {
    const value = paint.value(vertex, round);
    if (value !== null) counts.set(value, (counts.get(value) ?? 0) + 1);
  });
  return counts;
}

/** @param {Run} run @param {ViewState} state */
function drawHistogram(run, { round, paint }) {
  const element = byId("histogram");
  const { width, height } = element.getBoundingClientRect();
  const unit = rem();
  const counts = frequencies(run, paint, round);
  const shown = run.vertices.filter(({ traced }) => traced).length;
  const colors = paint.kind === "color" ? run.colors : null;
  const palette = colors && colors <= MOST_BARS ? Array.from({ length: colors }, (_, i) => String(i + 1)) : [];
  const values = [...new Set([...palette, ...counts.keys()])];
  values.sort((a, b) => Number(a) - Number(b) || a.localeCompare(b)).splice(MOST_BARS);
  const ideal = colors && shown / colors;
  byId("histogram-title").textContent =
    `Count by ${paint.name}` +
    (shown < run.n ? ` (${shown} of ${grouped(run.n)})` : "") +
    (ideal ? `; ╌ ideal ${Number(ideal.toPrecision(3))}` : "");

  // The final round sets the scale too, so that bars are seen to grow.
  const top = Math.max(1, ideal ?? 0, ...counts.values(), ...frequencies(run, paint, run.lastRound).values());
  const [left, base] = [1.9 * unit, height - 1.4 * unit];
  const pitch = Math.min((width - left - 0.6 * unit) / Math.max(1, values.length), 4 * unit);
  /** @param {number} count */
  const y = (count) => base - (count / top) * (base - 1.2 * unit);
  const widest = Math.min(6, Math.max(1, ...values.map((value) => paint.caption(value).length)));
  const every = Math.ceil(((widest * 0.55 + 0.5) * unit) / pitch);
  /** @param {string} value @param {number} i */
  const bar = (value, i) => {
    const [count, x] = [counts.get(value) ?? 0, left + (i + 0.5) * pitch];
    const box = { x: x - 0.42 * pitch, y: y(count), width: 0.84 * pitch, height: base - y(count) };
    return svg(
      "g",
      { class: "bar", "data-value": value, "data-count": count },
      svg("rect", { ...box, fill: paint.fill(value), stroke: "#52606f", "stroke-width": pitch > 6 ? 1 : 0.3 }),
      svg("title", {}, `${value}: ${count}`),
      pitch > 1.2 * unit && count > 0 && svg("text", { class: "halo", x, y: y(count) - 0.55 * unit }, String(count)),
      i % every === 0 && svg("text", { class: "soft", x, y: base + 0.7 * unit }, clip(paint.caption(value), 6)),
    );
  };
  /** @param {string} kind @param {number} count */
  const across = (kind, count) => svg("path", { class: kind, d: `M${left} ${y(count)}H${width - 0.5 * unit}` });
  const ticks = [0, Math.floor(top)];
  element.replaceChildren(
    ...ticks.map((count) => across("rule", count)),
    ...ticks.map((count) => svg("text", { class: "soft end", x: left - 5, y: y(count) }, String(count))),
    ...values.map(bar),
    ...(ideal ? [across("ideal", ideal)] : []),
  );
}
