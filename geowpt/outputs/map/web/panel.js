// The panel: the answer, the warnings, the choice of service, and the lists that jump to a place.

const LISTED = 10;
const OUTCOME_KINDS = { exceeded: "bad", "no exceedance": "good" };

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
    el("li", button("jump", onClick, el("span", text), el("small", detail), el("b", figure)));
  return rows.length ? [el("h2", title), el(`ol.${selector}`, rows.map(item))] : null;
}

function serviceList(view) {
  const row = (service) => {
    const mark = el(`span.mark.${OUTCOME_KINDS[service.outcome] || "unknown"}`);
    const content = el("span", el("b", service.name), el("small", service.text));
    const choice = button("service", () => view.choose(service), mark, content);
    choice.title = service.description;
    view.map.on("geowpt:change", () => pressed(choice, service === view.service));
    return choice;
  };
  const { services } = view.study;
  return [
    el("h2", services.length > 1 ? "Choose a service" : "Service"),
    el(services.length > 5 ? "div.services.many" : "div.services", services.map(row)),
  ];
}

function worstZones(view) {
  const { study, service } = view,
    { zones } = service;
  const row = (index) => [
    `Zone ${zones.number[index]}`,
    `${areaText(zones.area[index])}, ${counted(zones.pads[index], "pad")}`,
    marginText(zones.margin[index]),
    () => view.jump(zones.shapes.box(index), zoneCard(study, service, index)),
  ];
  return jumpList(
    "worst",
    `Worst zones of ${service.name}`,
    range(Math.min(LISTED, zones.shapes.length)).map(row),
  );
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
  const warnings = counted(study.warnings.length, "warning");
  const toggle = button("more", () => panel.classList.toggle("gw-open"));
  toggle.setAttribute("aria-label", "Show or hide the details");
  const panel = el(
    "aside.panel",
    el(
      "header",
      el("h1", study.title),
      toggle,
      el("p.subtitle", study.subtitle),
      el(
        "div.headline",
        study.headline.map((text) => el("p", text)),
      ),
    ),
    folded("warnings", warnings, study.warnings, !view.isNarrow()),
    folded("gathered", "This map is simplified", study.notes, !view.isNarrow()),
    el(
      "div.body",
      study.description && el("p.description", study.description),
      study.chargers && study.services.length && serviceList(view),
      lists,
      folded("assumptions", counted(study.assumptions.length, "assumption"), study.assumptions),
      el("footer", `${study.caveat} Made with geowpt\u00a0${study.version}.`),
    ),
  );
  map.getContainer().append(isolated(panel));
  map.on("geowpt:change", () => {
    const { service } = view;
    const findings = service &&
      service.zones && [service.headlines.map((text) => el("p.finding", text)), worstZones(view)];
    fill(
      lists,
      findings,
      service && transmitterLink(view),
      view.themes.map((theme) => theme.list && theme.list()),
    );
  });
  return panel;
}
