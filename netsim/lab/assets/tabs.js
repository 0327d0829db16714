// The pages of the lab's panel.

/** @typedef {(lab: Lab, state: LabState, scenario: Setting) => (Child | Child[])[]} Tab */

const MOST_NAMES = 12;
const SEARCHED_FAULTS = ["drop", "delay", "duplicate", "corrupt", "crash", "restart", "pause", "partition", "mimic"];

/** @type {Tab} */
function runTab(lab, { report, changes, findings, notices }, { description, faults, order, has_coins, has_choices }) {
  const [, status, text] = report?.[0] ?? [];
  /** @param {string} name @param {string} label @param {() => void} remove */
  const chip = (name, label, remove) => html("span", { class: "chip" }, name, button("✕", remove, { "aria-label": label, title: label }));
  return [
    description !== "" && html("p", { id: "story" }, description),
    findings.map((finding) => html("p", { class: "finding" }, withDrawing(finding))),
    Boolean(status) && html("p", { id: "outcome" }, html("b", { class: status === "OK" ? "good" : "bad" }, status), ` ${text}`),
    (notices ?? []).map((notice) => html("p", { class: "finding" }, notice)),
    html(
      "div",
      { id: "injected", class: "strip" },
      faults.length ? "Faults:" : "No faults.",
      faults.map((name, fault) => chip(name, `Remove ${name}`, () => lab.edit("heal", { fault }))),
      order.length > 0 && chip("a chosen order of arrivals", "Forget the order", () => lab.edit("unorder")),
      has_coins && chip("chosen coins", "Forget the coins", () => lab.edit("toss")),
      has_choices && chip("fixed choices", "Forget the choices", () => lab.edit("unchoose")),
    ),
    changes
      ? html("div", { id: "changes" }, html("p", {}, html("b", {}, "Before and after the edit. "), changes.summary), html("p", { id: "spread" }), changes.caveats.map((one) => aside(one)))
      : null,
  ];
}

/** @param {Changes} changes @param {Viewer} viewer */
function spreadText({ since, untouched, caveats }, { round, run }) {
  if (!since.length) return "";
  const reached = since.filter((change) => change.round <= round).length;
  const names = untouched.slice(0, MOST_NAMES).join(", ") + (untouched.length > MOST_NAMES ? ` and ${untouched.length - MOST_NAMES} more` : "");
  const total = since.length + untouched.length;
  return `Ringed: ${reached} of ${total} histories differ by ${run.unit} ${grouped(round)}, and ${since.length} in the end.${names && ` ${caveats.length ? "Not as far as both runs go" : "Never"}: ${names}.`}`;
}

/** @type {Tab} */
function setupTab(lab, { params, asynchronous }, { program, graph, seed, links }) {
  const programs = Object.entries(lab.catalogue.programs).map(([name, summary]) => [name, `${name}: ${clip(summary, 70)}`]);
  const own = Object.hasOwn(lab.catalogue.programs, program) ? [] : [[program, program.split(/[\\/]/).at(-1) ?? ""]];
  /** @param {string} text */
  const setSeed = (text) =>
    /^\s*\d{1,9}\s*$/.test(text) ? lab.edit("seed", { seed: Number(text) }) : lab.refuse("a seed is a whole number from 0 to 999999999.");
  return [
    html(
      "div",
      { class: "fields" },
      entry("Program", menu("program", [...own, ...programs], program), (name) => name !== program && lab.open("/edit", { edit: "program", name })),
      entry("Graph", html("input", { id: "family", value: graph, title: "Such as ring:8, grid:4x5 or petersen" }), (spec) => lab.open("/edit", { edit: "family", spec })),
      entry("Seed", html("input", { id: "seed", value: seed, inputmode: "numeric" }), setSeed),
      Boolean(asynchronous) && entry("Links", menu("links", [["fifo", "FIFO"], ["unordered"]], links), (kind) => lab.edit("links", { links: kind })),
      (params ?? []).map(({ name, given, value }) =>
        entry(name, html("input", { id: `param-${name}`, value: given, placeholder: given ? "" : `${value} (default)` }), (text) => lab.edit("param", { name, value: text })),
      ),
    ),
  ];
}

