// The layers of the shading, the reception, the chargers and the transmitters.
//
// A theme is {name, layer, keys, kind, cards}: its name in the layer control, its Leaflet layer, a function
// for its [style, text] rows of the legend, and the cards(place, reach) that a click shows under `kind`.
// Cards come in the order of their panes, unless a theme has a `rank`. It may also give the panel a `list`,
// the search box a `search`, and the map `labels`.

const STREET_M = 4; // Ground metres a pixel, under which chargers are drawn over their zones
const EDGE = { stroke: "#b0b5bc", dash: [4, 4] };
const FEW_SITES = 15;
const NO_SERVICE = "no service";
const RECEPTION = {
  [NO_SERVICE]: {
    key: "No service: not assessed",
    colour: "noService",
    tint: "22",
    side: 8,
    path: "M-4 4L4 -4M0 8L8 0M4 12L12 4",
  },
  "night only": { key: "Received only at night", colour: "night", tint: "0c", side: 16, path: "M7 8H9" },
  "sky wave": { key: "Received by sky wave", colour: "skyWave", tint: "0c", side: 16, path: "M5 8H11" },
};
const groundMetres = (map) => metresPerPixel(map) * Math.cos((map.getCenter().lat * Math.PI) / 180);

function pane(map, name, zIndex) {
  Object.assign((map.getPane(name) || map.createPane(name)).style, { zIndex, pointerEvents: "none" });
  return name;
}

function shadingTheme(view) {
  const { map } = view;
  const layer = new PaintedLayer(pane(map, "shading", 250), (brush) => {
    const { shading } = view;
    if (!shading || !shading.image) return;
    paintRaster(
      brush,
      shading.box,
      imageOf(shading, () => layer.repaint()),
      shadingOpacity(view),
    );
  });
  return { layer };
}

/** Return how a station is received at a place, or nothing if that is by its ground wave. */
function receptionAt({ reception }, place) {
  return (reception.find(({ shapes }) => shapes.at(place, 0).length) || {}).kind;
}

function receptionNote(station, place) {
  const kind = receptionAt(station, place);
  return kind && kind !== NO_SERVICE && note(station.says[kind]);
}

/** Marks where the ground wave does not serve, and the edge beyond which the map does not know. */
function receptionTheme(view) {
  const { map, study } = view;
  const patternOf = (kind) => ({ ...RECEPTION[kind], colour: study.colours[RECEPTION[kind].colour] });
  const hasEdge = () => view.service.reception.length || (view.shading && view.shading.image);
  const layer = new PaintedLayer(pane(map, "reception", 262), (brush) => {
    const { service } = view,
      { context } = brush;
    for (const { kind, shapes } of service.reception) {
      const pattern = patternOf(kind);
      brush.draw(shapes, { fill: brush.pattern(pattern), stroke: `${pattern.colour}a0` });
    }
    if (!hasEdge()) return;
    context.strokeStyle = EDGE.stroke;
    context.setLineDash(EDGE.dash);
    context.strokeRect(...brush.rectangle(service.shaded));
  });
  const keys = () => [
    ...view.service.reception.map(({ kind }) => [{ pattern: patternOf(kind) }, RECEPTION[kind].key]),
    hasEdge() &&
      !toBounds(view.service.shaded).contains(view.openBounds()) && [EDGE, "Edge of the mapped area"],
  ];
  function cards(place) {
    const { service } = view,
      kind = receptionAt(service, place);
    if (kind === NO_SERVICE) return [verdict("unknown", service.says[kind], minimumNote(service))];
    return kind && !study.chargers ? [verdict("doubt", service.says[kind])] : [];
  }
  return { layer, keys, kind: "Reception", cards };
}

function imageOf(shading, onLoad) {
  shading.element ||= Object.assign(new Image(), { onload: onLoad, src: shading.image });
  return shading.element;
}

/** A raster fades out as its cells grow on the screen, and leaves the exact zones to speak. */
function shadingOpacity({ map, shading }) {
  const cellPixels = shading.cellM / groundMetres(map);
  return shading.smooth ? 1 : clamp((24 - cellPixels) / 14, 0, 1);
}

