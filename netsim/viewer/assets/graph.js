// The network, with the round's messages on its edges. Zooming spreads it out; text keeps its size.

class GraphView {
  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer;
    this.element = byId("graph");
    this.zoom = 1;
    this.pan = [0, 0];
    this.scale = [1, 1];
    this.size = [0, 0];
    this.unit = rem();
    this.radius = 5;
    /** @type {number[][]} */
    this.points = [];
    /** @type {Map<string, number[]>} where vertices were dragged to, by label */
    this.moved = new Map();
    /** @type {Traffic | null} */
    this.traffic = null;
    this.listen();
  }

  /** @returns {Run} */
  get run() {
    return this.viewer.run;
  }

  fit() {
    this.zoom = 1;
    this.pan = [0, 0];
    this.viewer.redraw();
  }

  /** Zooms about a point given relative to the centre.
   * @param {number} factor */
  zoomBy(factor, about = [0, 0]) {
    const change = clamp(this.zoom * factor, 0.5, 40) / this.zoom;
    this.zoom *= change;
    this.pan = this.pan.map((pan, axis) => about[axis] + (pan - about[axis]) * change);
    this.viewer.redraw();
  }

  /** Moves a vertex, or with null the whole picture, by so many pixels.
   * @param {number | null} vertex @param {number[]} pixels */
  shift(vertex, pixels) {
    if (vertex === null) this.pan = this.pan.map((pan, axis) => pan + pixels[axis]);
    else this.moved.set(this.run.vertices[vertex].label, this.at(vertex).map((at, axis) => at + pixels[axis] / this.scale[axis]));
    this.viewer.redraw();
  }

  /** @param {number} vertex */
  drop(vertex) {
    this.viewer.hooks.onDrag?.(this.run.vertices[vertex].label, this.at(vertex));
  }

  /** @param {number} vertex */
  at(vertex) {
    const { label, at } = this.run.vertices[vertex];
    return this.moved.get(label) ?? at;
  }

  listen() {
    const element = this.element;
    /** @type {{last: number[], vertex: number | null, moved: boolean} | null} */
    let drag = null;
    /** @param {MouseEvent} event */
    const pointOf = (event) => {
      const box = element.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    /** @param {WheelEvent} event */
    const onWheel = (event) => {
      event.preventDefault();
      this.zoomBy(Math.exp(-clamp(event.deltaY, -120, 120) / 400), pointOf(event).map((at, axis) => at - this.size[axis] / 2));
    };
    element.addEventListener("wheel", onWheel, { passive: false });
    element.addEventListener("pointerdown", (event) => {
      const vertex = /** @type {Element} */ (event.target).closest(".vertex")?.getAttribute("data-vertex");
      drag = { last: pointOf(event), vertex: vertex ? Number(vertex) : null, moved: false };
      element.setPointerCapture(event.pointerId);
    });
    element.addEventListener("pointermove", (event) => {
      if (!drag) return;
      const point = pointOf(event);
      const pixels = [point[0] - drag.last[0], point[1] - drag.last[1]];
      drag.moved ||= Math.hypot(...pixels) > 4;
      if (!drag.moved) return;
      drag.last = point;
      this.shift(this.viewer.hooks.onDrag ? drag.vertex : null, pixels);
    });
    element.addEventListener("pointerup", () => {
      if (drag && !drag.moved) this.viewer.choose(drag.vertex === null ? this.under(drag.last) : { vertex: drag.vertex });
      else if (drag && drag.vertex !== null) this.drop(drag.vertex);
      drag = null;
    });
    element.addEventListener("pointercancel", () => (drag = null));
  }

  /** What a click beside the vertices selects.
   * @param {number[]} point @returns {Partial<ViewState>} */
  under([x, y]) {
    const message = this.traffic?.at(x, y);
    if (message) return { message };
    const distances = this.run.edges.map(([u, v]) => {
      const [[x1, y1], [x2, y2]] = [this.points[u], this.points[v]];
      const share = clamp(((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1), 0, 1);
      return Math.hypot(x1 + share * (x2 - x1) - x, y1 + share * (y2 - y1) - y);
    });
    const nearest = distances.indexOf(Math.min(6, ...distances));
    return nearest < 0 ? { vertex: null } : { edge: this.run.edges[nearest] };
  }

  place() {
    const { width, height } = this.element.getBoundingClientRect();
    const vertices = this.run.vertices;
    this.size = [width, height];
    this.unit = rem();
    const span = [0, 1].map((axis) => Math.max(...vertices.map(({ at }) => at[axis])));
    const stretch = this.run.data.ownPositions ? 1 : 1.7; // some uses a wide screen better, where distances mean nothing
    const area = Math.min(width, (height * stretch * Math.max(span[0], 0.3)) / Math.max(span[1], 0.01)) * height;
    this.radius = clamp(Math.sqrt(area / vertices.length) * this.zoom * 0.16, 5, 1.45 * this.unit);
    this.element.style.setProperty("--weight", String(clamp(this.radius / 16, 0.4, 1)));
    const margin = 2 * Math.min(this.radius, 1.1 * this.unit) + 1.6 * this.unit;
    const fitX = (width - 2.6 * margin) / Math.max(span[0], 0.01);
    const fitY = (height - 1.5 * margin) / Math.max(span[1], 0.01);
    this.scale = [Math.min(fitX, stretch * fitY) * this.zoom, Math.min(fitY, stretch * fitX) * this.zoom];
    const middle = vertices.length === 1 ? vertices[0].at : span.map((length) => length / 2);
    this.points = vertices.map((_, vertex) =>
      this.at(vertex).map((at, axis) => this.size[axis] / 2 + this.pan[axis] + (at - middle[axis]) * this.scale[axis]),
    );
  }

  /** @param {number} vertex */
  isVisible(vertex) {
    return this.points[vertex].every((at, axis) => at > 0 && at < this.size[axis]);
  }

  /** @param {ViewState} state */
  draw(state) {
    this.place();
    const { round, vertex: selected, paint } = state;
    const { run, points } = this;
    /** @param {string} kind @param {number[][]} edges */
    const lines = (kind, edges) =>
      svg("path", { class: `edges ${kind}`, d: edges.map(([u, v]) => `M${points[u]}L${points[v]}`).join("") });
    const conflicts = paint.conflicts(round);
    const inConflict = new Set(conflicts.flat());
    const messages = run.inFlight(round);
    const names = run.vertices.map((_, vertex) => this.name(vertex, state));
    const occupied = points.flatMap(([x, y], vertex) => {
      const { text, below, width } = names[vertex];
      const disc = { x, y, width: 1.9 * this.radius, height: 1.9 * this.radius };
      return text ? [disc, { x, y: y + below, width, height: 1.1 * this.unit }] : [disc];
    });
    this.traffic = new Traffic(this, messages, state, occupied);
    this.traffic.draw(this.viewer.phase());
    this.element.replaceChildren(
      lines("", run.edges),
      lines("marked", paint.markedEdges(round)),
      lines("own", run.edges.filter((edge) => edge.includes(selected ?? -1))),
      lines("conflict", conflicts),
      lines("chosen", state.edge ? [state.edge] : []),
      svg("g", {}, this.weights(selected)),
      this.traffic.element,
      svg("g", {}, names.map((name, vertex) => this.vertex(vertex, state, name, inConflict.has(vertex)))),
      this.traffic.above,
    );
    const returned = run.vertices.filter((_, v) => run.hasReturned(v, round)).length;
    const struck = messages.filter(({ faults }) => faults.length).length;
    const flying = messages.filter(({ lost }) => !lost).length;
    byId("tally").replaceChildren(
      html("div", {}, run.flights ? `${counted(flying, "message")} in flight` : `${counted(messages.length, "message")} sent`),
      html("div", {}, `${returned} of ${run.vertices.filter(({ traced }) => traced).length} ${run.flights ? "returned or decided" : "returned"}`),
      html("div", { class: "alarm" }, struck > 0 && `${grouped(struck)} hit by faults`),
      html("div", { class: "alarm" }, conflicts.length > 0 && counted(conflicts.length, "conflict")),
    );
  }

  /** @param {number | null} selected */
  weights(selected) {
    const { edges, weights } = this.run.data;
    return (weights ?? []).flatMap((weight, i) => {
      if (edges.length > MOST_WRITTEN_MESSAGES * this.zoom && !edges[i].includes(selected ?? -1)) return [];
      const { x, y } = this.along({ from: edges[i][0], to: edges[i][1] }, 0.5);
      return svg("text", { class: "weight halo", x, y }, weight);
    });
  }

  /** What is written under a vertex, and how far below its centre.
   * @param {number} vertex @param {ViewState} state */
  name(vertex, { round, paint, vertex: selected }) {
    const { source } = this.run.data;
    const [isSelected, isSource] = [vertex === selected, vertex === source?.vertex];
    const note = this.run.condition(vertex, round) ?? (isSource && source?.role);
    const suffix = (paint.look(vertex, round).star ? " ★" : "") + (note ? ` (${note})` : "");
    const text = this.radius > 10 || isSelected || suffix ? clip(this.run.vertices[vertex].label, isSelected ? 40 : 14) + suffix : "";
    return { text, width: (text.length * (text.length > 4 ? 0.5 : 0.56) + 0.3) * this.unit, below: this.radius + (isSelected || isSource ? 5 : 0) + 0.6 * this.unit };
  }

  /** @param {number} vertex @param {ViewState} state @param {{text: string, width: number, below: number}} name @param {boolean} inConflict */
  vertex(vertex, state, name, inConflict) {
    const { run, radius } = this;
    const { round, paint } = state;
    const { label, traced } = run.vertices[vertex];
    const { text, fill } = paint.look(vertex, round);
    const caption = clip(text, 5);
    const size = Math.min(radius * 1.15, (radius * 2.7) / Math.max(1, caption.length));
    const isSource = vertex === run.data.source?.vertex;
    const cone = state.cone.get(vertex);
    // A vertex stays as it is between its steps, so it is in the cone for as long as its latest step is.
    const inCone = cone !== undefined && (cone.has(round) || cone.has(run.latest(vertex, round)?.[0] ?? -1));
    return svg(
      "g",
      {
        class: classes("vertex", !traced && "untraced", inConflict && "conflict", isSource && "source", run.hasReturned(vertex, round) && "returned"),
        transform: `translate(${this.points[vertex]})`,
        "data-vertex": vertex,
      },
      svg("title", {}, `vertex ${label}${text ? `: ${paint.name} ${text}` : ""}`),
      name.text !== "" && svg("rect", { class: "plate", x: -name.width / 2, y: name.below - 0.45 * this.unit, width: name.width, height: 0.9 * this.unit, rx: 4 }),
      inCone && svg("circle", { class: "cone", r: radius * 1.3 + 7 }),
      round >= (state.marked.get(vertex) ?? Infinity) && svg("circle", { class: "change", r: radius + (vertex === state.vertex ? 10 : 6) }),
      isSource && svg("circle", { class: "origin", r: radius + 4 }),
      vertex === state.vertex && svg("circle", { class: "selection", r: radius + 5 }),
      svg("circle", { r: radius, fill }),
      svg("text", { class: "state", style: `font-size:${size}px` }, caption),
      name.text !== "" && svg("text", { class: "name", y: name.below }, name.text),
    );
  }

  /** The point that is `share` of the way along the edge, and the direction of travel.
   * @param {{from: number, to: number}} ends @param {number} share */
  along({ from, to }, share) {
    const [[x1, y1], [x2, y2]] = [this.points[from], this.points[to]];
    const length = Math.hypot(x2 - x1, y2 - y1) || 1;
    const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
    const distance = this.radius + (length - 2 * this.radius) * share;
    return { x: x1 + dx * distance, y: y1 + dy * distance, dx, dy };
  }
}
