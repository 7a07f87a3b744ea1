// The map by sites: what each sector holds in a slot, and its footprint.

// Any overflow at all must stand out from none, so its shades start a third of the way up.
const LEAST_SHADE = 1 / 3;

class SectorPlan {
  constructor({ sectors, masts, tables, totals }, stride) {
    Object.assign(this, { sectors, masts, totals, stride });
    this.tables = Object.fromEntries(Object.entries(tables).map(([name, steps]) => [name, accumulated(steps)]));
    this.steps = this.tables.users.length / sectors.length;
    this.most = largest(this.tables.overflow);
  }

  // The slot with the most users unserved, or else with the most who need a drone.
  worstSlot() {
    const users = this.totals.unserved.some(Boolean) ? this.totals.unserved : this.totals.needed;
    return users.indexOf(largest(users));
  }

  statesAt(slot) {
    return this.sectors.map(({ name }, index) => {
      const state = { name };
      for (const key in this.tables) state[key] = this.tables[key][index * this.steps + Math.floor(slot / this.stride)];
      state.colour = state.overflow ? shade(LEAST_SHADE + ((1 - LEAST_SHADE) * state.overflow) / this.most) : "#fff";
      return state;
    });
  }

  describe(slot, states, stations) {
    const congested = states.filter((each) => each.overflow && !each.down).length;
    const [down, short] = [states.filter((each) => each.down).length, states.filter((each) => each.unserved).length];
    const [needed, unserved] = [this.totals.needed[slot], this.totals.unserved[slot]];
    return [
      `${congested ? counted(congested, "sector") : "No sector"} congested${down ? `, ${figure(down)} down` : ""}.`,
      `${counted(stations, "station")} for ${counted(needed, "user")}.`,
      unserved ? `${counted(unserved, "user")} unserved, in ${counted(short, "sector")}.` : "",
    ].join(" ");
  }

  // Those with users unserved come first.
  rows(states) {
    return states.filter((each) => each.overflow)
      .sort((a, b) => b.unserved - a.unserved || b.overflow - a.overflow)
      .map((each) => [each.down ? `${each.name} (down)` : each.name, figure(each.overflow), figure(each.unserved)]);
  }
}

function sectorTip({ name, users, capacity, down, overflow, needed, unserved }) {
  return [
    `Sector ${name}${down ? ", down" : ""}`,
    `Users: ${figure(users)}`,
    `Capacity: ${figure(capacity)}`,
    `Overflow: ${figure(overflow)}`,
    ...(needed < overflow ? [`Taken over by masts nearby: ${figure(overflow - needed)}`] : []),
    `Unserved: ${figure(unserved)}`,
  ];
}

// It lists the mast's sectors, since one that has no ground cannot be pointed at.
function mastTip(mast, states) {
  const line = ({ name, down, users, capacity, unserved }) =>
    `${name}: ${counted(users, "user")}, ${down ? "down" : `capacity ${figure(capacity)}`}${unserved ? `, ${figure(unserved)} unserved` : ""}`;
  return [`Mast ${mast.name}`, ...mast.sectors.map((index) => line(states[index]))];
}

class FootprintView {
  constructor(sectors, ground, above) {
    this.states = [];
    this.outlines = sectors.map((sector) => outline(sector.rings));
    this.fills = this.outlines.map((d, index) => svg(ground, "path", { d, class: "footprint", "data-sector": index }));
    this.short = svg(above, "path", { id: "map-unserved", class: "short" });
  }

  show(states) {
    states.forEach(({ colour }, index) => {
      if (colour !== this.states[index]?.colour) this.fills[index].setAttribute("fill", colour);
    });
    this.short.setAttribute("d", this.outlines.filter((_, index) => states[index].unserved).join(""));
    this.states = states;
  }
}
