// The recorded run, unpacked from what viewer/payload.py wrote.

const ALL_PORTS = -1;
const SHOWN = "node.show"; // stands where a variable's name would

/** @param {Message} a @param {Message | null} b */
const sameMessage = (a, b) => b !== null && a.from === b.from && a.to === b.to && a.round === b.round && a.number === b.number;

/** @param {{text: string, channel: string}} message */
const withChannel = ({ text, channel }) => (channel ? `${text} on channel ${channel}` : text);

class Run {
  /** @param {Payload} data */
  constructor(data) {
    this.data = data;
    this.n = data.n;
    this.vertices = data.vertices;
    this.edges = data.edges;
    this.texts = data.texts;
    this.sites = data.sites;
    this.picture = data.picture;
    this.colors = data.colors;
    this.firstRound = data.rounds[0];
    this.lastRound = data.rounds[1];
    this.unit = data.links ? "step" : "round";
    this.places = new Map(this.vertices.map(({ label }, vertex) => [label, vertex]));
    this.variableNames = [...new Set(this.sites.flatMap((site) => site.slice(3).map(String)))];
    if (this.vertices.some(({ steps }) => steps.some((step) => step[7] >= 0))) this.variableNames.unshift(SHOWN);
    this.channels = [...new Set(data.messages.flatMap((message) => message.slice(2)))].sort();
    this.twins = this.findTwins();
    this.variableNames.push(...this.twins.keys());
    this.faultsByRound = this.vertices.map(({ faults }) => {
      const groups = new Map(faults.map(([round]) => [round, /** @type {PackedFault[]} */ ([])]));
      for (const fault of faults) groups.get(fault[0])?.push(fault);
      return groups;
    });
    /** @param {PackedFault} fault */
    const changesLife = ([, kind]) => ["crash", "byzantine", "restart"].includes(this.texts[kind]);
    this.lifeChanges = this.vertices.map(({ faults }) => faults.filter(changesLife));
    /** @type {Flights | null} */
    this.flights = data.links ? new Flights(this) : null;
    this.spans = new Spans(this);
    this.openingRound = this.spans.conflict?.[1] ?? this.firstRound;
  }

  /** A variable that several programs of `together` have also gets a name for each of them. */
  findTwins() {
    /** @type {Map<string, Map<number, number>>} by name and path, the program's title */
    const owners = new Map();
    for (const { steps } of this.vertices) {
      for (const step of steps) {
        for (const [path, title, , frames] of step[11]?.[3] ?? []) {
          for (const name of frames.flatMap(([site]) => this.sites[site].slice(3).map(String))) {
            owners.set(name, (owners.get(name) ?? new Map()).set(path, title));
          }
        }
      }
    }
    const shared = [...owners].filter(([, titles]) => titles.size > 1);
    return new Map(shared.flatMap(([name, titles]) => [...titles].map(([path, title]) => [`${name} of ${this.texts[title]}`, { name, path }])));
  }

