// What lasts for several steps, drawn along a vertex's line: operations as bars above it, and timers as thin lines below.

const MOST_TIMER_LANES = 3;

/** Gives each span the first lane that is free for all its length. They must come in the order of `from`.
 * @template {{from: number, to: number}} S @param {S[]} spans @returns {(S & {lane: number})[]} */
function inLanes(spans) {
  /** @type {number[]} */
  const ends = [];
  return spans.map((span) => {
    const free = ends.findIndex((end) => end <= span.from);
    const lane = free < 0 ? ends.length : free;
    ends[lane] = span.to;
    return { ...span, lane };
  });
}

class Spans {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    this.bars = run.vertices.map(({ operations = [] }, vertex) => inLanes(operations.map((one) => this.bar(one, vertex)).sort((a, b) => a.from - b.from)));
    this.timers = run.vertices.map(({ timers = [] }, vertex) => inLanes(timers.map((one) => this.timer(one, vertex)).sort((a, b) => a.from - b.from)));
    this.lanes = this.bars.flat().reduce((most, { lane }) => Math.max(most, lane + 1), 0);
    const blamed = this.bars.flat().filter(({ conflict }) => conflict);
    /** The first and the last step of the operations that a check blames. */
    this.conflict = blamed.length
      ? [Math.min(...blamed.map(({ began }) => began ?? run.firstRound)), Math.max(...blamed.map(({ began, ended }) => ended ?? began ?? run.firstRound))]
      : null;
  }

  /** The step of the vertex's first crash from `since` on, or Infinity.
   * @param {number} vertex @param {number} since */
  crash(vertex, since) {
    return this.run.lifeChanges[vertex].find(([when, kind]) => when >= since && this.run.texts[kind] === "crash")?.[0] ?? Infinity;
  }

  /** @param {Operation} operation @param {number} vertex */
  bar(operation, vertex) {
    const { began, ended, left, shifts } = operation;
    const { firstRound, lastRound } = this.run;
    const from = began === null ? firstRound - 1 : began + shifts[0];
    const last = Math.min(left ?? lastRound, this.crash(vertex, began ?? firstRound));
    return { ...operation, from, to: ended === null ? last + 0.5 : ended + shifts[1] };
  }

  /** @param {PackedTimer} timer @param {number} vertex */
  timer([name, set, ended, fate], vertex) {
    const { texts, firstRound, lastRound } = this.run;
    const from = set ?? firstRound - 1;
    const to = ended ?? lastRound + 1;
    const crash = ["running", "stopped"].includes(texts[fate]) ? this.crash(vertex, from) : Infinity;
    const [start, end] = [set === null ? "set earlier" : `set in step ${set}`, ended === null ? "still running" : `${texts[fate]} in step ${ended}`];
    const words = `${texts[name]}: ${start}, ${crash < to ? `lost in the crash of step ${crash}` : end}`;
    return { from, to: Math.min(to, crash), hasRung: texts[fate] === "ran out", words };
  }

  /** @param {number} vertex */
  hasConflict(vertex) {
    return this.bars[vertex].some(({ conflict }) => conflict);
  }

  /** @param {Spacetime} diagram @param {number} who */
  draw(diagram, who) {
    /** @param {{from: number, to: number}} span */
    const isInView = ({ from, to }) => to > diagram.first - 0.5 && from < diagram.first + diagram.rounds.length - 0.5;
    const bars = this.bars[who].filter(isInView);
    return [
      ...this.timers[who].filter(isInView).map((timer) => this.drawTimer(diagram, who, timer)),
      ...bars.map((bar, i) => this.drawBar(diagram, who, bar, bars.find(({ lane }, j) => j > i && lane === bar.lane)?.from)),
    ];
  }

  /** @param {Spacetime} diagram @param {number} who @param {Spans["timers"][0][0]} timer */
  drawTimer(diagram, who, { from, to, hasRung, words, lane }) {
    const [line, drop] = [diagram.y(who), diagram.radius + 2 + 2.5 * (lane % MOST_TIMER_LANES)];
    const d = `M${diagram.x(from)} ${line}v${drop}H${diagram.x(to)}${hasRung ? `V${line}` : ""}`;
    return svg("g", { class: classes("timer", hasRung && "rung") }, svg("title", {}, words), svg("path", { d }));
  }

  /** A label that is longer than its bar goes on as far as the `next` one.
   * @param {Spacetime} diagram @param {number} who @param {Spans["bars"][0][0]} bar @param {number | undefined} next */
  drawBar(diagram, who, bar, next) {
    const { text, number, began, ended, conflict, lane } = bar;
    const { unit, barHeight } = diagram;
    const left = Math.max(diagram.x(bar.from), diagram.left - 2);
    const right = clamp(diagram.x(bar.to), left + 3, diagram.width + (ended === null ? -1 : 2));
    const top = diagram.y(who) - diagram.radius - 1 - (lane + 1) * barHeight;
    const [height, tip] = [barHeight - 1, Math.min(barHeight / 2, right - left)];
    // A pending operation has no line across its end.
    const [shape, outline] = ended === null
      ? [`M${right - tip} ${top}H${left}v${height}H${right - tip}l${tip} ${-height / 2}Z`, `M${right - tip} ${top}H${left}v${height}H${right - tip}`]
      : Array(2).fill(`M${left} ${top}H${right}v${height}H${left}Z`);
    const size = Math.min(0.75 * unit, 0.85 * barHeight);
    const letters = Math.floor(((next === undefined ? diagram.width : diagram.x(next)) - left - 4) / (0.61 * size));
    const start = began === null ? "began earlier" : `began in step ${began}`;
    const end = ended !== null ? `ended in step ${ended}` : this.run.data.reachesEnd ? "is pending" : "has no end on this page";
    return svg(
      "g",
      {
        class: classes("operation", ended === null && "pending", conflict && "conflict"),
        click: () => diagram.choose({ vertex: who, round: ended ?? began ?? diagram.first }),
      },
      svg("title", {}, `${clip(text, 300)}: its operation ${number} ${start} and ${end}${conflict ? ". It is part of the conflict." : ""}`),
      svg("path", { class: "body", d: shape }),
      svg("path", { class: "outline", d: outline }),
      letters > 1 && svg("text", { class: "halo", x: left + 3, y: top + height / 2, style: `font-size:${size}px` }, clip(ended === null ? `${text} pending` : text, letters)),
    );
  }
}
