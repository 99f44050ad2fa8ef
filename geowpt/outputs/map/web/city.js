// The layers and cards of the areas, the receivers and the zones of probability.

const FEW_AREAS = 40;

/** Return a layer's figures for the service that is shown. */
const shown = ({ study, service }, part) => part.services[study.services.indexOf(service)];

/** Return the station whose figures a row holds. Of "any station", it is the one that fares worst there. */
const stationOf = (view, own, row) => view.named(own.station[row]);

function areaSentence({ service, study }, own, row) {
  const { label, area, people } = study.areas;
  const homes = people && own.people[row] >= 0.5 ? `, home to about ${aboutPeople(own.people[row])}` : "";
  const share = own.exceeded[row] / area[row];
  return `${harmText(service, `in ${share < 1e-4 ? "a small part" : shareText(Number(share.toPrecision(2)))} of ${label[row]}`)}${homes}.`;
}

function areaCard(view, row) {
  const { areas } = view.study,
    own = shown(view, areas),
    exceeded = own.exceeded[row];
  const people = areas.people && !Number.isNaN(areas.people[row] + own.people[row]);
  const outcome = provenOutcome(view, own.outcome[row]);
  return verdict(
    outcomeKind(outcome),
    outcome === "exceeded" ? areaSentence(view, own, row) : view.service.says[outcome],
    el("p.name", areas.label[row]),
    note(
      `${areaText(areas.area[row])}, ${counted(areas.chargers[row], "charger")}; from ${areas.layer[row]}`,
    ),
    el("h4", own.station[row] + (view.service.members ? ", the station that fares worst here" : "")),
    facts(
      !Number.isNaN(exceeded) && ["Covered by zones", areaText(exceeded)],
      ["Share of the area", shareText(exceeded / areas.area[row])],
      people && [
        "People affected",
        `about ${whole(rounded(own.people[row]))} of ${whole(areas.people[row])}`,
      ],
      own.unserved[row] && ["No service, so not assessed", shareText(own.unserved[row])],
    ),
  );
}

/** An area or a receiver within the limit is protected only if the study ran the worst case. */
function provenOutcome({ study }, outcome) {
  if (outcomeKind(outcome) !== "good") return outcome;
  return study.hasWorstCase ? "protected" : "not proven";
}

/** Return round class limits, each about twice the last, that end under the greatest value. */
function roundBreaks(greatest, count, least) {
  const series = range(36).map((step) => [1, 2, 5][step % 3] * 10 ** (Math.floor(step / 3) - 4));
  const usable = series.map((each) => Number(each.toPrecision(1))).filter((each) => each >= least);
  const end = Math.max(
    usable.findIndex((each) => each >= greatest),
    count,
  );
  return usable.slice(end - count, end);
}

/** Return the shadings of the areas. Each shades the finest layer that is on and has figures for it. */
function areaShadings(view) {
  const { areas } = view.study;
  function shading(label, title, unit, least, valueOf) {
    function scale() {
      const own = shown(view, areas),
        values = range(areas.shapes.length).map((row) => valueOf(own, row));
      const hasFigures = ({ isOwn }) =>
        isOwn && values.some((value, row) => isOwn(row) && !Number.isNaN(value));
      const { isOwn } = view.activeThemes().findLast(hasFigures) || { isOwn: () => false };
      const greatest = values.reduce((most, value, row) => (isOwn(row) && value > most ? value : most), 0);
      const breaks = roundBreaks(greatest, areas.colours.length - 1, least);
      const classOf = (row) =>
        isOwn(row) && values[row] > 0 ? breaks.filter((each) => values[row] >= each).length : -1;
      const remark = view.service.members ? "on the worst station" : "";
      return { title, unit, breaks, colours: areas.colours, remark, classOf };
    }
    return { label, scale };
  }
  return [
    areas.people && shading("People", "People affected", "", 1, (own, row) => own.people[row]),
    shading(
      "Share",
      "Share of the area affected",
      "%",
      0.001,
      (own, row) => (100 * own.exceeded[row]) / areas.area[row],
    ),
  ].filter(Boolean);
}

