// Where the map is on Earth: its coordinates, their grid, and street tiles.

const TILE_PX = 256;
const MOST_TILE_ZOOM = 19;
const MOST_TILES = 80;

const wrappedLongitude = (degrees) => ((((degrees + 180) % 360) + 360) % 360) - 180;

class Place {
  constructor({ geographic, unit, powers, factors }) {
    Object.assign(this, { geographic, unit, powers, factors });
  }

  // From the grid's steps to [longitude, latitude], or to metres.
  coordinates([x, y]) {
    const terms = this.powers.map(([east, south]) => (x / this.unit) ** east * (y / this.unit) ** south);
    return this.factors.map((factors) => sum(factors.map((factor, index) => factor * terms[index])));
  }

  // The other way, by Newton's method.
  steps([east, north]) {
    let [x, y] = [this.unit / 2, this.unit / 2];
    for (const _ of range(5)) {
      const at = this.coordinates([x, y]);
      const [[a, c], [b, d]] = [[x + 1, y], [x, y + 1]].map((each) => this.coordinates(each).map((value, side) => value - at[side]));
      const [de, dn, area] = [east - at[0], north - at[1], a * d - b * c];
      [x, y] = [x + (d * de - b * dn) / area, y + (a * dn - c * de) / area];
    }
    return [x, y];
  }

  words([east, north]) {
    return this.geographic ? `${north.toFixed(5)}, ${wrappedLongitude(east).toFixed(5)}` : `x ${east.toFixed(0)} m, y ${north.toFixed(0)} m`;
  }

  // The least and the greatest of each coordinate in a view.
  extent(view) {
    const corners = [[0, 0], [view.width, 0], [0, view.height], [view.width, view.height]].map((each) => this.coordinates(view.point(each)));
    return [0, 1].map((side) => [smallest, largest].map((end) => end(corners.map((each) => each[side]))));
  }

  // Lines at round coordinates, named along the top and the left.
  drawGrid(view, lines, names) {
    const extent = this.extent(view);
    const paths = [];
    for (const side of [0, 1]) {
      const [low, high] = extent[side];
      const least = ((high - low) * 110) / [view.width, view.height][side];
      const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least);
      for (let index = Math.ceil(low / step); index * step <= high; index++) {
        const value = index * step;
        const ends = extent[1 - side].map((other) => view.pixel(this.steps(side ? [other, value] : [value, other])));
        paths.push(`M${ends.join("L")}`);
        const [x, y] = side ? [4, ends[0][1] - 3] : [ends[1][0], 12];
        const clear = side ? y > 62 && y < view.height - 34 : x > 60 && x < view.width - 75;
        if (clear) svg(names, "text", { x, y, class: side ? "coordinate left" : "coordinate" }).textContent = this.gridName(value, step, side);
      }
    }
    lines.setAttribute("d", paths.join(""));
  }

  gridName(value, step, side) {
    if (!this.geographic) return `${"xy"[side]} ${figure(value, 9)} m`;
    const degrees = side ? value : wrappedLongitude(value);
    return `${Math.abs(degrees).toFixed(Math.max(0, -Math.floor(Math.log10(step) + 1e-9)))}° ${["EW", "NS"][side][Number(degrees < 0)]}`;
  }
}

// Web Mercator tiles, each laid on the map's own plane by three of its corners.
class Tiles {
  constructor(group, address, onError) {
    Object.assign(this, { group, address, onError, on: false, shown: new Map() });
  }

  draw(view) {
    const wanted = this.on ? this.inView(view) : [];
    const keys = new Set(wanted.map(String));
    for (const [key, image] of this.shown) {
      if (keys.has(key)) continue;
      image.remove();
      this.shown.delete(key);
    }
    for (const tile of wanted) if (!this.shown.has(String(tile))) this.shown.set(String(tile), this.image(view.place, ...tile));
  }

  inView(view) {
    const [[west, east], [south, north]] = view.place.extent(view);
    const zoom = Math.min(MOST_TILE_ZOOM, Math.max(0, Math.round(Math.log2((360 * view.width) / (TILE_PX * (east - west))))));
    const column = (longitude) => Math.floor((longitude / 360 + 0.5) * 2 ** zoom);
    const row = (latitude) => Math.floor((0.5 - Math.asinh(Math.tan((latitude * Math.PI) / 180)) / (2 * Math.PI)) * 2 ** zoom);
    const between = (first, last) => range(last - first + 1).map((index) => first + index);
    const rows = between(Math.max(0, row(north)), Math.min(2 ** zoom - 1, row(south)));
    return between(column(west), column(east)).flatMap((x) => rows.map((y) => [zoom, x, y])).slice(0, MOST_TILES);
  }

  image(place, zoom, x, y) {
    const count = 2 ** zoom;
    const corner = (column, row) =>
      place.steps([360 * (column / count - 0.5), (180 / Math.PI) * Math.atan(Math.sinh(Math.PI * (1 - (2 * row) / count)))]);
    const origin = corner(x, y);
    const sides = [corner(x + 1, y), corner(x, y + 1)].flatMap((end) => end.map((value, side) => (value - origin[side]) / TILE_PX));
    const href = this.address.replaceAll("{z}", zoom).replaceAll("{x}", ((x % count) + count) % count).replaceAll("{y}", y);
    // Half a pixel more closes the seams.
    const image = svg(this.group, "image", { href, width: TILE_PX + 0.5, height: TILE_PX + 0.5, transform: `matrix(${[...sides, ...origin]})` });
    image.addEventListener("error", () => {
      image.remove();
      this.onError();
    });
    return image;
  }
}
