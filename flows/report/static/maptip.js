// What the map says of the thing that is pointed at.

// Stations and masts are each drawn as one path, so the one pointed at is found by its distance.
function tipAt(view, states, words, dataset, at) {
  if (dataset.depot) return [view.map.depots[dataset.depot].name, "Depot"];
  const station = view.stations[view.nearest(view.stations, at, view.radius + 3)];
  const { masts, reach, isDown } = view.masts;
  const mast = masts[view.nearest(masts.map((each) => each.at), at, reach)];
  const lines = station ? [`Station ${station.name}`, `${station.altitude_m} m up`, view.place.words(station.coordinates)] : [];
  if (mast) lines.push(...mastTip(mast, states, isDown(mast)));
  if (lines.length) return lines;
  if (dataset.zone) return [view.map.zones[dataset.zone].name, "No-fly zone", ...view.map.zones[dataset.zone].limits];
  return dataset.footprint ? words.tip(states[dataset.footprint]) : [];
}

// It lists the mast's footprints, since one that has no ground cannot be pointed at. Those say which are down.
function mastTip(mast, states, isDown) {
  const line = ({ name, down, users, capacity, unserved }) =>
    `${name}: ${counted(users, "user")}, ${down ? "down" : `capacity ${figure(capacity)}`}${unserved ? `, ${figure(unserved)} unserved` : ""}`;
  const lines = mast.footprints.map((index) => line(states[index]));
  return [`Mast ${mast.name}${isDown && !lines.length ? ", down" : ""}`, ...lines];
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
