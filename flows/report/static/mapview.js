// The map's drawing. Shapes are in the grid's steps and scale with the zoom; marks are in pixels and do not.

const MOVE_KINDS = ["move", "launch", "landing"];
const MOST_NAMED_STATIONS = 30;

function svg(parent, tag, attributes = {}) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

const outline = (rings) => rings.map((ring) => `M${ring.join(" ")}Z`).join("");

function boxOf(rings) {
  const [xs, ys] = [0, 1].map((side) => rings.flat().filter((_, index) => index % 2 === side));
  return [smallest(xs), smallest(ys), largest(xs), largest(ys)];
}

class MapView {
  constructor(root, map) {
    Object.assign(this, { root, map, place: new Place(map.place), stations: [], moves: [], onLook: () => {} });
    this.world = svg(root, "g");
    const [streets, fills, parts, signal, ground, borders] = ["streets", "fills", "", "", "", ""].map((name) => svg(this.world, "g", { class: name }));
    Object.assign(this, { streets, raster: svg(signal, "g", { class: "raster" }) });
    drawGround(ground, map);
    this.signal = map.signal && svg(signal, "path", { id: "map-signal", class: "signal" });
    this.signalEdge = map.signal && svg(signal, "path", { class: "signal-edge" });
    this.regionBoxes = map.regions.map((region) => boxOf(region.rings));
    for (const { rings } of map.regions) svg(borders, "path", { d: outline(rings), class: "border" });
    this.zones = map.zones.map((zone, index) =>
      svg(this.world, "path", { d: outline(zone.rings), class: zone.passable ? "zone passable" : "zone", "data-zone": index }));
    this.footprints = new FootprintView(map.footprints.places, { defs: root.querySelector("defs"), fills, parts, borders });
    this.grid = svg(root, "path", { class: "graticule" });
    this.masts = new MastView(map.footprints.masts, svg(root, "g"));
    this.arrows = svg(root, "g");
    this.labels = svg(root, "g", { class: "labels" });
    this.dots = svg(root, "path", { id: "map-stations", class: "stations" });
    this.names = svg(root, "g", { class: "labels station-names" });
    this.furniture = svg(root, "g", { class: "labels" });
  }

  // Show the whole map in a drawing of this width.
  fit(width, tallest) {
    const [across, down] = this.map.size;
    const margin = width < 500 ? 22 : 34;
    this.width = width;
    this.height = Math.max(280, Math.min(tallest, ((width - 2 * margin) * down) / across + 2 * margin));
    this.root.setAttribute("viewBox", `0 0 ${width} ${this.height}`);
    this.least = Math.min((width - 2 * margin) / across, (this.height - 2 * margin) / down);
    this.look([across / 2, down / 2], this.least);
  }

  look(centre, scale) {
    this.scale = Math.min(Math.max(scale, this.least), 100 * this.least);
    this.centre = centre.map((value, side) => Math.min(Math.max(value, 0), this.map.size[side]));
    this.world.setAttribute("transform", `translate(${this.pixel([0, 0])}) scale(${this.scale})`);
    for (const pattern of this.root.querySelectorAll("pattern")) {
      pattern.setAttribute("patternTransform", `scale(${1 / this.scale}) rotate(45)`);
    }
    this.root.classList.toggle("zoomed", this.scale > this.least);
    this.drawMarks();
    this.drawLabels();
    this.onLook();
  }

  pixel([x, y]) {
    return [(x - this.centre[0]) * this.scale + this.width / 2, (y - this.centre[1]) * this.scale + this.height / 2];
  }

  pixelOf({ clientX, clientY }) {
    const frame = this.root.getBoundingClientRect();
    return [clientX - frame.left, clientY - frame.top].map((each) => (each * this.width) / frame.width);
  }

  // Undoes `pixel`.
  point([x, y]) {
    return [(x - this.width / 2) / this.scale + this.centre[0], (y - this.height / 2) / this.scale + this.centre[1]];
  }

  inView([x, y]) {
    return x > 0 && x < this.width && y > 0 && y < this.height;
  }

  // The pixels from one to the next of so many marks, if they were spread evenly.
  spacing(count) {
    return this.scale * Math.sqrt((this.map.size[0] * this.map.size[1]) / (count || 1));
  }

  // Which of `points` is nearest to a pixel, within `reach` pixels. -1 for none.
  nearest(points, [x, y], reach) {
    const away = points.map((each) => this.pixel(each)).map((at) => Math.hypot(at[0] - x, at[1] - y));
    return smallest(away) <= reach ? away.indexOf(smallest(away)) : -1;
  }

  // `states` has one for each footprint, and `moves` are {from, to, kind}.
  show(slot, states, stations, moves) {
    Object.assign(this, { stations, moves });
    this.masts.show(slot);
    this.showZones(slot);
    this.footprints.show(states);
    this.drawMarks();
  }

  // A station's runs count the cells that are weak and good by turns, row by row.
  showSignal(shown) {
    const { cell, columns } = this.map.signal;
    const good = new Set();
    for (const { runs } of shown ? this.stations : []) {
      for (const [first, end] of pairs(accumulated(runs))) for (let at = first; at < end; at++) good.add(at);
    }
    const [squares, edges] = [[], []];
    for (const at of good) {
      const [column, row] = [at % columns, Math.floor(at / columns)];
      const [left, top, right, bottom] = [column, row, column + 1, row + 1].map((each) => Math.round(each * cell));
      squares.push(`M${left} ${top}H${right}V${bottom}H${left}z`);
      if (!good.has(at - columns)) edges.push(`M${left} ${top}H${right}`);
      if (!good.has(at + columns)) edges.push(`M${left} ${bottom}H${right}`);
      if (!column || !good.has(at - 1)) edges.push(`M${left} ${top}V${bottom}`);
      if (column === columns - 1 || !good.has(at + 1)) edges.push(`M${right} ${top}V${bottom}`);
    }
    this.signal.setAttribute("d", squares.join(""));
    this.signalEdge.setAttribute("d", edges.join(""));
  }

