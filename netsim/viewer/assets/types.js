// The types that the scripts share. Only the type checker reads this file.

/**
 * What viewer/payload.py writes. A vertex is its position in `vertices`, and a text its position in `texts`.
 * @typedef {[name: string, count: number, origin: [step: number, place: number] | null, numbers: number[]]} Timing
 * @typedef {[path: number, title: number, hasRun: number, frames: number[][]]} PackedProgram
 * @typedef {[timer: number, onlyFiled: number, notes: number[][], programs: PackedProgram[], woken: number]} PackedDesk
 * @typedef {[name: number, set: number | null, ended: number | null, fate: number]} PackedTimer
 * @typedef {{text: string, number: number, began: number | null, ended: number | null, left: number | null, shifts: number[],
 *   conflict: boolean}} Operation
 * @typedef {[round: number, received: number[], sent: number[], draws: number[], frames: number[][], summary: number,
 *   output: number, shown: number, storage: number[][], state: number, timing: Timing | null, desk?: PackedDesk]} PackedStep
 * @typedef {[round: number, kind: number, effect: number, count: number | null, from?: number, to?: number, lost?: number]} PackedFault
 * @typedef {{label: string, name: string, at: number[], ports: number[], id: string | null, input: string | null, faults: PackedFault[],
 *   traced: boolean, steps: PackedStep[], timers?: PackedTimer[], operations?: Operation[]}} Vertex
 * @typedef {{title: string, subtitle: string, verdict: "ok" | "failed" | "unfinished", notices: string[], rounds: number[],
 *   links: string | null, reachesEnd: boolean, ownPositions: boolean, source: {vertex: number, role: string} | null,
 *   selected: number | null, picture: {kind: string, variable: string | null, ports: string | null}, colors: number | null,
 *   n: number, vertices: Vertex[], edges: number[][], weights: string[] | null, sources: Record<string, string>,
 *   texts: string[], messages: string[][], sites: [file: string, line: number, name: string, ...variables: string[]][]}} Payload
 */

/**
 * The same, unpacked.
 * @typedef {{port: number, neighbor: number, text: string, channel: string, bytes: string, bits: number}} Transfer
 * @typedef {{file: string, line: number, name: string, variables: Map<string, string>}} Frame
 * @typedef {{path: string, title: string, hasRun: boolean, frames: Frame[]}} InnerProgram
 * @typedef {{round: number, timing: Timing | null, received: Transfer[], sent: Transfer[], draws: string[], frames: Frame[],
 *   summary: string, output: string | null, shown: string | null, storage: Map<string, string>, timer: string | null,
 *   onlyFiled: boolean, notes: string[][], programs: InnerProgram[], woken: InnerProgram | null}} Step
 * @typedef {{kind: string, effect: string, count: number | null, from?: number, to?: number, lost: boolean}} Fault
 * @typedef {{from: number, to: number, text: string, channel: string, bits: number, round: number, faults: Fault[], lost: boolean,
 *   arrivals: number[], until: number, unread?: boolean, number?: number, name?: string}} Message
 */

/**
 * The view. `marked` gives each marked vertex's first round, and `cone` each shaded vertex's rounds.
 * @typedef {{round: number, vertex: number | null, message: Message | null, edge: number[] | null, paint: Paint, clocks: string,
 *   page: number, isWide: boolean, marked: Map<number, number>, cone: Map<number, Set<number>>}} ViewState
 * @typedef {(changes: Partial<ViewState>) => void} Choose
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 * @typedef {Node | string | false | null} Child
 * @typedef {Record<string, string | number | ((event: Event) => void)>} Attributes
 */

/**
 * What the caller of `mount` sees. Here a vertex is its label, which stays the same from one payload to the next.
 * @typedef {{kind: "vertex", vertex: string, round?: number, event?: number}} ChosenVertex
 * @typedef {{kind: "edge", ends: string[], round?: number}} ChosenEdge
 * @typedef {{kind: "message", sender: string, receiver: string, round: number, text?: string, number?: number, name?: string}} ChosenMessage
 * @typedef {ChosenVertex | ChosenEdge | ChosenMessage | null} Chosen
 * @typedef {{onSelect?: (chosen: Chosen) => void, onRound?: (round: number) => void,
 *   onDrag?: (vertex: string, at: number[]) => void}} Hooks
 */
