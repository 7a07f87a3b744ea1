// A timeline with a row for each drone, and one with a row for each battery.

const TIMELINES = { drone: ["Drone", "Turning round"], battery: ["Battery", "Charging"] };
const ROWS_A_PAGE = 70;

function drawFleet({ fleet }, clock) {
  if (!fleet) return;
  const launches = accumulated(fleet.launch_s);
  const landings = launches.map((launch, sortie) => launch + fleet.length_s[sortie]);
  const time = { clock, from: Math.min(0, launches[0]), to: Math.max(clock.end_s, largest(landings)) };
  const name = (column, sortie) => literal(fleet[column].names[fleet[column].codes[sortie]]);
  const describe = (sortie) => [
    `Drone ${name("drone", sortie)}, battery ${name("battery", sortie)}`,
    `Leaves ${name("depot", sortie)}: ${clock.moment(launches[sortie])}`,
    `Lands at ${name("landing_depot", sortie)}: ${clock.moment(landings[sortie])}`,
    `Serves ${name("regions", sortie) || "no region"}`,
    `Uses ${fleet.used_percent[sortie]}% of the battery`,
  ].join("<br>");

  for (const [kind, [title, resting]] of Object.entries(TIMELINES)) {
    const { names, codes } = fleet[kind];
    const pages = byId(`${kind}-page`);
    for (let first = 0; first < names.length; first += ROWS_A_PAGE) {
      const last = Math.min(first + ROWS_A_PAGE, names.length) - 1;
      pages.add(new Option(`${names[first]} to ${names[last]}, of ${figure(names.length)}`, first));
    }
    pages.hidden = pages.length < 2;
    pages.addEventListener("change", () => drawChart(byId(`${kind}-chart`)));

    chart(`${kind}-chart`, (width) => {
      const first = Number(pages.value);
      const rows = names.slice(first, first + ROWS_A_PAGE);
      const sorties = range(codes.length).filter((each) => codes[each] >= first && codes[each] < first + rows.length);
      const row_px = Math.max(9, Math.min(22, 340 / rows.length));
      const y = sorties.map((each) => codes[each] - first);
      // One path for all of a kind of bar, since a path each is slow with thousands.
      const bars = (label, starts, ends, color, half) => ({
        name: label, mode: "none", fill: "toself", fillcolor: color, hoverinfo: "skip", line: { simplify: false },
        x: sorties.flatMap((each) => [starts[each], starts[each], ends[each], ends[each], starts[each], null]),
        y: y.flatMap((row) => [row - half, row + half, row + half, row - half, row - half, null]),
      });
      const traces = [
        bars("In the air", launches, landings, COLOURS.blue, 0.36),
        fleet.rest_s[kind].some(Boolean) && bars(resting, landings, landings.map((each, at) => each + fleet.rest_s[kind][fleet.type[at] ?? 0]), COLOURS.orange, 0.13),
        {
          x: sorties.map((each) => (launches[each] + landings[each]) / 2), y, mode: "none", showlegend: false,
          ...hovering(sorties.map(describe)),
        },
      ].filter(Boolean);
      const yaxis = rowsAxis(title, rows, width, { tickfont: { size: Math.min(11, row_px - 1), color: COLOURS.ink } });
      return { traces, time, layout: { height: 105 + row_px * rows.length, yaxis } };
    });
  }
}
