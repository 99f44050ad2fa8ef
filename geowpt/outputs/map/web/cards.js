// What a click tells: one card for each thing at that place.

const MOST_CARDS = 12; // Of one kind, where many things share a position
const NOT_DRAWN = "There are zones nearby that this map is too small to hold.";

/** Return a card that opens with one plain sentence. `kind` is bad, close, doubt, good or unknown. */
function verdict(kind, sentence, ...content) {
  return el("section.card", el("header.verdict", el(`span.mark.${kind}`), el("h3", sentence)), content);
}

/** Return a card about a thing that is not judged. */
function card(title, badge, ...content) {
  return el("section.card", el("header", el("h3", title), badge), content);
}

const badge = (kind, text) => el(`span.badge.${kind}`, text);
const note = (text) => text && el("p.note", text);
const clause = (text) => text && el("p.clause", `Clause: ${text}`);

/** Return where a charger's names are. Of gathered chargers, only some are named. */
function nameRow({ chargers }, row) {
  if (!chargers.named) return row;
  chargers.nameRows ||= new Map(Array.from(chargers.named, (each, index) => [each, index]));
  return chargers.nameRows.get(row);
}

const chargerId = (study, row) => study.chargers.id[nameRow(study, row)];

/** Return a charger's district or town, and its name, address or id. zone_names.py names zones alike. */
function chargerNames(study, row) {
  const { place, site, id } = study.chargers,
    own = nameRow(study, row);
  return { place: place[own], site: site[own] || `charger ${id[own]}` };
}

function chargerTitle(study, row) {
  const { place, site } = chargerNames(study, row);
  return place ? `${place}, ${site}` : capitalised(site);
}

/** Return why the margin at a point is what it is. `why` has a column for each level. */
function reasons(study, service, why, row) {
  const margin = why.margin[row],
    isServed = !Number.isNaN(why.allowed[row]),
    silent = !(why.interference[row] > -250);
  const channel = why.channel && why.channel[row];
  const contributors = (why.contributors || [])
    .map((column, rank) => [column[row], why.shares[rank][row]])
    .filter(([charger]) => !Number.isNaN(charger));
  const rest = contributors.reduce((left, [, share]) => left - share, 1);
  return [
    facts(
      ["The station's signal", levelText(why.wanted[row], "dBµV/m")],
      ["Interference allowed", levelText(why.allowed[row], service.unit)],
      [
        `From the chargers${channel ? ` at ${channel} kHz` : ""}`,
        silent ? "none" : levelText(why.interference[row], service.unit),
      ],
      ["Margin", !silent && !Number.isNaN(margin) && el("b", marginText(margin))],
      why.worstMargin && ["Margin in the worst case", marginText(why.worstMargin[row])],
    ),
    !isServed && minimumNote(service),
    contributors.length && [
      el("h4", "Main contributors"),
      facts(
        ...contributors.map(([charger, share]) => [`Charger ${chargerId(study, charger)}`, shareText(share)]),
        rest > 0.005 && ["All others", shareText(rest)],
      ),
    ],
    clause(service.clause),
  ];
}

function minimumNote({ name, minimum }) {
  return note(`The signal of ${name} is under ${minimum} dBµV/m here, the least that a receiver needs.`);
}

function chargerCard(view, row, isFirst) {
  const { study, service } = view,
    { chargers } = study;
  if (chargers.count) {
    const title = `${counted(chargers.count[row], "charger")} in this square`;
    return card(
      title,
      null,
      facts(["Pads", whole(chargers.pads[row])]),
      note("Each of them is in study.gpkg."),
    );
  }
  const figure = (column, unit) => column && withUnit(column[row], unit);
  const rating = [
    counted(chargers.pads[row], "pad"),
    figure(chargers.power, "kW"),
    figure(chargers.frequency, "kHz"),
  ];
  const about = [
    el("p.name", chargerTitle(study, row)),
    chargers.address[row] !== chargers.site[row] && note(chargers.address[row]),
    note(
      `Charger ${chargers.id[row]}: ${rating.filter(Boolean).join(", ")}; ${chargers.profile[row]}; row ${chargers.row[row]}.`,
    ),
    facts(
      ["H at 10 m", figure(chargers.level, "dBµA/m")],
      ["Height", figure(chargers.height, "m")],
      ["Loss", figure(chargers.loss, "dB")],
    ),
  ];
  if (!isFirst || !service) return el("section.card", about);
  const [outcome, details] = findingAtCharger(view, row);
  return verdict(outcomeKind(outcome), service.says[outcome] || NOT_DRAWN, about, details);
}

/** Return the outcome at a charger, and the levels behind it: its own, or else those of its zone. */
function findingAtCharger(view, row) {
  const { study, service } = view,
    place = study.chargers.shapes.centre(row),
    stations = view.stations();
  const own = service.atChargers && [
    el("h4", `${service.name} at this charger`),
    reasons(study, service, service.atChargers, row),
  ];
  const command = note(`For the levels here, run geowpt explain --at ${placeText(place)}`);
  if (own && service.atChargers.margin[row] < 0) return ["exceeded", own];
  for (const [name, outcome] of [
    ["base", "exceeded"],
    ["worst", "at risk"],
  ]) {
    for (const station of stations.filter((each) => each.cases[name])) {
      const { zones } = station.cases[name],
        [zone] = zones.shapes.nearest(place, 0);
      if (zone === undefined) continue;
      const title = `${station.name}: ${name === "base" ? "" : "worst-case "}zone ${zones.number[zone]}, at its worst point`;
      return [outcome, own || [el("h4", title), reasons(study, station, zones, zone)]];
    }
    if (casesOf(view, name).some(({ gathered }) => gathered && gathered.shapes.at(place, 0).length))
      return ["not drawn", own || command];
  }
  const isUnserved = own
    ? Number.isNaN(service.atChargers.allowed[row])
    : stations.every((each) => receptionAt(each, place) === NO_SERVICE);
  if (isUnserved) return [NO_SERVICE, own || (!service.members && minimumNote(service))];
  return [stations.every((each) => each.cases.worst) ? "protected" : "not proven", own || command];
}

function placeText(place) {
  const { lat, lng } = toLatLng(place).wrap();
  return `${lat.toFixed(6)},${lng.toFixed(6)}`;
}

function transmitterCard(site) {
  return card(
    site.name,
    site.closed && badge("unknown", "Closed"),
    facts(
      ["Frequency", `${site.frequency_khz} kHz`],
      ["Power", site.power_kw && `${site.power_kw} kW, ${site.power_basis}`],
      ["Criterion", site.service],
      ["Status", site.status],
    ),
    note(site.power_note),
    el("p.clause", `Source: ${[site.source, site.source_date].filter(Boolean).join(", ")}`),
  );
}

/** Return a popup's content from [kind, cards] pairs, with a tab for each kind if there are several. */
function tabbed(groups, onChange) {
  const tabs = el("nav.tabs"),
    page = el("div.page");
  function open(chosen) {
    const tab = ([kind], index) =>
      pressed(
        button("tab", () => onChange(open(index)), kind),
        index === chosen,
      );
    fill(tabs, groups.length > 1 && groups.map(tab));
    fill(page, groups[chosen][1]);
  }
  open(0);
  return el("div.popup", tabs, page);
}

/** Return the cards of the first few rows, and say how many are left out. */
function cardsOf(rows, makeCard) {
  const more = rows.length - MOST_CARDS;
  return [
    ...rows.slice(0, MOST_CARDS).map(makeCard),
    ...(more > 0 ? [note(`And ${whole(more)} more here.`)] : []),
  ];
}
