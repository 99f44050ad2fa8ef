// The zones of the service that is shown, in each case, and what a click on one tells.
//
// A station's `cases` holds {zones, gathered} for `base`, and for `worst` and `measured` where they were traced.
// "Any station" has no zones of its own: it shows those of its members, one over another.

const GATHERED = [
  { from: 0, opacity: "22", text: "Square: gathered zones cover under 1 %" },
  { from: 0.01, opacity: "48", text: "1 to 10 %" },
  { from: 0.1, opacity: "88", text: "over 10 %" },
];
const STATIONS_NAMED = 6;

const hasZones = (own) => Boolean(own && (own.zones.shapes.length || own.gathered));
const harmText = ({ receivers, harm }, where) => `${receivers} ${harm} ${where}`.trim();

/** Return the shown stations' zones of one case. */
const casesOf = (view, name) =>
  view
    .stations()
    .map((station) => station.cases[name])
    .filter(hasZones);

/** Say whether the zones are wide enough on the screen to show round their chargers. */
function zonesAreWide(view, name = "base") {
  const sizes = casesOf(view, name).map((own) => {
    const { shapes } = own.zones,
      widths = () => Float64Array.from(range(shapes.length), (row) => shapes.width(row));
    return (own.usualWidth ||= widths().sort()[shapes.length >> 1]);
  });
  return !sizes.length || Math.max(...sizes) > 13 * metresPerPixel(view.map);
}

/** Return the radius of a zone that is too small to see. The more there are in view, the smaller. */
function dotRadius(view) {
  const counts = ["base", "worst"].flatMap((name) =>
    casesOf(view, name).map((own) => own.zones.shapes.length),
  );
  const metres = groundMetres(view.map);
  return Math.max(0, ...counts) < 300 ? 3.5 : metres < 25 ? 2.8 : metres < 400 ? 2.2 : 1.7;
}

function zoneThemes(view) {
  const stations = view.study.services.filter((service) => service.cases);
  const isTraced = (name) => stations.some((station) => name in station.cases);
  return [
    baseTheme(view),
    isTraced("worst") && worstTheme(view),
    isTraced("measured") && measuredTheme(view),
    stations.filter((station) => !station.isFolded).length > 1 && otherZonesTheme(view),
    noZoneTheme(view),
  ].filter(Boolean);
}

function baseTheme(view) {
  const { map, study } = view,
    { zone, zoneEdge } = study.colours;
  const exact = { fill: `${zone}58`, stroke: zoneEdge, width: 1.3, dotFill: zone };
  Object.assign(exact, { dotStroke: "#ffffff90", dotWidth: 0.5 });
  const outline = { stroke: zone, width: 1.2 };
  const layer = new PaintedLayer(pane(map, "zones", 320), (brush) => {
    const cases = casesOf(view, "base"),
      opacity = Math.round(255 * (1 - 0.4 ** (1 / cases.length)) + 14).toString(16);
    const stacked = cases.length > 1 && { fill: zone + opacity, stroke: `${zoneEdge}60`, width: 0.6 };
    const far = !zonesAreWide(view) && { fill: `${zone}d8`, stroke: zone, width: 0.6 };
    const style = showsChance(view) ? outline : { ...exact, ...stacked, ...far, dot: dotRadius(view) };
    const stamped = new Set();
    for (const own of cases) {
      if (own.gathered) paintGathered(map, own.gathered, zone, brush);
      brush.draw(own.zones.shapes, { ...style, stamped });
    }
  });
  function keys() {
    const { service } = view,
      cases = casesOf(view, "base");
    if (!cases.length) return [!casesOf(view, "worst").length && [{}, `${service.name}: no zone`]];
    if (showsChance(view)) return [[outline, `${service.name}: with every pad on`]];
    const where = service.members ? "(darker: on more stations)" : `(${service.name})`;
    return [
      [zonesAreWide(view) ? exact : { ...exact, dot: 3.5 }, el("b", harmText(service, where))],
      !zonesAreWide(view) && [{}, "Dots are larger than life: zoom in"],
      ...(cases.some((own) => own.gathered) ? GATHERED : []).map(({ opacity, text }) => [
        { fill: zone + opacity },
        text,
      ]),
    ];
  }
  const cards = (place, reach) => caseCards(view, "base", place, reach);
  return { name: "Zones", layer, keys, kind: "Zone", cards, list: () => zoneList(view) };
}

