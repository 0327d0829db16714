// The bundled scenarios, by topic.

/** @param {Lab} lab */
function openGallery(lab) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("gallery"));
  /** @param {string} path @param {object} body */
  const open = (path, body) => {
    dialog.close();
    lab.open(path, body);
  };
  /** @param {Catalogue["topics"][0]["scenarios"][0]} scenario */
  const card = ({ name, description, program, graph }) =>
    html(
      "button",
      { class: "card", "data-name": name, title: description, click: () => open("/edit", { edit: "open", scenario: name }) },
      html("b", {}, name),
      html("span", {}, description.split("\n")[0]),
      html("small", {}, `${program} on ${clip(graph, 28)}`),
    );
  const list = () => {
    const words = control("filter").value.toLowerCase().split(/\s+/);
    const sections = lab.catalogue.topics.flatMap(({ topic, scenarios }) => {
      const fitting = scenarios.filter((one) => words.every((word) => [topic, ...Object.values(one)].join(" ").toLowerCase().includes(word)));
      return fitting.length ? html("section", {}, html("h3", {}, topic), html("div", {}, fitting.map(card))) : [];
    });
    refill("cards", sections.length ? sections : aside("No scenario has these words."));
  };
  refill(
    "gallery",
    strip(
      html("h1", {}, "Choose a run to break"),
      html("input", { id: "filter", placeholder: "Filter", "aria-label": "Filter the scenarios", input: list }),
      Boolean(lab.state?.has_start) && button("Back to my own run", () => open("/start", {})),
      button("Close", () => dialog.close()),
    ),
    html("div", { id: "cards" }),
  );
  list();
  dialog.showModal();
}
