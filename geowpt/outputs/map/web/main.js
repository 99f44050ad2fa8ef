// Puts a study on a Leaflet map.

const NARROW_PX = 720;
const REACH_PX = 7; // How near a click must be

// folium's popups and layer order call jQuery, for no more than this.
window.$ ||= (content) =>
  typeof content === "string"
    ? [document.createRange().createContextualFragment(content.trim()).firstChild]
    : { ready: (run) => run() };

/** The state of a map: which service and shading it shows. It is `map.geowpt`. */
class View {
  constructor(map, study) {
    Object.assign(this, { map, study, service: null, shading: null, home: null });
    const hasZones = study.chargers && study.services.length;
    this.themes = [
      hasZones && zoneTheme,
      hasZones > 1 && otherZonesTheme,
      study.services.length && shadingTheme,
      study.chances && chanceTheme,
      study.chargers && chargerTheme,
      study.receivers && receiverTheme,
      study.rail && railThemes,
      study.areas && areaThemes,
      study.transmitters.length && transmitterTheme,
    ]
      .filter(Boolean)
      .flatMap((make) => make(this));
  }

  isNarrow() {
    return this.map.getSize().x < NARROW_PX;
  }

  /** Return the room that the panel takes from the map's top left. */
  covered() {
    const { offsetWidth, offsetHeight } = this.panel;
    return this.isNarrow() ? L.point(0, offsetHeight) : L.point(offsetWidth, 0);
  }

  /** Return the bounds of the part of the map that neither the panel nor the legend hides. */
  openBounds() {
    const corners = [this.covered(), this.map.getSize().subtract([0, this.legend.offsetHeight])];
    return L.latLngBounds(corners.map((corner) => this.map.containerPointToLatLng(corner)));
  }

  fit(bounds, options = {}) {
    this.panel.classList.remove("gw-open");
    const padding = {
      paddingTopLeft: this.covered().add([4, 4]),
      paddingBottomRight: [4, this.legend.offsetHeight + 4],
    };
    this.map.fitBounds(bounds, { ...padding, animate: false, ...options });
  }

  goHome() {
    this.fit(toBounds((this.service || this.study).box));
    this.home = this.map.getBounds();
  }

  isAtHome() {
    return !this.home || this.home.equals(this.map.getBounds());
  }

  /** Show a service. The map follows it, unless the reader has moved to a place of their own. */
  choose(service) {
    const before = this.shading ? this.shading.label : this.service && "None";
    this.service = service;
    this.map.closePopup();
    this.panel.classList.remove("gw-open");
    const { shadings } = service;
    const usual = shadings.find((each) => each.label === "Margin" || !this.study.chargers);
    this.shading = before === "None" ? null : shadings.find((each) => each.label === before) || usual || null;
    this.changed();
    if (this.isAtHome()) this.goHome();
  }

  shade(shading) {
    this.shading = shading;
    this.changed();
  }

  changed() {
    for (const { layer } of this.themes) if (layer.repaint) layer.repaint();
    this.map.fire("geowpt:change");
  }

  /** Zoom to a box, with room above it for its card. */
  jump(box, content) {
    const { x, y } = this.map.getSize(),
      [west, south, east, north] = box;
    const paddingTopLeft = [this.isNarrow() ? 20 : this.covered().x + 60, 0.52 * y];
    this.fit(toBounds(box), {
      paddingTopLeft,
      paddingBottomRight: [Math.min(60, x / 16), this.legend.offsetHeight + 20],
      maxZoom: 20,
    });
    this.popup(toLatLng([(west + east) / 2, (south + 3 * north) / 4]), [["", content]]);
  }

  click({ latlng }) {
    const place = toPlace(latlng),
      reach = REACH_PX * metresPerPixel(this.map);
    const rank = (theme) =>
      theme.rank ? theme.rank(place, reach) : Number(theme.layer.getPane().style.zIndex);
    const themes = this.themes.filter((theme) => theme.cards && this.map.hasLayer(theme.layer));
    const groups = new Map();
    for (const { kind, cards } of themes.sort((a, b) => rank(b) - rank(a))) {
      const found = cards(place, reach);
      if (found.length) groups.set(kind, [...(groups.get(kind) || []), ...found]);
    }
    if (groups.size) this.popup(latlng, [...groups]);
  }

  popup(latlng, groups) {
    const { x, y } = this.map.getSize().subtract(this.covered()),
      width = Math.min(300, x - 70);
    const below = this.isNarrow() ? 0 : this.legend.offsetHeight;
    const size = { minWidth: width, maxWidth: width, maxHeight: Math.min(y - 70 - below, 440) };
    const popup = L.popup({
      ...size,
      autoPanPaddingTopLeft: this.covered().add([10, 10]),
      autoPanPaddingBottomRight: [10, below + 10],
    });
    popup
      .setLatLng(latlng)
      .setContent(tabbed(groups, () => popup.update()))
      .openOn(this.map);
  }

  /** Add the user's own folium layers to the layer control. Their names are already escaped. */
  listLayers(layers) {
    for (const [variable, name, isOverlay] of layers) {
      if (window[variable]) this.control[isOverlay ? "addOverlay" : "addBaseLayer"](window[variable], name);
    }
  }
}

function addControls(view) {
  const { map, themes } = view;
  const named = themes
    .filter((theme) => theme.name)
    .map((theme) => [el("span", theme.name).innerHTML, theme.layer]);
  const bases = { "Plain (offline)": plainBase(view), ...baseMaps() };
  view.base = bases["Plain (offline)"];
  view.control = L.control.layers(bases, Object.fromEntries(named), { position: "topright" }).addTo(map);
  const zoom = L.control.zoom({ position: "topright" }).addTo(map);
  const home = button("home", () => view.goHome(), "⌂");
  home.title = "Show the whole study";
  zoom.getContainer().append(isolated(home));
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  map.attributionControl.addAttribution("Coast: NOAA GLOBE, to about 1 km");
}

function show(map, content) {
  const study = opened(content),
    view = (map.geowpt = new View(map, study)),
    container = map.getContainer();
  container.classList.add("gw-map");
  for (const [name, colour] of Object.entries(study.colours))
    container.style.setProperty(`--${name}`, colour);
  map.setMinZoom(2).setMaxZoom(23);
  view.panel = addPanel(view);
  view.legend = addLegend(view);
  addControls(view);

  function layOut() {
    container.classList.toggle("gw-narrow", view.isNarrow());
    container.style.setProperty("--panel-height", `${view.panel.offsetHeight}px`);
    container.style.setProperty("--legend-height", `${view.legend.offsetHeight}px`);
  }
  layOut();
  const first = study.services.find((service) => service.outcome === "exceeded") || study.services[0];
  if (first) view.choose(first);
  const layers = view.themes.filter((theme) => !theme.off).map((theme) => theme.layer);
  view.goHome();
  for (const layer of [view.base, ...layers]) layer.addTo(map);
  map.fire("geowpt:change");
  view.goHome(); // Again, now that the legend has its full height.
  map.on("click", view.click, view);

  // A notebook may give the map its size only later.
  let wasHidden = !container.clientWidth || !container.clientHeight;
  const observer = new ResizeObserver(() => {
    map.invalidateSize();
    layOut();
    if (wasHidden && container.clientWidth && container.clientHeight) {
      wasHidden = false;
      view.goHome();
    }
  });
  for (const element of [container, view.panel, view.legend]) observer.observe(element);
}
