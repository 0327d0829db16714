// The messages on the graph's edges: where each one has room, and how it moves.

const MOST_WRITTEN_MESSAGES = 80;
const CHANNEL_TONES = 4; // as many as page.css has
const MARKS = { delay: " late", duplicate: " again", corrupt: " garbled", lie: " (lie)", unsent: " unsent" };

/** @param {Box} a @param {Box} b */
const overlap = (a, b) => 2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;

/** @param {Message} message @param {ViewState} state */
const messageClass = (message, state) =>
  classes(
    "message",
    message.channel && `channel-${state.paint.run.channels.indexOf(message.channel) % CHANNEL_TONES}`,
    message.to === state.vertex && "incoming",
    message.faults.length > 0 && "struck",
    message.lost && "lost",
    message.unread && "unread",
    sameMessage(message, state.message) && "chosen",
  );

/** @param {Message} message */
const faultMark = ({ faults, lost }) =>
  lost && faults.every(({ kind }) => kind !== "unsent") ? " ✕" : faults.map(({ kind }) => lookUp(MARKS, kind)).join("");

class Traffic {
  /** A message is written out where there is room: the selected vertex's always try, the others if few.
   * @param {GraphView} graph @param {Message[]} messages @param {ViewState} state @param {Box[]} occupied */
  constructor(graph, messages, state, occupied) {
    this.graph = graph;
    this.state = state;
    this.element = svg("g");
    this.above = svg("g"); // the selected message is written even without room, over the vertices
    const visible = messages.filter(({ from, to }) => graph.isVisible(from) || graph.isVisible(to));
    /** @param {Message} message */
    const priority = (message) =>
      sameMessage(message, state.message) ? 9
      : (message.to === state.vertex ? 3 : message.from === state.vertex ? 2 : 0) + Math.sign(message.faults.length);
    const fixed = occupied.length;
    /** @type {Map<string, {number: number, share: number}[]>} */
    const queues = new Map();
    let tries = 4 * MOST_WRITTEN_MESSAGES;
    this.placed = visible.sort((a, b) => priority(b) - priority(a)).map((message) => {
      const text = (message.channel && `${clip(message.channel, 8)}: `) + clip(message.text.replaceAll(", ", ","), 14) + faultMark(message);
      const size = { width: (text.length * 0.49 + 0.6) * graph.unit, height: 1.15 * graph.unit };
      const wanted = (visible.length <= MOST_WRITTEN_MESSAGES || priority(message) > 0) && tries-- > 0;
      // Making room must not show an overtaking that a FIFO link does not allow.
      const link = `${message.from},${message.to}`;
      const queue = queues.get(link) ?? [];
      const low = Math.max(0.1, ...queue.filter(({ number }) => number > (message.number ?? 0)).map(({ share }) => share));
      const high = Math.min(0.9, ...queue.filter(({ number }) => number < (message.number ?? 0)).map(({ share }) => share));
      const home = graph.run.flights ? clamp(this.progress(message, 0.5), low + (high - low) / 16, high - (high - low) / 16) : 0.24;
      const shares = [0, 0.1, -0.1, 0.2, 0.3, -0.2].map((shift) => home + shift).filter((share) => share > low && share < high);
      /** @param {{width: number, height: number}} room @param {Box[]} others */
      const free = (room, others) =>
        shares.find((share) => {
          const box = { ...graph.along(message, share), ...room };
          return !others.some((other) => overlap(box, other));
        });
      const share = (wanted ? free(size, occupied) : undefined) ?? (sameMessage(message, state.message) ? home : undefined);
      if (share !== undefined) {
        if (graph.run.data.links === "fifo") queues.set(link, [...queue, { number: message.number ?? 0, share }]);
        occupied.push({ ...graph.along(message, share), ...size });
        return { message, share, text, ...size };
      }
      const head = { width: 12, height: 12 };
      const clear = visible.length <= 4 * MOST_WRITTEN_MESSAGES ? free(head, occupied.slice(0, fixed)) : undefined;
      return { message, share: clear ?? home, text: null, ...head };
    });
  }

  /** The share of its edge that a message has behind it, `phase` of the way to the next round.
   * @param {Message} message @param {number} phase */
  progress({ round, until, lost }, phase) {
    return ((this.state.round + phase - round) / (until - round)) * (lost ? 0.5 : 1);
  }

  /** @param {number | null} phase null when the messages stand still */
  draw(phase) {
    /** @type {string[][]} */
    const [arrows, struckArrows] = [[], []];
    /** @type {Element[][]} */
    const [pills, chosen] = [[], []];
    for (const { message, share, text, width, height } of this.placed) {
      const { x, y, dx, dy } = this.graph.along(message, phase === null ? share : this.progress(message, phase));
      if (text === null) {
        const size = clamp(this.graph.radius * 0.55, 5, 11);
        (message.faults.length ? struckArrows : arrows).push(arrowhead(x + (dx * size) / 2, y + (dy * size) / 2, dx, dy, size));
        continue;
      }
      const reach = Math.min(width / 2 / Math.abs(dx), height / 2 / Math.abs(dy), width) + 10;
      const aside = phase === null ? 0 : height / 2; // moving messages keep to the right, and so pass each other
      (sameMessage(message, this.state.message) ? chosen : pills).push(
        svg(
          "g",
          { class: messageClass(message, this.state), transform: `translate(${x - dy * aside},${y + dx * aside})` },
          svg("path", { d: arrowhead(dx * reach, dy * reach, dx, dy, 15) }),
          svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 5 }),
          svg("text", {}, text),
        ),
      );
    }
    this.element.replaceChildren(
      svg("path", { class: "arrows", d: arrows.join("") }),
      svg("path", { class: "arrows struck", d: struckArrows.join("") }),
      ...pills.reverse(),
    );
    this.above.replaceChildren(...chosen);
  }

  /** The message that stands at a point, if any.
   * @param {number} x @param {number} y */
  at(x, y) {
    const hits = this.placed.filter((one) => overlap({ ...one, ...this.graph.along(one.message, one.share) }, { x, y, width: 2, height: 2 }));
    return (hits.find(({ text }) => text !== null) ?? hits[0])?.message;
  }
}
