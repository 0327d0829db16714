// The lab: it shows each state that the server sends, and sends it what the user does.

class Lab {
  constructor() {
    /** @type {LabState | null} */
    this.state = null;
    /** @type {Viewer | null} null while there is no run to show */
    this.viewer = null;
    /** @type {Catalogue} */
    this.catalogue = { topics: [], programs: {} };
    /** @type {Cone | null} */
    this.cone = null;
    /** @type {{step: number, events: {event: string, text: string}[]} | null} */
    this.choices = null;
    /** @type {Record<string, number>} */
    this.numbers = { delay: 1, outage: 2, most: 1 };
    this.searchedFault = "drop";
    this.tab = "Run";
    this.isConnected = true;
    this.isOpening = false;
    this.isChoosing = false;
    this.pending = 0;
    /** @type {number | null} the round to return to, after a run too short to have it */
    this.wantedRound = null;
    /** @type {string | null} the selected vertex, during a Shift-click */
    this.joining = null;
    this.build();
  }

  get isStale() {
    return staleness(this) !== "";
  }

  build() {
    refill(
      "header-slot",
      html("progress", { id: "busy", "aria-label": "Working" }),
      button("Gallery", () => this.browse()),
      button("Undo", () => this.send("/undo"), { id: "undo", title: "Ctrl+Z", disabled: "" }),
      button("Redo", () => this.send("/redo"), { id: "redo", title: "Ctrl+Shift+Z", disabled: "" }),
    );
    refill(
      "panel-slot",
      html("div", { id: "error", role: "alert" }),
      html("nav", { id: "tabs", "aria-label": "Lab" }),
      html("div", { id: "tab" }),
      html("div", { id: "refusal", role: "alert" }),
      html("div", { id: "actions", role: "group", "aria-label": "Change what is selected" }),
    );
    byId("stage").append(html("div", { id: "warning", role: "status" }));
    document.body.append(html("dialog", { id: "gallery", "aria-label": "Gallery" }));
    addEventListener("keydown", (event) => this.onKey(event));
    byId("graph").addEventListener("pointerdown", (event) => {
      const chosen = this.viewer?.selection;
      this.joining = event.shiftKey && chosen?.kind === "vertex" ? chosen.vertex : null;
    });
    addEventListener("pointerup", () => (this.joining = null));
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const { target, ctrlKey, metaKey, shiftKey } = event;
    if (target instanceof Element && target.closest("dialog, input:not([type=range])")) return;
    const key = event.key.toLowerCase();
    if ((ctrlKey || metaKey) && ["z", "y"].includes(key)) this.send(key === "z" && !shiftKey ? "/undo" : "/redo");
    else if (key === "enter" && (target === document.body || target === byId("graph"))) /** @type {HTMLElement | null} */ (document.querySelector("#actions button:enabled"))?.focus();
    else return;
    event.preventDefault();
  }

  /** @param {string} reason */
  refuse(reason) {
    refill("refusal", reason !== "" && html("p", {}, html("b", {}, "Not done: "), reason, " ", link("Dismiss", () => this.refuse(""))));
  }

  /** Whether the work went through. If not, the page says why.
   * @param {() => Promise<unknown>} work */
  async attempt(work) {
    this.refuse("");
    this.pending++;
    document.body.classList.add("busy");
    try {
      await work();
      return true;
    } catch (error) {
      this.refuse(error instanceof Error ? error.message : String(error));
      return false;
    } finally {
      document.body.classList.toggle("busy", --this.pending > 0);
    }
  }

  /** @param {string} path @param {object} body */
  send(path, body = {}) {
    return this.attempt(() => ask(path, body));
  }

  /** @param {string} edit @param {object} fields */
  edit(edit, fields = {}) {
    return this.send("/edit", { edit, ...fields });
  }

  /** Asks for a run so different that it is shown from its start.
   * @param {string} path @param {object} body */
  async open(path, body) {
    if (this.tab !== "Setup" || path === "/start" || "scenario" in body) this.tab = "Run";
    this.isOpening = true;
    if (!(await this.send(path, body))) this.isOpening = false;
  }

  /** @param {number} step @param {string} event */
  async pick(step, event) {
    this.wantedRound = step + 1;
    if (!(await this.edit("next", { step, event }))) this.wantedRound = step;
  }

  loadCatalogue() {
    return this.catalogue.topics.length > 0 || this.attempt(async () => (this.catalogue = await ask("/gallery")));
  }

  async browse() {
    if (await this.loadCatalogue()) openGallery(this);
  }

  /** @param {string} vertex */
  explain(vertex) {
    const run = this.state?.run;
    return this.attempt(async () => {
      const cone = await ask("/why", { vertex, round: this.viewer?.round });
      if (run !== this.state?.run) return;
      this.tab = "Why";
      this.showCone(cone);
    });
  }

