// The list of stations under the map: those of the time shown, or all.

const MOST_STATION_ROWS = 1000;

// Returns what lists them for a slot.
function stationList(plan, place, clock) {
  const all = byId("stations-all");
  if (!all) return () => {};
  const held = plan.spansByStation();
  const words = ([first, end]) => `${clock.brief(first * clock.slot_s)} to ${clock.brief(end * clock.slot_s)}`;
  let [slot, listed] = [0, null];

  // One cell with channels, and else none.
  function radioOf({ holds }) {
    const set = holds?.[0][3] && holds.filter(([first, end]) => all.checked || (first <= slot && slot < end));
    return set ? [[...new Set(set.map(([, , , channel, watts]) => `${channel}, ${figure(watts)} W`))].join("; ")] : [];
  }

  function show() {
    const during = ({ spans }) => spans.filter(([first, end]) => all.checked || (first <= slot && slot < end));
    const stations = held.filter((each) => during(each).length);
    const when = all.checked ? "in the whole plan" : `on ${clock.moment(slot * clock.slot_s)}`;
    const cut = stations.length > MOST_STATION_ROWS ? ` These are the first ${figure(MOST_STATION_ROWS)}; placements.csv has them all.` : "";
    byId("stations-count").textContent = `${counted(stations.length, "station")} ${when}.${cut}`;
    const rows = stations.slice(0, MOST_STATION_ROWS).map((each) => ({ ...each, times: during(each).map(words).join("; "), radio: radioOf(each.station) }));
    const key = rows.map((each) => each.station.name + each.times + each.radio).join();
    if (key === listed) return;
    listed = key;
    fillTable("stations", rows.map(({ station, region, times, radio }) =>
      [station.name, region, times, positionLink(place, station.coordinates), `${station.altitude_m} m`, ...radio]));
  }

  all.addEventListener("change", show);
  return (shown) => {
    slot = shown;
    show();
  };
}
