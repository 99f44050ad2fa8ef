// Keeps the view in the page's address, as #view=zoom/lat/lon&service=...&shading=...&toggle=...
// The base map is not kept, so that opening a link never asks anything of the network.

function linkOf(view) {
  const { map, service, shading } = view,
    { lat, lng } = map.getCenter(),
    link = new URLSearchParams();
  if (!view.isAtHome())
    link.set("view", [+map.getZoom().toFixed(2), lat.toFixed(6), lng.toFixed(6)].join("/"));
  if (service && service !== view.opening) link.set("service", service.name);
  if (service && shading !== view.usualShading()) link.set("shading", shading ? shading.label : NO_SHADING);
  for (const { name, layer, off } of view.themes)
    if (name && map.hasLayer(layer) === Boolean(off)) link.append("toggle", name);
  return String(link).replaceAll("%2F", "/");
}

/** Show what a link asks for. Whatever it names that this study lacks is passed over. */
function followLink(view, text) {
  const { map } = view,
    link = new URLSearchParams(text);
  const service = view.named(link.get("service")) || view.opening;
  if (service) {
    view.choose(service);
    const label = link.get("shading"),
      shading = view.shadings().find((each) => each.label === label) || view.usualShading();
    view.shade(label === NO_SHADING ? null : shading);
  }
  const [zoom, lat, lon] = (link.get("view") || "").split("/").map(parseFloat);
  const hasView = [zoom, lat, lon].every(Number.isFinite) && Math.abs(lat) < 90 && Math.abs(lon) < 720;
  view.goHome();
  for (const { name, layer, off } of view.themes) {
    const isOn = link.getAll("toggle").includes(name) === Boolean(off);
    map[isOn ? "addLayer" : "removeLayer"](layer);
  }
  view.changed();
  view.goHome(); // Again, now that the legend has its full height.
  if (hasView) map.setView([lat, lon], zoom, { animate: false });
}

function keepLink(view) {
  const hasAddress = /^(https?|file):$/.test(location.protocol); // A notebook's frame has none.
  followLink(view, hasAddress ? location.hash.slice(1) : "");
  if (!hasAddress) return;
  let timer;
  // Browsers refuse to change the address very often.
  view.map.on("moveend overlayadd overlayremove geowpt:change", () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      const link = linkOf(view);
      history.replaceState(null, "", location.href.split("#")[0] + (link && `#${link}`));
    }, 150);
  });
  window.addEventListener("hashchange", () => followLink(view, location.hash.slice(1)));
}
