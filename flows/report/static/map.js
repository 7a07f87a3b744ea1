// The map through time: what each slot holds, the slider, the zoom and the tips.

const SHADES = [[244, 249, 252], [190, 222, 240], [116, 184, 224], [52, 138, 196]];
const LISTED_ROWS = 6;
const NO_STATIONS = [];

function shade(share) {
  const place = Math.min(share, 1) * (SHADES.length - 1);
  const low = Math.min(Math.floor(place), SHADES.length - 2);
  return `rgb(${SHADES[low].map((value, part) => Math.round(value + (place - low) * (SHADES[low + 1][part] - value)))})`;
}

class MapPlan {
  constructor(map) {
    const [xs, ys, altitudes] = [map.points.x, map.points.y, map.points.altitude_m].map(accumulated);
    const points = xs.map((x, index) => [x, ys[index], altitudes[index], map.names[index], map.signal?.runs[index]]);
    const [from, to] = [map.moves.from, map.moves.to].map(accumulated);
    this.map = map;
    this.layouts = map.layouts.map((layout) => accumulated(layout).map((index) => points[index]));
    this.users = map.regions.map((region) => unrounded(region.users));
    this.densest = largest(map.regions.map((region, index) => largest(this.users[index]) / region.km2));
    this.moves = new Map();
    accumulated(map.moves.slot).forEach((slot, index) => {
      if (!this.moves.has(slot)) this.moves.set(slot, []);
      this.moves.get(slot).push({ from: points[from[index]], to: points[to[index]], kind: map.moves.kind[index] });
    });
  }

  statesAt(slot) {
    const during = (spans) => spans.find(([start, end]) => start <= slot && slot < end)?.[2];
    return this.map.regions.map((region, index) => {
      const users = this.users[index][Math.floor(slot / this.map.stride)];
      const stations = this.layouts[during(region.held)] ?? NO_STATIONS;
      const colour = shade(users / region.km2 / (this.densest || 1));
      return { name: region.name, users, stations, colour, short: during(region.short) ?? 0 };
    });
  }
}

// Returns what lays the map out again for a new width.
function drawMap({ map, methods }, clock) {
  const plan = new MapPlan(map);
  const sites = map.sites && new SectorPlan(map.sites, map.stride);
  const view = new MapView(byId("map-drawing"), map);
  const slider = byId("map-slider");
  const held = methods.methods.find((each) => each.name === methods.published).stations;
  const updates = [...plan.moves.keys()];
  const neighbours = () => ({
    "map-previous": updates.findLast((slot) => slot < slider.valueAsNumber),
    "map-next": updates.find((slot) => slot > slider.valueAsNumber),
  });
  let states, sectors;

  function show(slot) {
    slider.value = slot;
    states = plan.statesAt(slot);
    const moves = plan.moves.get(slot) ?? [];
    sectors = sites?.statesAt(slot);
    view.show(states, moves, sectors);
    view.showZones(slot);
    if (map.signal) view.showSignal(byId("map-signal-on").checked);
    if (sites) describeSlot([sites.describe(slot, sectors, held[slot]), describeMoves(moves)], sites.rows(sectors));
    else describeRegions(states, moves, methods.demand.users[slot]);
    byId("map-time").textContent = clock.moment(slot * clock.slot_s);
    slider.setAttribute("aria-valuetext", byId("map-time").textContent);
    for (const [id, update] of Object.entries(neighbours())) byId(id).disabled = update === undefined;
  }

  function layOut() {
    view.fit(printing ? 440 : view.root.parentNode.clientWidth, printing ? 420 : 540);
    const ticks = clock.ticks(0, clock.end_s - clock.slot_s, printing ? 8 : slider.clientWidth / 75);
    byId("map-ticks").replaceChildren(...ticks.map(({ time, lines }) => {
      const tick = Object.assign(document.createElement("span"), { textContent: lines[0] });
      tick.style.left = `${(100 * time) / (clock.end_s - clock.slot_s || 1)}%`;
      return tick;
    }));
  }

  byId("map-signal-on")?.addEventListener("change", () => show(slider.valueAsNumber));
  slider.max = clock.slots - 1;
  slider.disabled = byId("map-play").disabled = clock.slots === 1;
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  for (const id of Object.keys(neighbours())) byId(id).addEventListener("click", () => show(neighbours()[id]));
  playOnClick(byId("map-play"), clock.slots, () => show((slider.valueAsNumber + 1) % clock.slots));
  drawProfile(held);
  const [shades, most] = sites ? [SHADES.slice(1), sites.most] : [SHADES, plan.densest];
  byId("map-ramp").style.background = `linear-gradient(to right, ${shades.map((each) => `rgb(${each})`)})`;
  byId("map-most").textContent = most ? figure(most) : "";
  layOut();
  show(sites ? sites.worstSlot() : held.indexOf(largest(held)));
  view.drawLabels();
  steer(view, layOut);
  explainOnPointing(view, (dataset, at) => (sites ? tipBySites(view, sectors, dataset, at) : regionTip(states[dataset.region])));
  return layOut;
}