/** Drawn under the base case. From afar its dots show only where the worst case alone has a zone. */
function worstTheme(view) {
  const { map, study } = view,
    { worst, worstEdge } = study.colours;
  const style = { fill: `${worst}38`, stroke: worstEdge, width: 1.2, dash: [6, 4], dotFill: worst };
  const layer = new PaintedLayer(pane(map, "worst", 315), (brush) => {
    if (showsChance(view)) return;
    const cases = casesOf(view, "worst"),
      stamped = new Set();
    const far = !zonesAreWide(view, "worst") && { fill: `${worst}a0`, stroke: null };
    const edge = !casesOf(view, "base").length && { dotStroke: worstEdge, dotWidth: 0.6 };
    // Many stations' zones become one: every edge is drawn, and then all that lies within a zone is wiped.
    const union = cases.length > 1 && !far;
    const draw = (more) =>
      cases.forEach((own) =>
        brush.draw(own.zones.shapes, { ...style, ...far, ...edge, dot: dotRadius(view), stamped, ...more }),
      );
    draw(union && { fill: null, width: 2 * style.width });
    if (union) {
      brush.context.globalCompositeOperation = "destination-out";
      draw({ fill: "#000", stroke: null });
      brush.context.globalCompositeOperation = "source-over";
    }
    for (const own of cases) if (own.gathered) paintGathered(map, own.gathered, worst, brush);
  });
  function keys() {
    const text = casesOf(view, "base").length
      ? "In the worst case"
      : el("b", harmText(view.service, "in the worst case"));
    return [casesOf(view, "worst").length && !showsChance(view) && [style, text]];
  }
  // Within a zone of the base case, "only in the worst case" would be untrue.
  const mayBeExceeded = (place) =>
    isInZone(view, "base", place, 0) ||
    casesOf(view, "base").some(({ gathered }) => gathered && gathered.shapes.at(place, 0).length);
  const cards = (place, reach) =>
    mayBeExceeded(place) ? [] : caseCards(view, "worst", place, reach);
  const rank = (place, reach) => (isInZone(view, "base", place, reach / 2) ? 315 : 325);
  return { name: "Worst case", layer, keys, kind: "Worst case", cards, rank };
}

function measuredTheme(view) {
  const { map, study } = view,
    style = { stroke: study.colours.measured, width: 1.8, dash: [0.1, 3.6] };
  const drawn = () =>
    !view.service.members && zonesAreWide(view, "measured") ? casesOf(view, "measured") : [];
  const layer = new PaintedLayer(pane(map, "measured", 322), (brush) => {
    for (const own of drawn()) brush.draw(own.zones.shapes, style);
  });
  return { name: "Measured case", layer, keys: () => [drawn().length && [style, "With a measured charger"]] };
}

function otherZonesTheme(view) {
  const { map, study } = view,
    style = { stroke: study.colours.otherZone, width: 1.3 };
  const others = () => study.services.filter((each) => each.cases && !each.isFolded && each !== view.service);
  const layer = new PaintedLayer(pane(map, "otherZones", 310), (brush) => {
    for (const { zones, gathered } of others().map((station) => station.cases.base)) {
      brush.draw(zones.shapes, { ...style, dot: 2 });
      if (gathered) brush.draw(gathered.shapes, { fill: `${style.stroke}20` });
    }
  });
  const cards = (place, reach) =>
    others().flatMap((station) => stationCards(study, station, "base", place, reach));
  const keys = () => [[style, "Zone of another service"]];
  return { name: "Zones of the other services", off: true, layer, keys, kind: "Other services", cards };
}

