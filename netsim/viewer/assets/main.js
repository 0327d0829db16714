// The controls, and the state that they share with the address bar and with whoever mounted the viewer.

/** @type {Viewer | null} */
let mounted = null;

/** Shows a run. A later call shows another one in the same view, and returns the same viewer.
 * @param {Payload} payload @param {Hooks} [hooks] */
function mount(payload, hooks) {
  if (mounted) mounted.load(payload);
  else mounted = new Viewer(payload);
  mounted.hooks = hooks ?? mounted.hooks;
  return mounted;
}

class Viewer {
  /** @param {Payload} payload */
  constructor(payload) {
    /** @type {Hooks} */
    this.hooks = {};
    this.run = new Run(payload);
    /** @type {ViewState} */
    this.state = {
      round: this.run.openingRound,
      vertex: payload.selected,
      message: null,
      edge: null,
      paint: new Paint(this.run, ""),
      clocks: "",
      page: 0,
      isWide: this.run.spans.conflict !== null,
      marked: new Map(),
      cone: new Map(),
    };
    this.choose = this.choose.bind(this);
    this.frameRequested = false;
    this.isPlaying = false;
    this.player = 0;
    this.roundBegan = 0;
    this.addressTimer = 0;
    this.reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
    this.graph = new GraphView(this);
    this.panel = new Panel(this.run, this.choose);
    if (this.run.lastRound - this.run.firstRound > 200) control("speed").value = "30";
    this.describe();
    this.listen();
    this.readAddress();
  }

  get round() {
    return this.state.round;
  }

  get zoom() {
    return this.graph.zoom;
  }

  /** @returns {Chosen} */
  get selection() {
    const { round, vertex, message, edge } = this.state;
    /** @param {number} one */
    const label = (one) => this.run.vertices[one].label;
    if (message) {
      const { from, to, text, number, name } = message;
      return { kind: "message", sender: label(from), receiver: label(to), round: message.round, text, ...(name && { number, name }) };
    }
    if (edge) return { kind: "edge", ends: edge.map(label), round };
    if (vertex === null) return null;
    const timing = this.run.latest(vertex, round)?.[10];
    return { kind: "vertex", vertex: label(vertex), round, ...(timing && { event: timing[1] }) };
  }

  /** @param {Payload} payload */
  load(payload) {
    const { selection, state } = this;
    const label = this.run.vertices[state.vertex ?? -1]?.label;
    const hadConflict = this.run.spans.conflict !== null;
    const run = (this.run = new Run(payload));
    state.isWide = run.spans.lanes > 0 && (state.isWide || (run.spans.conflict !== null && !hadConflict));
    this.panel = new Panel(run, this.choose);
    state.round = clamp(state.round, run.firstRound, run.lastRound);
    state.vertex = run.places.get(label) ?? null;
    state.paint = new Paint(run, run.variableNames.includes(state.paint.variable) ? state.paint.variable : "");
    if (!run.flights?.hasClock(state.clocks)) state.clocks = "";
    state.marked.clear();
    state.cone.clear();
    this.describe();
    this.select(selection); // which draws, once, with whatever the caller marks next
  }

  /** Selects without calling `onSelect`. What this run does not have is not selected.
   * @param {Chosen} chosen */
  select(chosen) {
    const { run, state } = this;
    state.message = state.edge = null;
    if (chosen?.kind === "message") {
      const [from, to] = [run.places.get(chosen.sender), run.places.get(chosen.receiver)];
      const messages = run.flights?.messages ?? run.messagesOf(chosen.round);
      state.message = messages.find((one) => one.from === from && one.to === to && one.number === chosen.number) ?? null;
    } else if (chosen?.kind === "edge") {
      state.edge = run.edges.find((edge) => edge.every((end) => chosen.ends.includes(run.vertices[end].label))) ?? null;
    } else {
      state.vertex = chosen && (run.places.get(chosen.vertex) ?? null);
    }
    this.redraw();
  }

  /** @param {number} round */
  setRound(round) {
    this.setPlaying(false);
    this.choose({ round });
  }

  /** Marks vertices: each always or, as [label, round], from that round on.
   * @param {Iterable<string | [string, number]> | null} vertices */
  mark(vertices) {
    this.state.marked.clear();
    for (const one of vertices ?? []) {
      const [label, round] = typeof one === "string" ? [one, 0] : one;
      this.state.marked.set(this.run.places.get(label) ?? -1, round);
    }
    this.redraw();
  }

  /** @param {Iterable<[string, number]> | null} pairs of a label and a round */
  shade(pairs) {
    const { cone } = this.state;
    cone.clear();
    for (const [label, round] of pairs ?? []) {
      const vertex = this.run.places.get(label) ?? -1;
      cone.set(vertex, (cone.get(vertex) ?? new Set()).add(round));
    }
    this.redraw();
  }

  /** What the user does goes through here.
   * @param {Partial<ViewState>} changes */
  choose(changes) {
    const { run, state } = this;
    const selects = ["vertex", "message", "edge"].some((key) => key in changes);
    const before = state.round;
    if ("vertex" in changes && changes.vertex !== state.vertex) state.page = 0;
    Object.assign(state, selects && { message: null, edge: null }, changes);
    state.round = clamp(state.round, run.firstRound, run.lastRound);
    this.redraw();
    // Browsers limit how often the address may change, so scrubbing writes it only now and then.
    this.addressTimer ||= setTimeout(() => this.writeAddress(), 120);
    if (state.round !== before) this.hooks.onRound?.(state.round);
    if (selects) this.hooks.onSelect?.(this.selection);
  }

