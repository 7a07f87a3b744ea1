// The map's footprints: what each holds in a slot, and how it is drawn. flows/report/footprints.py makes the values.

const SHADES = [[244, 249, 252], [190, 222, 240], [116, 184, 224], [52, 138, 196]];

function shade(shades, share) {
  const place = Math.min(share, 1) * (shades.length - 1);
  const low = Math.min(Math.floor(place), shades.length - 2);
  return `rgb(${shades[low].map((value, part) => Math.round(value + (place - low) * (shades[low + 1][part] - value)))})`;
}

class Footprints {
  constructor({ places, figures, totals, least_shaded }) {
    Object.assign(this, { places, totals, least_shaded });
    // Where a load of zero is white, any other must stand out from it, so the palest shade is left out.
    this.shades = SHADES.slice(least_shaded ? 1 : 0);
    this.figures = Object.fromEntries(Object.entries(figures).map(([name, { stride, units, steps }]) => {
      const count = steps.length / places.length;
      return [name, { stride, count, values: accumulated(steps).map((value, at) => value * units[Math.floor(at / count)]) }];
    }));
    const { values, count } = this.figures.load;
    this.most = largest(values.map((load, at) => load / places[Math.floor(at / count)].shaded_per));
  }

  // `held` has each region's stations.
  statesAt(slot, held) {
    return this.places.map(({ name, shaded_per, region }, index) => {
      const state = { name, stations: held[region] ?? NO_STATIONS };
      for (const key in this.figures) {
        const { values, count, stride } = this.figures[key];
        state[key] = values[index * count + Math.floor(slot / stride)];
      }
      state.colour = state.load < this.least_shaded ? "#fff" : shade(this.shades, state.load / shaded_per / (this.most || 1));
      return state;
    });
  }

  totalsAt(slot) {
    return Object.fromEntries(Object.entries(this.totals).map(([name, values]) => [name, values[slot]]));
  }
}

class FootprintView {
  // The layers are in order from the bottom.
  constructor(places, { defs, fills, parts, borders }) {
    Object.assign(this, { places, states: [] });
    this.outlines = places.map((each) => outline(each.rings));
    this.fills = this.outlines.map((d, index) => svg(fills, "path", { d, class: "footprint", "data-footprint": index }));
    this.parts = places.map(({ region }, index) => {
      if (region === null) return null;
      svg(svg(defs, "clipPath", { id: `clip-${index}` }), "path", { d: this.outlines[index], "clip-rule": "evenodd" });
      return svg(parts, "path", { class: "cells", "clip-path": `url(#clip-${index})` });
    });
    this.short = svg(borders, "path", { id: "map-unserved", class: "short" });
  }

  show(states) {
    states.forEach(({ colour, stations }, index) => {
      const before = this.states[index];
      if (colour !== before?.colour) this.fills[index].setAttribute("fill", colour);
      if (stations === before?.stations) return;
      const cells = stations.length > 1 ? voronoiCells(stations, boxOf(this.places[index].rings)) : [];
      this.parts[index]?.setAttribute("d", outline(cells.map((cell) => cell.flat().map(Math.round))));
    });
    this.short.setAttribute("d", this.outlines.filter((_, index) => states[index].unserved).join(""));
    this.states = states;
  }
}