  /** @param {Cone | null} cone */
  showCone(cone) {
    this.cone = cone;
    const run = this.viewer?.run;
    /** @param {[string, number]} reach @returns {[string, number][]} */
    const upTo = ([label, last]) => {
      const steps = run?.vertices[run.places.get(label) ?? -1]?.steps ?? [];
      return [...steps.map(([round]) => round).filter((round) => round < last), last].map((round) => [label, round]);
    };
    this.viewer?.shade(cone && cone.reach.flatMap(upTo));
    this.drawTab();
  }

  /** @param {string} vertex @param {number} round */
  visit(vertex, round) {
    this.viewer?.select({ kind: "vertex", vertex });
    this.viewer?.setRound(round);
    this.drawActions();
  }

  /** One question at a time, since each runs the program up to the step. */
  async findChoices() {
    const [step, run] = [this.viewer?.round, this.state?.run];
    if (this.tab !== "Next" || step === undefined || this.isStale || this.isChoosing || this.choices?.step === step) return;
    this.isChoosing = true;
    const isAnswered = await this.attempt(async () => {
      const events = await ask("/choices", { round: step });
      if (run === this.state?.run && step === this.viewer?.round) this.choices = { step, events };
    });
    this.isChoosing = false;
    if (isAnswered) this.drawTab();
  }

  /** @param {LabState | null} state */
  receive(state) {
    const before = this.state;
    const isNews = this.isConnected !== (state !== null) || (state !== null && state.version !== before?.version);
    this.isConnected = state !== null;
    this.state = state ?? before;
    if (state?.payload !== undefined) this.showRun(state, state.payload);
    if (state && !state.scenario && !before) this.browse();
    if (isNews) this.draw();
    const progress = document.getElementById("progress");
    if (progress) progress.textContent = state?.progress ?? "";
  }

  /** @param {LabState} state @param {Payload | null} payload */
  showRun({ changes }, payload) {
    this.cone = this.choices = null;
    if (!payload) this.viewer?.setPlaying(false);
    /** @type {Hooks} */
    const hooks = {
      onSelect: (chosen) => {
        const { joining } = this;
        if (joining !== null && chosen?.kind === "vertex" && chosen.vertex !== joining) this.edit("toggle", { ends: [joining, chosen.vertex] });
        this.drawActions();
      },
      onRound: (round) => {
        this.wantedRound = round;
        this.choices = null;
        if (this.tab === "Next") this.drawTab();
        this.drawSpread();
        this.drawActions();
      },
      onDrag: async (vertex, [x, y]) => (await this.edit("move", { vertex, x, y })) || this.placeVertices(),
    };
    const viewer = (this.viewer = payload && mount(payload, hooks));
    const wanted = this.isOpening ? (viewer?.run.openingRound ?? 0) : this.wantedRound;
    if (viewer && this.isOpening) {
      viewer.select(null);
      viewer.graph.fit();
    }
    if (viewer && wanted !== null && wanted !== viewer.round) viewer.setRound(wanted);
    viewer?.mark(changes?.since.map(({ vertex, round }) => [vertex, round]) ?? null);
    this.wantedRound = wanted ?? viewer?.round ?? null;
    this.isOpening = false;
  }

  placeVertices() {
    if (!this.viewer) return;
    this.viewer.graph.moved = new Map(Object.entries(this.state?.places ?? {}));
    this.viewer.redraw();
  }

  draw() {
    control("undo").disabled = !this.state?.can_undo;
    control("redo").disabled = !this.state?.can_redo;
    this.placeVertices();
    drawStatus(this);
    this.drawTab();
    this.drawActions();
  }

  drawTab() {
    const { state } = this;
    if (!state?.scenario) return;
    const names = Object.keys(TABS).filter((name) => name !== "Next" || state.asynchronous);
    if (!names.includes(this.tab)) this.tab = "Run";
    /** @param {string} name */
    const turnTo = async (name) => {
      if (name === "Setup") await this.loadCatalogue();
      this.tab = name;
      byId("tab").scrollTop = 0;
      this.drawTab();
    };
    /** @param {string} name */
    const caption = (name) => (name === "Next" ? "Arrivals" : name === "Search" && state.progress !== null ? "Searching…" : name);
    refill("tabs", names.map((name) => button(caption(name), () => turnTo(name), { "aria-pressed": String(name === this.tab) })));
    // What was said of an earlier run is not repeated beside a program that may have changed.
    refill("tab", ...TABS[this.tab](this, this.isStale ? { ...state, report: [], changes: null, notices: [] } : state, state.scenario));
    this.drawSpread();
    this.findChoices();
  }

  drawSpread() {
    const [line, changes] = [document.getElementById("spread"), this.state?.changes];
    if (line && changes && this.viewer) line.textContent = spreadText(changes, this.viewer);
  }

  drawActions() {
    refill("actions", this.viewer ? actionsFor(this, this.viewer) : []);
  }
}

const theLab = new Lab();
follow((state) => theLab.receive(state));
