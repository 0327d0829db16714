// What can be done to the selected message, edge or vertex.

const PLACES_TRIED = 16; // along each axis

/** @param {Lab} lab @param {Viewer} viewer @returns {Child[]} */
function actionsFor(lab, viewer) {
  const chosen = viewer.selection;
  if (chosen?.kind === "message") return messageActions(lab, viewer, chosen);
  if (chosen?.kind === "vertex") return vertexActions(lab, viewer, chosen);
  if (chosen?.kind === "edge") return [strip(button("Remove edge", () => lab.edit("toggle", { ends: chosen.ends })))];
  const grow = () => lab.edit("grow", freePlace(viewer, null));
  return [strip(html("span", {}, "Click a message, vertex or edge to break it."), button("Add vertex", grow))];
}

/** @param {Lab} lab @param {Viewer} viewer @param {ChosenMessage} message */
function messageActions(lab, viewer, { sender, receiver, round, number }) {
  /** @param {string} kind */
  const hit = (kind) =>
    button(capitalized(kind), () => lab.edit("hit", { kind, sender, receiver, round: number ?? round, by: lab.numbers.delay }), { class: "harm" });
  const unit = viewer.run.flights ? "" : "round(s)";
  return [strip(["drop", "duplicate", "corrupt", "delay"].map(hit), "by", counter("delay", "Length of the delay", lab.numbers), unit)];
}

/** @param {Lab} lab @param {Viewer} viewer @param {ChosenVertex} chosen */
function vertexActions(lab, viewer, { vertex, event }) {
  const { run, round } = viewer;
  const place = run.places.get(vertex) ?? 0;
  const { ports, input } = run.vertices[place];
  const isDown = run.condition(place, round) === "crashed";
  const [unit, when] = run.flights ? ["event", event ?? 0] : ["round", round];
  /** @param {string} kind @param {string} title */
  const stop = (kind, title) => {
    // A vertex that is down has no events to point at, so its return is counted from its last one.
    const at = () => (isDown && run.flights ? (event ?? -1) + 1 + lab.numbers.outage : when);
    const action = () => lab.edit("stop", { kind, vertex, round: at(), length: lab.numbers.outage });
    return button(capitalized(kind), action, { class: "harm", title, ...disabledIf(isDown && kind !== "restart") });
  };
  const strangers = run.vertices.filter((_, other) => other !== place && !ports.includes(other)).map(({ label }) => [label, clip(label, 20)]);
  const field = html("input", { id: "input", value: input === "None" ? "" : (input ?? ""), placeholder: "none" });
  return [
    strip(
      `In ${unit} ${grouped(when)}:`,
      stop("crash", "Stop it for good"),
      stop("pause", "Hold it up, with its memory"),
      stop("restart", isDown ? "Bring it back" : "Crash it, and start it afresh"),
      "lasting",
      counter("outage", `Length of the pause or restart, in ${unit}s`, lab.numbers),
      button("Why?", () => lab.explain(vertex), { class: "primary", title: "What could have led to its state", ...disabledIf(lab.isStale) }),
    ),
    strip(
      entry("Input", field, (value) => lab.edit("input", { vertex, value })),
      strangers.length > 0 &&
        entry("Edge to", menu("stranger", strangers, "", { title: "Or Shift-click a vertex" }), (other) => lab.edit("toggle", { ends: [vertex, other] }), "Add"),
      button("+ Neighbour", () => lab.edit("grow", { ...freePlace(viewer, place), neighbor: vertex }), { title: "Add a vertex that is joined to this one" }),
      button("Remove", () => lab.edit("remove", { vertex }), { title: "Remove this vertex" }),
    ),
  ];
}

/** A place in the picture with room for a new vertex, if possible close to `near`.
 * @param {Viewer} viewer @param {number | null} near */
function freePlace({ run, graph }, near) {
  const points = run.vertices.map((_, vertex) => graph.at(vertex));
  const [width, height] = [0, 1].map((axis) => Math.max(0.3, ...points.map((point) => point[axis])));
  const room = 0.8 / Math.sqrt(points.length);
  let best = { x: 0, y: 0, score: -Infinity };
  for (let i = 0; i <= PLACES_TRIED; i++) {
    for (let j = 0; j <= PLACES_TRIED; j++) {
      const [x, y] = [(width * i) / PLACES_TRIED, (height * j) / PLACES_TRIED];
      const gaps = points.map((point) => Math.hypot(point[0] - x, point[1] - y));
      const score = near === null ? Math.min(...gaps) : Math.min(room, ...gaps) - gaps[near] / 4;
      if (score > best.score) best = { x, y, score };
    }
  }
  return { x: best.x, y: best.y };
}
