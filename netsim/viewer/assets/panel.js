// What is selected: a vertex with its source, variables, inbox and outbox, or a message, or an edge.

/** @param {string} unit */
const hint = (unit) => `Click a vertex to see its code, variables and messages, or a message to see what became of it.

A vertex's name is under it, and its state inside it. A thick outline means that it has returned.

← → change the ${unit}, and space plays.
↑ ↓ select a vertex, M a message and E an edge.
Drag or W A S D to pan; scroll or + − to zoom.`;

// The ids and titles of a step's `notes`, in the order of viewer/inside.py.
const NOTES = [["chosen", "Chose"], ["own-mail", "Sent to SELF"], ["timers", "Timers"], ["unread", "Unread mail"], ["operations", "Operations"]];

class Panel {
  /** @param {Run} run @param {Choose} choose */
  constructor(run, choose) {
    this.run = run;
    this.choose = choose;
    this.element = byId("panel");
    /** @type {{path: string, depth: number} | null} the frame that was clicked, if it is not the one that ran */
    this.picked = null;
    this.shownFile = "";
    this.source = html("div", { id: "source", tabindex: 0 });
  }

  /** @param {ViewState} state */
  draw(state) {
    keepingFocus(this.element, () => {
      if (state.message) this.drawMessage(state.message);
      else if (state.edge) this.drawEdge(state.edge, state.round);
      else if (state.vertex !== null) this.drawVertex(state.vertex, state);
      else this.element.replaceChildren(html("p", { class: "hint" }, hint(this.run.unit)));
    });
  }

  /** @param {string} title @param {string} note @param {Child[]} sections */
  card(title, note, ...sections) {
    this.element.replaceChildren(
      html("div", { class: "heading" }, html("b", {}, title), note),
      html("div", { id: "facts", class: "single" }, sections),
    );
  }

  /** @param {Message} message */
  drawMessage(message) {
    const { from, to, round, arrivals, faults } = message;
    const { unit, vertices } = this.run;
    /** @param {string} verb @param {number} vertex @param {number} when */
    const event = (verb, vertex, when) =>
      html("div", { class: "row" }, `${verb} `, link(`${vertices[vertex].label} in ${unit} ${when}`, () => this.choose({ vertex, round: when })));
    /** @param {string} text */
    const row = (text) => html("div", { class: "row" }, text);
    const unknown = message.unread ? "never read" : "its arrival is not on this page";
    // In rounds, a fault may move the arrival, and its own words say where to.
    const fate = message.lost ? [row("lost")]
      : !this.run.flights ? (faults.length ? [] : [row(`due at ${vertices[to].label} in round ${round + 1}`)])
      : arrivals.length ? arrivals.map((when) => event(this.run.latest(to, when)?.[11]?.[1] ? "arrived, with nobody reading its channel, at" : "read by", to, when)) : [row(unknown)];
    this.card(
      `Message ${message.name ?? `${vertices[from].label} → ${vertices[to].label}`}`,
      `${message.bits} bits`,
      this.section("content", "Content", [row(clip(message.text, 2000))]),
      message.channel !== "" && this.section("channel", "Channel", [row(clip(message.channel, 300))]),
      this.section("journey", "Journey", [event("sent by", from, round), ...fate]),
      faults.length > 0 && this.section("faults", "Faults", faults.map(({ effect }) => row(effect))),
    );
  }

  /** @param {number[]} edge @param {number} round */
  drawEdge(edge, round) {
    const { vertices } = this.run;
    const messages = this.run.inFlight(round).filter(({ from, to }) => edge.includes(from) && edge.includes(to));
    const rows = messages.slice(0, 200).map((message) => {
      const name = message.name ?? `${vertices[message.from].label} → ${vertices[message.to].label}`;
      return html("div", { class: "row" }, link(name, () => this.choose({ message })), `: ${clip(withChannel(message), 300)}`);
    });
    const title = `Edge ${edge.map((end) => vertices[end].label).join(" – ")}`;
    this.card(title, counted(messages.length, "message"), this.section("flying", "In flight", rows));
  }