  redraw() {
    if (!this.frameRequested) requestAnimationFrame(() => this.frameRequested && this.draw());
    this.frameRequested = true;
  }

  draw() {
    const { run, state } = this;
    this.frameRequested = false;
    control("slider").value = String(state.round);
    byId("round").textContent = `${run.flights ? "Step" : "Round"} ${grouped(state.round)} of ${grouped(run.lastRound)}`;
    this.graph.draw(state);
    this.panel.draw(state);
    new Spacetime(run, state, this.choose).draw();
    drawHistogram(run, state);
    const heading = document.querySelector("#panel .heading b")?.textContent ?? "";
    if (byId("announcement").textContent !== heading) byId("announcement").textContent = heading;
  }

  writeAddress() {
    const { round, vertex } = this.state;
    this.addressTimer = 0;
    const fields = new URLSearchParams(location.hash.slice(1));
    fields.set("round", String(round));
    if (vertex === null) fields.delete("vertex");
    else fields.set("vertex", this.run.vertices[vertex].label);
    if (location.protocol !== "about:") history.replaceState(null, "", `#${fields}`); // a notebook's frame has none
  }

  readAddress() {
    const { run, state } = this;
    const fields = new URLSearchParams(location.hash.slice(1));
    const [round, label] = [fields.get("round"), fields.get("vertex")];
    const vertex = label === null ? null : (run.places.get(label) ?? null);
    if (round !== null) state.round = clamp(parseInt(round) || 0, run.firstRound, run.lastRound);
    if (round !== null || vertex !== null) state.vertex = vertex;
    this.draw();
  }

  /** How far play is on its way to the next round, or null if messages stand still. */
  phase() {
    const speed = Number(control("speed").value);
    if (!this.isPlaying || this.reducedMotion.matches || speed > 4) return null;
    return clamp(((performance.now() - this.roundBegan) * speed) / 1000, 0, 1);
  }

  /** @param {boolean} playing */
  setPlaying(playing) {
    cancelAnimationFrame(this.player);
    this.isPlaying = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
    this.redraw();
    if (!playing) return;
    if (this.round === this.run.lastRound) this.choose({ round: this.run.firstRound });
    this.roundBegan = performance.now();
    this.player = requestAnimationFrame(() => this.play());
  }

  play() {
    this.player = requestAnimationFrame(() => this.play());
    const [now, period] = [performance.now(), 1000 / Number(control("speed").value)];
    if (now - this.roundBegan >= period) {
      this.roundBegan = Math.max(this.roundBegan + period, now - period / 2);
      this.choose({ round: this.run.nextBusyRound(this.round) });
      if (this.round === this.run.lastRound) this.setPlaying(false);
    } else if (this.phase() !== null && !this.frameRequested) {
      this.graph.traffic?.draw(this.phase());
    }
  }

  listen() {
    /** @param {string} id @param {string} kind @param {(value: string) => void} listener */
    const on = (id, kind, listener) => byId(id).addEventListener(kind, () => listener(control(id).value));
    on("back", "click", () => this.setRound(this.round - 1));
    on("forward", "click", () => this.setRound(this.round + 1));
    on("play", "click", () => this.setPlaying(!this.isPlaying));
    on("slider", "input", (value) => this.setRound(Number(value)));
    on("variable", "change", (value) => this.choose({ paint: new Paint(this.run, value) }));
    on("clocks", "change", (clocks) => this.choose({ clocks }));
    on("zoom-in", "click", () => this.graph.zoomBy(1.4));
    on("zoom-out", "click", () => this.graph.zoomBy(1 / 1.4));
    on("zoom-fit", "click", () => this.graph.fit());
    for (const id of ["graph", "spacetime"]) on(`save-${id}`, "click", () => saveSvg(byId(id), `${id}-${this.run.unit}-${this.round}`));
    addEventListener("keydown", (event) => onKey(this, event));
    addEventListener("hashchange", () => this.readAddress());
    new ResizeObserver(() => this.redraw()).observe(byId("stage"));
  }

  describe() {
    const { run, state } = this;
    const { title, subtitle, verdict, notices, links } = run.data;
    document.title = byId("title").textContent = title;
    document.querySelector("main")?.classList.toggle("asynchronous", links !== null);
    byId("subtitle").textContent = subtitle + (links ? `, ${links === "fifo" ? "FIFO" : links} links` : "");
    Object.assign(byId("verdict"), { className: verdict, textContent: verdict.toUpperCase() });
    byId("notices").replaceChildren(...notices.map((notice) => html("p", {}, withDrawing(notice))));
    byId("variable").replaceChildren(
      html("option", { value: "" }, new Paint(run, "").name),
      html("optgroup", { label: "Variables" }, run.variableNames.map((name) => html("option", { value: name }, name))),
    );
    control("variable").value = state.paint.variable;
    control("clocks").value = state.clocks;
    byId("clocks-label").hidden = !run.flights;
    byId("clocks-label").title = run.flights?.isWhole ? "" : "Clocks need all vertices, from step 0.";
    for (const option of byId("clocks").querySelectorAll("option")) option.disabled = option.value !== "" && !run.flights?.hasClock(option.value);
    for (const option of byId("speed").querySelectorAll("option")) option.text = `${counted(Number(option.value), run.unit)}/s`;
    Object.assign(byId("slider"), { min: run.firstRound, max: run.lastRound, ariaLabel: run.unit });
    byId("round").style.minWidth = `${9 + 2 * grouped(run.lastRound).length}ch`;
  }
}
