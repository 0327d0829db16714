// Time runs to the right, and each vertex has a line. A dot is an event, and an arrow a message.

const MOST_ARROWS = 2000;
const MOST_SINGLE_ARROWS = 60;
const [LEAST_WIDE_COLUMNS, MOST_WIDE_COLUMNS] = [8, 400];
const MOST_ROOMY_LANES = 3; // of operations; more than these are squeezed

class Spacetime {
  /** @param {Run} run @param {ViewState} state @param {Choose} choose */
  constructor(run, state, choose) {
    this.run = run;
    this.state = state;
    this.choose = choose;
    this.element = byId("spacetime");
    const { width, height } = this.element.getBoundingClientRect();
    const unit = (this.unit = rem());
    this.width = width;
    this.height = height;
    this.top = (state.clocks ? 1.7 : 1.3) * unit;
    const barRoom = Math.min(run.spans.lanes, MOST_ROOMY_LANES) * unit;
    this.rows = this.chooseRows(Math.max(3, Math.floor((height - this.top) / ((state.clocks ? 1.9 : 1.15) * unit + barRoom))));
    this.labels = this.rows.map((row) => clip(run.vertices[row].label, 10));
    this.left = (Math.max(...this.labels.map((label) => label.length)) * 0.55 + 1.2) * unit;
    const room = state.clocks === "vector" ? Math.min(run.n, 9) * 0.95 + 1 : run.flights ? 2 : 3.1;
    const [wanted, middle] = this.chooseColumns(Math.max(2, Math.floor((width - this.left) / (room * unit))));
    const columns = Math.min(run.lastRound - run.firstRound + 1, wanted);
    this.first = clamp(middle - (columns >> 1), run.firstRound, run.lastRound - columns + 1);
    this.rounds = Array.from({ length: columns }, (_, i) => this.first + i);
    this.pitchX = (width - this.left) / columns;
    this.pitchY = (height - this.top - 0.1 * unit) / this.rows.length;
    this.barRoom = Math.min(barRoom, 0.7 * this.pitchY);
    this.barHeight = this.barRoom / (run.spans.lanes || 1);
    this.radius = Math.min((this.pitchY - this.barRoom) * (state.clocks ? 0.27 : 0.47), (run.flights ? 0.6 : 0.85) * unit);
    if (state.isWide) this.radius = Math.min(this.radius, Math.max(2, 0.48 * this.pitchX));
  }

  /** How many to draw, and around which. When wide, they hold the conflict or else the run, and the step on show.
   * @param {number} roomy */
  chooseColumns(roomy) {
    const { run, state } = this;
    if (!state.isWide) return [roomy, state.round];
    const [from, to] = run.spans.conflict ?? [run.firstRound, run.lastRound];
    const [first, last] = [Math.min(from, state.round), Math.max(to, state.round)];
    const columns = Math.max(LEAST_WIDE_COLUMNS, Math.ceil((last - first) * 1.15) + 3); // with room for the last label
    return columns > MOST_WIDE_COLUMNS ? [MOST_WIDE_COLUMNS, state.round] : [columns, (first + last + 1) >> 1];
  }

  /** All vertices if none is selected or an asynchronous run has room for them, or else one amid its neighbours.
   * @param {number} most */
  chooseRows(most) {
    const { run, state } = this;
    const isBlaming = state.isWide && run.spans.conflict !== null;
    const centre = run.flights && (run.vertices.length <= most || isBlaming) ? null : state.vertex;
    const all = centre === null ? [...run.vertices.keys()] : run.vertices[centre].ports.filter((other) => other >= 0);
    if (isBlaming && all.length > most) all.sort((a, b) => Number(run.spans.hasConflict(b)) - Number(run.spans.hasConflict(a)));
    const perPage = centre === null ? most : most - 1;
    const pages = Math.ceil(all.length / perPage) || 1;
    const start = (state.page % pages) * perPage;
    const rows = all.slice(start, start + perPage);
    const part = [`${start + 1}–${start + rows.length} of ${all.length} (`, link("more", () => this.choose({ page: state.page + 1 })), ")"];
    const words = centre === null ? ["Space and time", ...(pages > 1 ? [": vertices ", ...part] : [`, by ${run.unit}`])]
      : [`Vertex ${clip(run.vertices[centre].label, 20)} and `, ...(pages > 1 ? ["neighbours ", ...part] : [`its neighbours, by ${run.unit}`])];
    const title = byId("spacetime-title");
    const zoom = link(state.isWide ? "follow" : run.spans.conflict ? "fit the conflict" : "fit the run", () => this.choose({ isWide: !state.isWide }));
    if (run.spans.lanes) words.push(" · ", zoom);
    if (run.spans.conflict) words.push(" · ", html("span", { class: "blamed" }, "red: the conflict"));
    keepingFocus(title, () => title.replaceChildren(...words, run.flights ? " · ✕ lost, ○ never read" : ""));
    if (centre !== null) rows.splice(Math.ceil(rows.length / 2), 0, centre);
    return rows;
  }

