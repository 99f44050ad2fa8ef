// A Leaflet layer that paints its shapes on one canvas, so that 100,000 of them stay quick.

const WORLD_M = 2 * Math.PI * 6378137;
const OVERHANG = 0.15; // Of the view, painted beyond each edge for panning
const CROWD = 12000; // More dots than this would merge into one blot, so they become specks.
const metresPerPixel = (map) => WORLD_M / map.options.crs.scale(map.getZoom());

/** `paint(brush)` is called after each move. An SVG overlay holds any element, and animates its zoom. */
const PaintedLayer = L.SVGOverlay.extend({
  initialize(pane, paint) {
    L.SVGOverlay.prototype.initialize.call(
      this,
      el("canvas"),
      [
        [0, 0],
        [0, 0],
      ],
      { pane },
    );
    this.paint = paint;
    this.on("add", this.repaint, this);
  },

  getEvents() {
    return { ...L.SVGOverlay.prototype.getEvents.call(this), moveend: this.repaint };
  },

  /** Several changes in a row cost one painting. */
  repaint() {
    this.pending ||= Promise.resolve().then(() => {
      this.pending = null;
      this.paintNow();
    });
  },

  paintNow() {
    const map = this._map;
    if (!map) return;
    const world = Math.floor(map.options.crs.scale(map.getZoom()));
    const { min, max } = map.getPixelBounds();
    const overhang = map.getSize().multiplyBy(OVERHANG);
    const corner = min.subtract(overhang).round(),
      opposite = max.add(overhang).round();
    corner.y = Math.max(corner.y, 0);
    opposite.y = Math.min(opposite.y, world);
    const size = opposite.subtract(corner);
    if (size.x <= 0 || size.y <= 0) return;
    this.setBounds(L.latLngBounds(map.unproject(corner), map.unproject(opposite)));
    const canvas = this.getElement(),
      density = Math.min(window.devicePixelRatio, 2);
    canvas.width = size.x * density;
    canvas.height = size.y * density;
    const context = canvas.getContext("2d");
    context.scale(canvas.width / size.x, canvas.height / size.y);
    this.paint(new Brush(context, toPlace(map.unproject(corner)), metresPerPixel(map), size));
  },
});

/**
 * Draws shapes in a style: {fill, stroke, width, dash, dot, dotFill, dotStroke, dotWidth, marker, marked}.
 * Drawings that share a set `stamped` put only one dot at a place.
 */
class Brush {
  constructor(context, corner, pixel, size) {
    Object.assign(this, { context, corner, pixel, size });
    context.lineJoin = context.lineCap = "round";
  }

  toCanvas([x, y]) {
    return L.point((x - this.corner[0]) / this.pixel, (this.corner[1] - y) / this.pixel);
  }

  /** Return the shapes whose boxes reach into the canvas. */
  visible(shapes) {
    const [west, north] = this.corner.map((each, axis) => (each - shapes.origin[axis]) / shapes.step);
    const { x, y } = this.size.multiplyBy(this.pixel / shapes.step),
      { boxes } = shapes,
      found = [];
    for (let shape = 0, k = 0; shape < shapes.length; shape++, k += 4)
      if (boxes[k] <= west + x && boxes[k + 2] >= west && boxes[k + 1] <= north && boxes[k + 3] >= north - y)
        found.push(shape);
    return found;
  }

  /** Return x, y, width and height on the canvas, cut to a little more than the canvas. */
  rectangle([west, south, east, north]) {
    const cut = (value, side) => Math.min(Math.max(value / this.pixel, -10), side + 10);
    const [left, right] = [west, east].map((x) => cut(x - this.corner[0], this.size.x));
    const [top, bottom] = [north, south].map((y) => cut(this.corner[1] - y, this.size.y));
    return [left, top, right - left, bottom - top];
  }