  showZones(slot) {
    this.map.zones.forEach(({ slots: [first, end] }, index) => this.zones[index].classList.toggle("idle", slot < first || slot >= end));
  }

  drawMarks() {
    this.masts.drawMarks(this);
    const radius = (this.radius = Math.min(6, Math.max(1.1, this.spacing(this.stations.length) / 7)));
    const circle = `m${-radius} 0a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;
    const seen = this.stations.map((each) => this.pixel(each)).filter((each) => this.inView(each));
    this.dots.setAttribute("d", seen.map(([x, y]) => `M${x.toFixed(1)} ${y.toFixed(1)}${circle}`).join(""));
    this.names.replaceChildren();
    if (seen.length <= MOST_NAMED_STATIONS) {
      for (const station of this.stations) {
        const [x, y] = this.pixel(station);
        if (this.inView([x, y])) svg(this.names, "text", { x: x + radius + 2, y: y - radius, class: "left" }).textContent = station.name.split(",")[0];
      }
    }
    this.root.style.setProperty("--mark", radius / 6);
    this.arrows.replaceChildren();
    MOVE_KINDS.forEach((name, kind) => {
      const arrows = this.moves.filter((move) => move.kind === kind).map((move) => this.arrow(move, radius));
      svg(this.arrows, "path", { class: `arrow ${name}`, d: arrows.map((each) => each.shaft).join("") });
      svg(this.arrows, "path", { class: `arrow ${name} head`, d: arrows.map((each) => each.head).join("") });
    });
  }

  arrow(move, radius) {
    const [from, to] = [this.pixel(move.from), this.pixel(move.to)];
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (length < 2 * radius) return { shaft: "", head: "" };
    const [dx, dy] = [0, 1].map((side) => ((to[side] - from[side]) / length) * radius);
    const at = (back, aside) => `${(to[0] - back * dx - aside * dy).toFixed(1)} ${(to[1] - back * dy + aside * dx).toFixed(1)}`;
    return { shaft: `M${from}L${at(1.4, 0)}`, head: `M${at(2.6, 0.75)}L${at(1.4, 0)}L${at(2.6, -0.75)}` };
  }

  // A name is written only where it fits, so a crowded map gains names as it is zoomed.
  drawLabels() {
    this.labels.replaceChildren();
    this.furniture.replaceChildren();
    const taken = [];
    const stations = this.stations.map((each) => this.pixel(each)).filter((each) => this.inView(each));
    const write = (parent, name, [x, y], shifts, kind) => {
      const half = 3.6 * name.length;
      const left = Math.min(Math.max(x, half), this.width - half);
      const free = shifts.map((shift) => y + shift).filter((top) =>
        taken.every((other) => Math.abs(other.left - left) > other.half + half || Math.abs(other.top - top) > 14));
      const clear = (top) => stations.every(([sx, sy]) => Math.abs(sx - left) > half + 6 || Math.abs(sy - top) > 13);
      const top = free.find(clear) ?? free[0];
      if (top === undefined) return;
      taken.push({ left, top, half });
      svg(parent, "text", { x: left, y: top + 4, class: kind }).textContent = name;
    };
    this.map.depots.forEach((depot, index) => {
      const at = this.pixel(depot.at);
      if (!this.inView(at)) return;
      svg(this.furniture, "path", { class: "depot", d: `M${at}m-7 7v-8l7-6 7 6v8z`, "data-depot": index });
      taken.push({ left: at[0], top: at[1], half: 8 });
      if (this.map.depots.length <= 12) write(this.furniture, shortened(depot.name, 24), at, [17, -17], "depot-name");
    });
    this.map.regions.forEach((region, index) => {
      const [left, top, right, bottom] = this.regionBoxes[index].map((each) => each * this.scale);
      const [name, at] = [shortened(region.name, 24), this.pixel(region.label)];
      const shifts = [0, -9, 9, -18, 18, -28, 28].filter((shift) => Math.abs(shift) < (bottom - top) / 4);
      if (this.inView(at) && right - left > Math.max(60, 6 * name.length)) write(this.labels, name, at, shifts, "region-name");
    });
    nameContours(this, (name, at) => write(this.labels, name, at, [0], "contour-name"));
    this.place.drawGrid(this, this.grid, this.furniture);
    this.drawScale();
  }

  drawScale() {
    const most_m = (110 * this.map.step_m) / this.scale;
    const power = 10 ** Math.floor(Math.log10(most_m));
    const length_m = power * [5, 2, 1].find((each) => each * power <= most_m);
    const length = (length_m / this.map.step_m) * this.scale;
    svg(this.furniture, "path", { class: "scale", d: `M14 ${this.height - 15}v5h${length}v-5M20 46V28m-4 6 4-6 4 6` });
    svg(this.furniture, "text", { x: 14 + length / 2, y: this.height - 15, id: "map-scale" }).textContent =
      length_m < 1000 ? `${figure(length_m)} m` : `${figure(length_m / 1000)} km`;
    svg(this.furniture, "text", { x: 20, y: 23 }).textContent = "N";
  }
}