  /** The position of the vertex's latest step at or before `round`, or -1.
   * @param {number} vertex @param {number} round */
  position(vertex, round) {
    const steps = this.vertices[vertex].steps;
    let [low, high] = [0, steps.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (steps[middle][0] <= round) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  /** @param {number} vertex @param {number} round @returns {PackedStep | undefined} */
  latest(vertex, round) {
    return this.vertices[vertex].steps[this.position(vertex, round)];
  }

  /** @param {number} vertex @param {number} position @returns {Step | null} */
  step(vertex, position) {
    if (position < 0) return null;
    const { steps, ports } = this.vertices[vertex];
    const [round, received, sent, draws, frames, summary, output, shown, storage, , timing, desk] = steps[position];
    const [timer, onlyFiled, notes, inner, woken] = desk ?? [-1, 0, [], [], -1];
    const programs = inner.map(([path, title, hasRun, own]) => ({ path: this.texts[path], title: this.texts[title], hasRun: hasRun > 0, frames: this.frames(own) }));
    return {
      round,
      timing,
      received: this.transfers(received, ports),
      sent: this.transfers(sent, ports),
      draws: draws.map((draw) => this.texts[draw]),
      frames: this.frames(frames),
      summary: this.texts[summary],
      output: output < 0 ? null : this.texts[output],
      shown: shown < 0 ? null : this.texts[shown],
      storage: new Map(storage.map(([key, value]) => [this.texts[key], this.texts[value]])),
      timer: this.texts[timer] ?? null,
      onlyFiled: onlyFiled > 0,
      notes: notes.map((lines) => lines.map((line) => this.texts[line])),
      programs,
      woken: programs[woken] ?? null,
    };
  }

  /** @param {number[][]} packed @returns {Frame[]} */
  frames(packed) {
    return packed.map(([site, ...values]) => {
      const [file, line, name, ...names] = this.sites[site];
      return { file, line, name, variables: new Map(names.map((key, i) => [key, this.texts[values[i]]])) };
    });
  }

  /** @param {number[]} pairs @param {number[]} ports @returns {Transfer[]} */
  transfers(pairs, ports) {
    /** @param {number} port @param {number} message */
    const transfer = (port, message) => {
      const [text, bytes, channel = ""] = this.data.messages[message];
      return { port, neighbor: ports[port], text, channel, bytes, bits: (8 * (bytes.length + 1)) / 3 };
    };
    if (pairs[0] === ALL_PORTS) return ports.map((_, port) => transfer(port, pairs[1]));
    return Array.from({ length: pairs.length / 2 }, (_, i) => transfer(pairs[2 * i], pairs[2 * i + 1]));
  }

  /** What the vertex sent (column 2) or received (column 1) in exactly this round.
   * @param {number} vertex @param {number} round @param {1 | 2} column */
  traffic(vertex, round, column) {
    const { steps, ports } = this.vertices[vertex];
    const step = steps[this.position(vertex, round)];
    return step && step[0] === round ? this.transfers(step[column], ports) : [];
  }

  /** The messages sent in `round`. Those of an untraced vertex are known from their receivers.
   * @param {number} round @param {Iterable<number>} among @returns {Message[]} */
  messagesOf(round, among = this.vertices.keys()) {
    /** @type {Message[]} */
    const found = [];
    /** @param {number} from @param {number} to @param {Transfer} transfer */
    const add = (from, to, { text, channel, bits }) => {
      const faults = this.faultsOf(from, round).filter((fault) => fault.from === from && fault.to === to);
      found.push({ from, to, text, channel, bits, round, faults, lost: faults.some(({ lost }) => lost), arrivals: [round + 1], until: round + 1 });
    };
    for (const vertex of among) {
      for (const transfer of this.traffic(vertex, round, 2)) {
        if (transfer.neighbor >= 0) add(vertex, transfer.neighbor, transfer);
      }
      for (const transfer of this.traffic(vertex, round + 1, 1)) {
        if (transfer.neighbor >= 0 && !this.vertices[transfer.neighbor].traced) add(transfer.neighbor, vertex, transfer);
      }
    }
    return found;
  }

  /** The messages that are on the edges when `round` ends.
   * @param {number} round @returns {Message[]} */
  inFlight(round) {
    return this.flights ? this.flights.between(round, round) : this.messagesOf(round);
  }

  /** The faults at a vertex or on its links in one round. One on a message has `from` and `to`.
   * @param {number} vertex @param {number} round @returns {Fault[]} */
  faultsOf(vertex, round) {
    return (this.faultsByRound[vertex].get(round) ?? []).map(([, kind, effect, count, from, to, lost]) => ({
      kind: this.texts[kind],
      effect: this.texts[effect],
      count,
      from,
      to,
      lost: Boolean(lost),
    }));
  }

  /** "crashed", "Byzantine", "paused" or null.
   * @param {number} vertex @param {number} round */
  condition(vertex, round) {
    const latest = this.lifeChanges[vertex].findLast(([when]) => when <= round);
    const lasting = latest && lookUp({ crash: "crashed", byzantine: "Byzantine" }, this.texts[latest[1]]);
    return lasting || (this.faultsOf(vertex, round).some(({ kind }) => kind === "pause") ? "paused" : null);
  }

  /** The first later round in which some vertex runs.
   * @param {number} round */
  nextBusyRound(round) {
    const next = this.vertices.map(({ steps }, vertex) => steps[this.position(vertex, round) + 1]?.[0] ?? this.lastRound);
    return Math.min(...next);
  }

  /** @param {number} vertex @param {number} round */
  hasReturned(vertex, round) {
    const step = this.latest(vertex, round);
    return step !== undefined && step[6] >= 0 && this.condition(vertex, round) !== "crashed";
  }

  /** For each vertex and step, the variable's text. It keeps its last value once its function has returned.
   * @param {string | null} name @param {boolean} thenOutput @returns {(string | null)[][]} */
  series(name, thenOutput) {
    const twin = this.twins.get(name ?? "");
    const slots = this.sites.map((site) => site.indexOf(twin?.name ?? name ?? "", 3) - 2);
    return this.vertices.map(({ steps }) => {
      /** @type {string | null} */
      let text = null;
      return steps.map(([, , , , own, , output, shown, , , , desk]) => {
        if (name === SHOWN) return this.texts[shown >= 0 ? shown : output] ?? null;
        const inner = desk?.[3].filter(([path]) => !twin || path === twin.path).flatMap((program) => program[3]);
        const frames = twin ? (inner ?? []) : inner ? [...own, ...inner] : own;
        for (const frame of frames) if (slots[frame[0]] > 0) text = this.texts[frame[slots[frame[0]]]];
        return thenOutput && output >= 0 ? this.texts[output] : text;
      });
    });
  }
}
