// The keyboard.

const DIRECTIONS = { w: [0, -1], a: [-1, 0], s: [0, 1], d: [1, 0] };

/** @template T @param {T[]} items @param {number} place -1 for none @param {number} stride @returns {T | null} */
const following = (items, place, stride) => items.at(place < 0 ? Math.min(stride, 0) : (place + stride) % items.length) ?? null;

/** Whether the focused control needs this key itself.
 * @param {KeyboardEvent} event */
function belongsToControl({ target, key }) {
  if (!(target instanceof Element)) return false;
  if (target.closest("dialog, textarea, select, input:not([type=range])")) return true;
  return key === " " ? target.matches("button, summary") : ["ArrowUp", "ArrowDown"].includes(key) && target.matches("#source, #facts");
}

/** @param {Viewer} viewer @param {KeyboardEvent} event */
function onKey(viewer, event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented || belongsToControl(event)) return;
  const { run, state, graph } = viewer;
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const [stride, turn] = event.shiftKey ? [10, -1] : [1, 1];
  /** @param {number[]} ends */
  const isNear = (ends) => state.vertex === null || ends.includes(state.vertex);
  /** @param {number} by */
  const nextVertex = (by) => viewer.choose({ vertex: following([...run.vertices.keys()], state.vertex ?? -1, by) });
  const nextMessage = () => {
    const messages = run.inFlight(state.round).filter(({ from, to }) => isNear([from, to]));
    viewer.choose({ message: following(messages, messages.findIndex((one) => sameMessage(one, state.message)), turn) });
  };
  const nextEdge = () => {
    const edges = run.edges.filter(isNear);
    viewer.choose({ edge: following(edges, edges.findIndex((edge) => edge === state.edge), turn) });
  };
  const direction = lookUp(DIRECTIONS, key);
  /** @param {number[]} towards */
  const move = (towards) => {
    const vertex = event.shiftKey && viewer.hooks.onDrag ? state.vertex : null;
    graph.shift(vertex, towards.map((sign) => sign * (vertex === null ? -60 : 15)));
    if (vertex !== null) graph.drop(vertex);
  };
  const actions = {
    ArrowRight: () => viewer.setRound(state.round + stride),
    ArrowLeft: () => viewer.setRound(state.round - stride),
    Home: () => viewer.setRound(run.firstRound),
    End: () => viewer.setRound(run.lastRound),
    ArrowDown: () => nextVertex(1),
    ArrowUp: () => nextVertex(-1),
    m: nextMessage,
    e: nextEdge,
    Escape: () => viewer.choose({ vertex: state.message || state.edge ? state.vertex : null }),
    " ": () => viewer.setPlaying(!viewer.isPlaying),
    "+": () => graph.zoomBy(1.4),
    "=": () => graph.zoomBy(1.4),
    "-": () => graph.zoomBy(1 / 1.4),
    0: () => graph.fit(),
  };
  const action = direction ? () => move(direction) : lookUp(actions, key);
  if (!action) return;
  event.preventDefault();
  action();
}
