// What the map says of its footprints, under the keys of flows/report/demand_wording.py.
// `tip` gives the lines for one footprint, `sentences` those for a slot, and `rows` the list beside the map.

const LISTED_ROWS = 6;

const FOOTPRINT_WORDS = {
  regions: {
    tip: ({ name, load, stations, unserved }) => [
      name,
      `${counted(load, "user")} for drones`,
      ...(stations.length ? [`${counted(stations.length, "station")}, ${stations[0].altitude_m} m up`] : []),
      ...(unserved ? [`Up to ${counted(unserved, "user")} unserved`] : []),
    ],
    sentences({ states, stations, update }) {
      const short = states.filter((each) => each.unserved).length;
      return [stations, update, short ? `Users go unserved in ${counted(short, "region")}.` : ""];
    },
    rows: (states) => (states.length > LISTED_ROWS ? [...states].sort((a, b) => b.load - a.load) : states)
      .map((each) => [each.name, figure(each.load), each.stations.length]),
  },
  sites: {
    tip: ({ name, users, capacity, down, load, needed, unserved }) => [
      `Sector ${name}${down ? ", down" : ""}`,
      `Users: ${figure(users)}`,
      `Capacity: ${figure(capacity)}`,
      `Overflow: ${figure(load)}`,
      ...(needed < load ? [`Taken over by masts nearby: ${figure(load - needed)}`] : []),
      `Unserved: ${figure(unserved)}`,
      ...(unserved > needed ? [`Without drones: ${figure(needed)}`] : []),
    ],
    sentences({ states, totals, stations, update }) {
      const congested = states.filter((each) => each.load && !each.down).length;
      const [down, short] = [states.filter((each) => each.down).length, states.filter((each) => each.unserved).length];
      return [
        `${congested ? counted(congested, "sector") : "No sector"} congested${down ? `, ${figure(down)} down` : ""}.`,
        stations,
        totals.unserved ? `${counted(totals.unserved, "user")} unserved${short ? `, in ${counted(short, "sector")}` : ""}.` : "",
        update,
      ];
    },
    rows: (states) => states.filter((each) => each.load || each.unserved)
      .sort((a, b) => b.unserved - a.unserved || b.load - a.load)
      .map((each) => [each.down ? `${each.name} (down)` : each.name, figure(each.load), figure(each.unserved)]),
  },
};
