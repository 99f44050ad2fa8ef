// Names on the map. One canvas holds those of all themes, so that none is written over another.

const MOST_LABELS = 250;

/** Writes names where there is room. A style is {size, weight, colour, gap}; the first to ask gets a place. */
class Pen {
  constructor(brush) {
    Object.assign(this, { brush, taken: [] });
    Object.assign(brush.context, { textAlign: "center", textBaseline: "middle" });
  }

  get isFull() {
    return this.taken.length >= MOST_LABELS;
  }

  /** Write a name about a point of the canvas, if it fits in `widthPx`. Say whether it was written. */
  write(name, { x, y }, { size, weight, colour, gap }, { angle = 0, widthPx = Infinity } = {}) {
    const { context, size: canvas } = this.brush;
    if (this.isFull || x < 0 || y < 0 || x > canvas.x || y > canvas.y) return false;
    const text = name.length > 40 ? `${name.slice(0, 39)}…` : name;
    context.font = `${weight} ${size}px -apple-system, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif`;
    const { width } = context.measureText(text),
      [cos, sin] = [Math.cos(angle), Math.sin(angle)].map(Math.abs);
    const half = L.point(width * cos + size * sin + gap, width * sin + size * cos + gap).divideBy(2);
    const room = L.bounds([x - half.x, y - half.y], [x + half.x, y + half.y]);
    if (width > widthPx || this.taken.some((other) => other.intersects(room))) return false;
    this.taken.push(room);
    context.save();
    context.translate(x, y);
    context.rotate(angle);
    Object.assign(context, { fillStyle: colour, strokeStyle: "#ffffffdd", lineWidth: 3 });
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
    return true;
  }

  /** Write a name at the middle of a polygon that is at least `leastPx` wide and has room for it. */
  within(name, shapes, shape, style, leastPx) {
    const { brush } = this,
      [left, top, width, height] = brush.rectangle(shapes.box(shape));
    if (width < leastPx || height < leastPx / 2 || width > brush.size.x || height > brush.size.y) return;
    const middle = L.point(left + width / 2, top + height / 2);
    const place = [brush.corner[0] + middle.x * brush.pixel, brush.corner[1] - middle.y * brush.pixel];
    if (shapes.metresFrom(shape, place) === 0) this.write(name, middle, style, { widthPx: 1.3 * width });
  }

  /** Write a name along the longest straight run of a line that is in view. */
  along(name, shapes, shape, style) {
    const { brush } = this,
      view = L.bounds([0, 0], brush.size);
    let best = { length: 0 };
    for (let path = shapes.firstPath[shape]; path < shapes.firstPath[shape + 1]; path++) {
      const first = shapes.firstPoint[path];
      const corners = range(shapes.firstPoint[path + 1] - first).map((k) =>
        brush.toCanvas(shapes.point(first + k)),
      );
      const runs = L.LineUtil.simplify(corners, 3);
      for (let k = 1; k < runs.length; k++) {
        const ends = L.LineUtil.clipSegment(runs[k - 1], runs[k], view),
          length = ends && ends[0].distanceTo(ends[1]);
        if (length > best.length) best = { length, ends };
      }
    }
    if (!best.length) return false;
    const [from, to] = best.ends,
      angle = Math.atan((to.y - from.y) / (to.x - from.x));
    return this.write(name, from.add(to).divideBy(2), style, { angle, widthPx: 1.5 * best.length });
  }
}

function labelTheme(view) {
  const { map } = view;
  const layer = new PaintedLayer(pane(map, "labels", 380), (brush) => {
    const themes = view.activeThemes().filter((theme) => theme.labels),
      pen = new Pen(brush);
    for (const theme of themes.sort((a, b) => a.labelOrder - b.labelOrder)) theme.labels(pen);
  });
  map.on("overlayadd overlayremove", () => layer.repaint());
  return { layer };
}