/** @type {Tab} */
function nextTab(lab) {
  const { choices } = lab;
  if (lab.isStale) return [aside("There is no current run to continue.")];
  if (!choices) return [aside("Looking for what can happen next…")];
  if (!choices.events.length) return [aside(`Nothing can happen after step ${choices.step}. Go back to an earlier step.`)];
  return [
    html("p", {}, `Pick what happens in step ${choices.step + 1}. Later messages arrive in the order of their sending.`),
    html("div", { id: "choices", class: "strip" }, choices.events.map(({ event, text }) => button(text, () => lab.pick(choices.step, event), { "data-event": event }))),
  ];
}

/** @type {Tab} */
function whyTab(lab) {
  const { cone, viewer } = lab;
  if (!cone || !viewer) return [aside("Select a vertex and press “Why?” to see what could have led to its state.")];
  /** @param {Cone["causes"][0]} cause */
  const row = ({ kind, round, vertex, text }) =>
    html("li", { class: kind === "fault" ? "bad" : "" }, link(`${viewer.run.unit} ${round}`, () => lab.visit(vertex, round)), `: ${text}`);
  const faults = cone.causes.filter(({ kind }) => kind === "fault");
  return [
    html("p", {}, cone.summary, " ", link("Clear", () => lab.showCone(null))),
    cone.caveats.map((caveat) => aside(caveat)),
    html("ul", { id: "cone-faults" }, faults.map(row)),
    aside("Step back to see the shade widen. Nearest first:"),
    html("ul", { id: "causes" }, cone.causes.map(row)),
    cone.count > cone.causes.length && aside(`And ${grouped(cone.count - cone.causes.length)} more, which “netsim why --all” lists.`),
  ];
}

/** @type {Tab} */
function searchTab(lab, { progress, findings }) {
  const isRunning = progress !== null;
  /** @param {string} tool */
  const start = (tool) => lab.send("/search", { tool, fault: lab.searchedFault || null, at_most: lab.numbers.most });
  const kinds = [["", "nothing"], ...SEARCHED_FAULTS.map((kind) => [kind])];
  const change = () => (lab.searchedFault = control("searched").value);
  return [
    strip("Add to the faults:", menu("searched", kinds, lab.searchedFault, { change, "aria-label": "Fault to search with" }), "at most", counter("most", "Most hits", lab.numbers), "time(s)"),
    isRunning
      ? strip(button("Cancel", () => lab.send("/cancel")), html("progress", { "aria-label": "Searching" }), html("span", { id: "progress" }))
      : strip(button("Hunt", () => start("hunt"), { class: "primary" }), button("Explore", () => start("explore"), { class: "primary" })),
    findings.map((finding) => html("p", { class: "finding", role: "status" }, withDrawing(finding))),
    aside("Hunt tries random runs, and Explore every execution. A failure that either finds is loaded."),
  ];
}

/** @type {Tab} */
function reportTab(_, { report }) {
  if (!report?.length) return [aside("The run did not finish, so it has no report.")];
  const rows = report.map(([heading, status, text]) => html("tr", {}, html("th", {}, heading), html("td", {}, html("b", {}, status && `${status} `), status === "failed" ? withDrawing(text) : text)));
  return [html("table", {}, rows)];
}

/** @type {Tab} */
function saveTab(lab) {
  /** @param {string} text @param {string} name @param {boolean} isOff */
  const save = (text, name, isOff) => button(text, () => lab.attempt(() => download(`/${name}`, name)), disabledIf(isOff));
  return [
    strip(save("Download scenario", "scenario.toml", false), save("Download page", "page.html", lab.isStale)),
    aside("“netsim run scenario.toml” repeats this run. If it names a program file or a graph file, put it in the folder where the lab was started."),
    aside("The page replays this run in any browser, without the lab."),
  ];
}

/** @type {Record<string, Tab>} */
const TABS = { Run: runTab, Setup: setupTab, Next: nextTab, Why: whyTab, Search: searchTab, Report: reportTab, Save: saveTab };
