// What the map says of the thing that is pointed at.

// Stations and masts are each drawn as one path, so the one pointed at is found by its distance.
function tipAt(view, regions, sectors, dataset, at) {
  if (dataset.depot) return [view.map.depots[dataset.depot].name, "Depot"];
  const station = view.stations[view.nearest(view.stations, at, view.radius + 3)];
  const { masts, reach, isDown } = view.masts;
  const mast = masts[view.nearest(masts.map((each) => each.at), at, reach)];
  const lines = station ? [`Station ${station.name}`, `${station.altitude_m} m up`, view.place.words(station.coordinates)] : [];
  if (mast) lines.push(...(sectors ? mastTip(mast, sectors) : [`Mast ${mast.name}${isDown(mast) ? ", down" : ""}`]));
  if (lines.length) return lines;
  if (dataset.zone) return [view.map.zones[dataset.zone].name, "No-fly zone", ...view.map.zones[dataset.zone].limits];
  if (dataset.sector) return sectorTip(sectors[dataset.sector]);
  return dataset.region ? regionTip(regions[dataset.region]) : [];
}

function regionTip({ name, users, stations, short }) {
  const lines = [name, `${counted(users, "user")} for drones`];
  if (stations.length) lines.push(`${counted(stations.length, "station")}, ${stations[0].altitude_m} m up`);
  if (short) lines.push(`Up to ${counted(Math.ceil(short), "user")} unserved`);
  return lines;
}

class MapTip {
  // `linesFor(dataset, pixel)` gives its text.
  constructor(view, linesFor) {
    Object.assign(this, { view, linesFor, element: byId("map-tip"), pointed: null });
    const point = (event) => {
      this.pointed = { target: event.target, at: view.pixelOf(event) };
      this.refresh();
    };
    view.root.addEventListener("pointermove", point);
    view.root.addEventListener("click", point);
    view.root.addEventListener("pointerleave", () => this.hide());
  }

  hide() {
    this.pointed = null;
    this.refresh();
  }

  // A tip stays where it was tapped, and follows the time shown.
  refresh() {
    const { view, element, pointed } = this;
    const lines = pointed && !pointed.target.matches(".idle") ? this.linesFor(pointed.target.dataset, pointed.at) : [];
    byId("map-pointer").textContent = pointed ? view.place.words(view.place.coordinates(view.point(pointed.at))) : "";
    element.hidden = !lines.length;
    element.textContent = lines.join("\n");
    if (!lines.length) return;
    const frame = view.root.getBoundingClientRect();
    const [x, y] = pointed.at.map((each) => (each * frame.width) / view.width);
    element.style.left = `${Math.max(0, Math.min(x + 14, frame.width - element.offsetWidth))}px`;
    element.style.top = `${Math.min(y + 14, frame.height - element.offsetHeight)}px`;
  }
}
