// Puts a study on a Leaflet map.

const NARROW_PX = 720;
const REACH_PX = 7; // How near a click must be
const VISIT_ZOOM = 17.5; // About a block

// folium's popups and layer order call jQuery, for no more than this.
window.$ ||= (content) =>
  typeof content === "string"
    ? [document.createRange().createContextualFragment(content.trim()).firstChild]
    : { ready: (run) => run() };

/** The state of a map: which service and shading it shows. It is `map.geowpt`. */
class View {
  constructor(map, study) {
    Object.assign(this, { map, study, service: null, shading: null, home: null, hasTiles: false });
    this.services = new Map(study.services.map((service) => [service.name, service]));
    this.opening =
      this.named(study.opening) ||
      study.statements.map((each) => serviceOf(this, each)).find(Boolean) ||
      study.services[0];
    this.areaShadings = study.areas ? areaShadings(this) : [];
    const hasServices = study.services.length > 0;
    this.themes = [
      groundTheme,
      labelTheme,
      hasServices && study.chargers && zoneThemes,
      hasServices && shadingTheme,
      hasServices && receptionTheme,
      study.chances && chanceTheme,
      study.chargers && chargerTheme,
      study.receivers && receiverTheme,
      study.rail && railThemes,
      study.areas && districtTheme,
      study.areas && areaThemes,
      study.transmitters.length && transmitterTheme,
      placeTheme,
      study.backdrop && backdropThemes,
    ]
      .filter(Boolean)
      .flatMap((make) => make(this));
  }

  named(name) {
    return this.services.get(name);
  }

  /** Return the stations whose zones are shown: one, all those of a use, or none on a railway map. */
  stations() {
    if (!this.service) return [];
    return this.service.members ? this.service.members.map((name) => this.named(name)) : [this.service];
  }

  activeThemes() {
    return this.themes.filter((theme) => this.map.hasLayer(theme.layer));
  }

  shadings() {
    return [...(this.study.sharedShadings || []), ...this.areaShadings, ...this.service.shadings];
  }

  /** A study opens on its districts, which anyone can read. Decibels are there for those who ask. */
  usualShading() {
    const asked = this.shadings().find(({ label }) => label === this.study.openingShading);
    return asked || (this.study.chargers ? this.areaShadings : this.service.shadings)[0] || null;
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
    const before = this.service && (this.shading ? this.shading.label : NO_SHADING);
    this.service = service;
    this.map.closePopup();
    this.panel.classList.remove("gw-open");
    const same = this.shadings().find((each) => each.label === before);
    this.shading = before === NO_SHADING ? null : same || this.usualShading();
    const wasAtHome = this.isAtHome();
    this.changed();
    if (wasAtHome) this.goHome();
  }

  shade(shading) {
    this.shading = shading;
    this.changed();
  }

  repaint() {
    const paint = (layer) => (layer.repaint ? layer.repaint() : layer.eachLayer && layer.eachLayer(paint));
    for (const { layer } of this.themes) paint(layer);
  }

  changed() {
    this.repaint();
    this.map.fire("geowpt:change");
  }

  /** Show a box in the open part of the map. */
  frame(box, maxZoom) {
    this.map.closePopup();
    this.fit(toBounds(box), { maxZoom });
  }

  lookAt(place, zoom) {
    this.frame([...place, ...place], zoom);
  }

  /** Go to a place, and tell what a click there would. */
  visit(place) {
    this.jump([...place, ...place], null, VISIT_ZOOM);
    const groups = this.cardsAt(place, 0);
    this.popup(toLatLng(place), groups.length ? groups : [["", card(placeText(place))]]);
  }

  /** Zoom to a box, with room above it for its card. */
  jump(box, content, maxZoom = 19) {
    const { x, y } = this.map.getSize(),
      [west, south, east, north] = box;
    const paddingTopLeft = [this.isNarrow() ? 20 : this.covered().x + 60, 0.52 * y];
    this.fit(toBounds(box), {
      paddingTopLeft,
      paddingBottomRight: [Math.min(60, x / 16), this.legend.offsetHeight + 20],
      maxZoom,
    });
    if (content) this.popup(toLatLng([(west + east) / 2, (south + 3 * north) / 4]), [["", content]]);
  }

  /** Return [kind, cards] pairs for a place, the topmost theme first. */
  cardsAt(place, reach, hasFallback = true) {
    const rank = (theme) =>
      theme.rank ? theme.rank(place, reach) : Number(theme.layer.getPane().style.zIndex);
    const themes = this.activeThemes().filter((theme) => theme.cards);
    const groups = new Map();
    for (const { kind, cards, isFallback } of themes.sort((a, b) => rank(b) - rank(a))) {
      const found = isFallback && !hasFallback ? [] : cards(place, reach);
      if (found.length) groups.set(kind, [...(groups.get(kind) || []), ...found]);
    }
    return [...groups];
  }

  /** A click on bare ground that closes a popup opens no new one. */
  click({ latlng }) {
    const groups = this.cardsAt(toPlace(latlng), REACH_PX * metresPerPixel(this.map), !this.hadPopup);
    if (groups.length) this.popup(latlng, groups);
  }

  popup(latlng, groups) {
    const { x, y } = this.map.getSize().subtract(this.covered()),
      width = Math.min(310, x - 70);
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
  const bases = baseMaps();
  map.getContainer().append(isolated(el("div.tools", searchBox(view), streetsButton(view, bases))));
  Object.values(bases)[0].addTo(map);
  view.control = L.control.layers(bases, Object.fromEntries(named), { position: "topright" }).addTo(map);
  const zoom = L.control.zoom({ position: "topright" }).addTo(map);
  const home = button("home", () => view.goHome(), "⌂");
  home.title = "Show the whole study";
  zoom.getContainer().append(isolated(home));
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  map.attributionControl.addAttribution(view.study.credit);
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
  keepLink(view);
  map.on("preclick", () => (view.hadPopup = Boolean(container.querySelector(".leaflet-popup"))));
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
