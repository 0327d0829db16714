// The recorded run, unpacked from what viewer/payload.py wrote.

const ALL_PORTS = -1;
const SHOWN = "node.show"; // stands where a variable's name would

class Run {
  static async load() {
    const bytes = Uint8Array.from(atob(byId("data").textContent), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Run(await new Response(stream).json());
  }

  constructor(data) {
    Object.assign(this, data);
    [this.firstRound, this.lastRound] = data.rounds;
    this.variableNames = [...new Set(this.sites.flatMap((site) => site.slice(3)))];
    if (this.vertices.some(({ steps }) => steps.some((step) => step[7] >= 0))) this.variableNames.unshift(SHOWN);
    this.faultsByRound = this.vertices.map(({ faults }) => {
      const groups = new Map(faults.map(([round]) => [round, []]));
      for (const fault of faults) groups.get(fault[0]).push(fault);
      return groups;
    });
    const changesLife = ([, kind]) => ["crash", "byzantine", "restart"].includes(this.texts[kind]);
    this.lifeChanges = this.vertices.map(({ faults }) => faults.filter(changesLife));
  }

  // The position of the vertex's latest step at or before `round`, or -1.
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

  step(vertex, position) {
    if (position < 0) return null;
    const { steps, ports } = this.vertices[vertex];
    const [round, received, sent, draws, frames, summary, output, shown, storage] = steps[position];
    return {
      round,
      received: this.transfers(received, ports),
      sent: this.transfers(sent, ports),
      draws: draws.map((draw) => this.texts[draw]),
      frames: frames.map(([site, ...values]) => {
        const [file, line, name, ...names] = this.sites[site];
        return { file, line, name, variables: new Map(names.map((key, i) => [key, this.texts[values[i]]])) };
      }),
      summary: this.texts[summary],
      output: output < 0 ? null : this.texts[output],
      shown: shown < 0 ? null : this.texts[shown],
      storage: new Map(storage.map((entry) => entry.map((text) => this.texts[text]))),
    };
  }

  transfers(pairs, ports) {
    const transfer = (port, message) => {
      const [text, bytes] = this.messages[message];
      return { port, neighbor: ports[port], text, bytes, bits: (8 * (bytes.length + 1)) / 3 };
    };
    if (pairs[0] === ALL_PORTS) return ports.map((_, port) => transfer(port, pairs[1]));
    return Array.from({ length: pairs.length / 2 }, (_, i) => transfer(pairs[2 * i], pairs[2 * i + 1]));
  }

  // What the vertex sent (column 2) or received (column 1) in exactly this round.
  traffic(vertex, round, column) {
    const { steps, ports } = this.vertices[vertex];
    const step = steps[this.position(vertex, round)];
    return step && step[0] === round ? this.transfers(step[column], ports) : [];
  }

  // The messages sent in `round`. Those of an untraced vertex are known from their receivers.
  messagesOf(round, among = this.vertices.keys()) {
    const found = [];
    for (const vertex of among) {
      for (const { neighbor, text } of this.traffic(vertex, round, 2)) {
        if (neighbor >= 0) found.push({ from: vertex, to: neighbor, text });
      }
      for (const { neighbor, text } of this.traffic(vertex, round + 1, 1)) {
        if (neighbor >= 0 && !this.vertices[neighbor].traced) found.push({ from: neighbor, to: vertex, text });
      }
    }
    for (const message of found) {
      const { from, to } = message;
      message.faults = this.faultsOf(from, round).filter((fault) => fault.from === from && fault.to === to);
      message.lost = message.faults.some(({ kind, effect }) => ["drop", "partition", "unsent"].includes(kind) || effect.endsWith("discarded"));
    }
    return found;
  }

  // The faults at a vertex or on its links in one round. One on a message has `from` and `to`.
  faultsOf(vertex, round) {
    return (this.faultsByRound[vertex].get(round) ?? []).map(([, kind, effect, from, to]) => ({
      kind: this.texts[kind],
      effect: this.texts[effect],
      from,
      to,
    }));
  }

  // "crashed", "Byzantine", "paused" or null.
  condition(vertex, round) {
    const latest = this.lifeChanges[vertex].findLast(([when]) => when <= round);
    const lasting = latest && { crash: "crashed", byzantine: "Byzantine" }[this.texts[latest[1]]];
    return lasting || (this.faultsOf(vertex, round).some(({ kind }) => kind === "pause") ? "paused" : null);
  }

  // The first later round in which some vertex runs.
  nextBusyRound(round) {
    const next = this.vertices.map(({ steps }, vertex) => steps[this.position(vertex, round) + 1]?.[0] ?? this.lastRound);
    return Math.min(...next);
  }

  hasReturned(vertex, round) {
    const step = this.vertices[vertex].steps[this.position(vertex, round)];
    return Boolean(step) && step[6] >= 0 && this.condition(vertex, round) !== "crashed";
  }

  // For each vertex and step, the variable's text. It keeps its last value once its function has returned.
  series(name, thenOutput) {
    const slots = this.sites.map((site) => site.indexOf(name, 3) - 2);
    return this.vertices.map(({ steps }) => {
      let text = null;
      return steps.map(([, , , , frames, , output, shown]) => {
        if (name === SHOWN) return this.texts[shown >= 0 ? shown : output] ?? null;
        for (const frame of frames) if (slots[frame[0]] > 0) text = this.texts[frame[slots[frame[0]]]];
        return thenOutput && output >= 0 ? this.texts[output] : text;
      });
    });
  }
}
