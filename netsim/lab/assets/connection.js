// Talking to the lab's server.

/**
 * What lab/session.py tells. Until a scenario has run, the facts of a run are missing.
 * @typedef {{program: string, graph: string, description: string, links: string, seed: string, faults: string[], order: string[], has_coins: boolean, has_choices: boolean}} Setting
 * @typedef {{text: string, source: {file: string, line: number, first: number, lines: string[]} | null}} Failure
 * @typedef {{summary: string, since: {vertex: string, round: number, how: string}[], untouched: string[], caveats: string[]}} Changes
 * @typedef {{version: number, run: number, has_start: boolean, can_undo: boolean, can_redo: boolean, is_rerunning: boolean,
 *   progress: string | null, findings: string[], scenario: Setting | null, places?: Record<string, number[]>, error?: Failure | null,
 *   payload?: Payload | null, is_stale?: boolean, asynchronous?: boolean, notices?: string[], report?: string[][],
 *   params?: {name: string, given: string, value: string}[], changes?: Changes | null}} LabState
 * @typedef {{topics: {topic: string, scenarios: {name: string, description: string, program: string, graph: string}[]}[],
 *   programs: Record<string, string>}} Catalogue
 * @typedef {{summary: string, reach: [string, number][], count: number, caveats: string[],
 *   causes: {kind: string, round: number, vertex: string, text: string}[]}} Cone
 */

const RETRY_MILLISECONDS = 1000;

/** With a `body` it is a POST. A refusal is thrown, in the server's words.
 * @param {string} path @param {object} [body] */
async function request(path, body) {
  const headers = { "X-Token": new URLSearchParams(location.search).get("token") ?? "" };
  const response = await fetch(path, { headers, ...(body && { method: "POST", body: JSON.stringify(body) }) }).catch(() => null);
  if (!response) throw new Error("the lab does not answer.");
  if (!response.ok) throw new Error(response.status === 400 ? (await response.json()).refusal : await response.text());
  return response;
}

/** @param {string} path @param {object} [body] */
const ask = async (path, body) => (await request(path, body)).json();

/** Hands over every new state, and null while the server is out of reach.
 * @param {(state: LabState | null) => void} receive */
async function follow(receive) {
  let known = "";
  for (;;) {
    /** @type {LabState | null} */
    const state = await ask(`/state${known}`).catch(() => null);
    known = state ? `?version=${state.version}&run=${state.run}` : "";
    try {
      receive(state);
    } catch (error) {
      reportError(error); // and the next state is still shown
    }
    if (!state) await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
  }
}

/** @param {string} path @param {string} name */
async function download(path, name) {
  saveFile(await (await request(path)).blob(), name);
}
