// Batteries against unserved users for each quantile, and Theorem 3's prediction beside the measured rise.

const MOST_BAR_ROWS = 12;

function drawCost({ cost }) {
  if (!cost) return;
  chart("quantile-chart", (width) => quantileChart(cost, width));
  chart("rise-chart", (width) => (cost.rises.length > MOST_BAR_ROWS ? riseScatter(cost.rises) : riseBars(cost.rises, width)));
}

// Which points have room for a label, the chosen one first. `pixels` has each one's place.
function labelled(pixels, chosen) {
  const kept = [];
  for (const index of [chosen, ...range(pixels.length)].filter((each) => each >= 0)) {
    const [x, y] = pixels[index];
    if (kept.every((other) => Math.abs(pixels[other][0] - x) > 44 || Math.abs(pixels[other][1] - y) > 22)) kept.push(index);
  }
  return kept;
}

function quantileChart({ quantiles, chosen, whom }, width) {
  const [x, y] = [quantiles.map((each) => each.uav_rf_per_hour), quantiles.map((each) => 100 * each.unserved)];
  const [span, top] = [largest(x) - smallest(x) || largest(x) / 10 || 1, 1.15 * largest(y) || 1];
  const pixels = x.map((_, index) => [(x[index] / (1.2 * span)) * (width - 130), (y[index] / top) * 200]);
  const named = labelled(pixels, quantiles.findIndex((each) => each.quantile === chosen));
  const either = (mine, other) => quantiles.map((each) => (each.quantile === chosen ? mine : other));
  const trace = {
    x,
    y,
    text: quantiles.map((each, index) => (!named.includes(index) ? "" : each.quantile === chosen ? `<b>${each.quantile}</b>` : `${each.quantile}`)),
    mode: "lines+markers+text", textposition: "top right", textfont: { color: COLOURS.ink }, cliponaxis: false,
    line: { color: COLOURS.grey, width: 1.5 },
    marker: { size: either(15, 9), color: either(COLOURS.blue, COLOURS.muted), opacity: 1 },
    ...hovering(quantiles.map((each) =>
      `Quantile ${each.quantile}<br>${figure(each.uav_rf_per_hour, 4)} batteries per hour<br>${percent(each.unserved)} of ${whom} unserved`)),
  };
  const layout = {
    height: 280,
    showlegend: false,
    xaxis: axis("Batteries per held-out hour", { range: [Math.max(0, smallest(x) - 0.08 * span), smallest(x) + 1.12 * span] }),
    yaxis: axis(`Unserved<br>(% of ${whom})`, { range: [0, top] }),
  };
  return { traces: [trace], layout };
}

const riseTip = ({ name, predicted, measured }) =>
  `${literal(name)}<br>Predicted: ${figure(predicted)} batteries per hour<br>Measured: ${figure(measured)}`;

function riseBars(rises, width) {
  const bars = (name, key, marker) => ({
    type: "bar", orientation: "h", name, marker, x: rises.map((each) => each[key]), y: range(rises.length),
    ...hovering(rises.map(riseTip)),
  });
  const traces = [
    bars("Predicted by Theorem 3", "predicted", { color: COLOURS.orange }),
    bars("Measured", "measured", { color: COLOURS.blue }),
  ];
  const layout = {
    height: 110 + 36 * rises.length,
    bargap: 0.3,
    xaxis: axis("Rise (batteries per hour)", { rangemode: "tozero" }),
    yaxis: rowsAxis("Region", rises.map((each) => each.name), width),
  };
  return { traces, layout };
}

function riseScatter(rises) {
  const drawn = rises.filter((each) => each.predicted > 0 && each.measured > 0);
  const [x, y] = ["predicted", "measured"].map((key) => drawn.map((each) => each[key]));
  const ends = drawn.length ? [smallest([...x, ...y]), largest([...x, ...y])] : [];
  const traces = [
    { name: "A region", x, y, mode: "markers", marker: { color: COLOURS.blue, size: 7, opacity: 0.7 }, ...hovering(drawn.map(riseTip)) },
    { name: "Measured = predicted", x: ends, y: ends, mode: "lines", line: { color: COLOURS.ink, dash: "dash", width: 1 }, hoverinfo: "skip" },
  ];
  const layout = {
    height: 400,
    xaxis: axis("Predicted rise (batteries per hour)", { type: "log", dtick: "D2", minorloglabels: "complete" }),
    yaxis: axis("Measured rise (batteries per hour)", { type: "log", dtick: "D2", minorloglabels: "complete" }),
  };
  return { traces, layout };
}
