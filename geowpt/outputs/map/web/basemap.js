// What a reader finds their way by: land, sea, borders, names, the user's backdrop, and streets from the network.

const STREETS = "Streets (online, Esri)";
const PLACE_STYLES = [
  { from: 1e6, size: 16, weight: 700, gap: 16 },
  { from: 2e5, size: 13.5, weight: 600, gap: 20 },
  { from: 0, size: 12, weight: 500, gap: 22 },
];

/** Land and sea lie under any tiles, so the map stays readable where those fail. */
function groundTheme(view) {
  const { map, study } = view,
    { land, sea, coast, border } = study.colours;
  const painter = (ground, draw) => (brush) => {
    const { context } = brush;
    for (const region of study.regions) {
      const [left, top, width, height] = brush.rectangle(region.box);
      const inner = [left + 2, top + 2, width - 4, height - 4].map(Math.round);
      context.save();
      context.beginPath();
      context.rect(...inner);
      context.clip();
      context.clearRect(...inner);
      context.fillStyle = ground;
      context.fill();
      // Coasts and borders are good to a kilometre or two, and would mislead at street scale.
      context.globalAlpha = clamp((groundMetres(map) - 3) / 10, 0, 1);
      draw(brush, region);
      context.restore();
    }
  };
  function lines(brush, region) {
    if (view.hasTiles) return;
    brush.draw(region.sea, { stroke: coast, width: 0.7 });
    brush.draw(region.borders, { stroke: `${border}38`, width: 4 });
    brush.draw(region.borders, { stroke: border, width: 1, dash: [5, 2, 1, 2] });
  }
  const layer = L.layerGroup([
    new PaintedLayer(
      pane(map, "land", 150),
      painter(land, (brush, region) => brush.draw(region.sea, { fill: sea })),
    ),
    new PaintedLayer(pane(map, "coast", 265), painter("transparent", lines)),
  ]);
  return { layer };
}

function placeTheme(view) {
  const { map, study } = view,
    { shapes, name, population } = study.places;
  function labels(pen) {
    if (view.hasTiles) return;
    const spacing = groundMetres(map) > 150 ? 1.8 : 1.3;
    for (const row of pen.brush.visible(shapes)) {
      const style = PLACE_STYLES.find(({ from }) => population[row] >= from);
      const point = pen.brush.toCanvas(shapes.centre(row));
      pen.write(name[row], point, { ...style, gap: style.gap * spacing, colour: study.colours.place });
    }
  }
  const entry = (row) => ({
    title: name[row],
    detail: `Place of ${aboutPeople(population[row])}`,
    go: () => view.lookAt(shapes.centre(row), population[row] > 3e5 ? 11.5 : 13.5),
  });
  const search = { length: shapes.length, words: (row) => [name[row]], entry };
  return { name: "Place names", layer: L.layerGroup(), labels, labelOrder: 2, search };
}

function backdropThemes(view) {
  const { images, layers } = view.study.backdrop;
  return [...images.map((each) => imageTheme(view, each)), ...layers.map((each) => streetTheme(view, each))];
}

function imageTheme({ map }, picture) {
  const layer = new PaintedLayer(pane(map, "backdropImages", 210), (brush) =>
    paintRaster(
      brush,
      picture.box,
      imageOf(picture, () => layer.repaint()),
      0.85,
    ),
  );
  return { name: `Backdrop: ${picture.name}`, layer };
}

