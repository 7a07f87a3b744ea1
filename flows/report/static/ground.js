// What stands on the ground: contours, buildings and masts.

const pairs = (values) => range(values.length / 2).map((index) => values.slice(2 * index, 2 * index + 2));

function drawGround(group, { contours, buildings }) {
  if (contours) svg(group, "path", { id: "map-contours", class: "contour", d: contours.lines.map((each) => `M${each.points.join(" ")}`).join("") });
  if (buildings.length) {
    const d = buildings.map(([x, y, ...steps]) => `M${x} ${y}l${steps.join(" ")}z`).join("");
    svg(group, "path", { id: "map-buildings", class: "building", d });
  }
}

// `write(text, pixel)` names each contour once, if there is room.
function nameContours(view, write) {
  const free = (at) => view.inView(at) && view.nearest(view.stations.slice(0, MOST_NAMED_STATIONS), at, 50) < 0;
  for (const { height_m, points } of view.map.contours?.lines ?? []) {
    const seen = pairs(points).map((each) => view.pixel(each)).filter(free);
    if (seen.length > 25) write(`${height_m} m`, seen[Math.floor(seen.length / 2)]);
  }
}

class MastView {
  // `marks` is in pixels.
  constructor(masts, marks) {
    Object.assign(this, { masts, isDown: () => false });
    this.working = svg(marks, "path", { id: "map-masts", class: "mast" });
    this.dead = svg(marks, "path", { id: "map-dead", class: "mast dead" });
    this.names = svg(marks, "g", { id: "map-dead-names", class: "labels" });
  }

  show(slot) {
    this.isDown = (mast) => mast.down.some(([first, end]) => first <= slot && slot < end);
  }

  drawMarks(view) {
    const size = Math.min(4.5, Math.max(1.5, view.spacing(this.masts.length) / 9));
    const marks = (masts, shape) => masts.map((mast) => view.pixel(mast.at)).filter((at) => view.inView(at))
      .map(([x, y]) => `M${x.toFixed(1)} ${y.toFixed(1)}${shape}`).join("");
    this.working.setAttribute("d", marks(this.masts.filter((mast) => !this.isDown(mast)), `m0 ${-size}l${size} ${1.8 * size}h${-2 * size}z`));
    this.dead.setAttribute("d", marks(this.masts.filter(this.isDown), "m-7-4 3-3 4 4 4-4 3 3-4 4 4 4-3 3-4-4-4 4-3-3 4-4z"));
    this.reach = size + 2;
    this.nameDead(view);
  }

  // A name that would cover another is left out until the map is zoomed.
  nameDead(view) {
    const taken = [];
    this.names.replaceChildren();
    for (const mast of this.masts.filter(this.isDown)) {
      const [[x, y], name] = [view.pixel(mast.at), shortened(mast.name, 24)];
      const half = 3.4 * name.length;
      const covers = (other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 13;
      if (!view.inView([x, y]) || taken.some(covers)) continue;
      taken.push({ x, y, half });
      svg(this.names, "text", { x: Math.min(Math.max(x, half), view.width - half), y: y + 20, class: "dead-name" }).textContent = name;
    }
  }
}
