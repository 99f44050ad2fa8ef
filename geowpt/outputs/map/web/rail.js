// The layers and cards of the railway check.

const RESULT_TEXTS = {
  too_close: "Too close",
  check: "Check",
  clear: "Clear",
  not_applicable: "Does not apply",
};
const RESULT_KINDS = { too_close: "close", check: "doubt", clear: "good" };
const TRACK_NEIGHBOURS = 5;

const distanceText = (m) => (Number.isNaN(m) ? "" : m < 100 ? `${m.toFixed(2)} m` : lengthText(m));
const ruleText = (rule) =>
  rule.distance_m === null ? rule.protects : `${rule.distance_m} m, ${rule.protects}`;

function verdictBadge({ verdict, beyond }, row) {
  if (verdict[row] === "clear" && beyond[row]) return badge("unknown", "Tracks may be missing");
  return badge(RESULT_KINDS[verdict[row]], RESULT_TEXTS[verdict[row]]);
}

function verdictCard(study, row) {
  const { verdicts, rules } = study.rail,
    isClear = verdicts.verdict[row] === "clear";
  const result = (rule, index) => (rule.applies ? RESULT_TEXTS[verdicts.results[index][row]] : "Not checked");
  const ruling = (rule, index) => [[ruleText(rule), el("small.block", rule.clause)], result(rule, index)];
  return card(
    `Charger ${chargerId(study, verdicts.charger[row])}`,
    verdictBadge(verdicts, row),
    facts(
      ["Nearest track", verdicts.track[row]],
      ["Distance", el("b", distanceText(verdicts.distance[row]))],
      ["To a line with train radio", distanceText(verdicts.radio[row])],
      !isClear && ["Required", distanceText(verdicts.required[row])],
      !isClear && ["Must move by", distanceText(verdicts.move[row])],
    ),
    el("h4", "Rules"),
    facts(...rules.map(ruling)),
  );
}

/** Return the rows of the verdicts that are not clear, gravest and nearest first. */
function flaggedRows({ verdict, distance }) {
  const rows = range(verdict.length).filter((row) => verdict[row] !== "clear");
  return rows.sort(
    (a, b) => (verdict[a] === "check") - (verdict[b] === "check") || distance[a] - distance[b],
  );
}

function trackCard({ study, map }, row, flagged) {
  const { tracks, verdicts, rules } = study.rail,
    { shapes } = tracks;
  const [west, south, east, north] = shapes.box(row),
    stretch = metresPerPixel(map) / groundMetres(map);
  function isBeside(each) {
    const [x, y] = verdicts.shapes.centre(each),
      reach = stretch * (1.02 * verdicts.required[each] + 0.1);
    if (x < west - reach || x > east + reach || y < south - reach || y > north + reach) return false;
    return (
      shapes.metresFrom(row, [x, y]) <= Math.max(reach, stretch * (1.02 * verdicts.distance[each] + 0.1))
    );
  }
  const beside = flagged.filter(isBeside);
  const neighbour = (each) => [
    `Charger ${chargerId(study, verdicts.charger[each])}`,
    `${distanceText(shapes.metresFrom(row, verdicts.shapes.centre(each)) / stretch)} away`,
  ];
  return card(
    `Track: ${tracks.label[row]}`,
    null,
    beside.length
      ? [
          el("h4", `${counted(beside.length, "charger")} too close or to check`),
          facts(...beside.slice(0, TRACK_NEIGHBOURS).map(neighbour)),
        ]
      : note("No charger that is marked on this map stands beside this part of the track."),
    el("h4", "Rules of the study"),
    facts(...rules.map((rule) => [ruleText(rule), rule.applies ? rule.clause : "Not checked"])),
  );
}

function sectionCard({ sections, rules }, row) {
  return card(
    `Field limit of the ${sections.receiver[row]}`,
    badge("close", "Exceeded"),
    facts(
      ["Length of track", distanceText(sections.length[row])],
      ["Allowed level", levelText(sections.limit[row], "dBµA/m")],
      ["Worst field", levelText(sections.limit[row] - sections.margin[row], "dBµA/m")],
      ["Margin", el("b", marginText(sections.margin[row]))],
      ["Main contributor", `Charger ${sections.charger[row]}`],
      ["Separation needed", distanceText(sections.separation[row])],
    ),
    clause(rules.at(-1).clause),
  );
}

function railThemes(view) {
  const flagged = flaggedRows(view.study.rail.verdicts);
  return [verdictTheme(view, flagged), trackTheme(view, flagged), corridorTheme(view)];
}