/** Answers a click outside every zone. */
function noZoneTheme(view) {
  function cards(place, reach) {
    const isNear = ["base", "worst"].some((name) => caseCards(view, name, place, reach).length);
    const card = !isNear && noZoneCard(view, place);
    return card ? [card] : [];
  }
  return { layer: L.layerGroup(), kind: "This place", cards, rank: () => 0, isFallback: true };
}

/** Call a place protected only if the worst case was traced, and every station is known to serve it. */
function noZoneCard(view, place) {
  const { service } = view,
    stations = view.stations();
  const command = note(`For the levels here, run geowpt explain --at ${placeText(place)}`);
  if (!stations.every((station) => boxHolds(station.shaded, place)))
    return verdict("unknown", "This place lies outside the mapped area.", command);
  const unserved = stations.filter((station) => receptionAt(station, place) === NO_SERVICE);
  if (unserved.length === stations.length)
    return service.members && verdict("unknown", service.says[NO_SERVICE]);
  const isProven = stations.every((station) => station.cases.worst);
  return verdict(
    isProven ? "good" : "unknown",
    service.says[isProven ? "protected" : "not proven"],
    note(`No zone of ${service.members ? "any station" : service.name} reaches this place.`),
    unserved.length && note(`Too weak here to assess: ${stationNames(unserved)}.`),
    service.members ? null : receptionNote(service, place),
    command,
  );
}

/** Shade each square of gathered zones by the share of its ground that they cover. */
function paintGathered(map, gathered, colour, brush) {
  const { shapes, area } = gathered;
  gathered.classes ||= area.map((exceeded, row) => {
    const side = shapes.width(row) / Math.cosh((2 * Math.PI * shapes.box(row)[1]) / WORLD_M);
    return GATHERED.findLastIndex(({ from }) => exceeded / side ** 2 >= from);
  });
  const stroke = groundMetres(map) < 30 && `${colour}70`;
  GATHERED.forEach(({ opacity }, index) => {
    brush.draw(
      shapes,
      { fill: colour + opacity, stroke, width: 0.6 },
      (row) => gathered.classes[row] === index,
    );
  });
}

const isInZone = (view, name, place, reach) =>
  casesOf(view, name).some((own) => own.zones.shapes.at(place, reach).length);

function stationNames(stations) {
  const more = stations.length - STATIONS_NAMED;
  return (
    stations
      .slice(0, STATIONS_NAMED)
      .map((each) => each.name)
      .join(", ") + (more > 0 ? ` and ${more} more` : "")
  );
}

/** Return the cards of one case at a place. Of many stations, the one with the largest zone there speaks. */
function caseCards(view, name, place, reach) {
  const { study, service } = view;
  if (!service.members) return stationCards(study, service, name, place, reach);
  const found = (within) =>
    view
      .stations()
      .filter((station) => station.cases[name])
      .flatMap((station) => {
        const { zones } = station.cases[name],
          [row] = zones.shapes.nearest(place, within);
        return row === undefined ? [] : { station, row, area: zones.area[row] };
      });
  const inside = found(0),
    hits = (inside.length ? inside : found(reach)).sort((a, b) => b.area - a.area);
  if (!hits.length)
    return view
      .stations()
      .flatMap((each) => stationCards(study, each, name, place, 0))
      .slice(0, MOST_CARDS);
  const names = note(
    `On ${hits.length} of ${counted(service.members.length, "station")}: ${stationNames(hits.map((each) => each.station))}.`,
  );
  return [zoneCard(study, hits[0].station, name, hits[0].row, place, names)];
}

function stationCards(study, station, name, place, reach) {
  if (!station.cases[name]) return [];
  const { zones, gathered } = station.cases[name],
    rows = zones.shapes.nearest(place, reach);
  if (rows.length || !gathered) return rows.map((row) => zoneCard(study, station, name, row, place));
  return gathered.shapes.nearest(place, 0).map((row) => gatheredCard(station, name, row));
}

