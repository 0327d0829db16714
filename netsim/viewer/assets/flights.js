// An asynchronous run: each message from its sending to its arrival, and the logical clocks that follow from those.

const MOST_CLOCK_ENTRIES = 20_000_000;

class Flights {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    /** @type {Map<string, Message>} */
    this.byOrigin = new Map();
    /** @type {Map<PackedStep, Message>} */
    this.read = new Map();
    /** @type {Map<string, Map<PackedStep, Uint32Array>>} */
    this.clocks = new Map();
    this.events = run.vertices.flatMap(({ steps }, vertex) => steps.map((step) => ({ vertex, step })));
    this.events.sort((a, b) => a.step[0] - b.step[0]);
    // A clock counts all that happened before, so with a part of the run missing it would be wrong.
    this.isWhole = run.firstRound === 0 && run.vertices.length === run.n && run.vertices.every(({ traced }) => traced);
    // A message that meets a vertex that is down is lost in a later step than it was sent in.
    /** @type {Map<string, Fault & {round: number}>} */
    this.lostOnArrival = new Map();
    run.faultsByRound.forEach((rounds, vertex) => {
      for (const round of rounds.keys()) {
        for (const fault of run.faultsOf(vertex, round)) {
          if (fault.kind === "lost") this.lostOnArrival.set(`${fault.from},${fault.to},${fault.count}`, { ...fault, round });
        }
      }
    });
    for (const { vertex, step } of this.events) this.follow(vertex, step);
    this.messages = [...this.byOrigin.values()];
    for (const message of this.messages) this.settle(message);
  }

  /** @param {number} vertex @param {PackedStep} step */
  follow(vertex, step) {
    const [round, received, sent, , , , , , , , timing] = step;
    if (!timing) return;
    const [name, , origin, numbers] = timing;
    const { ports } = this.run.vertices[vertex];
    const [got] = this.run.transfers(received, ports);
    if (origin && got?.neighbor >= 0) {
      const known = this.byOrigin.get(`${got.neighbor},${origin}`);
      this.isWhole &&= known !== undefined;
      const message = known ?? this.add(got.neighbor, vertex, got, origin, parseInt(name.slice(name.lastIndexOf("#") + 1)));
      message.arrivals.push(round);
      this.read.set(step, message);
    }
    this.run.transfers(sent, ports).forEach((transfer, place) => {
      if (transfer.neighbor >= 0) this.add(vertex, transfer.neighbor, transfer, [round, place], numbers[place]);
    });
  }

  /** @param {number} from @param {number} to @param {Transfer} transfer @param {number[]} origin @param {number} number */
  add(from, to, { text, channel, bits }, origin, number) {
    const [round] = origin;
    const faults = this.run
      .faultsOf(from, round)
      .filter((fault) => fault.from === from && fault.to === to && fault.kind !== "lost")
      .filter((fault) => fault.count === number || fault.kind === "unsent");
    const name = `${this.run.vertices[from].name}>${this.run.vertices[to].name}#${number}`;
    /** @type {Message} */
    const message = { from, to, text, channel, bits, round, faults, number, name, lost: false, arrivals: [], until: round + 1 };
    this.byOrigin.set(`${from},${origin}`, message);
    return message;
  }

  /** Decides what became of a message, and until which step it is drawn.
   * @param {Message} message */
  settle(message) {
    const { run } = this;
    const { from, to, number, round, arrivals, faults } = message;
    const missed = this.lostOnArrival.get(`${from},${to},${number}`);
    if (missed) {
      faults.push(missed);
      message.until = Math.max(missed.round, round + 1);
    }
    if (arrivals.length) return void (message.until = Math.max(...arrivals));
    message.lost = missed !== undefined || faults.some(({ lost }) => lost);
    if (message.lost) return;
    message.unread = run.data.reachesEnd && run.vertices[to].traced;
    // A trace does not say when an unread message arrived. It is drawn for as long as its receiver could read it.
    const last = run.vertices[to].steps.at(-1);
    // A liar sends all its messages as it starts, and reads nothing.
    const returns = last && ["returned", "lying"].includes(run.texts[last[9]]) ? last[0] : Infinity;
    const crash = run.lifeChanges[to].find(([when, kind]) => when > round && run.texts[kind] === "crash")?.[0] ?? Infinity;
    const gone = run.condition(to, round) === "crashed" ? round : Math.min(returns, crash);
    message.until = clamp(message.unread ? gone : Infinity, round + 1, run.lastRound + 1);
  }

  /** The messages that are in flight at the end of some step from `first` to `last`.
   * @param {number} first @param {number} last */
  between(first, last) {
    return this.messages.filter(({ round, until }) => round <= last && until > first);
  }

  /** The faults on the message that the vertex read in this step.
   * @param {number} vertex @param {number} round */
  readIn(vertex, round) {
    const step = this.run.latest(vertex, round);
    return (step?.[0] === round ? this.read.get(step)?.faults : null) ?? [];
  }

  /** @param {string} kind "lamport" or "vector" */
  hasClock(kind) {
    return this.isWhole && (kind === "lamport" || this.events.length * this.run.n <= MOST_CLOCK_ENTRIES);
  }

  /** Every event ticks once, the start included. A Lamport clock is a vector whose one entry all vertices share.
   * @param {string} kind @param {number} vertex @param {number} position */
  clock(kind, vertex, position) {
    const stamps = this.clocks.get(kind) ?? this.stamp(kind);
    const stamp = stamps.get(this.run.vertices[vertex].steps[position]);
    return kind === "vector" ? `(${stamp})` : `${stamp}`;
  }

  /** @param {string} kind */
  stamp(kind) {
    /** @type {Map<PackedStep, Uint32Array>} */
    const stamps = new Map();
    const current = this.run.vertices.map(() => new Uint32Array(kind === "vector" ? this.run.n : 1));
    for (const { vertex, step } of this.events) {
      const message = this.read.get(step);
      const sending = message && this.run.latest(message.from, message.round);
      const heard = sending && stamps.get(sending);
      current[vertex] = current[vertex].map((count, i) => Math.max(count, heard?.[i] ?? 0));
      current[vertex][kind === "vector" ? vertex : 0] += 1;
      stamps.set(step, current[vertex]);
    }
    this.clocks.set(kind, stamps);
    return stamps;
  }
}
