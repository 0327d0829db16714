// What each vertex looks like in each round.

// The first eight are told apart with the common kinds of colour blindness; the numbers settle the rest.
const PALETTE = ["#56b4e9", "#f0a830", "#3fc39a", "#f0e442", "#dd94bd", "#e8763f", "#9aa5f0", "#b8b8b8"];
const BLANK = "#ffffff";

class Paint {
  /** With no `variable`, vertices are drawn as the program's picture asks.
   * @param {Run} run @param {string} variable */
  constructor(run, variable) {
    const picture = variable ? { kind: "value", variable } : run.picture;
    this.run = run;
    this.variable = variable;
    this.kind = picture.kind;
    this.name = lookUp({ color: "colour", edges: "chosen edge" }, this.kind) ?? (picture.variable === SHOWN ? "shown value" : picture.variable) ?? "output";
    this.values = run.series(picture.variable, this.kind !== "value" || !picture.variable);
    this.ports = run.picture.ports ? run.series(run.picture.ports, false) : null;
    if (this.kind === "edges" && this.ports) {
      this.values = this.ports.map((texts) => texts.map((text) => (/\d/.test(text ?? "") ? "True" : null)));
    }
    this.ranks = new Map([...new Set(this.values.flat())].map((text, rank) => [text, rank]));
  }

  /** @param {number} vertex @param {number} round */
  value(vertex, round) {
    const text = this.values[vertex][this.run.position(vertex, round)] ?? null;
    const isOut = ["crashed", "Byzantine"].includes(this.run.condition(vertex, round) ?? "");
    return text === "None" || isOut ? null : text;
  }

  /** @param {number} vertex @param {number} round @returns {{text: string, fill: string, star?: boolean}} */
  look(vertex, round) {
    const text = this.value(vertex, round);
    const condition = this.run.condition(vertex, round);
    if (condition === "crashed") return { text: "✕", fill: "#9aa3ad" };
    if (condition === "Byzantine") return { text: "?!", fill: "#ff9c9c" };
    if (this.kind === "leader" && text !== null) {
      const leads = text === this.run.vertices[vertex].id;
      return { text, fill: leads ? "#ffc400" : "#dfe8f2", star: leads };
    }
    return { text: this.caption(text), fill: this.fill(text) };
  }

  /** @param {string | null} text */
  caption(text) {
    if (text === null) return "";
    return lookUp({ True: "✓", False: "✗", inf: "∞" }, text) ?? text.replace(/^'(.*)'$/, "$1");
  }

  /** @param {string | null} text */
  fill(text) {
    if (text === null || text === "inf" || text === "-1") return BLANK;
    if (text === "True") return PALETTE[2];
    if (text === "False") return "#e4e8ec";
    const number = /^\d{1,9}$/.test(text) ? Number(text) : (this.ranks.get(text) ?? 0) + 1;
    if (number >= 1 && number <= PALETTE.length) return PALETTE[number - 1];
    return `hsl(${(number * 137.508) % 360} 70% ${[80, 68, 74][number % 3]}%)`;
  }

  /** @param {number} round */
  conflicts(round) {
    if (this.kind !== "color") return [];
    const values = this.run.vertices.map((_, vertex) => this.value(vertex, round));
    return this.run.edges.filter(([u, v]) => values[u] !== null && values[u] === values[v]);
  }

  /** @param {number} round */
  markedEdges(round) {
    const texts = this.ports;
    if (!texts) return [];
    return this.run.vertices.flatMap(({ ports }, vertex) => {
      const numbers = texts[vertex][this.run.position(vertex, round)]?.match(/\d+/g) ?? [];
      return numbers.map(Number).filter((port) => ports[port] >= 0).map((port) => [vertex, ports[port]]);
    });
  }
}
