// The selected vertex: its source, variables, inbox and outbox.

const HINT = `Click a vertex to see its code, variables and messages.

A vertex's name is under it, and its state inside it. A thick outline means that it has returned.

← → change the round, and space plays. Drag to pan, scroll to zoom.`;

class Panel {
  constructor(run, choose) {
    Object.assign(this, { run, choose, element: byId("panel"), depth: null, shownFile: null });
    this.source = html("div", { id: "source", tabindex: 0 });
  }

  draw(state) {
    const { round, vertex } = state;
    if (vertex === null) return this.element.replaceChildren(html("p", { class: "hint" }, HINT));
    const { label, traced } = this.run.vertices[vertex];
    const position = this.run.position(vertex, round);
    const step = this.run.step(vertex, position);
    const condition = this.run.condition(vertex, round);
    const heading = (text) => html("div", { class: "heading" }, html("b", {}, `Vertex ${label}`), text);
    if (!step) return this.element.replaceChildren(heading(condition ?? (traced ? "has no record yet" : "was not traced")));

    const ran = step.round === round;
    const frame = step.frames[this.depth] ?? step.frames.at(-1);
    const call = (other, depth) => {
      const click = () => {
        this.depth = depth === step.frames.length - 1 ? null : depth;
        this.draw(state);
      };
      return html("button", { class: other === frame ? "chosen" : "", title: other.file, click }, `${other.name}:${other.line}`);
    };
    const previous = ran ? this.run.step(vertex, position - 1) : step;
    const scrolled = [this.source.scrollTop, byId("facts")?.scrollTop ?? 0];
    this.element.replaceChildren(
      heading((condition ? `${condition}; ` : "") + clip(step.summary, 400) + (ran ? "" : ` (since round ${step.round})`)),
      html("div", { class: "calls" }, step.frames.map(call)),
      frame ? this.source : "",
      html(
        "div",
        { id: "facts" },
        html(
          "div",
          {},
          step.shown !== null && this.section("shown", "Shows", [this.valueRow("", step.shown, previous && previous.shown !== step.shown, previous?.shown)]),
          step.storage.size > 0 && this.section("storage", "Storage", this.storageRows(step, previous)),
          html("div", { id: "variables" }, frame ? this.variables(step, previous) : []),
        ),
        html(
          "div",
          {},
          this.faults(vertex, round),
          this.transfers("inbox", `Inbox of round ${round}`, ran ? step.received : [], "from"),
          ran && step.draws.length > 0 && this.section("draws", "Random draws", step.draws.map((draw) => this.drawRow(draw))),
          this.transfers("outbox", "Outbox", ran ? step.sent : [], "to", step.sent.length === this.run.vertices[vertex].ports.length),
        ),
      ),
    );
    [this.source.scrollTop, byId("facts").scrollTop] = scrolled;
    if (frame) this.showSource(frame);
  }

  showSource({ file, line }) {
    if (this.shownFile !== file) {
      const lines = (this.run.sources[file] || "# The source was not available.").trimEnd().split("\n");
      const row = (text, i) => {
        const style = `--indent:${text.search(/\S|$/) + 4}ch`; // a wrapped line hangs under its own start
        return html("div", { "data-line": i + 1, class: /^\s*#/.test(text) ? "comment" : "", style }, text);
      };
      this.source.replaceChildren(...lines.map(row));
      this.shownFile = file;
    }
    const current = this.source.children[line - 1];
    if (!current) return;
    this.source.querySelector(".current")?.classList.remove("current");
    current.classList.add("current");
    // The lines before the await are those that just ran. Scroll only if needed, so the eye keeps its place.
    const [top, height] = [current.offsetTop - this.source.scrollTop, this.source.clientHeight];
    if (top < height * 0.25 || top + current.offsetHeight > height) this.source.scrollTop = current.offsetTop - height * 0.55;
  }

  // By the rules of stepper/changes.py: a variable is compared only with itself, in the same call.
  variables(step, previous) {
    const scope = (frames, depth) =>
      JSON.stringify([frames.slice(0, depth).map(({ file, line }) => [file, line]), frames[depth].file, frames[depth].name]);
    const before = new Map(previous?.frames.map(({ variables }, depth, frames) => [scope(frames, depth), variables]));
    const visible = new Map(step.frames.flatMap(({ variables }) => [...variables]));
    const found = new Map();
    step.frames.forEach((frame, depth) => {
      const earlier = before.get(scope(step.frames, depth));
      for (const [key, value] of frame.variables) {
        const [old, twin] = [earlier?.get(key), found.get(`${key}=${value}`)];
        const changed = previous !== null && old !== value;
        const name = value === visible.get(key) ? key : `${frame.name}.${key}`;
        if (!twin || (!twin.changed && changed && old !== undefined)) found.set(`${key}=${value}`, { name, value, changed, old });
      }
    });
    const rows = [...found.values()].map(({ name, value, changed, old }) => this.valueRow(`${name} = `, value, changed, old));
    return [html("h3", {}, "Variables"), ...rows];
  }

  storageRows(step, previous) {
    return [...step.storage].map(([key, value]) => {
      const old = previous?.storage.get(key);
      return this.valueRow(`[${clip(key, 60)}] = `, value, previous && old !== value, old);
    });
  }

  valueRow(start, value, changed, old) {
    const was = Boolean(changed && old) && html("small", {}, ` was ${clip(old, 60)}`);
    return html("div", { class: `row ${changed ? "changed" : ""}`, title: value }, start + clip(shortDecimals(value), 300), was);
  }

  // Those on the vertex itself, on what it sends in this round, and on what was sent to it for this round.
  faults(vertex, round) {
    const ports = this.run.vertices[vertex].ports;
    const port = (other) => (other < 0 ? "off the page" : `port ${ports.indexOf(other)}`);
    const lines = [
      ...this.run.faultsOf(vertex, round - 1).filter(({ to }) => to === vertex).map(({ from, effect }) => `from ${port(from)}: ${effect}`),
      ...this.run.faultsOf(vertex, round).filter(({ to }) => to !== vertex).map(({ to, effect }) => (to === undefined ? effect : `to ${port(to)}: ${effect}`)),
    ];
    return lines.length > 0 && this.section("faults", "Faults", lines.map((line) => html("div", { class: "row" }, line)));
  }

  drawRow(text) {
    return html("div", { class: "row", title: text }, shortDecimals(text));
  }

  section(id, title, rows) {
    return html("div", { id }, html("h3", {}, title), rows.length ? rows : html("small", {}, "nothing"));
  }

  transfers(id, title, transfers, direction, onEveryPort = false) {
    const row = ({ text, bytes }, start, ...note) =>
      html("div", { class: "row", title: `bytes: ${bytes}` }, `${start}: ${clip(text, 300)} `, html("small", {}, ...note));
    const [first] = transfers;
    if (onEveryPort && transfers.length > 1 && transfers.every(({ bytes }) => bytes === first.bytes)) {
      return this.section(id, title, [row(first, "all ports", `${first.bits} bits`)]);
    }
    const link = (vertex) =>
      vertex < 0 ? "off the page" : html("a", { click: () => this.choose({ vertex }) }, this.run.vertices[vertex].label);
    const rows = transfers.map((one) => row(one, `port ${one.port}`, `${direction} `, link(one.neighbor), `, ${one.bits} bits`));
    return this.section(id, title, rows);
  }
}

const shortDecimals = (text) => (text.includes("'") ? text : text.replace(/(\d\.\d{4})\d{4,}/g, "$1…"));
