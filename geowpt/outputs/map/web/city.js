// The layers and cards of the areas, the receivers and the zones of probability.

/** Return a layer's figures for the service that is shown. */
const shown = ({ study, service }, part) => part.services[study.services.indexOf(service)];

function areaCard(view, row) {
  const { areas } = view.study,
    own = shown(view, areas),
    outcome = own.outcome[row],
    exceeded = own.exceeded[row];
  const people = areas.people && !Number.isNaN(areas.people[row] + own.people[row]);
  return card(
    areas.label[row],
    badge(OUTCOME_KINDS[outcome] || "unknown", outcome[0].toUpperCase() + outcome.slice(1)),
    note(
      `${areaText(areas.area[row])}, ${counted(areas.chargers[row], "charger")}; from ${areas.layer[row]}`,
    ),
    el("h4", view.service.name),
    facts(
      !Number.isNaN(exceeded) && ["Exceeded area", areaText(exceeded)],
      ["Share of the area", shareText(exceeded / areas.area[row])],
      people && ["People affected", `about ${whole(own.people[row])} of ${whole(areas.people[row])}`],
      own.unserved[row] && ["No service, so not assessed", shareText(own.unserved[row])],
    ),
  );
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
      colour = study.colours.area;
    const style = rank ? { stroke: colour, width: 0.7 } : { stroke: colour, width: 2 };
    const outlines = new PaintedLayer(pane(map, "areas", 270), (brush) =>
      brush.draw(areas.shapes, style, isOwn),
    );
    const labels = new PaintedLayer(pane(map, "labels", 380), (brush) =>
      brush.labels(
        areas.shapes,
        areas.label,
        isOwn,
        rank ? { weight: 400, leastPx: 220 } : { weight: 600, leastPx: 70 },
      ),
    );
    const title = names.length > 1 ? `Areas: ${name}` : "Areas";
    const cards = (place) =>
      cardsOf(
        areas.shapes.at(place, 0).filter(({ shape }) => isOwn(shape)),
        ({ shape }) => areaCard(view, shape),
      );
    const layer = L.layerGroup([outlines, labels]),
      keys = () => [!rank && [style, "Area"]];
    return { name: title, layer, keys, kind: "Area", rank: () => 100 + rank, cards };
  });
}

function receiverCard(view, row) {
  const { study, service } = view,
    why = shown(view, study.receivers);
  const [chance, low, high] = why.chance ? why.chance.map((column) => shareText(column[row])) : [];
  return card(
    study.receivers.label[row],
    marginBadge(why.margin[row]),
    el("h4", study.receivers.shapes.dimensions[row] ? `${service.name} at its worst point` : service.name),
    chance && facts(["Probability", [chance, el("small.block", `${low} to ${high}, at 95 % confidence`)]]),
    reasons(study, service, why, row),
  );
}

function receiverTheme(view) {
  const { map, study } = view,
    { shapes, label } = study.receivers,
    { colours } = study;
  const classes = [
    [
      (margin) => margin >= 0,
      "protected",
      {
        fill: `${colours.protected}28`,
        stroke: colours.protected,
        dotFill: "#fff",
        dotStroke: colours.protected,
        dotWidth: 1.2,
      },
    ],
    [
      Number.isNaN,
      "with no service",
      {
        fill: `${colours.noService}60`,
        stroke: colours.noService,
        dotFill: "#b4bac2",
        dotStroke: colours.noService,
      },
    ],
    [
      (margin) => margin < 0,
      "exceeded",
      {
        fill: `${colours.receiver}70`,
        stroke: colours.receiver,
        dotFill: colours.receiver,
        dotStroke: "#fff",
        marker: "cross",
        marked: true,
      },
    ],
  ].map(([holds, text, style]) => ({ holds, text, style: { marker: "square", ...style, dot: 4 } }));
  const margins = () => shown(view, study.receivers).margin;
  const layer = new PaintedLayer(pane(map, "receivers", 360), (brush) => {
    const margin = margins(),
      isCrowded = shapes.length > 200 && groundMetres(map) > 2 * STREET_M;
    for (const { holds, text, style } of classes) {
      const size =
        text === "exceeded" ? { dot: isCrowded ? 4 : 5.5 } : isCrowded && { dot: 1.6, dotWidth: 0.7 };
      brush.draw(shapes, { ...style, ...size }, (row) => holds(margin[row]));
    }
  });
  const keys = () =>
    classes.map(({ holds, text, style }) => margins().some(holds) && [style, `Receiver ${text}`]).reverse();
  const cards = (place, reach) => cardsOf(shapes.nearest(place, reach), (row) => receiverCard(view, row));
  function list() {
    const margin = margins(),
      rows = range(shapes.length).filter((row) => margin[row] < 0);
    const listed = (row) => [
      label[row],
      "",
      marginText(margin[row]),
      () => view.jump(shapes.box(row), receiverCard(view, row)),
    ];
    return jumpList(
      "receivers",
      "Worst receivers",
      rows
        .sort((a, b) => margin[a] - margin[b])
        .slice(0, LISTED / 2)
        .map(listed),
    );
  }
  return { name: "Receivers", layer, keys, kind: "Receiver", cards, list };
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
    const { shapes, probability } = shown(view, study.chances);
    const level = Math.max(0, ...shapes.at(place, 0).map(({ shape }) => probability[shape]));
    return level
      ? [card(view.service.name, null, facts(["Probability of exceedance here", text(level)]))]
      : [];
  }
  const keys = () => (showsChance(view) ? levels.map((level) => [style(level), text(level)]) : []);
  return { layer, keys, kind: "Probability", cards };
}