  /** @param {number} vertex @param {ViewState} state */
  drawVertex(vertex, state) {
    const { round } = state;
    const { unit, flights } = this.run;
    const { label, traced } = this.run.vertices[vertex];
    const position = this.run.position(vertex, round);
    const step = this.run.step(vertex, position);
    const condition = this.run.condition(vertex, round);
    /** @param {string} text */
    const heading = (text) => html("div", { class: "heading" }, html("b", {}, `Vertex ${label}`), text);
    if (!step) return this.element.replaceChildren(heading(condition ?? (traced ? "has no record yet" : "was not traced")));

    const ran = step.round === round;
    // The vertex's own program, and then those that it runs side by side.
    const chains = [{ path: "", title: "", hasRun: false, frames: step.frames }, ...step.programs];
    const running = (step.woken ?? chains[0]).frames.at(-1);
    const frame = chains.find(({ path }) => path === this.picked?.path)?.frames[this.picked?.depth ?? -1] ?? running;
    /** @param {InnerProgram} chain @param {Frame} other @param {number} depth */
    const call = ({ path, title, hasRun }, other, depth) => {
      const click = () => {
        this.picked = other === running ? null : { path, depth };
        this.draw(state);
      };
      const name = depth === 0 && title ? `${clip(title, 60)}, line ${other.line}` : `${other.name}:${other.line}`;
      return html("button", { class: classes(other === frame && "chosen", path !== "" && !hasRun && "idle"), title: other.file, click }, name);
    };
    /** @param {string} text */
    const row = (text) => html("div", { class: "row" }, clip(text, 300));
    const notes = step.notes.map((lines, i) => lines.length > 0 && this.section(NOTES[i][0], NOTES[i][1], lines.slice(0, 200).map(row)));
    const previous = ran ? this.run.step(vertex, position - 1) : step;
    const scrolled = [this.source.scrollTop, byId("facts")?.scrollTop ?? 0];
    this.element.replaceChildren(
      heading((condition ? `${condition}; ` : "") + clip(step.summary, 400) + (ran ? "" : ` (since ${unit} ${step.round})`)),
      html("div", { class: "calls" }, chains.flatMap((chain) => chain.frames.map((other, depth) => call(chain, other, depth)))),
      frame ? this.source : "",
      html(
        "div",
        { id: "facts" },
        html(
          "div",
          {},
          step.shown !== null && this.section("shown", "Shows", [this.valueRow("", step.shown, previous !== null && previous.shown !== step.shown, previous?.shown)]),
          step.storage.size > 0 && this.section("storage", "Storage", this.storageRows(step, previous)),
          html("div", { id: "variables" }, chains.flatMap((chain) => this.variables(step, previous, chain))),
        ),
        html(
          "div",
          {},
          ran && step.timing !== null && this.section("event", `Its event ${step.timing[1]}`, [row(step.timing[0] || "start"), ...(step.timer ? [row(`${step.timer} ran out`)] : [])]),
          flights !== null && state.clocks !== "" && this.section("clock", "Clock", [html("div", { class: "row" }, flights.clock(state.clocks, vertex, position))]),
          this.faults(vertex, round),
          this.transfers("inbox", `Inbox of ${unit} ${round}`, ran ? step.received : [], "from"),
          ran && step.draws.length > 0 && this.section("draws", "Random draws", step.draws.map((draw) => this.drawRow(draw))),
          ran && (notes[0] ?? null),
          this.transfers("outbox", "Outbox", ran ? step.sent : [], "to", step.sent.length === this.run.vertices[vertex].ports.length && new Set(step.sent.map(({ port }) => port)).size === step.sent.length),
          ran && notes.slice(1),
        ),
      ),
    );
    [this.source.scrollTop, byId("facts").scrollTop] = scrolled;
    if (frame) this.showSource(frame);
  }

