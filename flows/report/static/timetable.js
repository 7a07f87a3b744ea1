// The tables of flights and of trucks' stops, their filter, and what one drone or truck does next.

const MOST_FLIGHT_ROWS = 1500;

function drawTimetable({ fleet, timetable, map }, clock) {
  if (!timetable) return;
  const place = new Place(map.place);
  const [flights, stays] = [fleet ? flightsOf(fleet, timetable) : [], staysOf(timetable)];
  const [drone, day, hour, search] = ["drone", "day", "time", "search"].map((name) => byId(`flights-${name}`));
  const trucks = timetable.trucks.map((each) => each.name);
  for (const name of [...(fleet?.drone.names ?? []), ...trucks]) drone.add(new Option(name));
  const times = [...flights, ...stays].flatMap((each) => [each.start, each.end]).sort((a, b) => a - b);
  for (const [date, time] of new Map(times.map((each) => [clock.date(each), each]))) day.add(new Option(clock.day(time), date));
  if ([...day.options].some((each) => each.value === clock.date(0))) day.value = clock.date(0);
  day.hidden = day.length < 2;

  function stopsCell({ stops, crosses }) {
    const cell = document.createDocumentFragment();
    for (const { name, coordinates, altitude_m, start, end } of stops) {
      const during = `${clock.brief(start, true)} to ${clock.brief(end, true)}`;
      cell.appendChild(document.createElement("div")).append(`${name}, ${during}, ${altitude_m} m up at `, positionLink(place, coordinates));
    }
    if (crosses) cell.append(Object.assign(document.createElement("b"), { className: "failsafe", textContent: `⚠ Failsafe crosses ${crosses}` }));
    return cell;
  }

  const tables = [
    {
      id: "flights", noun: "flight", all: flights,
      cells: (each) => [
        each.drone, each.battery, `${clock.brief(each.start, true)} ${each.depot}`, stopsCell(each),
        `${clock.brief(each.end, true)} ${each.landing_depot}`, each.sortie,
      ],
    },
    {
      id: "truck-stops", noun: "truck stop", all: stays,
      cells: (each) => [
        each.drone, each.name, `${clock.brief(each.start)} to ${clock.brief(each.end)}`, positionLink(place, each.coordinates), `${each.altitude_m} m`,
      ],
    },
  ].filter(({ all }) => all.length);

  function show() {
    const from = hour.value ? clock.time(day.value, hour.value) : -Infinity;
    const words = search.value.toLowerCase().split(/\s+/);
    const own = (all) => all.filter((each) => (!drone.value || each.drone === drone.value) && each.end > from);
    const filters = [drone.value, hour.value && `from ${clock.moment(from)}`, search.value.trim() && `matching “${search.value.trim()}”`].filter(Boolean);
    let cut = "";
    const counts = tables.map(({ id, noun, all, cells }) => {
      const found = own(all).filter((each) => words.every((word) => each.words.includes(word)));
      byId(id).parentNode.hidden = !found.length;
      fillTable(id, found.slice(0, MOST_FLIGHT_ROWS).map(cells));
      if (found.length > MOST_FLIGHT_ROWS) cut = ` These are the first ${figure(MOST_FLIGHT_ROWS)}; pick a drone or a time for the others.`;
      return `${filters.length ? `${figure(found.length)} of ` : ""}${counted(all.length, noun)}`;
    });
    byId("flights-count").textContent = `${counts.join(" and ")}${filters.length ? `: ${filters.join(", ")}` : ""}.${cut}`;
    const next = () => (trucks.includes(drone.value) ? truckNext(drone.value, own(stays), from, clock) : droneNext(drone.value, own(flights), from, clock, fleet.whole));
    byId("flights-next").textContent = drone.value && hour.value ? next() : "";
  }

  for (const each of [drone, day, hour, search]) each.addEventListener("input", show);
  show();
}

const stopsOf = (packed, places, zero) => packed.map(([at, start, end]) => ({ ...places[at], start: zero + start, end: zero + end }));

// Each runs from its launch at `start` to its landing at `end`.
function flightsOf(fleet, { stops, places, way_home_crosses }) {
  return accumulated(fleet.launch_s).map((start, index) => {
    const sortie = fleet.sortie[index];
    const flight = { start, end: start + fleet.length_s[index], sortie, stops: stopsOf(stops[index], places, start), crosses: way_home_crosses[sortie]?.join(", ") };
    for (const column of ["drone", "battery", "depot", "landing_depot", "regions"]) flight[column] = fleet[column].names[fleet[column].codes[index]];
    const names = [sortie, flight.drone, flight.battery, flight.depot, flight.landing_depot, flight.regions, ...flight.stops.map((each) => each.name)];
    return { ...flight, words: [...names, flight.crosses ? `failsafe ${flight.crosses}` : ""].join(" ").toLowerCase() };
  });
}

function staysOf({ trucks, places }) {
  return trucks.flatMap(({ name, stops }) => stopsOf(stops, places, 0).map((stop) => ({ ...stop, drone: name, words: `${name} ${stop.name}`.toLowerCase() })));
}

// `flights` are the drone's that land after `time`, in order. `whole` is whether the page has all of them.
function droneNext(drone, flights, time, clock, whole) {
  const at = (moment) => clock.brief(moment, true);
  const warning = (flight) => (flight?.crosses ? `That flight's failsafe crosses ${flight.crosses}.` : "");
  const now = flights.find((each) => each.start <= time);
  const next = flights.find((each) => each.start > time);
  const [stop, ...later] = now?.stops.filter((each) => each.end > time) ?? [];
  const doing = [
    stop ? `${stop.start <= time ? "holds" : "is on its way to"} ${stop.name}, which it leaves at ${at(stop.end)},` : "is on its way back,",
    ...later.map((each) => `then holds ${each.name} from ${at(each.start)} to ${at(each.end)},`),
  ].join(" ");
  const targets = next?.stops.length ? `, for ${next.stops.map((each) => each.name).join(" and then ")}` : "";
  return [
    now ? `At ${clock.brief(time)}, ${drone} ${doing} and lands at ${now.landing_depot} at ${at(now.end)}.` : "",
    warning(now),
    !now && (next || whole) ? `At ${clock.brief(time)}, ${drone} is on the ground.` : "",
    next ? `It next launches from ${next.depot} at ${at(next.start)} with battery ${next.battery}${targets}.` : "",
    warning(next),
    next ? "" : whole ? "It has no later flight in this plan." : "Later flights are only in sorties.csv.",
  ].filter(Boolean).join(" ");
}

// `stays` are the truck's that end after `time`, in order.
function truckNext(truck, stays, time, clock) {
  const now = stays.find((each) => each.start <= time);
  const next = stays.find((each) => each.start > time);
  return [
    `At ${clock.brief(time)}, truck ${truck} ${now ? `holds ${now.name}, until ${clock.brief(now.end)}` : "holds no station"}.`,
    next ? `It next holds ${next.name}, from ${clock.brief(next.start)} to ${clock.brief(next.end)}.` : "It has no later stop in this plan.",
  ].join(" ");
}
