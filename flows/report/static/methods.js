// Users and stations over time, and each method's distance from the lower bound.

const METHOD_LINES = new Map([
  ["lazy", { color: COLOURS.vermilion, dash: "dash" }],
  ["diligent", { color: COLOURS.green, dash: "dot" }],
  ["smgd", { color: COLOURS.orange, dash: "solid" }],
  ["exact", { color: COLOURS.purple, dash: "dashdot" }],
  ["best", { color: COLOURS.ink, dash: "longdash" }],
]);

function drawMethods({ methods: { methods, published, bound, demand, airborne, load_name } }, clock) {
  const time = { clock, from: 0, to: clock.end_s };
  const moments = range(clock.slots).map((slot) => clock.moment(slot * clock.slot_s));
  const label = (name) => (name === published ? `${name} (this plan)` : name);
  const steps = (name, values, line, more = {}) => ({
    name: literal(name),
    x: range(clock.slots + 1).map((slot) => slot * clock.slot_s),
    y: [...values, values.at(-1)],
    mode: "lines",
    line: { shape: "hv", width: 1.6, ...line },
    ...hovering([...values.map((value, slot) => `${moments[slot]}<br>${literal(name)}: ${figure(value)}`), ""]),
    ...more,
  });
  const fromZero = (title, most) => axis(title, { range: [0, 1.06 * most || 1], ...(most < 6 && { dtick: 1 }) });

  chart("demand-chart", () => {
    const name = load_name;
    const traces = [steps(name, demand.users, { color: COLOURS.blue, width: 2 }, { fill: "tozeroy", fillcolor: COLOURS.band })];
    if (demand.users_high.some((high, slot) => high > demand.users[slot])) {
      traces.push(steps(`${name}, high`, demand.users_high, { color: COLOURS.ink, width: 1 }));
    }
    if (demand.ground_users.some(Boolean)) {
      traces.push(steps("On the ground network", demand.ground_users, { color: COLOURS.orange, dash: "dot" }));
    }
    return { traces, time, layout: { yaxis: fromZero("Active users", largest(traces.flatMap((each) => each.y))) } };
  });

  chart("stations-chart", () => {
    const own = methods.find((each) => each.name === published);
    const traces = [
      steps(label(published), own.stations, { color: COLOURS.blue, width: 4 }),
      ...methods.filter((each) => each !== own).map((each) => steps(each.name, each.stations, METHOD_LINES.get(each.name))),
    ];
    if (airborne) traces.push(steps("In the air, with reliefs", airborne, { color: COLOURS.grey, width: 1 }));
    return { traces, time, layout: { yaxis: fromZero("Drones", largest(traces.flatMap((each) => each.y))) } };
  });

  chart("methods-chart", (width) => {
    const rates = methods.map((each) => each.per_hour);
    const [least, most] = [smallest([bound, ...rates]), largest([bound, ...rates])];
    const span = most - least || 0.01 * bound || 1;
    const notes = methods.map((each) =>
      `  ${figure(each.per_hour, 4)}${each.unserved_share ? `, ${percent(each.unserved_share)} unserved` : ""}`);
    const room = Math.min(0.6, (8 * largest(notes.map((each) => each.length))) / (width - 150));
    const traces = [
      {
        x: rates.flatMap((rate) => [bound, rate, null]), y: rates.flatMap((_, row) => [row, row, null]),
        mode: "lines", line: { color: COLOURS.grey, width: 2 }, hoverinfo: "skip",
      },
      {
        x: rates, y: range(rates.length), text: notes, mode: "markers+text", cliponaxis: false,
        textposition: rates.map((rate) => (rate < bound ? "top right" : "middle right")),
        textfont: { color: COLOURS.ink },
        marker: { size: 13, color: methods.map((each) => (each.name === published ? COLOURS.blue : COLOURS.grey)) },
        ...hovering(methods.map((each) => `${literal(each.name)}: ${figure(each.per_hour, 6)} batteries per hour`)),
      },
    ];
    const layout = {
      height: 90 + 32 * rates.length,
      margin: { l: 10, r: 30, t: 24, b: 10 },
      showlegend: false,
      xaxis: axis("UAV-RF (batteries emptied per hour)", { range: [least - 0.06 * span, least + span / (1 - room)] }),
      yaxis: rowsAxis("Method", methods.map((each) => label(each.name)), width, { showline: false }),
      shapes: [{ type: "line", x0: bound, x1: bound, yref: "paper", y0: 0, y1: 1, layer: "below", line: { color: COLOURS.ink, dash: "dash", width: 1.5 } }],
      annotations: [{ x: bound, yref: "paper", y: 1, xanchor: "left", xshift: -8, yanchor: "bottom", text: "lower bound", showarrow: false, font: { color: COLOURS.ink } }],
    };
    return { traces, layout };
  });
}
