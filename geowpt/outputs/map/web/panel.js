// The panel: the answer, use by use, then the warnings, and the lists that jump to a place.

const LISTED = 10;
const OPEN_WARNINGS = 2; // More than this start folded, or they would push the lists out of sight.
const FILTERED_FROM = 12; // More stations than this get a box to find one by.
const OUTCOME_KINDS = {
  exceeded: "bad",
  "at risk": "doubt",
  "no exceedance": "good",
  protected: "good",
  too_close: "close",
  check: "doubt",
  clear: "good",
};
const outcomeKind = (outcome) => OUTCOME_KINDS[outcome] || "unknown";

function folded(selector, title, sentences, isOpen = false) {
  if (!sentences.length) return null;
  const details = el(
    `details.${selector}`,
    el("summary", title),
    el(
      "ul",
      sentences.map((text) => el("li", text)),
    ),
  );
  details.open = isOpen;
  return details;
}

/** Return a heading and rows of [text, detail, figure, onClick]. */
function jumpList(selector, title, rows) {
  const item = ([text, detail, figure, onClick]) =>
    el("li", button("jump", onClick, el("span", text), el("b", figure), detail && el("small", detail)));
  return rows.length ? [el("h2", title), el(`ol.${selector}`, rows.map(item))] : null;
}

/** Return the service that stands for a statement on the map. */
function serviceOf(view, { service, is_any_station: isAny }) {
  return isAny
    ? view.study.services.find((each) => each.members && each.members.includes(service))
    : view.named(service);
}

/** Return one statement of the answer. Pressing it shows its service on the map, and its details. */
function statementCard(view, statement) {
  const { subject, finding, outcome, details = [], stations: names = [] } = statement,
    service = serviceOf(view, statement);
  const sentence = el("span.sentence", subject && el("b", `${subject}: `), finding);
  const content = [outcome && el(`span.mark.${outcomeKind(outcome)}`), sentence];
  const head = service ? button("service", () => view.choose(service), content) : el("p.service", content);
  const stations = names.map((name) => view.named(name)).filter((each) => each !== service);
  const section = el(
    "section.statement",
    head,
    details.map((text) => el("p.detail", text)),
    stations.length &&
      stationList(view, stations, counted(stations.length, service.members ? "station" : "other station")),
  );
  view.map.on("geowpt:change", () => {
    if (service) pressed(head, service === view.service);
    section.classList.toggle("gw-shown", Boolean(service) && [service, ...stations].includes(view.service));
  });
  return section;
}

/** Return a use's other stations, folded away. */
function stationList(view, stations, title) {
  const row = (service) => {
    const mark = el(`span.mark.${outcomeKind(service.outcome)}`);
    return button(
      "station",
      () => view.choose(service),
      mark,
      el("span", service.name),
      el("small", service.text),
    );
  };
  const rows = stations.map(row),
    filter = el("input");
  Object.assign(filter, { type: "search", placeholder: "Find a station" });
  filter.addEventListener("keydown", (event) => event.stopPropagation());
  filter.addEventListener("input", () => {
    const key = searchKey(filter.value);
    rows.forEach((each, index) => (each.hidden = !searchKey(stations[index].name).includes(key)));
  });
  const details = el(
    "details.stations",
    el("summary", title),
    stations.length > FILTERED_FROM && filter,
    el("div", rows),
  );
  view.map.on("geowpt:change", () => {
    rows.forEach((each, index) => pressed(each, stations[index] === view.service));
    if (stations.includes(view.service)) details.open = true;
  });
  return details;
}

function transmitterLink(view) {
  const site = view.study.transmitters.find(({ name }) => name === view.service.transmitter);
  if (!site) return null;
  const bounds = toBounds(view.service.box).extend(toLatLng(site.xy)).pad(0.08);
  return button("link", () => view.fit(bounds), "Zoom out to the transmitter");
}

function addPanel(view) {
  const { study, map } = view,
    lists = el("div");
  const toggle = button("more", () => panel.classList.toggle("gw-open"));
  toggle.setAttribute("aria-label", "Show or hide the details");
  const panel = el(
    "aside.panel",
    el("header", el("h1", study.title), toggle, el("p.subtitle", study.subtitle)),
    el(
      "div.answer",
      study.statements.map((statement) => statementCard(view, statement)),
    ),
    (study.caveats || []).map((text) => el("p.caveat", text)),
    folded("unstudied", `Not studied (${(study.notStudied || []).length})`, study.notStudied || []),
    folded(
      "warnings",
      counted(study.warnings.length, "warning"),
      study.warnings,
      !view.isNarrow() && study.warnings.length <= OPEN_WARNINGS,
    ),
    folded("gathered", "This map is simplified", study.notes, !view.isNarrow()),
    el(
      "div.body",
      study.description && el("p.description", study.description),
      lists,
      folded("assumptions", counted(study.assumptions.length, "assumption"), study.assumptions),
      el("footer", `${study.caveat} Made with geowpt\u00a0${study.version}.`),
    ),
  );
  map.getContainer().append(isolated(panel));
  map.on("geowpt:change", () =>
    fill(
      lists,
      view.service && (view.service.notes || []).map((text) => el("p.simplified", text)),
      view.themes.map((theme) => theme.list && theme.list()),
      view.service && transmitterLink(view),
    ),
  );
  return panel;
}
