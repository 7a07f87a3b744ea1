// What all charts share. Colours are Okabe and Ito's, and no series differs from another by colour alone.

const COLOURS = {
  ink: "#14212e", muted: "#566573", grid: "#e6eaee", grey: "#98a4af", blue: "#0072b2", sky: "#56b4e9",
  band: "rgba(86,180,233,0.3)", green: "#009e73", orange: "#e69f00", vermilion: "#d55e00", purple: "#cc79a7",
};
const PRINTED_PX = { whole: 680, half: 330 };
const CHART_CONFIG = {
  displaylogo: false,
  showTips: false,
  // A tap counts as two clicks, which by default swap between two scales.
  doubleClick: "reset",
  modeBarButtons: [["toImage", "resetScale2d"]],
  toImageButtonOptions: { format: "svg", filename: "uavplan" },
};

const TOUCH = matchMedia("(pointer: coarse)").matches;

const charts = new Map();
let printing = false;

// `describe(width)` gives {traces, layout, time}, and is asked again whenever the width changes.
// `time` is {clock, from, to} for a chart whose x axis is time.
function chart(id, describe) {
  const element = byId(id);
  if (!element) return;
  charts.set(element, describe);
  drawChart(element);
}

// A chart in a shut section has no width yet, and is drawn when that opens.
function drawChart(element) {
  if (element.closest("details:not([open])")) return;
  const width = printing ? PRINTED_PX[element.closest(".pair") ? "half" : "whole"] : element.clientWidth;
  const { traces, layout, time } = charts.get(element)(width);
  const ticks = (from, to) => {
    const found = time.clock.ticks(from, to, Math.max(2, (width - 70) / 70));
    return { tickvals: found.map((each) => each.time), ticktext: found.map((each) => each.lines.join("<br>")) };
  };
  // The reader's zoom outlasts a new region or width.
  const shown = time && [...(element.layout?.xaxis.range ?? [time.from, time.to])];
  const xaxis = time ? axis(`Time (${time.clock.zone})`, { range: shown, tickangle: 0, ...ticks(...shown) }) : layout.xaxis;
  Plotly.react(element, traces, {
    width,
    height: 320,
    margin: { l: 10, r: 30, t: 10, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, size: printing ? 10 : 12, color: COLOURS.muted },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", font: { color: COLOURS.ink } },
    hovermode: "closest",
    hoverlabel: { bgcolor: COLOURS.ink, bordercolor: COLOURS.ink, font: { color: "#fff" }, align: "left" },
    // On a touch screen, dragging must scroll the page.
    dragmode: TOUCH ? false : "zoom",
    ...layout,
    xaxis,
  }, CHART_CONFIG);
  element.removeAllListeners("plotly_relayout");
  if (!time) return;
  element.on("plotly_relayout", (change) => {
    if ("xaxis.tickvals" in change) return;
    const { tickvals, ticktext } = ticks(...element.layout.xaxis.range);
    Plotly.relayout(element, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  });
}

function redrawCharts(within = document) {
  for (const element of charts.keys()) if (within.contains(element)) drawChart(element);
}

function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 8 }, automargin: true, gridcolor: COLOURS.grid, zeroline: false,
    showline: true, linecolor: COLOURS.grey, exponentformat: "power", separatethousands: true, fixedrange: TOUCH, ...more,
  };
}

// A y axis with a row for each name, the first on top.
function rowsAxis(title, names, width, more = {}) {
  return axis(title, {
    tickvals: range(names.length), ticktext: names.map((name) => literal(shortened(name, width < 500 ? 16 : 32))),
    range: [names.length - 0.4, -0.6], showgrid: false, ticklabelstandoff: 6, tickfont: { color: COLOURS.ink }, ...more,
  });
}

const hovering = (hovertext) => ({ hovertext, hoverinfo: "text" });
