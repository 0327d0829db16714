// The network, with the round's messages on its edges. Zooming spreads it out; text keeps its size.

const MOST_WRITTEN_MESSAGES = 80;

class GraphView {
  constructor(run, choose, redraw) {
    Object.assign(this, { run, choose, redraw, element: byId("graph") });
    this.fit();
    this.listen();
  }

  fit() {
    Object.assign(this, { zoom: 1, panX: 0, panY: 0 });
  }

  // Zoom about a point given relative to the centre.
  zoomBy(factor, x = 0, y = 0) {
    const change = clamp(this.zoom * factor, 0.5, 40) / this.zoom;
    this.zoom *= change;
    this.panX = x + (this.panX - x) * change;
    this.panY = y + (this.panY - y) * change;
    this.redraw();
  }

  listen() {
    const element = this.element;
    let drag = null;
    const onWheel = (event) => {
      event.preventDefault();
      const box = element.getBoundingClientRect();
      const [x, y] = [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
      this.zoomBy(Math.exp(-clamp(event.deltaY, -120, 120) / 400), x, y);
    };
    element.addEventListener("wheel", onWheel, { passive: false });
    element.addEventListener("pointerdown", (event) => {
      const vertex = event.target.closest(".vertex")?.dataset.vertex;
      drag = { x: event.clientX, y: event.clientY, panX: this.panX, panY: this.panY, vertex, moved: false };
      element.setPointerCapture(event.pointerId);
    });
    element.addEventListener("pointermove", (event) => {
      if (!drag) return;
      const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
      drag.moved ||= Math.hypot(dx, dy) > 4;
      if (!drag.moved) return;
      [this.panX, this.panY] = [drag.panX + dx, drag.panY + dy];
      this.redraw();
    });
    element.addEventListener("pointerup", () => {
      if (drag && !drag.moved) this.choose({ vertex: drag.vertex === undefined ? null : Number(drag.vertex) });
      drag = null;
    });
    element.addEventListener("pointercancel", () => (drag = null));
  }

  place() {
    const { width, height } = this.element.getBoundingClientRect();
    const vertices = this.run.vertices;
    this.unit = rem();
    const [spanX, spanY] = [0, 1].map((axis) => Math.max(...vertices.map(({ at }) => at[axis])));
    const room = Math.sqrt((width * height) / vertices.length) * this.zoom;
    this.radius = clamp(room * 0.15, 5, 1.45 * this.unit);
    this.element.style.setProperty("--weight", clamp(this.radius / 16, 0.4, 1));
    const margin = 2 * Math.min(this.radius, 1.1 * this.unit) + 1.6 * this.unit;
    const fitX = (width - 2.6 * margin) / Math.max(spanX, 0.01);
    const fitY = (height - 1.5 * margin) / Math.max(spanY, 0.01);
    // Some stretch uses a wide screen better and does not mislead.
    const [scaleX, scaleY] = [Math.min(fitX, 1.7 * fitY), Math.min(fitY, 1.7 * fitX)];
    const single = vertices.length === 1;
    this.points = vertices.map(({ at }) => [
      width / 2 + this.panX + (single ? 0 : (at[0] - spanX / 2) * scaleX * this.zoom),
      height / 2 + this.panY + (single ? 0 : (at[1] - spanY / 2) * scaleY * this.zoom),
    ]);
    this.isVisible = ([x, y]) => x > 0 && y > 0 && x < width && y < height;
  }

  draw({ round, vertex: selected, paint }) {
    this.place();
    const { run, points } = this;
    const lines = (kind, edges) =>
      svg("path", { class: `edges ${kind}`, d: edges.map(([u, v]) => `M${points[u]}L${points[v]}`).join("") });
    const conflicts = paint.conflicts(round);
    const inConflict = new Set(conflicts.flat());
    const messages = run.messagesOf(round);
    const { arrows, pills } = this.messages(messages, selected);
    this.element.replaceChildren(
      lines("", run.edges),
      lines("marked", paint.markedEdges(round)),
      lines("own", run.edges.filter((edge) => edge.includes(selected))),
      arrows,
      lines("conflict", conflicts),
      svg("g", {}, this.weights(selected)),
      svg("g", {}, run.vertices.map((_, v) => this.vertex(v, round, paint, v === selected, inConflict.has(v)))),
      svg("g", {}, pills),
    );
    const returned = run.vertices.filter((_, v) => run.hasReturned(v, round)).length;
    const struck = messages.filter(({ faults }) => faults.length).length;
    byId("tally").replaceChildren(
      html("div", {}, `${counted(messages.length, "message")} sent`),
      html("div", {}, `${returned} of ${run.vertices.filter(({ traced }) => traced).length} returned`),
      html("div", { class: "alarm" }, struck > 0 && `${grouped(struck)} hit by faults`),
      html("div", { class: "alarm" }, conflicts.length > 0 && counted(conflicts.length, "conflict")),
    );
  }

  weights(selected) {
    const { edges, weights } = this.run;
    return (weights ?? []).flatMap((weight, i) => {
      if (edges.length > MOST_WRITTEN_MESSAGES * this.zoom && !edges[i].includes(selected)) return [];
      const { x, y } = this.along({ from: edges[i][0], to: edges[i][1] }, 0.5);
      return svg("text", { class: "weight halo", x, y }, weight);
    });
  }

  vertex(vertex, round, paint, isSelected, inConflict) {
    const { label, traced } = this.run.vertices[vertex];
    const { text, fill, star } = paint.look(vertex, round);
    const [radius, condition] = [this.radius, this.run.condition(vertex, round)];
    const caption = clip(text, 5);
    const size = Math.min(radius * 1.15, (radius * 2.7) / Math.max(1, caption.length));
    const classes = [!traced && "untraced", inConflict && "conflict", this.run.hasReturned(vertex, round) && "returned"];
    const name = clip(label, isSelected ? 40 : 14) + (star ? " ★" : "") + (condition ? ` (${condition})` : "");
    return svg(
      "g",
      {
        class: ["vertex", ...classes.filter(Boolean)].join(" "),
        transform: `translate(${this.points[vertex]})`,
        "data-vertex": vertex,
      },
      svg("title", {}, `vertex ${label}${text ? `: ${paint.name} ${text}` : ""}`),
      isSelected && svg("circle", { class: "selection", r: radius + 5 }),
      svg("circle", { r: radius, fill }),
      svg("text", { class: "state", style: `font-size:${size}px` }, caption),
      (radius > 10 || isSelected || Boolean(star || condition)) &&
        svg("text", { class: "name halo", y: radius + (isSelected ? 5 : 0) + 0.6 * this.unit }, name),
    );
  }

  // A message is written out where there is room: the selected vertex's always try, the others if few.
  messages(messages, selected) {
    const visible = messages.filter(({ from, to }) => this.isVisible(this.points[from]) || this.isVisible(this.points[to]));
    const priority = ({ from, to, faults }) => (to === selected ? 3 : from === selected ? 2 : 0) + Math.sign(faults.length);
    const occupied = this.points.map(([x, y]) => ({ x, y, width: 1.7 * this.radius, height: 1.7 * this.radius }));
    const [arrows, struckArrows, pills] = [[], [], []];
    for (const message of visible.sort((a, b) => priority(b) - priority(a))) {
      const text = clip(message.text.replaceAll(", ", ","), 14) + faultMark(message);
      const size = { width: (text.length * 0.49 + 0.6) * this.unit, height: 1.15 * this.unit };
      const wanted = visible.length <= MOST_WRITTEN_MESSAGES || priority(message) > 0;
      const box = (wanted ? [0.24, 0.34, 0.14, 0.44] : [])
        .map((share) => ({ ...this.along(message, share), ...size }))
        .find((candidate) => !occupied.some((other) => overlap(candidate, other)));
      if (box) {
        occupied.push(box);
        pills.push(this.pill(box, text, messageClass(message, selected)));
      } else {
        const { x, y, dx, dy } = this.along(message, 0.3);
        (message.faults.length ? struckArrows : arrows).push(arrowhead(x, y, dx, dy, clamp(this.radius * 0.55, 5, 11)));
      }
    }
    const path = (kind, heads) => svg("path", { class: kind, d: heads.join("") });
    return { arrows: svg("g", {}, path("arrows", arrows), path("arrows struck", struckArrows)), pills };
  }

  // The point that is `share` of the way along the edge, and the direction of travel.
  along({ from, to }, share) {
    const [[x1, y1], [x2, y2]] = [this.points[from], this.points[to]];
    const length = Math.hypot(x2 - x1, y2 - y1) || 1;
    const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
    const distance = this.radius + (length - 2 * this.radius) * share;
    return { x: x1 + dx * distance, y: y1 + dy * distance, dx, dy };
  }

  pill({ x, y, dx, dy, width, height }, text, kind) {
    const reach = Math.min(width / 2 / Math.abs(dx), height / 2 / Math.abs(dy)) + 8;
    return svg(
      "g",
      { class: kind, transform: `translate(${x},${y})` },
      svg("path", { d: arrowhead(dx * reach, dy * reach, dx, dy, 13) }),
      svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 5 }),
      svg("text", {}, text),
    );
  }
}

const overlap = (a, b) =>
  2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;

const messageClass = ({ to, faults, lost }, selected) =>
  ["message", to === selected && "incoming", faults.length && "struck", lost && "lost"].filter(Boolean).join(" ");

const MARKS = { delay: " late", duplicate: " again", corrupt: " garbled", lie: " (lie)", unsent: " unsent" };

const faultMark = ({ faults, lost }) =>
  lost && faults.every(({ kind }) => kind !== "unsent") ? " ✕" : faults.map(({ kind }) => MARKS[kind]).join("");
