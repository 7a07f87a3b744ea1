// The map through time: what each slot holds, the slider and the zoom.

const NO_STATIONS = [];
// Pixels to the right and down, and a zoom.
const MAP_KEYS = {
  ArrowLeft: [-60, 0, 1], ArrowRight: [60, 0, 1], ArrowUp: [0, -60, 1], ArrowDown: [0, 60, 1], "+": [0, 0, 2], "=": [0, 0, 2], "-": [0, 0, 0.5],
};

class MapPlan {
  constructor(map) {
    const [xs, ys, altitudes] = [map.points.x, map.points.y, map.points.altitude_m].map(accumulated);
    // Each is [x, y] in the grid's steps, and a station has more to it.
    const points = xs.map((x, index) => Object.assign([x, ys[index]], {
      altitude_m: altitudes[index], name: map.stations.names[index], coordinates: map.stations.coordinates[index], runs: map.signal?.runs[index],
      holds: map.holds?.[index],
    }));
    const [from, to] = [map.moves.from, map.moves.to].map(accumulated);
    this.map = map;
    this.layouts = map.layouts.map((layout) => accumulated(layout).map((index) => points[index]));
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

  // Each region's stations. Trucks and each type of drone have layouts of their own, which overlap in time.
  heldAt(slot) {
    return this.map.regions.map(({ held }) => {
      const layouts = held.filter(([first, end]) => first <= slot && slot < end).map((each) => this.layouts[each[2]]);
      return layouts.length > 1 ? layouts.flat() : (layouts[0] ?? NO_STATIONS);
    });
  }
}

// Returns what lays the map out again for a new width.
function drawMap({ map, methods, reception }, clock) {
  const plan = new MapPlan(map);
  const [footprints, words] = [new Footprints(map.footprints), FOOTPRINT_WORDS[map.demand]];
  const view = new MapView(byId("map-drawing"), map);
  const slider = byId("map-slider");
  const counts = methods.methods.find((each) => each.name === methods.published).stations;
  const updates = [...plan.moves.keys()];
  const neighbours = () => ({
    "map-previous": updates.findLast((slot) => slot < slider.valueAsNumber),
    "map-next": updates.find((slot) => slot > slider.valueAsNumber),
  });
  const listStations = stationList(plan, view.place, clock);
  const tip = new MapTip(view, (dataset, at) => tipAt(view, states, words, dataset, at));
  const keepLayerTo = receptionLayer(reception, view, show);
  const pins = byId("pins") && new Pins(view, clock);
  let states;

  function show(slot) {
    slider.value = slot;
    const [held, moves, totals] = [plan.heldAt(slot), plan.moves.get(slot) ?? [], footprints.totalsAt(slot)];
    states = footprints.statesAt(slot, held);
    view.show(slot, states, held.flat(), moves);
    listStations(slot);
    pins?.show(slot);
    keepLayerTo(slot);
    tip.refresh();
    if (map.signal) view.showSignal(byId("map-signal-on").checked);
    const stations = `${counted(view.stations.length, "station")} for ${counted(totals.needed, "user")}.`;
    const dead = describeDead(map.footprints.masts.filter(view.masts.isDown));
    describeSlot([...words.sentences({ states, totals, stations, update: describeMoves(moves) }), dead], words.rows(states));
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
  drawProfile(counts);
  const { shades, most } = footprints;
  byId("map-ramp").style.background = `linear-gradient(to right, ${shades.map((each) => `rgb(${each})`)})`;
  byId("map-most").textContent = most ? figure(most) : "";
  const tiles = switchStreets(view);
  view.onLook = () => {
    tip.hide();
    pins?.draw();
    tiles?.draw(view);
  };
  layOut();
  show(map.footprints.worst_slot);
  view.drawLabels();
  panAndZoom(view, layOut);
  return layOut;
}

function describeMoves(moves) {
  const kinds = [["move"], ["launch", "launches"], ["landing"]]
    .map((words, kind) => [moves.filter((move) => move.kind === kind).length, ...words])
    .filter(([count]) => count);
  return kinds.length ? `Update: ${kinds.map((each) => counted(...each)).join(", ")}.` : "No update.";
}

function describeDead(masts) {
  const more = masts.length > LISTED_ROWS ? ` and ${figure(masts.length - LISTED_ROWS)} more` : "";
  const names = masts.slice(0, LISTED_ROWS).map((each) => each.name).join(", ");
  return masts.length ? `${masts.length > 1 ? "Masts" : "Mast"} down, or partly: ${names}${more}.` : "";
}

function describeSlot(sentences, rows) {
  byId("map-state").textContent = sentences.filter(Boolean).join(" ");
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

function panAndZoom(view, layOut) {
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
