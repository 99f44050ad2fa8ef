// The legend: the keys of the layers that are on, and the choice of shading with its scale.

function swatch(style) {
  const canvas = el("canvas.swatch");
  Object.assign(canvas, { width: 44, height: 36 });
  const context = canvas.getContext("2d");
  context.setTransform(2, 0, 0, 2, 22, 18);
  if (style.dot) {
    drawMarker(context, style);
    return canvas;
  }
  const isArea = style.fill || style.hatch;
  const path = new Path2D(isArea ? "M-9 -6H9V6H-9Z" : "M-10 0H10");
  context.fillStyle = style.hatch ? new Brush(context).hatching(style.hatch) : style.fill || "transparent";
  context.fill(path);
  Object.assign(context, {
    strokeStyle: style.stroke || style.hatch || "transparent",
    lineWidth: style.width || 1,
  });
  context.setLineDash(style.dash || []);
  context.stroke(path);
  return canvas;
}

function scaleBar(view) {
  const { title, unit, breaks, colours } = view.shading;
  const steps = colours.map((colour, index) => {
    const step = el("span", index && el("i", minus(breaks[index - 1])));
    step.style.background = colour;
    return step;
  });
  const cells =
    shadingOpacity(view) < 0.5 ? "zoom out to see it" : `cells of ${lengthText(view.shading.cellM)}`;
  return el("div.scale", el("p", `${title}, ${unit}`, el("small", cells)), el("div.ramp", steps));
}

function addLegend(view) {
  const { map, themes } = view,
    legend = el("aside.legend");
  legend.setAttribute("aria-label", "Legend");
  map.getContainer().append(isolated(legend));
  map.on("overlayadd overlayremove moveend geowpt:change", () => {
    const { service, shading } = view;
    const keys = themes
      .filter((theme) => theme.keys && map.hasLayer(theme.layer))
      .flatMap((theme) => theme.keys());
    const choice = (each, label) =>
      pressed(
        button("tab", () => view.shade(each), label),
        each === shading,
      );
    const choices = service && [
      ...service.shadings.map((each) => choice(each, each.label)),
      choice(null, "None"),
    ];
    fill(
      legend,
      el(
        "ul.keys",
        keys.filter(Boolean).map(([style, text]) => el("li", swatch(style), text)),
      ),
      service && el("div.shading", el("nav.tabs", choices), shading && scaleBar(view)),
    );
  });
  return legend;
}

/** Keep clicks and scrolling in an element from moving the map. */
function isolated(element) {
  L.DomEvent.disableClickPropagation(element).disableScrollPropagation(element);
  return element;
}
