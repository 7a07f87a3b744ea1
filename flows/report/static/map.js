// The map through time: what each slot holds, the slider and the zoom.

const SHADES = [[244, 249, 252], [190, 222, 240], [116, 184, 224], [52, 138, 196]];
const LISTED_ROWS = 6;
const NO_STATIONS = [];
// Pixels to the right and down, and a zoom.
const MAP_KEYS = {
  ArrowLeft: [-60, 0, 1], ArrowRight: [60, 0, 1], ArrowUp: [0, -60, 1], ArrowDown: [0, 60, 1], "+": [0, 0, 2], "=": [0, 0, 2], "-": [0, 0, 0.5],
};

function shade(share) {
  const place = Math.min(share, 1) * (SHADES.length - 1);
  const low = Math.min(Math.floor(place), SHADES.length - 2);
  return `rgb(${SHADES[low].map((value, part) => Math.round(value + (place - low) * (SHADES[low + 1][part] - value)))})`;
}

class MapPlan {
  constructor(map) {
    const [xs, ys, altitudes] = [map.points.x, map.points.y, map.points.altitude_m].map(accumulated);
    // Each is [x, y] in the grid's steps, and a station has more to it.
    const points = xs.map((x, index) => Object.assign([x, ys[index]], {
      altitude_m: altitudes[index], name: map.stations.names[index], coordinates: map.stations.coordinates[index], runs: map.signal?.runs[index],
    }));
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

  // Each station with its region, and the slots in which it is held as [first, end].
  spansByStation() {
    const found = new Map();
    for (const { name, held } of this.map.regions) {
      for (const [first, end, layout] of held) {
        for (const station of this.layouts[layout]) {
          if (!found.has(station)) found.set(station, { station, region: name, spans: [] });
          const { spans } = found.get(station);
          if (spans.at(-1)?.[1] >= first) spans.at(-1)[1] = Math.max(end, spans.at(-1)[1]);
          else spans.push([first, end]);
        }
      }
    }
    const order = new Intl.Collator("en", { numeric: true });
    return [...found.values()].sort((a, b) => order.compare(a.station.name, b.station.name));
  }

  // The busiest slot of the largest shortfall, or else of the whole plan. `users` has each slot's.
  worstSlot(users) {
    const spans = this.map.regions.flatMap((region, index) => region.short.map((span) => [...span, index]));
    if (!spans.length) return users.indexOf(largest(users));
    const [first, end, , region] = spans.reduce((worst, each) => (each[2] > worst[2] ? each : worst));
    const own = range(end - first).map((step) => this.users[region][Math.floor((first + step) / this.map.stride)]);
    return first + own.indexOf(largest(own));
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
  const listStations = stationList(plan, view.place, clock);
  const tip = new MapTip(view, (dataset, at) => tipAt(view, states, sectors, dataset, at));
  let states, sectors;

  function show(slot) {
    slider.value = slot;
    states = plan.statesAt(slot);
    const moves = plan.moves.get(slot) ?? [];
    sectors = sites?.statesAt(slot);
    view.show(slot, states, moves, sectors);
    listStations(slot);
    tip.refresh();
    if (map.signal) view.showSignal(byId("map-signal-on").checked);
    if (sites) describeSlot([sites.describe(slot, sectors, view.stations.length), describeMoves(moves)], sites.rows(sectors));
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
  const tiles = switchStreets(view);
  view.onLook = () => {
    tip.hide();
    tiles?.draw(view);
  };
  layOut();
  show(sites ? sites.worstSlot() : plan.worstSlot(methods.demand.users_high));
  view.drawLabels();
  steer(view, layOut);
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
  view.root.addEventListener("dblclick", (event) => view.look(view.point(view.pixelOf(event)), view.scale * 2));
  view.root.addEventListener("keydown", (event) => {
    if (!(event.key in MAP_KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const [right, down, zoom] = MAP_KEYS[event.key];
    view.look(view.point([view.width / 2 + right, view.height / 2 + down]), view.scale * zoom);
  });
  view.root.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
    if (!buttons || view.scale === view.least) return;
    view.look([view.centre[0] - movementX / view.scale, view.centre[1] - movementY / view.scale], view.scale);
  });
}

// Nothing is fetched until the reader ticks the box.
function switchStreets(view) {
  const [box, note] = [byId("map-tiles-on"), byId("map-tiles-note")];
  if (!box) return null;
  const usual = note.textContent;
  const tiles = new Tiles(view.streets, view.map.tiles_url, () => {
    note.textContent = "Some tiles could not be loaded. Check the connection, or set report.tiles_url in the scenario.";
  });
  box.addEventListener("change", () => {
    note.textContent = usual;
    tiles.on = box.checked;
    byId("map-credit").hidden = !box.checked;
    view.root.classList.toggle("tiled", box.checked);
    tiles.draw(view);
  });
  return tiles;
}
