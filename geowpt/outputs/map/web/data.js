// Reads what packing.py writes, and finds the shapes at a place. Coordinates are metres of EPSG:3857.

const DISC = 3; // In place of a dimension: the shape is the disc that fills its box.

function unpack({ packed, length, step, differences, texts }, Type = Float64Array) {
  const bytes = atob(packed);
  const values = new Type(length);
  const perUnit = 1 / step; // Dividing gives the same number as Python has.
  let at = 0,
    slope = 0,
    last = 0;
  for (let index = 0; index < length; index++) {
    let code = 0,
      weight = 1,
      byte;
    do {
      byte = bytes.charCodeAt(at++);
      code += (byte & 127) * weight;
      weight *= 128;
    } while (byte > 127);
    let value = code === 0 ? NaN : code % 2 ? (code - 1) / 2 : -code / 2;
    if (differences > 1) value = slope += value;
    if (differences > 0) value = last += value;
    values[index] = value / perUnit;
  }
  return texts ? Array.from(values, (code) => texts[code]) : values;
}

/** Return the page's content with each packed column or set of shapes unpacked when it is first used. */
function opened(content) {
  if (content === null || typeof content !== "object") return content;
  if ("packed" in content) return unpack(content);
  if ("origin" in content) return new Shapes(content);
  if (Array.isArray(content)) return content.map(opened);
  const result = {};
  for (const [key, value] of Object.entries(content)) {
    const get = () => Object.defineProperty(result, key, { value: opened(value) })[key];
    Object.defineProperty(result, key, { get, configurable: true, enumerable: true });
  }
  return result;
}

function offsets(counts) {
  const firsts = new Uint32Array(counts.length + 1);
  counts.forEach((count, index) => (firsts[index + 1] = firsts[index] + count));
  return firsts;
}

/** Points, lines and polygons in flat arrays. `x`, `y` and the boxes count steps from the origin. */
class Shapes {
  constructor({ origin, step, x, y, points, paths, dimensions }) {
    Object.assign(this, { origin, step, x: unpack(x, Int32Array), y: unpack(y, Int32Array) });
    this.firstPoint = offsets(unpack(points));
    this.firstPath = offsets(unpack(paths));
    this.dimensions = unpack(dimensions, Int8Array);
    this.length = this.dimensions.length;
    this.boxes = new Float64Array(4 * this.length);
    for (let shape = 0; shape < this.length; shape++) {
      let west = Infinity,
        south = Infinity,
        east = -Infinity,
        north = -Infinity;
      const end = this.firstPoint[this.firstPath[shape + 1]];
      for (let k = this.firstPoint[this.firstPath[shape]]; k < end; k++) {
        west = Math.min(west, this.x[k]);
        south = Math.min(south, this.y[k]);
        east = Math.max(east, this.x[k]);
        north = Math.max(north, this.y[k]);
      }
      this.boxes.set([west, south, east, north], 4 * shape);
    }
  }

  /** Return west, south, east and north in metres. */
  box(shape) {
    return range(4).map((side) => this.origin[side % 2] + this.step * this.boxes[4 * shape + side]);
  }

  width(shape) {
    return this.step * (this.boxes[4 * shape + 2] - this.boxes[4 * shape]);
  }

  point(index) {
    return [this.origin[0] + this.step * this.x[index], this.origin[1] + this.step * this.y[index]];
  }

  centre(shape) {
    const [west, south, east, north] = this.box(shape);
    return [(west + east) / 2, (south + north) / 2];
  }

  /** Return the shapes within `reach` of a place, nearest first, and of those at one distance the smallest. */
  at([east, north], reach) {
    const x = (east - this.origin[0]) / this.step,
      y = (north - this.origin[1]) / this.step;
    const steps = reach / this.step,
      boxes = this.boxes,
      found = [];
    for (let shape = 0, k = 0; shape < this.length; shape++, k += 4) {
      if (x < boxes[k] - steps || y < boxes[k + 1] - steps) continue;
      if (x > boxes[k + 2] + steps || y > boxes[k + 3] + steps) continue;
      const distance = this.distance(shape, x, y);
      if (distance <= steps) found.push({ shape, distance, width: boxes[k + 2] - boxes[k] });
    }
    return found.sort((a, b) => a.distance - b.distance || a.width - b.width);
  }

  /** Return the nearest shape within `reach`, with any others that are as near. */
  nearest(place, reach) {
    const found = this.at(place, reach);
    return found.filter((each) => each.distance === found[0].distance).map((each) => each.shape);
  }

  metresFrom(shape, [east, north]) {
    return (
      this.step *
      this.distance(shape, (east - this.origin[0]) / this.step, (north - this.origin[1]) / this.step)
    );
  }

  distance(shape, x, y) {
    if (this.dimensions[shape] === DISC) {
      const [west, south, east, north] = this.boxes.subarray(4 * shape, 4 * shape + 4);
      return Math.max(Math.hypot(x - (west + east) / 2, y - (south + north) / 2) - (east - west) / 2, 0);
    }
    let least = Infinity,
      inside = false;
    for (let path = this.firstPath[shape]; path < this.firstPath[shape + 1]; path++) {
      const first = this.firstPoint[path];
      for (let k = first; k < this.firstPoint[path + 1]; k++) {
        const before = Math.max(k - 1, first);
        const ax = this.x[before] - x,
          ay = this.y[before] - y,
          by = this.y[k] - y;
        const dx = this.x[k] - x - ax,
          dy = by - ay;
        const along = Math.min(Math.max(-(ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0), 1);
        least = Math.min(least, (ax + along * dx) ** 2 + (ay + along * dy) ** 2);
        if (ay > 0 !== by > 0 && ax - (ay * dx) / dy > 0) inside = !inside;
      }
    }
    return inside && this.dimensions[shape] === 2 ? 0 : Math.sqrt(least);
  }
}

const boxHolds = ([west, south, east, north], [x, y]) => west <= x && x <= east && south <= y && y <= north;
const toLatLng = ([x, y]) => L.CRS.EPSG3857.unproject(L.point(x, y));
const toBounds = (box) => L.latLngBounds(toLatLng(box.slice(0, 2)), toLatLng(box.slice(2)));

function toPlace(latlng) {
  const { x, y } = L.CRS.EPSG3857.project(latlng);
  return [x, y];
}
