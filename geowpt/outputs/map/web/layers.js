// The layers of the coast, the radio services and the chargers.
//
// A theme is {name, layer, keys, kind, cards}: its name in the layer control, its Leaflet layer, a function
// for its [style, text] rows of the legend, and the cards(place, reach) that a click shows under `kind`.
// Cards come in the order of their panes, unless a theme has a `rank`. It may also give the panel a `list`.

const STREET_M = 4; // Ground metres a pixel, under which chargers are drawn over their zones
const EDGE = { stroke: "#b0b5bc", dash: [4, 4] };
const GATHERED = [
  { from: 0, opacity: "22", text: "Square: gathered zones cover under 1 %" },
  { from: 0.01, opacity: "48", text: "1 to 10 %" },
  { from: 0.1, opacity: "88", text: "over 10 %" },
];
const groundMetres = (map) => metresPerPixel(map) * Math.cos((map.getCenter().lat * Math.PI) / 180);

function pane(map, name, zIndex) {
  Object.assign((map.getPane(name) || map.createPane(name)).style, { zIndex, pointerEvents: "none" });
  return name;
}

/** The offline base map: land and sea, and the coast once more as a line over the shading. */
function plainBase({ map, study }) {
  const { land, sea, coast } = study.colours;
  const painter = (ground, style) => (brush) => {
    const { context } = brush;
    for (const { box, shapes } of study.coast) {
      const [left, top, width, height] = brush.rectangle(box);
      const inner = [left + 2, top + 2, width - 4, height - 4].map(Math.round);
      context.save();
      context.beginPath();
      context.rect(...inner);
      context.clip();
      context.clearRect(...inner);
      context.fillStyle = ground;
      context.fill();
      // The mask is good to a kilometre, and would mislead at street scale.
      context.globalAlpha = Math.min(Math.max((groundMetres(map) - 3) / 10, 0), 1);
      brush.draw(shapes, style);
      context.restore();
    }
  };
  return L.layerGroup([
    new PaintedLayer(pane(map, "land", 150), painter(land, { fill: sea })),
    new PaintedLayer(pane(map, "coast", 265), painter("transparent", { stroke: coast, width: 0.8 })),
  ]);
}

function shadingTheme(view) {
  const { map, study } = view;
  const layer = new PaintedLayer(pane(map, "shading", 250), (brush) => {
    const { service, shading } = view,
      { context } = brush;
    if (shading)
      paintRaster(
        brush,
        shading.box,
        imageOf(shading, () => layer.repaint()),
        shadingOpacity(view),
      );
    brush.draw(service.noService, {
      fill: brush.hatching(study.colours.noService),
      stroke: study.colours.noService,
    });
    if (!shading && !service.noService.length) return;
    context.strokeStyle = EDGE.stroke;
    context.setLineDash(EDGE.dash);
    context.strokeRect(...brush.rectangle(service.shaded));
  });
  const keys = () => [
    view.shading &&
      !toBounds(view.service.shaded).contains(view.openBounds()) && [EDGE, "Edge of the shading"],
    view.service.noService.length && [{ hatch: study.colours.noService }, "No service: not assessed"],
  ];
  const cards = (place) =>
    view.service.noService
      .nearest(place, 0)
      .map(() => card(view.service.name, badge("unknown", "No service"), note(noServiceText(view.service))));
  return { layer, keys, kind: "No service", cards };
}

function imageOf(shading, onLoad) {
  shading.element ||= Object.assign(new Image(), { onload: onLoad, src: shading.image });
  return shading.element;
}