function districtTheme(view) {
  const { map, study } = view;
  const layer = new PaintedLayer(pane(map, "districts", 240), (brush) => {
    if (!view.shading || !view.shading.scale) return;
    const { colours, classOf } = view.shading.scale();
    // Close up, the zones and the streets matter more.
    brush.context.globalAlpha = clamp(groundMetres(map) / 12, 0.15, 1) * (view.hasTiles ? 0.6 : 1);
    colours.forEach((fill, index) =>
      brush.draw(study.areas.shapes, { fill }, (row) => classOf(row) === index),
    );
  });
  map.on("overlayadd overlayremove", () => layer.repaint());
  return { layer };
}

/** One theme for each file of areas, the coarsest first. Finer ones are drawn lighter, and named only close up. */
function areaThemes(view) {
  const { map, study } = view,
    { areas } = study,
    counts = new Map();
  for (const name of areas.layer) counts.set(name, (counts.get(name) || 0) + 1);
  const names = [...counts.keys()].sort((a, b) => counts.get(a) - counts.get(b));
  return names.map((name, rank) => {
    const isOwn = (row) => areas.layer[row] === name,
      isFine = rank > 0 || counts.get(name) > FEW_AREAS;
    const style = { stroke: study.colours.area, width: isFine ? 0.8 : 1.8 };
    const layer = new PaintedLayer(pane(map, "areas", 270), (brush) =>
      brush.draw(areas.shapes, style, isOwn),
    );
    function labels(pen) {
      const text = { size: 12, weight: isFine ? 400 : 600, gap: 16, colour: "#544b6b" };
      for (const row of pen.brush.visible(areas.shapes).filter(isOwn))
        pen.within(areas.label[row], areas.shapes, row, text, isFine ? 200 : 70);
    }
    const cards = (place) =>
      cardsOf(
        areas.shapes.at(place, 0).filter(({ shape }) => isOwn(shape)),
        ({ shape }) => areaCard(view, shape),
      );
    const entry = (row) => ({
      title: areas.label[row],
      detail: name,
      go: () => view.jump(areas.shapes.box(row), areaCard(view, row)),
    });
    return {
      name: names.length > 1 ? `Areas: ${name}` : "Areas",
      layer,
      isOwn,
      labels,
      labelOrder: isFine ? 3 : 1,
      keys: () => [!rank && [style, "Your areas"]],
      kind: "Area",
      rank: () => 100 + rank,
      cards,
      search: { length: areas.shapes.length, words: (row) => [isOwn(row) && areas.label[row]], entry },
    };
  });
}

function receiverCard(view, row) {
  const { study, service } = view,
    why = shown(view, study.receivers),
    station = stationOf(view, why, row),
    outcome = provenOutcome(view, why.outcome[row]);
  const [chance, low, high] = why.chance ? why.chance.map((column) => shareText(column[row])) : [];
  return verdict(
    outcomeKind(outcome),
    service.says[outcome],
    el("p.name", study.receivers.label[row]),
    receptionNote(station, study.receivers.shapes.centre(row)),
    el("h4", station.name + (study.receivers.shapes.dimensions[row] ? " at its worst point" : "")),
    chance && facts(["Probability", [chance, el("small.block", `${low} to ${high}, at 95 % confidence`)]]),
    reasons(study, station, why, row),
  );
}