function paintRaster(brush, [west, , east, north], image, opacity) {
  if (!image.naturalWidth) return;
  const { context, corner, pixel, size } = brush,
    cell = (east - west) / image.naturalWidth;
  context.save();
  context.globalAlpha = opacity;
  context.imageSmoothingQuality = "high";
  const scale = pixel / cell;
  const source = [(corner[0] - west) / cell, (north - corner[1]) / cell, size.x * scale, size.y * scale];
  context.drawImage(image, ...source, 0, 0, size.x, size.y);
  context.restore();
}

function chargerTheme(view) {
  const { map, study } = view,
    { chargers, colours } = study;
  const near = { dot: 3.5, dotFill: colours.ink, dotStroke: "#fff" };
  const squares = { fill: `${colours.ink}14`, stroke: `${colours.ink}30`, width: 0.5 };
  const layer = new PaintedLayer(pane(map, "chargers", 300), (brush) => {
    const isNear = groundMetres(map) < STREET_M && !chargers.count,
      count = chargers.shapes.length;
    pane(map, "chargers", isNear || (count < 500 && zonesAreWide(view)) ? 340 : 300);
    const far = { dot: count > 500 ? 1.4 : 2.2, dotFill: view.service ? colours.ink : `${colours.ink}70` };
    brush.draw(chargers.shapes, chargers.count ? squares : isNear ? near : far);
  });
  const isHidden = () =>
    view.service && !zonesAreWide(view) && groundMetres(map) >= STREET_M && !chargers.count;
  const keys = () => [
    chargers.count ? [squares, "Square with chargers"] : [isHidden() ? { ...near, dot: 2 } : near, "Charger"],
  ];
  const cards = (place, reach) =>
    cardsOf(chargers.shapes.nearest(place, reach), (row, index) => chargerCard(view, row, index === 0));
  const rank = () => (chargers.count ? 1 : 300); // A zone's card says more, so it comes first.
  return { name: "Chargers", layer, keys, kind: "Charger", cards, rank, search: chargerSearch(view) };
}

function chargerSearch(view) {
  const { chargers } = view.study;
  function go(row) {
    if (chargers.count) return view.visit(chargers.namedShapes.centre(row));
    view.jump(chargers.shapes.box(row), chargerCard(view, row, true), VISIT_ZOOM);
  }
  const entry = (row) => ({
    title: chargers.site[row] || `Charger ${chargers.id[row]}`,
    detail: [
      chargers.site[row] && `Charger ${chargers.id[row]}`,
      chargers.address[row] || chargers.place[row],
    ]
      .filter(Boolean)
      .join(" · "),
    go: () => go(row),
  });
  const words = (row) => [
    chargers.id[row],
    `charger ${chargers.id[row]}`,
    chargers.site[row],
    chargers.address[row],
  ];
  return {
    get length() {
      return chargers.id.length;
    },
    words,
    entry,
  };
}

function transmitterTheme(view) {
  const { map, study } = view;
  const style = { marker: "triangle", dot: 7, dotFill: study.colours.ink, dotStroke: "#fff", dotWidth: 1.5 };
  const markers = study.transmitters.map((site) => {
    const icon = L.divIcon({
      html: el("div.site", swatch(style), el("span", site.name)),
      className: "",
      iconSize: [22, 18],
    });
    return L.marker(toLatLng(site.xy), { icon, title: site.name }).bindPopup(() =>
      el("div.popup", transmitterCard(site)),
    );
  });
  const layer = L.layerGroup();
  // A hundred stations would hide the zones, so only the one that is shown is marked.
  const isMarked = (site) => study.transmitters.length <= FEW_SITES || site.name === view.service.transmitter;
  layer.repaint = () =>
    markers.forEach((each, index) =>
      layer[isMarked(study.transmitters[index]) ? "addLayer" : "removeLayer"](each),
    );
  const inView = () => layer.getLayers().some((marker) => map.getBounds().contains(marker.getLatLng()));
  const entry = (row) => {
    const site = study.transmitters[row],
      station = study.services.find((each) => each.transmitter === site.name);
    return {
      title: site.name,
      detail: `Station on ${site.frequency_khz} kHz`,
      go: () => view.choose(station),
    };
  };
  const search = { length: markers.length, words: (row) => [study.transmitters[row].name], entry };
  return { name: "Transmitters", layer, keys: () => [inView() && [style, "Transmitter"]], search };
}
