// The table of flights, its filter, and what one drone does next.

const MOST_FLIGHT_ROWS = 1500;

function drawTimetable({ fleet, map }, clock) {
  if (!fleet) return;
  const place = new Place(map.place);
  const flights = flightsOf(fleet);
  const [drone, day, hour, search] = ["drone", "day", "time", "search"].map((name) => byId(`flights-${name}`));
  for (const name of fleet.drone.names) drone.add(new Option(name));
  const times = flights.flatMap((each) => [each.launch, each.landing]).sort((a, b) => a - b);
  for (const [date, time] of new Map(times.map((each) => [clock.date(each), each]))) day.add(new Option(clock.day(time), date));
  if ([...day.options].some((each) => each.value === clock.date(0))) day.value = clock.date(0);
  day.hidden = day.length < 2;

  function stopsCell({ stops }) {
    const cell = document.createDocumentFragment();
    for (const { name, coordinates, altitude_m, start, end } of stops) {
      const during = `${clock.brief(start, true)} to ${clock.brief(end, true)}`;
      cell.appendChild(document.createElement("div")).append(`${name}, ${during}, ${altitude_m} m up at `, positionLink(place, coordinates));
    }
    return cell;
  }

  function show() {
    const from = hour.value ? clock.time(day.value, hour.value) : -Infinity;
    const words = search.value.toLowerCase().split(/\s+/);
    const own = flights.filter((each) => (!drone.value || each.drone === drone.value) && each.landing > from);
    const found = own.filter((each) => words.every((word) => each.words.includes(word)));
    fillTable("flights", found.slice(0, MOST_FLIGHT_ROWS).map((each) => [
      each.drone, each.battery, `${clock.brief(each.launch, true)} ${each.depot}`, stopsCell(each),
      `${clock.brief(each.landing, true)} ${each.landing_depot}`, each.sortie,
    ]));
    const filters = [drone.value, hour.value && `from ${clock.moment(from)}`, search.value.trim() && `matching “${search.value.trim()}”`].filter(Boolean);
    byId("flights-count").textContent = [
      filters.length ? `${figure(found.length)} of ${counted(flights.length, "flight")}: ${filters.join(", ")}.` : `${counted(flights.length, "flight")}.`,
      found.length > MOST_FLIGHT_ROWS ? `These are the first ${figure(MOST_FLIGHT_ROWS)}; pick a drone or a time for the others.` : "",
    ].join(" ");
    byId("flights-next").textContent = drone.value && hour.value ? whatNext(drone.value, own, from, clock, fleet.whole) : "";
  }

  for (const each of [drone, day, hour, search]) each.addEventListener("input", show);
  show();
}

function flightsOf(fleet) {
  return accumulated(fleet.launch_s).map((launch, index) => {
    const flight = { launch, landing: launch + fleet.length_s[index], sortie: fleet.sortie[index] };
    for (const column of ["drone", "battery", "depot", "landing_depot", "regions"]) flight[column] = fleet[column].names[fleet[column].codes[index]];
    flight.stops = fleet.stops[index].map(([at, start, end]) => ({ ...fleet.places[at], start: launch + start, end: launch + end }));
    const names = [flight.sortie, flight.drone, flight.battery, flight.depot, flight.landing_depot, flight.regions, ...flight.stops.map((each) => each.name)];
    return { ...flight, words: names.join(" ").toLowerCase() };
  });
}

// `flights` are the drone's that land after `time`, in order. `whole` is whether the page has all of them.
function whatNext(drone, flights, time, clock, whole) {
  const at = (moment) => clock.brief(moment, true);
  const now = flights.find((each) => each.launch <= time);
  const next = flights.find((each) => each.launch > time);
  const stop = now?.stops.find((each) => each.end > time);
  const doing = stop ? `${stop.start <= time ? "holds" : "is on its way to"} ${stop.name}, which it leaves at ${at(stop.end)},` : "is on its way back,";
  const target = next?.stops.length ? `, for ${next.stops[0].name}` : "";
  return [
    now ? `At ${clock.brief(time)}, ${drone} ${doing} and lands at ${now.landing_depot} at ${at(now.landing)}.` : "",
    !now && (next || whole) ? `At ${clock.brief(time)}, ${drone} is on the ground.` : "",
    next ? `It next launches from ${next.depot} at ${at(next.launch)} with battery ${next.battery}${target}.` : "",
    next ? "" : whole ? "It has no later flight in this plan." : "Later flights are only in sorties.csv.",
  ].join(" ").trim();
}