const peopleText = (people) => (people < 0.5 ? "hardly anyone" : `about ${aboutPeople(people)}`);

function zoneCard(study, station, name, row, place, ...more) {
  const { zones } = station.cases[name],
    isBase = name === "base";
  const people =
    zones.people && !Number.isNaN(zones.people[row]) && `, home to ${peopleText(zones.people[row])}`;
  const inside = zones.chargers[row]
    ? `${counted(zones.chargers[row], "charger")} with ${counted(zones.pads[row], "pad")}`
    : "no charger";
  return verdict(
    isBase ? "bad" : "doubt",
    station.says[isBase ? "exceeded" : "at risk"],
    el("p.name", chargerTitle(study, zones.charger[row])),
    more,
    note(`This zone covers ${aboutArea(zones.area[row])}${people || ""}. It holds ${inside}.`),
    receptionNote(station, place || zones.shapes.centre(row)),
    el("h4", `${station.name}: ${isBase ? "" : "worst-case "}zone ${zones.number[row]}, at its worst point`),
    reasons(study, station, zones, row),
  );
}

function gatheredCard(station, name, row) {
  const { gathered } = station.cases[name],
    where = `in ${counted(gathered.count[row], "zone")} in this square`;
  return verdict(
    name === "base" ? "bad" : "doubt",
    `${harmText(station, where)}${name === "base" ? "" : ", in the worst case"}.`,
    note(
      `They cover ${aboutArea(gathered.area[row])}. Their outlines for ${station.name} are in ${gathered.file}.`,
    ),
    clause(station.clause),
  );
}

function jumpToZone(view, station, name, row) {
  if (!view.stations().includes(station)) view.choose(station);
  view.jump(station.cases[name].zones.shapes.box(row), zoneCard(view.study, station, name, row));
}

/** List the zones that matter most, a place once: those of the worst case, if the base case has none. */
function zoneList(view) {
  const { study, service } = view,
    name = casesOf(view, "base").length ? "base" : "worst";
  const entries = view.stations().flatMap((station) => {
    const { zones } = station.cases[name] || {};
    return (zones ? zones.listed : []).map((row) => {
      const people = zones.people ? zones.people[row] : NaN;
      return {
        station,
        row,
        people,
        charger: zones.charger[row],
        area: zones.area[row],
        pads: zones.pads[row],
      };
    });
  });
  entries.sort((a, b) => (b.people || 0) - (a.people || 0) || b.area - a.area);
  const distinct = entries.filter(
    (each, index) => entries.findIndex((other) => other.charger === each.charger) === index,
  );
  const item = ({ station, row, people, charger, area, pads }) => {
    const { place, site } = chargerNames(study, charger);
    return [
      place || capitalised(site),
      [place && capitalised(site), counted(pads, "pad"), service.members && station.name]
        .filter(Boolean)
        .join(" · "),
      people >= 0.5 ? aboutPeople(people) : aboutArea(area),
      () => jumpToZone(view, station, name, row),
    ];
  };
  const title = entries.some((each) => each.people) ? "Zones with most people" : "Largest zones";
  return jumpList(
    "zones",
    name === "base" ? title : `${title}, in the worst case`,
    distinct.slice(0, LISTED).map(item),
  );
}

/** Find "zone 12", by the numbers of zones.geojson. */
function zoneEntries(view, key) {
  const number = Number((/^zone ?(\d+)$/.exec(key) || [])[1]);
  if (!number) return [];
  return view.study.services
    .filter((service) => service.cases)
    .flatMap((station) => {
      const { zones } = station.cases.base,
        row = zones.number.indexOf(number);
      if (row < 0) return [];
      const go = () => jumpToZone(view, station, "base", row);
      return {
        title: chargerTitle(view.study, zones.charger[row]),
        detail: `Zone ${number}, ${station.name}`,
        go,
      };
    });
}