  /** @param {number} when */
  x(when) {
    return this.left + (when - this.first + 0.5) * this.pitchX;
  }

  /** @param {number} who */
  y(who) {
    return this.top + (this.rows.indexOf(who) + 0.5) * this.pitchY + this.barRoom / 2;
  }

  draw() {
    const { run, rows, rounds, left, width, height, pitchX } = this;
    const { round, vertex } = this.state;
    const sent = run.flights?.between(this.first - 1, this.first + rounds.length - 1) ?? rounds.flatMap((when) => run.messagesOf(when, rows));
    const messages = sent.filter(
      ({ from, to }) => rows.includes(from) && rows.includes(to) && (run.flights || vertex === null || from === vertex || to === vertex),
    );
    if (messages.length > MOST_ARROWS) byId("spacetime-title").prepend(`${grouped(MOST_ARROWS)} of ${counted(messages.length, "message")} · `);
    const every = Math.ceil(((String(rounds.at(-1)).length + (this.state.isWide ? 1 : 0)) * 0.6 * this.unit) / pitchX);
    this.element.replaceChildren(
      svg("rect", { class: "now", x: this.x(round) - pitchX / 2, width: pitchX, height }),
      ...rounds.filter((when) => when % every === 0).map((when) => svg("text", { class: "soft", x: this.x(when), y: 0.7 * this.unit }, String(when))),
      ...rows.map((who) => svg("path", { class: "rule", d: `M${left} ${this.y(who)}H${width}`, "stroke-width": who === vertex ? 4 : 1 })),
      ...this.allArrows(messages.slice(0, MOST_ARROWS)),
      ...rows.flatMap((who) => this.naps(who)),
      ...rows.flatMap((who) => run.spans.draw(this, who)),
      svg("rect", { class: "margin", width: left, height }),
      ...rows.map((who, i) => svg("text", { class: "end", x: left - 6, y: this.y(who), "font-weight": who === vertex ? 700 : 400 }, this.labels[i])),
      ...rows.flatMap((who) => rounds.flatMap((when) => this.cell(who, when) ?? [])),
    );
  }

  /**
   * In a crowded diagram, the untouched messages of other rounds are a few shared paths. That halves its elements.
   * @param {Message[]} messages
   */
  allArrows(messages) {
    const { round } = this.state;
    const isCrowded = !this.run.flights && messages.length > MOST_SINGLE_ARROWS;
    /** @type {Map<string, {shafts: string, heads: string}>} */
    const bundles = new Map();
    const single = [];
    for (const message of messages) {
      const kind = messageClass(message, this.state);
      const isPlain = kind === "message" || kind === "message incoming";
      if (!isCrowded || !isPlain || message.round === round || message.round === round - 1) {
        single.push(...this.arrows(message));
        continue;
      }
      const [x1, y1, x2, y2] = [this.x(message.round), this.y(message.from), this.x(message.round + 1), this.y(message.to)];
      const length = Math.hypot(x2 - x1, y2 - y1);
      const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
      const [x, y] = [x2 - dx * this.radius, y2 - dy * this.radius];
      const { shafts, heads } = bundles.get(kind) ?? { shafts: "", heads: "" };
      bundles.set(kind, { shafts: `${shafts}M${x1} ${y1}L${x} ${y}`, heads: heads + arrowhead(x, y, dx, dy, 7) });
    }
    const faint = { "fill-opacity": 0.3, "stroke-opacity": 0.3, "pointer-events": "none" };
    const shared = [...bundles].map(([kind, { shafts, heads }]) =>
      svg("g", { class: kind, ...faint }, svg("path", { class: "shaft", d: shafts }), svg("path", { d: heads })),
    );
    return [...shared, ...single];
  }

