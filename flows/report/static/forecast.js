// The picked region's forecast beside its real traffic, and its learning curve.

function drawForecast({ forecast }, clock) {
  const picker = byId("region");
  if (!picker) return;
  const parts = [forecast.past, forecast.ahead].filter(Boolean).map((part) => ({ ...part, x: accumulated(part.time_s) }));
  const time = { clock, from: Math.min(0, parts[0].x[0]), to: Math.max(clock.end_s, parts[0].x.at(-1)) };

  function partTraces(part, index) {
    const [actual, mean, high] = [part.actual, part.mean, part.high].map((line) => line && unrounded(line[picker.value]));
    const users = (label, value) => (value == null ? "" : `<br>${label}: ${counted(value, "user")}`);
    const tips = part.x.map((x, slot) =>
      clock.moment(x) + users("Real", actual?.[slot]) + users("Forecast", mean[slot]) + users("High", high[slot]));
    const trace = (name, y, line, more) => ({
      name, x: part.x, y, line, mode: part.x.length > 1 ? "lines" : "markers", marker: { color: line.color },
      legendgroup: name, showlegend: !index, ...hovering(tips), ...more,
    });
    return [
      trace("Forecast", mean, { color: COLOURS.blue, width: 2 }),
      // The band has its own lower edge, which stays when the forecast is hidden.
      trace("Up to the high forecast", mean, { color: COLOURS.sky, width: 0 }, { showlegend: false, hoverinfo: "skip" }),
      trace("Up to the high forecast", high, { color: COLOURS.sky, width: 0.5 }, { fill: "tonexty", fillcolor: COLOURS.band }),
      ...(actual ? [trace("Real traffic", actual, { color: COLOURS.ink, width: 0.9 })] : []),
    ];
  }

  function show() {
    const region = forecast.regions[picker.value];
    for (const each of document.querySelectorAll(".picked-region")) each.textContent = region.name;
    byId("region-facts").textContent = [
      region.model ? `Model: ${region.model}.` : "",
      region.rmse_users === null ? "" : `Typical error: ${counted(region.rmse_users, "user")}.`,
      region.coverage === null ? "" : `At or under the high forecast in ${percent(region.coverage, 3)} of slots.`,
    ].join(" ");
    chart("forecast-chart", () => ({
      traces: parts.flatMap(partTraces),
      time,
      layout: {
        height: 360,
        yaxis: axis("Active users", { rangemode: "tozero" }),
        shapes: [{ type: "rect", x0: 0, x1: clock.end_s, yref: "paper", y0: 0, y1: 1, layer: "below", fillcolor: "rgba(230,159,0,0.12)", line: { width: 0 } }],
        annotations: [{ x: clock.end_s, xanchor: "right", yref: "paper", y: 0, yanchor: "bottom", text: "this plan", showarrow: false, font: { color: COLOURS.ink } }],
      },
    }));
    chart("learning-chart", () => learningCurve(region.learning_curve ?? [], region.area_m2));
  }

  picker.addEventListener("change", show);
  show();
}

function learningCurve(curve, area_m2) {
  const users = curve.map((each) => Math.sqrt(each.xi) * area_m2);
  const trace = {
    x: curve.map((each) => each.days), y: users, mode: "lines+markers",
    line: { color: COLOURS.blue }, marker: { size: 8 }, cliponaxis: false,
    ...hovering(curve.map((each, index) => `${counted(each.days, "day")}: ${counted(users[index], "user")}`)),
  };
  const none = { xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false, text: "Too little history in this region" };
  const layout = {
    height: 240,
    showlegend: false,
    xaxis: axis("History trained on (days)", { rangemode: "tozero" }),
    yaxis: axis("Typical error (users)", { range: [0, 1.1 * largest([0, ...trace.y]) || 1] }),
    annotations: curve.length ? [] : [none],
  };
  return { traces: [trace], layout };
}
