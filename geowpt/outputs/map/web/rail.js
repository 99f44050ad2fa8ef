// The layers and cards of the railway check.

const RESULT_TEXTS = {
  too_close: "Too close",
  check: "Check",
  clear: "Clear",
  not_checked: "Not checked",
  not_applicable: "Does not apply",
};
const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
const TRACK_NEIGHBOURS = 5;

const distanceText = (m) => (Number.isNaN(m) ? "" : m < 100 ? `${m.toFixed(2)} m` : lengthText(m));
const ruleText = (rule) =>
  rule.distance_m === null
    ? rule.protects
    : `${rule.name === "level" ? "Up to " : ""}${rule.distance_m} m, ${rule.protects}`;

/** Return a charger's kind of verdict and its sentence. "Clear" is never said without its doubts. */
function verdictSentence({ verdict, beyond, unchecked, distance, required }, row) {
  const gap = `${threeFigures(distance[row])} m from it, where ${threeFigures(required[row])} m`;
  if (verdict[row] === "too_close") return ["close", `Too close to a track: ${gap} is needed.`];
  if (verdict[row] === "check") return ["doubt", `Near a track, so it needs a check: ${gap} may be needed.`];
  if (beyond[row]) return ["unknown", "Clear of the tracks given, but they may not cover this place."];
  if (unchecked[row])
    return ["unknown", "Clear by the rules that were checked, but one that may apply was not."];
  return ["good", "Clear: far enough from every track."];
}

function verdictCard(study, row) {
  const { verdicts, rules } = study.rail,
    isClear = verdicts.verdict[row] === "clear";
  const isUnchecked = (rule) => verdicts.unchecked[row].split(/, ?/).includes(rule.name);
  const result = (rule, index) =>
    rule.applies && !isUnchecked(rule) ? RESULT_TEXTS[verdicts.results[index][row]] : "Not checked";
  const ruling = (rule, index) => [[ruleText(rule), el("small.block", rule.clause)], result(rule, index)];
  const direction = COMPASS[Math.round(verdicts.bearing[row] / 45) % 8];
  return verdict(
    ...verdictSentence(verdicts, row),
    el("p.name", chargerTitle(study, verdicts.charger[row])),
    facts(
      ["Charger", chargerId(study, verdicts.charger[row])],
      ["Nearest track", [verdicts.track[row], verdicts.trackLevel[row]].filter(Boolean).join(", ")],
      ["Distance", el("b", distanceText(verdicts.distance[row]))],
      ["To a line with train radio", distanceText(verdicts.radio[row])],
      !isClear &&
        verdicts.move[row] > 0 && [
          "To be clear, move it",
          `${distanceText(verdicts.move[row])} ${direction || ""}`,
        ],
      ["Its field at 10 m", levelText(verdicts.level[row], "dBµA/m")],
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
  const sentence = beside.length
    ? `${counted(beside.length, "charger")} beside this stretch ${beside.length > 1 ? "are" : "is"} too close or to check.`
    : "No charger that is marked on this map stands beside this stretch.";
  return verdict(
    beside.length ? "doubt" : "unknown",
    sentence,
    el("p.name", `Track: ${tracks.label[row]}`),
    facts(...beside.slice(0, TRACK_NEIGHBOURS).map(neighbour)),
    el("h4", "Rules of the study"),
    facts(...rules.map((rule) => [ruleText(rule), rule.applies ? rule.clause : "Not checked"])),
  );
}

function sectionCard({ sections, rules }, row) {
  return verdict(
    "close",
    `On this stretch, the chargers' field is over the limit of the ${sections.receiver[row]}.`,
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
  function listed([row, ...others]) {
    const { place, site } = chargerNames(study, verdicts.charger[row]);
    const detail = [
      RESULT_TEXTS[verdicts.verdict[row]],
      place && site,
      others.length && counted(others.length + 1, "charger"),
    ];
    const cardsHere = () => cardsOf([row, ...others], (each) => verdictCard(study, each));
    return [
      place || capitalised(site),
      detail.filter(Boolean).join(" · "),
      distanceText(verdicts.distance[row]),
      () => view.jump(verdicts.shapes.box(row), cardsHere()),
    ];
  }
  const list = () =>
    jumpList("nearest", "Chargers nearest to a track", [...sites.values()].slice(0, LISTED).map(listed));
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
      fill: tooClose + ["24", "16", "0d", "0a"][rank],
      stroke: `${tooClose}70`,
      width: 0.8,
      dash: [[], [6, 3], [2, 3], [8, 3, 2, 3]][rank],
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
