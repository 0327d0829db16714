// Whether the picture can be believed: errors, a stale run and a lost connection.

/** @param {Failure} failure */
function failureView({ text, source }) {
  /** @param {string} line @param {number} number */
  const row = (line, number) => html("div", { class: number === source?.line ? "culprit" : "" }, `${String(number).padStart(4)}  ${line}`);
  return [
    html("p", {}, text),
    source && html("b", {}, `${source.file}, line ${source.line}`),
    source && html("pre", {}, source.lines.map((line, i) => row(line, source.first + i))),
  ];
}

/** Why the picture is not that of the present scenario and program, or "" if it is.
 * @param {Lab} lab */
function staleness({ state, isConnected }) {
  if (!isConnected) return "The connection to the lab is lost. If it was stopped, start “netsim lab” again and open the address that it prints.";
  if (state?.is_rerunning) return "A file was saved. Running it again…";
  return state?.is_stale ? "This picture is of an earlier run. The present one did not run: see the error." : "";
}

/** @param {Lab} lab */
function drawStatus(lab) {
  const { state, viewer } = lab;
  const empty = state?.scenario ? "There is no run to show: see the error." : "Choose a run from the gallery.";
  const warning = viewer || !lab.isConnected ? staleness(lab) : empty;
  document.body.classList.toggle("stale", lab.isStale);
  document.body.classList.toggle("blank", !viewer);
  byId("warning").textContent = warning;
  refill("error", state?.error ? failureView(state.error) : []);
  if (!viewer) document.title = byId("title").textContent = "netsim lab";
  const judged = state?.report?.[0]?.[1] ?? "UNFINISHED";
  const verdict = !lab.isConnected ? "OFFLINE" : state?.is_rerunning ? "RUNNING" : state?.error ? "ERROR" : viewer ? judged : "";
  const className = verdict === "OK" ? "ok" : ["FAILED", "ERROR"].includes(verdict) ? "failed" : "unknown";
  Object.assign(byId("verdict"), { textContent: verdict, className });
}