  /** @param {Frame} frame */
  showSource({ file, line }) {
    if (this.shownFile !== file) {
      const lines = (this.run.data.sources[file] || "# The source was not available.").trimEnd().split("\n");
      /** @param {string} text @param {number} i */
      const row = (text, i) => {
        const style = `--indent:${text.search(/\S|$/) + 4}ch`; // a wrapped line hangs under its own start
        return html("div", { "data-line": i + 1, class: /^\s*#/.test(text) ? "comment" : "", style }, text);
      };
      this.source.replaceChildren(...lines.map(row));
      this.shownFile = file;
    }
    const current = /** @type {HTMLElement | undefined} */ (this.source.children[line - 1]);
    if (!current) return;
    this.source.querySelector(".current")?.classList.remove("current");
    current.classList.add("current");
    // The lines before the await are those that just ran. Scroll only if needed, so the eye keeps its place.
    const [top, height] = [current.offsetTop - this.source.scrollTop, this.source.clientHeight];
    if (top < height * 0.25 || top + current.offsetHeight > height) this.source.scrollTop = current.offsetTop - height * 0.55;
  }

  /** By the rules of stepper/changes.py: a variable is compared only with itself, in the same call.
   * @param {Step} step @param {Step | null} previous @param {InnerProgram} chain */
  variables(step, previous, { path, title, hasRun, frames: own }) {
    /** @param {Step} one @returns {[string, Frame][]} */
    const scopes = (one) => {
      const frames = path ? (one.programs.find((program) => program.path === path)?.frames ?? []) : one.frames;
      const calls = frames.map(({ file, line }) => [file, line]);
      return frames.map((frame, depth) => [JSON.stringify([calls.slice(0, depth), frame.file, frame.name]), frame]);
    };
    const before = new Map(previous ? scopes(previous) : []);
    const visible = new Map(own.flatMap(({ variables }) => [...variables]));
    /** @type {Map<string, {name: string, value: string, changed: boolean, old?: string}>} */
    const found = new Map();
    for (const [scope, frame] of scopes(step)) {
      const earlier = before.get(scope)?.variables;
      for (const [key, value] of frame.variables) {
        const [old, twin] = [earlier?.get(key), found.get(`${key}=${value}`)];
        const changed = previous !== null && old !== value;
        const name = value === visible.get(key) ? key : `${frame.name}.${key}`;
        if (!twin || (!twin.changed && changed && old !== undefined)) found.set(`${key}=${value}`, { name, value, changed, old });
      }
    }
    const rows = [...found.values()].map(({ name, value, changed, old }) => this.valueRow(`${name} = `, value, changed, old));
    if (path) return rows.length ? [html("h3", {}, clip(title, 60), hasRun && previous !== step ? " (ran)" : ""), ...rows] : [];
    return own.length && (rows.length || !step.programs.length) ? [html("h3", {}, "Variables"), ...rows] : [];
  }

  /** @param {Step} step @param {Step | null} previous */
  storageRows(step, previous) {
    return [...step.storage].map(([key, value]) => {
      const old = previous?.storage.get(key);
      return this.valueRow(`[${clip(key, 60)}] = `, value, previous !== null && old !== value, old);
    });
  }

  /** @param {string} start @param {string} value @param {boolean} changed @param {string | null} [old] */
  valueRow(start, value, changed, old) {
    const was = changed && old ? html("small", {}, ` was ${clip(old, 60)}`) : null;
    return html("div", { class: `row ${changed ? "changed" : ""}`, title: value }, start + clip(shortDecimals(value), 300), was);
  }

  /** Those on the vertex itself, on what it sends in this round, and on what was sent to it for this round.
   * @param {number} vertex @param {number} round */
  faults(vertex, round) {
    const ports = this.run.vertices[vertex].ports;
    /** @param {number} other */
    const port = (other) => (other < 0 ? "off the page" : `port ${ports.indexOf(other)}`);
    const lines = [
      ...(this.run.flights?.readIn(vertex, round) ?? this.run.faultsOf(vertex, round - 1)).filter(({ to }) => to === vertex).map(({ from = -1, effect }) => `from ${port(from)}: ${effect}`),
      ...this.run.faultsOf(vertex, round).filter(({ to }) => to !== vertex).map(({ to, effect }) => (to === undefined ? effect : `to ${port(to)}: ${effect}`)),
    ];
    return lines.length > 0 && this.section("faults", "Faults", lines.map((line) => html("div", { class: "row" }, line)));
  }

  /** @param {string} text */
  drawRow(text) {
    return html("div", { class: "row", title: text }, shortDecimals(text));
  }

  /** @param {string} id @param {string} title @param {Element[]} rows */
  section(id, title, rows) {
    return html("div", { id }, html("h3", {}, title), rows.length ? rows : html("small", {}, "nothing"));
  }

  /** @param {string} id @param {string} title @param {Transfer[]} transfers @param {string} direction */
  transfers(id, title, transfers, direction, onEveryPort = false) {
    /** @param {Transfer} transfer @param {string} start @param {Child[]} note */
    const row = ({ text, channel, bytes }, start, ...note) =>
      html("div", { class: "row", title: `bytes: ${bytes}` }, `${start}${channel && `, channel ${clip(channel, 60)}`}: ${clip(text, 300)} `, html("small", {}, ...note));
    const [first] = transfers;
    if (onEveryPort && transfers.length > 1 && transfers.every(({ bytes }) => bytes === first.bytes)) {
      return this.section(id, title, [row(first, "all ports", `${first.bits} bits`)]);
    }
    /** @param {number} vertex */
    const end = (vertex) => (vertex < 0 ? "off the page" : link(this.run.vertices[vertex].label, () => this.choose({ vertex })));
    const rows = transfers.map((one) => row(one, `port ${one.port}`, `${direction} `, end(one.neighbor), `, ${one.bits} bits`));
    return this.section(id, title, rows);
  }
}

/** @param {string} text */
const shortDecimals = (text) => (text.includes("'") ? text : text.replace(/(\d\.\d{4})\d{4,}/g, "$1…"));
