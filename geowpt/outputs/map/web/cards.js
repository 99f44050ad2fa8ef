// What a click tells: one card for each thing at that place.

const MOST_CARDS = 12; // Of one kind, where many things share a position

function card(title, badge, ...content) {
  return el("section.card", el("header", el("h3", title), badge), content);
}

/** `kind` is bad, good, doubt or unknown. */
const badge = (kind, text) => el(`span.badge.${kind}`, text);
const note = (text) => text && el("p.note", text);
const clause = (text) => text && el("p.clause", `Clause: ${text}`);

function marginBadge(margin) {
  if (Number.isNaN(margin)) return badge("unknown", "No service");
  return margin < 0 ? badge("bad", "Exceeded") : badge("good", "Protected");
}

function chargerId({ chargers }, row) {
  return chargers.id[chargers.named ? chargers.named.indexOf(row) : row];
}

/** Return why the margin at a point is what it is. `why` has a column for each level. */
function reasons(study, service, why, row) {
  const margin = why.margin[row],
    silent = why.interference[row] < -250;
  const channel = why.channel && why.channel[row];
  const contributors = (why.contributors || [])
    .map((column, rank) => [column[row], why.shares[rank][row]])
    .filter(([charger]) => !Number.isNaN(charger));
  const rest = contributors.reduce((left, [, share]) => left - share, 1);
  return [
    facts(
      ["Wanted field", levelText(why.wanted[row], "dBµV/m")],
      ["Allowed level", levelText(why.allowed[row], service.unit)],
      [
        `Interference${channel ? ` at ${channel} kHz` : ""}`,
        silent ? "none" : levelText(why.interference[row], service.unit),
      ],
      ["Margin", !silent && !Number.isNaN(margin) && el("b", marginText(margin))],
    ),
    Number.isNaN(margin) && note(noServiceText(service)),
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

function noServiceText({ name, minimum }) {
  return `The ground wave of ${name} is under ${minimum} dBµV/m here, so nothing is assessed. That is no all clear.`;
}

function zoneCard(study, service, row) {
  const { zones } = service;
  const inside = zones.chargers[row]
    ? `${counted(zones.chargers[row], "charger")}, ${counted(zones.pads[row], "pad")}`
    : "no charger inside";
  return card(
    `${service.name}: zone ${zones.number[row]}`,
    badge("bad", "Exceeded"),
    note(`${areaText(zones.area[row])}; ${inside}`),
    el("h4", "At its worst point"),
    reasons(study, service, zones, row),
  );
}

function gatheredCard({ name, gathered, clause: source }, row) {
  return card(
    `${name}: ${counted(gathered.count[row], "zone")} in this square`,
    badge("bad", "Exceeded"),
    facts(
      ["Exceeded area", areaText(gathered.area[row])],
      ["Worst margin", marginText(gathered.margin[row])],
    ),
    note("Their outlines are in zones.geojson."),
    clause(source),
  );
}

function chargerCard(study, service, row, isFirst) {
  const { chargers } = study;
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
  return card(
    `Charger ${chargers.id[row]}`,
    null,
    note(chargers.name && chargers.name[row]),
    note(`${rating.filter(Boolean).join(", ")}; ${chargers.profile[row]}; row ${chargers.row[row]}`),
    facts(
      ["H at 10 m", figure(chargers.level, "dBµA/m")],
      ["Height", figure(chargers.height, "m")],
      ["Loss", figure(chargers.loss, "dB")],
    ),
    isFirst && service && serviceAtCharger(study, service, row),
  );
}

function serviceAtCharger(study, service, row) {
  const heading = (text, mark) => el("header", el("h4", text), mark);
  const { atChargers, zones, name } = service;
  if (atChargers) {
    return [
      heading(`${name} at this charger`, marginBadge(atChargers.margin[row])),
      reasons(study, service, atChargers, row),
    ];
  }
  const place = study.chargers.shapes.centre(row);
  const [zone] = zones.shapes.nearest(place, 0);
  if (zone !== undefined) {
    const title = `In ${name} zone ${zones.number[zone]}; at its worst point`;
    return [heading(title, badge("bad", "Exceeded")), reasons(study, service, zones, zone)];
  }
  if (service.noService.nearest(place, 0).length) return note(noServiceText(service));
  return note(`For the levels of ${name} here, run geowpt explain --at ${placeText(place)}`);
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