  /** One arrow for each arrival. A message without any stops short of its receiver's line.
   * @param {Message} message */
  arrows(message) {
    const { from, to, round, lost, unread, arrivals } = message;
    const now = this.state.round;
    return (arrivals.length ? arrivals : [lost || unread ? round + 1 : message.until]).map((arrival) => {
      const [x1, y1, x2, y2] = [this.x(round), this.y(from), this.x(arrival), this.y(to)];
      const length = Math.hypot(x2 - x1, y2 - y1);
      const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
      const short = lost || unread ? length * (this.run.flights ? 0.55 : 0.4) : this.radius;
      const [x, y] = [x2 - dx * short, y2 - dy * short];
      const d = `M${x1} ${y1}L${x} ${y}`;
      const isLive = (round <= now && now <= Math.max(arrival, message.until)) || sameMessage(message, this.state.message);
      const opacity = isLive ? 1 : this.run.flights && round < now && !this.state.isWide ? 0.6 : 0.3;
      return svg(
        "g",
        {
          class: messageClass(message, this.state),
          "fill-opacity": opacity, // a group's own opacity would have the browser paint a layer for each arrow
          "stroke-opacity": opacity,
          click: () => this.choose({ message, round: clamp(now, round, message.until - 1) }),
        },
        svg("title", {}, message.name ? `${message.name}: ${withChannel(message)}` : message.text),
        svg("path", { class: "reach", d }),
        svg("path", { class: "shaft", d }),
        unread ? svg("circle", { cx: x, cy: y, r: 3.5 })
          : svg("path", { d: lost ? `M${x - 4} ${y - 4}l8 8m0-8l-8 8` : arrivals.length ? arrowhead(x, y, dx, dy, 7) : "" }),
      );
    });
  }

  /** The stretches of rounds that a vertex sleeps through, each with what would wake it.
   * @param {number} who */
  naps(who) {
    const { run } = this;
    /** @type {Map<PackedStep, number[]>} */
    const stretches = new Map();
    for (const when of run.flights ? [] : this.rounds) {
      const step = run.latest(who, when);
      if (!step || step[0] === when || run.texts[step[9]] !== "sleeping" || run.condition(who, when)) continue;
      stretches.set(step, [stretches.get(step)?.[0] ?? when, when]);
    }
    return [...stretches].map(([step, [first, last]]) => {
      const [from, to, y] = [this.x(first - 0.5), this.x(last + 0.5), this.y(who)];
      const summary = run.texts[step[5]];
      const shorter = summary.replace("sleeps until a message comes", "sleeps until a message");
      const text = [summary, shorter, "asleep"].find((words) => words.length * 0.41 * this.unit < to - from) ?? "";
      return svg(
        "g",
        { class: "nap" },
        svg("title", {}, summary),
        svg("path", { d: `M${from} ${y}H${to}` }),
        svg("text", { class: "halo", x: (from + to) / 2, y }, text),
      );
    });
  }

  /** @param {number} who @param {number} when */
  cell(who, when) {
    const { run, radius, state } = this;
    const step = run.latest(who, when);
    const own = run.faultsOf(who, when).find(({ from }) => from === undefined);
    const ran = step?.[0] === when;
    const inCone = state.cone.get(who)?.has(when) ?? false;
    if (!own && !ran && !inCone) return null;
    const { text, fill } = own?.kind === "pause" ? { text: "‖", fill: BLANK } : state.paint.look(who, when);
    const event = ran ? step[10]?.[0] : undefined;
    const [timer, onlyFiled] = (ran && step[11]) || [-1, 0];
    const isTimed = (timer >= 0 || event?.startsWith("timeout@")) && step?.[1].length === 0 && !own;
    const caption = state.isWide && radius < 0.35 * this.unit ? "" : isTimed ? "T" : clip(text, 3);
    const clock = ran && state.clocks ? run.flights?.clock(state.clocks, who, run.position(who, when)) : undefined;
    return svg(
      "g",
      {
        class: classes("cell", run.hasReturned(who, when) && "returned", onlyFiled > 0 && "filed"),
        transform: `translate(${this.x(when)},${this.y(who)})`,
        click: () => this.choose({ vertex: who, round: when }),
      },
      event !== undefined && svg("title", {}, event || "start"),
      inCone && svg("circle", { class: "cone", r: radius + 6 }),
      when >= (state.marked.get(who) ?? Infinity) && svg("circle", { class: "change", r: radius + 3 }),
      (ran || own !== undefined) && [
        svg("circle", { r: radius, fill }),
        svg("text", { style: `font-size:${radius * (caption.length > 2 ? 0.95 : 1.2)}px` }, caption),
      ],
      clock !== undefined && svg("text", { class: "clock halo", y: this.barRoom ? radius + 0.42 * this.unit : -radius - 0.42 * this.unit }, clip(clock, 21)),
    );
  }
}