  /** Draw the shapes that `wanted` picks. One too small to see becomes a dot of radius `style.dot`. */
  draw(shapes, style, wanted = () => true) {
    const { context, size } = this,
      { boxes } = shapes;
    const scale = shapes.step / this.pixel,
      dot = style.dot || 0,
      edge = 10 + (style.width || 0);
    const x0 = (shapes.origin[0] - this.corner[0]) / this.pixel;
    const y0 = (this.corner[1] - shapes.origin[1]) / this.pixel;
    const dots = new Map();
    context.fillStyle = style.fill || "transparent";
    context.strokeStyle = style.stroke || "transparent";
    context.lineWidth = style.width || 1;
    context.setLineDash(style.dash || []);
    for (let shape = 0, k = 0; shape < shapes.length; shape++, k += 4) {
      const left = x0 + scale * boxes[k],
        right = x0 + scale * boxes[k + 2];
      const top = y0 - scale * boxes[k + 3],
        bottom = y0 - scale * boxes[k + 1];
      if (right < -edge || bottom < -edge || left > size.x + edge || top > size.y + edge) continue;
      if (!wanted(shape)) continue;
      const span = Math.max(right - left, bottom - top);
      if (span < 2 * dot || style.marked) {
        const x = (left + right) / 2,
          y = (top + bottom) / 2;
        dots.set(Math.round(x / 1.5) * 65536 + Math.round(y / 1.5), [x, y]);
      }
      if (span < 2 * dot) continue;
      const closed = shapes.dimensions[shape] >= 2;
      context.beginPath();
      if (shapes.dimensions[shape] === DISC) {
        context.arc((left + right) / 2, (top + bottom) / 2, (right - left) / 2, 0, 2 * Math.PI);
      } else {
        for (let path = shapes.firstPath[shape]; path < shapes.firstPath[shape + 1]; path++) {
          this.trace(shapes, path, x0, y0, scale, closed, span > 3 * size.x);
        }
      }
      if (closed && style.fill) context.fill("evenodd");
      if (style.stroke) context.stroke();
    }
    context.setLineDash([]);
    this.dots(dots, style);
  }

  trace(shapes, path, x0, y0, scale, closed, vast) {
    const last = shapes.firstPoint[path + 1] - 1;
    let points = [],
      previous = { x: Infinity, y: Infinity };
    for (let k = shapes.firstPoint[path]; k <= last; k++) {
      const x = x0 + scale * shapes.x[k],
        y = y0 - scale * shapes.y[k];
      if (k === last || Math.abs(x - previous.x) + Math.abs(y - previous.y) > 0.8)
        points.push((previous = { x, y }));
    }
    // A canvas loses precision, and dashes take for ever, far outside it.
    if (vast && closed)
      points = L.PolyUtil.clipPolygon(points, L.bounds([-50, -50], this.size.add([50, 50])));
    points.forEach(({ x, y }, index) => (index ? this.context.lineTo(x, y) : this.context.moveTo(x, y)));
    if (vast && closed && points.length) this.context.lineTo(points[0].x, points[0].y);
  }

  /** Stamp one small image many times, which is far quicker than as many arcs. */
  dots(places, style) {
    if (style.stamped)
      for (const key of places.keys()) {
        if (style.stamped.has(key)) places.delete(key);
        else style.stamped.add(key);
      }
    if (!places.size) return;
    if (places.size > CROWD) {
      const side = Math.min(style.dot, 1.6);
      this.context.fillStyle = style.dotFill || style.stroke;
      for (const [x, y] of places.values()) this.context.fillRect(x - side / 2, y - side / 2, side, side);
      return;
    }
    const half = Math.ceil(1.5 * style.dot + 2),
      stamp = el("canvas");
    stamp.width = stamp.height = 4 * half;
    const context = stamp.getContext("2d");
    context.setTransform(2, 0, 0, 2, 2 * half, 2 * half);
    drawMarker(context, style);
    for (const [x, y] of places.values())
      this.context.drawImage(stamp, x - half, y - half, 2 * half, 2 * half);
  }

  /** Return a fill that repeats an SVG path on a tile, over a tint. */
  pattern({ colour, tint, path, side }) {
    const tile = el("canvas");
    tile.width = tile.height = side;
    const context = tile.getContext("2d");
    context.fillStyle = colour + tint;
    context.fillRect(0, 0, side, side);
    context.strokeStyle = `${colour}90`;
    context.stroke(new Path2D(path));
    return this.context.createPattern(tile, "repeat");
  }
}

const MARKERS = {
  circle: "M1 0A1 1 0 0 0 -1 0A1 1 0 0 0 1 0Z",
  square: "M-.9 -.9H.9V.9H-.9Z",
  diamond: "M0 -1.3L1.3 0L0 1.3L-1.3 0Z",
  cross: "M-.45 -1.2H.45V-.45H1.2V.45H.45V1.2H-.45V.45H-1.2V-.45H-.45Z",
  triangle: "M0 -1.3L1.25 .9H-1.25Z",
};

/** Draw a style's dot at the origin. */
function drawMarker(context, style) {
  const path = new Path2D(MARKERS[style.marker || "circle"]);
  context.scale(style.dot, style.dot);
  context.fillStyle = style.dotFill || style.stroke;
  context.fill(path);
  context.strokeStyle = style.dotStroke || "transparent";
  context.lineWidth = (style.dotWidth || 1) / style.dot;
  context.stroke(path);
}