function receiverTheme(view) {
  const { map, study } = view,
    { shapes, label } = study.receivers,
    { colours } = study;
  const plain = (colour, more) => ({
    fill: `${colour}40`,
    stroke: colour,
    dotStroke: colour,
    marker: "square",
    dot: 4,
    ...more,
  });
  const marked = (colour, dotStroke) =>
    plain(colour, { dotFill: colour, dotStroke, marker: "cross", marked: true });
  const classes = [
    {
      kind: "good",
      text: study.hasWorstCase ? "protected" : "within the limit",
      style: plain(colours.protected, { dotFill: "#fff", dotWidth: 1.2 }),
    },
    { kind: "unknown", text: "with no service", style: plain(colours.noService, { dotFill: "#b4bac2" }) },
    {
      kind: "doubt",
      text: "at risk",
      style: { ...marked(colours.receiver, colours.receiver), dotFill: "#fff" },
    },
    { kind: "bad", text: "affected", style: marked(colours.receiver, "#fff") },
  ];
  const kinds = () => shown(view, study.receivers).outcome.map(outcomeKind);
  const layer = new PaintedLayer(pane(map, "receivers", 360), (brush) => {
    const own = kinds(),
      isCrowded = shapes.length > 200 && groundMetres(map) > 2 * STREET_M;
    for (const { kind, style } of classes) {
      const size = style.marked ? { dot: isCrowded ? 3.5 : 5.5 } : isCrowded && { dot: 1.5, dotWidth: 0.6 };
      brush.draw(shapes, { ...style, ...size }, (row) => own[row] === kind);
    }
  });
  const keys = () =>
    classes.map(({ kind, text, style }) => kinds().includes(kind) && [style, `Receiver ${text}`]).reverse();
  const cards = (place, reach) => cardsOf(shapes.nearest(place, reach), (row) => receiverCard(view, row));
  const go = (row) => view.jump(shapes.box(row), receiverCard(view, row), VISIT_ZOOM);
  function list() {
    const { margin } = shown(view, study.receivers),
      rows = range(shapes.length).filter((row) => margin[row] < 0);
    const listed = (row) => [label[row], "", `${Math.ceil(-margin[row])} dB over`, () => go(row)];
    const worst = rows.sort((a, b) => margin[a] - margin[b]).slice(0, LISTED / 2);
    return jumpList("receivers", "Receivers most affected", worst.map(listed));
  }
  const entry = (row) => ({ title: label[row], detail: "Receiver", go: () => go(row) });
  const search = { length: shapes.length, words: (row) => [label[row]], entry };
  return { name: "Receivers", layer, keys, kind: "Receiver", cards, list, search };
}

const showsChance = ({ shading }) => Boolean(shading) && shading.label === "Probability";

/** The exact outlines of the probability, which go with its shading. Levels are in millionths. */
function chanceTheme(view) {
  const { map, study } = view,
    { levels } = study.chances;
  function style(level) {
    const { breaks, colours } = view.shading,
      colour = colours[Math.max(breaks.filter((each) => level >= 1e4 * each).length, 1)];
    return { fill: colour, stroke: `${study.colours.otherZone}90`, width: 0.6, dotFill: colour.slice(0, 7) };
  }
  const layer = new PaintedLayer(pane(map, "chances", 260), (brush) => {
    if (!showsChance(view)) return;
    const { shapes, probability } = shown(view, study.chances);
    const unfilled = view.shading.cellM < 3 * groundMetres(map) && { fill: null }; // The raster tells more.
    for (const level of levels)
      brush.draw(shapes, { ...style(level), ...unfilled, dot: 2.3 }, (row) => probability[row] === level);
  });
  const text = (level) => `${shareText(level / 1e6)} or more`;
  function cards(place) {
    if (!shown(view, study.chances)) return [];
    const { shapes, probability } = shown(view, study.chances);
    const level = Math.max(0, ...shapes.at(place, 0).map(({ shape }) => probability[shape]));
    return level
      ? [verdict("doubt", `${harmText(view.service, "here")}, with a chance of ${text(level)}.`)]
      : [];
  }
  const keys = () => (showsChance(view) ? levels.map((level) => [style(level), text(level)]) : []);
  return { layer, keys, kind: "Probability", cards };
}
