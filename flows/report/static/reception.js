// RSRP and SINR: a layer over the map, and their distributions. flows/report/sections/reception.py makes the values.

// Viridis, from weak to strong, with the least value of each colour but the first.
const RECEPTION_COLOURS = ["#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725"];
const RECEPTION = {
  rsrp_dbm: { title: "RSRP (dBm)", steps: [-120, -110, -100, -90, -80] },
  sinr_db: { title: "SINR (dB)", steps: [-10, -3, 3, 10, 20] },
};

// The layer is of one slot. Returns what takes it away when the map shows another.
function receptionLayer(reception, view, show) {
  if (!reception) return () => {};
  const [layer, walls, drones] = ["map-layer", "map-walls", "map-drones"].map(byId);
  const [columns] = reception.size;
  const group = svg(view.raster, "g", { id: "map-reception", transform: `scale(${reception.square})` });

  function draw() {
    const kind = RECEPTION[layer.value];
    group.replaceChildren();
    walls.hidden = drones.hidden = byId("map-layer-key").hidden = !kind;
    byId("map-ramp").parentNode.hidden = Boolean(kind);
    if (!kind) return;
    const squares = RECEPTION_COLOURS.map(() => []);
    reception.layers[walls.value + layer.value + drones.value].forEach((value, at) => {
      if (value !== null) squares[kind.steps.filter((step) => value >= step).length].push(`M${at % columns} ${Math.floor(at / columns)}h1v1h-1z`);
    });
    squares.forEach((each, index) => svg(group, "path", { d: each.join(""), fill: RECEPTION_COLOURS[index] }));
    byId("map-layer-key").replaceChildren(...RECEPTION_COLOURS.map((colour, index) => {
      const swatch = document.createElement("span");
      swatch.style.borderColor = colour;
      if (index) swatch.appendChild(document.createElement("small")).textContent = String(kind.steps[index - 1]).replace("-", "−");
      return swatch;
    }));
  }

  for (const each of [layer, walls, drones]) {
    each.addEventListener("change", () => {
      if (layer.value) show(reception.slot);
      draw();
    });
  }
  return (slot) => {
    if (slot === reception.slot || !layer.value) return;
    layer.value = "";
    draw();
  };
}

function drawReception({ reception }) {
  if (!reception) return;
  const places = [["", "Outdoors", COLOURS.blue], ["indoor_", "Indoors", COLOURS.vermilion]];
  const cases = [["", "with", "solid"], ["_without", "without", "dash"]];
  for (const [name, { title }] of Object.entries(RECEPTION)) {
    chart(`${name}-chart`, () => ({
      traces: places.flatMap(([walls, place, color]) => cases.map(([drones, word, dash]) => {
        const [x, y] = [reception.spread[walls + name + drones], reception.percentiles];
        const label = `${place}, ${word} drones`;
        return { x, y, name: label, mode: "lines", line: { color, dash, width: walls ? 1.5 : 3 }, ...hovering(x.map((value, at) => `${label}<br>${y[at]}% under ${value}`)) };
      })),
      layout: { xaxis: axis(title), yaxis: axis("Points below it (%)", { range: [0, 100] }) },
    }));
  }
}