/** A raster fades out as its cells grow on the screen, and leaves the exact zones to speak. */
function shadingOpacity({ map, shading }) {
  const cellPixels = shading.cellM / groundMetres(map);
  return shading.smooth ? 1 : Math.min(Math.max((24 - cellPixels) / 14, 0), 1);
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

function zoneTheme(view) {
  const { map, study } = view,
    { zone, zoneEdge } = study.colours;
  const exact = {
    fill: `${zone}66`,
    stroke: zoneEdge,
    width: 1.2,
    dotFill: zone,
    dotStroke: "#ffffff90",
    dotWidth: 0.5,
  };
  const outline = { stroke: zone, width: 1.2 };
  const layer = new PaintedLayer(pane(map, "zones", 320), (brush) => {
    const { service } = view,
      count = service.zones.shapes.length;
    if (service.gathered) paintGathered(view, brush);
    if (showsChance(view)) return brush.draw(service.zones.shapes, outline);
    // A street or a coast shows through.
    const wide = groundMetres(map) < 1 || groundMetres(map) > 50 ? { ...exact, fill: `${zone}40` } : exact;
    const style = zonesAreWide(view) ? wide : { ...exact, fill: `${zone}c8`, stroke: zone };
    brush.draw(service.zones.shapes, { ...style, dot: count > 500 ? 2.3 : 3.5 });
  });
  const hasDots = () => view.service.zones.area.some((area) => Math.sqrt(area) < 7 * groundMetres(map));
  function keys() {
    const { name, zones } = view.service;
    if (!zones.shapes.length) return [[{}, `${name}: ${view.service.text.toLowerCase()}`]];
    return [
      showsChance(view) ? [outline, `${name}: worst case`] : [exact, `${name}: limit exceeded`],
      !showsChance(view) && hasDots() && [{ ...exact, dot: 3 }, "Small zone, enlarged"],
      ...(view.service.gathered ? GATHERED : []).map(({ opacity, text }) => [{ fill: zone + opacity }, text]),
    ];
  }
  function cards(place, reach) {
    const { service } = view,
      rows = service.zones.shapes.nearest(place, reach);
    if (rows.length || !service.gathered) return rows.map((row) => zoneCard(study, service, row));
    return service.gathered.shapes.nearest(place, 0).map((row) => gatheredCard(service, row));
  }
  return { name: "Zones", layer, keys, kind: "Zone", cards };
}

/** Shade each square of gathered zones by the share of its ground that they cover. */
function paintGathered({ map, study, service }, brush) {
  const { shapes, area } = service.gathered;
  service.gathered.classes ||= area.map((exceeded, row) => {
    const [west, south, east] = shapes.box(row);
    const side = (east - west) / Math.cosh((2 * Math.PI * south) / WORLD_M);
    return GATHERED.findLastIndex(({ from }) => exceeded / side ** 2 >= from);
  });
  const stroke = groundMetres(map) < 30 && `${study.colours.zone}70`;
  GATHERED.forEach(({ opacity }, index) => {
    const style = { fill: study.colours.zone + opacity, stroke, width: 0.6 };
    brush.draw(shapes, style, (row) => service.gathered.classes[row] === index);
  });
}

function otherZonesTheme(view) {
  const { map, study } = view,
    style = { stroke: study.colours.otherZone, width: 1.3, dash: [5, 4] };
  const others = () => study.services.filter((service) => service !== view.service);
  const layer = new PaintedLayer(pane(map, "otherZones", 310), (brush) => {
    for (const { zones, gathered } of others()) {
      brush.draw(zones.shapes, { ...style, dot: 2 });
      if (gathered) brush.draw(gathered.shapes, { fill: `${style.stroke}20` });
    }
  });
  const cards = (place, reach) =>
    others().flatMap((service) =>
      service.zones.shapes.nearest(place, reach).map((row) => zoneCard(study, service, row)),
    );
  const keys = () => [[style, "Zone of another service"]];
  return { name: "Zones of the other services", off: true, layer, keys, kind: "Other services", cards };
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
  const keys = () => [chargers.count ? [squares, "Square with chargers"] : [near, "Charger"]];
  const cards = (place, reach) =>
    cardsOf(chargers.shapes.nearest(place, reach), (row, index) =>
      chargerCard(study, view.service, row, index === 0),
    );
  return { name: "Chargers", layer, keys, kind: "Charger", cards };
}

/** Say whether a service's zones are wide enough on the screen to show round their chargers. */
function zonesAreWide({ map, service }) {
  const areas = service ? service.zones.area : [];
  return !areas.length || Math.sqrt(areas[areas.length >> 1]) > 12 * groundMetres(map);
}

function transmitterTheme({ map, study }) {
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
  const inView = () => markers.some((marker) => map.getBounds().contains(marker.getLatLng()));
  return {
    name: "Transmitters",
    layer: L.layerGroup(markers),
    keys: () => [inView() && [style, "Transmitter"]],
  };
}

/** These servers need no key, and serve a page that is opened from a file. */
function baseMaps() {
  const tiles = (url, maxNativeZoom, attribution) =>
    L.tileLayer(url, { maxNativeZoom, maxZoom: 24, attribution });
  const esri = (name) =>
    `https://server.arcgisonline.com/ArcGIS/rest/services/${name}/MapServer/tile/{z}/{y}/{x}`;
  return {
    "Grey map (online, BKG)": tiles(
      "https://sgx.geodatenzentrum.de/wmts_topplus_open/tile/1.0.0/web_grau/default/WEBMERCATOR/{z}/{y}/{x}.png",
      18,
      'TopPlusOpen © <a href="https://www.bkg.bund.de">BKG</a>, <a href="https://www.govdata.de/dl-de/by-2-0">dl-de/by-2-0</a>',
    ),
    "Streets (online, Esri)": tiles(esri("World_Street_Map"), 18, "Tiles © Esri and its data providers"),
    "Aerial (online, Esri)": tiles(esri("World_Imagery"), 18, "Tiles © Esri and its imagery providers"),
  };
}