function verdictTheme(view, flagged) {
  const { map, study } = view,
    { verdicts, links } = study.rail,
    { tooClose, check, ink } = study.colours;
  const styles = {
    check: { marker: "square", dot: 4.5, dotFill: check, dotStroke: ink },
    too_close: { marker: "diamond", dot: 4.5, dotFill: tooClose, dotStroke: "#fff" },
  };
  const layer = new PaintedLayer(pane(map, "verdicts", 370), (brush) => {
    const dot =
      groundMetres(map) < STREET_M ? 6 : flagged.length > 2000 ? 2.5 : flagged.length > 150 ? 3.3 : 4.5;
    brush.draw(links, { stroke: ink, width: 1.5 });
    for (const [verdict, style] of Object.entries(styles)) {
      brush.draw(verdicts.shapes, { ...style, dot }, (row) => verdicts.verdict[row] === verdict);
    }
  });
  const present = new Set(verdicts.verdict);
  const keys = () => [
    present.has("too_close") && [styles.too_close, "Too close to a track"],
    present.has("check") && [styles.check, "Distance to check"],
  ];
  const cards = (place, reach) =>
    cardsOf(verdicts.shapes.nearest(place, reach), (row) => verdictCard(study, row));
  // A charger that is clear has no mark here, so the card of its zone or its own comes first.
  const isMarked = (place, reach) =>
    verdicts.shapes.nearest(place, reach).some((row) => verdicts.verdict[row] !== "clear");
  const rank = (place, reach) => (!view.service || isMarked(place, reach) ? 370 : 295);
  const sites = new Map(); // A register often has many rows at one position.
  for (const row of flagged.slice(0, 100 * LISTED)) {
    const position = String(verdicts.shapes.centre(row));
    sites.set(position, [...(sites.get(position) || []), row]);
  }
  const listed = ([row, ...others]) => [
    chargerId(study, verdicts.charger[row]),
    RESULT_TEXTS[verdicts.verdict[row]].toLowerCase() + (others.length ? `, ${others.length + 1} here` : ""),
    distanceText(verdicts.distance[row]),
    () =>
      view.jump(
        verdicts.shapes.box(row),
        cardsOf([row, ...others], (each) => verdictCard(study, each)),
      ),
  ];
  const list = () => [
    el("h2", "Railway"),
    study.rail.headlines.map((text) => el("p.finding", text)),
    jumpList("nearest", "Chargers nearest to a track", [...sites.values()].slice(0, LISTED).map(listed)),
  ];
  return { name: "Railway verdicts", layer, keys, kind: "Railway", cards, rank, list };
}

function trackTheme(view, flagged) {
  const { map, study } = view,
    { tracks, sections } = study.rail,
    { track, tooClose } = study.colours;
  const exceeded = { stroke: tooClose, width: 5 };
  const layer = new PaintedLayer(pane(map, "tracks", 290), (brush) => {
    pane(map, "tracks", groundMetres(map) < STREET_M ? 330 : 290); // Close up, a track lies over its zone.
    const isFar = groundMetres(map) > 3 * STREET_M && tracks.shapes.length > 200;
    brush.draw(tracks.shapes, isFar ? { stroke: `${track}a0`, width: 0.6 } : { stroke: track, width: 1.6 });
    brush.draw(sections.shapes, exceeded);
  });
  const keys = () => [
    [{ stroke: track, width: 1.6 }, "Track"],
    sections.shapes.length && [exceeded, "Field limit exceeded on the track"],
  ];
  const cards = (place, reach) => [
    ...cardsOf(sections.shapes.at(place, reach), ({ shape }) => sectionCard(study.rail, shape)),
    ...tracks.shapes
      .nearest(place, reach)
      .slice(0, 1)
      .map((row) => trackCard(view, row, flagged)),
  ];
  return { name: "Tracks", layer, keys, kind: "Track", cards };
}

function corridorTheme({ map, study }) {
  const { corridors, rules } = study.rail,
    { tooClose } = study.colours;
  const drawn = rules
    .filter((rule) => rule.applies && rule.distance_m)
    .sort((a, b) => a.distance_m - b.distance_m);
  const style = (rule) => {
    const rank = drawn.indexOf(rule);
    return {
      fill: tooClose + ["24", "16", "0d"][rank],
      stroke: `${tooClose}70`,
      width: 0.8,
      dash: [[], [6, 3], [2, 3]][rank],
    };
  };
  const visible = () => drawn.filter((rule) => rule.distance_m > 1.5 * groundMetres(map));
  const layer = new PaintedLayer(pane(map, "corridors", 280), (brush) => {
    for (const rule of visible())
      brush.draw(corridors.shapes, style(rule), (row) => corridors.rule[row] === rule.name);
  });
  return {
    name: "Railway corridors",
    layer,
    keys: () => visible().map((rule) => [style(rule), ruleText(rule)]),
  };
}