/** The user's lines are drawn as streets, and their polygons as buildings or, if vast, as outlines. */
function streetTheme(view, { name, shapes, label }) {
  const { map, study } = view,
    { street, building, place } = study.colours;
  const isLine = (row) => shapes.dimensions[row] === 1;
  const layer = new PaintedLayer(pane(map, "backdrop", 255), (brush) => {
    const metres = groundMetres(map),
      block = (500 * metresPerPixel(map)) / metres;
    const isBlock = (row) => !isLine(row) && shapes.width(row) < block;
    brush.draw(shapes, { stroke: street, width: 0.8 }, (row) => !isLine(row) && !isBlock(row));
    brush.draw(shapes, { fill: building, stroke: metres < 3 && street, dot: 0.6, dotFill: street }, isBlock);
    if (metres > 2) return brush.draw(shapes, { stroke: street, width: clamp(8 / metres, 0.4, 2) }, isLine);
    const width = clamp(5 / metres, 3, 9);
    brush.draw(shapes, { stroke: street, width: width + 1.5 }, isLine);
    brush.draw(shapes, { stroke: "#fff", width }, isLine);
  });
  function labels(pen) {
    if (groundMetres(map) > STREET_M) return;
    const style = { size: 11.5, weight: 400, gap: 6, colour: place },
      written = new Set(); // A street comes in many pieces.
    for (const row of pen.brush.visible(shapes)) {
      if (!label[row] || written.has(label[row]) || pen.isFull) continue;
      if (!isLine(row)) pen.write(label[row], pen.brush.toCanvas(shapes.centre(row)), style);
      else if (pen.along(label[row], shapes, row, style)) written.add(label[row]);
    }
  }
  const entry = (row) => ({ title: label[row], detail: name, go: () => view.frame(shapes.box(row), 17.5) });
  const search = { length: shapes.length, words: (row) => [label[row]], entry, isDistinct: true };
  return { name: `Backdrop: ${name}`, layer, labels, labelOrder: 4, search };
}

/** These servers need no key, and serve a page that is opened from a file. Nothing is asked until one is chosen. */
function baseMaps() {
  const tiles = (url, attribution, className = "") =>
    L.tileLayer(url, { maxNativeZoom: 18, maxZoom: 24, attribution, className });
  const esri = (name) =>
    `https://server.arcgisonline.com/ArcGIS/rest/services/${name}/MapServer/tile/{z}/{y}/{x}`;
  return {
    "Plain (offline)": L.layerGroup(),
    [STREETS]: tiles(esri("World_Street_Map"), "Tiles © Esri and its data providers", "gw-pale"),
    "Aerial (online, Esri)": tiles(esri("World_Imagery"), "Tiles © Esri and its imagery providers"),
    "Grey map (online, BKG)": tiles(
      "https://sgx.geodatenzentrum.de/wmts_topplus_open/tile/1.0.0/web_grau/default/WEBMERCATOR/{z}/{y}/{x}.png",
      'TopPlusOpen © <a href="https://www.bkg.bund.de">BKG</a>, <a href="https://www.govdata.de/dl-de/by-2-0">dl-de/by-2-0</a>',
    ),
  };
}

/** Return the button for online streets, and the line that says when no tiles come. */
function streetsButton(view, bases) {
  const { map } = view,
    [plain] = Object.values(bases),
    streets = bases[STREETS];
  const message = el("p.offline");
  message.setAttribute("role", "status");
  const toggle = button("streets", () => {
    const next = map.hasLayer(streets) ? plain : streets;
    for (const base of Object.values(bases)) base.remove();
    next.addTo(map);
  });
  fill(pressed(toggle, false), "Streets ", el("small", "online"));
  toggle.title = "Load a street map from Esri. Its server then learns where you are looking.";
  function setTiles(hasTiles) {
    fill(message);
    if (view.hasTiles === hasTiles) return;
    view.hasTiles = hasTiles;
    view.repaint();
  }
  for (const base of Object.values(bases)) {
    base.on("add", () => {
      pressed(toggle, base === streets);
      setTiles(false);
    });
    base.on("tileload", () => map.hasLayer(base) && setTiles(true));
    base.on("tileerror", () => {
      if (map.hasLayer(base) && !view.hasTiles)
        fill(message, "The online map did not load. Is there a connection?");
    });
  }
  return [toggle, message];
}
