// The legend: the keys of the layers that are on, and the choice of shading with its scale.

const NO_SHADING = "None";

function swatch(style) {
  if (!Object.keys(style).length) return null;
  const canvas = el("canvas.swatch");
  Object.assign(canvas, { width: 44, height: 36 });
  const context = canvas.getContext("2d");
  context.setTransform(2, 0, 0, 2, 22, 18);
  if (style.dot) {
    drawMarker(context, style);
    return canvas;
  }
  const path = new Path2D(style.fill || style.pattern ? "M-9 -6H9V6H-9Z" : "M-10 0H10");
  context.fillStyle = style.pattern ? new Brush(context).pattern(style.pattern) : style.fill || "transparent";
  context.fill(path);
  Object.assign(context, {
    strokeStyle: style.stroke || (style.pattern ? style.pattern.colour : "transparent"),
    lineCap: "round",
    lineWidth: style.width || 1,
  });
  context.setLineDash(style.dash || []);
  context.stroke(path);
  return canvas;
}

function scaleBar(view) {
  const { shading } = view,
    { title, unit, breaks, colours, remark } = shading.scale ? shading.scale() : shading;
  const steps = colours.map((colour, index) => {
    const step = el("span", index && el("i", minus(breaks[index - 1].toLocaleString("en-GB"))));
    step.style.background = colour;
    return step;
  });
  const cells = () =>
    shadingOpacity(view) < 0.5 ? "zoom out to see it" : `cells of ${lengthText(shading.cellM)}`;
  const heading = el("p", unit ? `${title}, ${unit}` : title, el("small", shading.image ? cells() : remark));
  return el("div.scale", heading, el("div.ramp", steps));
}

function addLegend(view) {
  const { map } = view,
    legend = el("aside.legend");
  legend.setAttribute("aria-label", "Legend");
  map.getContainer().append(isolated(legend));
  map.on("overlayadd overlayremove moveend geowpt:change", () => {
    const { service, shading } = view;
    const keys = view
      .activeThemes()
      .filter((theme) => theme.keys)
      .flatMap((theme) => theme.keys());
    const choice = (each, label) =>
      pressed(
        button("tab", () => view.shade(each), label),
        each === shading,
      );
    const choices = service &&
      view.shadings().length && [
        ...view.shadings().map((each) => choice(each, each.label)),
        choice(null, NO_SHADING),
      ];
    fill(
      legend,
      el(
        "ul.keys",
        keys.filter(Boolean).map(([style, text]) => el("li", swatch(style), text)),
      ),
      choices && el("div.shading", el("nav.tabs", el("small", "Shade"), choices), shading && scaleBar(view)),
    );
  });
  return legend;
}

/** Keep clicks and scrolling in an element from moving the map. */
function isolated(element) {
  L.DomEvent.disableClickPropagation(element).disableScrollPropagation(element);
  return element;
}