function describeMoves(moves) {
  const kinds = [["move"], ["launch", "launches"], ["landing"]]
    .map((words, kind) => [moves.filter((move) => move.kind === kind).length, ...words])
    .filter(([count]) => count);
  return kinds.length ? `Update: ${kinds.map((each) => counted(...each)).join(", ")}.` : "No update.";
}

function describeRegions(states, moves, users) {
  const stations = sum(states.map((each) => each.stations.length));
  const short = states.filter((each) => each.short).length;
  const sentences = [
    `${counted(stations, "station")} for ${counted(users, "user")}.`,
    describeMoves(moves),
    short ? `Users go unserved in ${counted(short, "region")}.` : "",
  ];
  const listed = states.length > LISTED_ROWS ? [...states].sort((a, b) => b.users - a.users) : states;
  describeSlot(sentences, listed.map((each) => [each.name, figure(each.users), each.stations.length]));
}

function describeSlot(sentences, rows) {
  byId("map-state").textContent = sentences.join(" ");
  const body = byId("map-regions").tBodies[0];
  body.replaceChildren();
  for (const texts of rows.slice(0, LISTED_ROWS)) {
    const row = body.insertRow();
    for (const text of texts) row.insertCell().textContent = text;
  }
}

// The number of stations, as a shape behind the slider.
function drawProfile(held) {
  const [profile, top] = [byId("map-profile"), largest(held) || 1];
  profile.setAttribute("viewBox", `0 0 ${held.length - 1 || 1} ${top}`);
  profile.firstChild.setAttribute("d", `M0 ${top}${held.map((count) => `V${top - count}h1`).join("")}V${top}Z`);
}

function playOnClick(button, slots, advance) {
  let timer = null;
  button.addEventListener("click", () => {
    clearInterval(timer);
    timer = timer ? null : setInterval(advance, Math.min(700, Math.max(50, 25000 / slots)));
    button.textContent = timer ? "Pause" : "Play";
  });
}

function steer(view, layOut) {
  byId("map-in").addEventListener("click", () => view.look(view.centre, view.scale * 2));
  byId("map-out").addEventListener("click", () => view.look(view.centre, view.scale / 2));
  byId("map-fit").addEventListener("click", layOut);
  view.root.addEventListener("dblclick", ({ offsetX, offsetY }) => {
    const offsets = [offsetX - view.width / 2, offsetY - view.height / 2];
    view.look(view.centre.map((value, side) => value + offsets[side] / view.scale), view.scale * 2);
  });
  view.root.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
    if (!buttons || view.scale === view.least) return;
    view.look([view.centre[0] - movementX / view.scale, view.centre[1] - movementY / view.scale], view.scale);
  });
}

function regionTip(state) {
  const lines = state ? [state.name, `${counted(state.users, "user")} for drones`] : [];
  if (state?.stations.length) lines.push(`${counted(state.stations.length, "station")}, ${state.stations[0][2]} m up`);
  if (state?.short) lines.push(`Up to ${counted(Math.ceil(state.short), "user")} unserved`);
  return lines;
}

// Stations and masts are each drawn as one path, so the one pointed at is found by its distance.
function tipBySites(view, sectors, dataset, at) {
  if (dataset.depot) return [];
  const station = view.stations[view.nearest(view.stations, at, view.radius + 3)];
  if (station) return [`Station ${station[3]}`, `${station[2]} m up`];
  const { masts, reach } = view.footprints;
  const mast = masts[view.nearest(masts.map((each) => each.at), at, reach)];
  if (mast) return mastTip(mast, sectors);
  return dataset.sector ? sectorTip(sectors[dataset.sector]) : [];
}

// `linesFor(dataset, pixel)` tells of anything but a zone or a depot.
function explainOnPointing(view, linesFor) {
  const tip = byId("map-tip");
  const explain = ({ target: { dataset }, clientX, clientY }) => {
    const frame = view.root.getBoundingClientRect();
    const [x, y] = [clientX - frame.left, clientY - frame.top];
    const lines = linesFor(dataset, [x, y].map((each) => (each * view.width) / frame.width));
    if (dataset.zone) lines.push(view.map.zones[dataset.zone].name, "No-fly zone", ...view.map.zones[dataset.zone].limits);
    if (dataset.depot) lines.push(view.map.depots[dataset.depot].name, "Depot");
    tip.hidden = !lines.length;
    tip.textContent = lines.join("\n");
    tip.style.left = `${Math.max(0, Math.min(x + 14, frame.width - tip.offsetWidth))}px`;
    tip.style.top = `${Math.min(y + 14, frame.height - tip.offsetHeight)}px`;
  };
  view.root.addEventListener("pointermove", explain);
  view.root.addEventListener("click", explain);
  view.root.addEventListener("pointerleave", () => (tip.hidden = true));
}
