// Moving a station on the map, which gives the [[pins]] lines that fix it there.

const PIN_STEP_M = 10;
// Steps to the right and down.
const PIN_KEYS = { ArrowLeft: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1], ArrowRight: [1, 0] };

// JSON's escapes are TOML's, but TOML also bars a bare DEL.
const tomlText = (text) => JSON.stringify(text).replaceAll("\x7f", "\\u007f");

// With its offset, so that it is one moment even when the clocks change.
function tomlTime(clock, slot) {
  const time = slot * clock.slot_s;
  const offset = clock.offset(time);
  const zone = `${offset < 0 ? "-" : "+"}${new Date(1000 * Math.abs(offset)).toISOString().slice(11, 16)}`;
  return `"${clock.wall(time).toISOString().slice(0, 19).replace("T", " ")}${zone}"`;
}

// A pin lasts for the unbroken time around `slot` in which one type holds the station on one channel.
function pinOf(station, holds, slot) {
  const now = holds.find(([first, end]) => first <= slot && slot < end);
  const alike = holds.filter((each) => each[2] === now[2] && each[3] === now[3]).sort((a, b) => a[0] - b[0]);
  let [first, end, type, channel, watts, altitude_m] = now;
  for (const each of alike) if (each[0] <= end && each[1] > end) [end, watts] = [each[1], Math.max(watts, each[4])];
  for (const each of alike.reverse()) if (each[1] >= first && each[0] < first) [first, watts] = [each[0], Math.max(watts, each[4])];
  return { station, at: [station[0], station[1]], first, end, type, channel, watts, altitude_m };
}

function pinLines(pin, place, clock) {
  const [east, north] = place.coordinates(pin.at);
  return [
    "[[pins]]",
    ...(place.geographic ? [`lon = ${wrappedLongitude(east).toFixed(6)}`, `lat = ${north.toFixed(6)}`] : [`x_m = ${east.toFixed(1)}`, `y_m = ${north.toFixed(1)}`]),
    `altitude_m = ${pin.altitude_m}`,
    `start = ${tomlTime(clock, pin.first)}`,
    `end = ${tomlTime(clock, pin.end)}`,
    ...(pin.type ? [`type = ${tomlText(pin.type)}`] : []),
    ...(pin.channel ? [`channel = ${tomlText(pin.channel)}`] : []),
    ...(pin.channel && pin.watts ? [`transmit_w = ${pin.watts}`] : []),
  ].join("\n");
}

class Pins {
  constructor(view, clock) {
    Object.assign(this, { view, clock, pins: [], slot: 0, drag: null, layer: svg(view.root, "g"), choice: byId("pin-station") });
    this.followPointer();
    for (const button of document.querySelectorAll("#pins [data-key]")) {
      button.addEventListener("click", ({ shiftKey }) => this.step(button.dataset.key, shiftKey));
      button.addEventListener("keydown", (event) => {
        if (!(event.key in PIN_KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
        event.preventDefault();
        this.step(event.key, event.shiftKey);
      });
    }
    byId("pin-clear").addEventListener("click", () => {
      this.pins = [];
      this.write();
    });
    byId("pin-copy").addEventListener("click", () => {
      byId("pin-lines").select();
      navigator.clipboard?.writeText(byId("pin-lines").value).catch(() => {}); // The lines stay selected, to copy by hand.
    });
  }

  followPointer() {
    const { view } = this;
    view.root.addEventListener("pointerdown", (event) => {
      const [at, pins] = [view.pixelOf(event), this.shown()];
      const reach = event.pointerType === "touch" ? 20 : view.radius + 4;
      const index = event.button ? -1 : view.nearest([...pins.map((each) => each.at), ...view.stations], at, reach);
      const station = pins[index]?.station ?? view.stations[index - pins.length];
      this.drag = station ? { station, from: at, moved: false } : null;
    });
    // It is heard first, so that the map does not pan as well. A tap that wobbles pins nothing.
    view.root.addEventListener("pointermove", (event) => {
      const [{ drag }, at] = [this, view.pixelOf(event)];
      if (!drag || !event.buttons) return;
      event.stopImmediatePropagation();
      drag.moved ||= Math.hypot(at[0] - drag.from[0], at[1] - drag.from[1]) > 4;
      if (!drag.moved) return;
      view.root.setPointerCapture(event.pointerId);
      this.move(drag.station, () => view.point(at));
    }, { capture: true });
    view.root.addEventListener("touchmove", (event) => this.drag && event.cancelable && event.preventDefault(), { passive: false });
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => (this.drag = null));
  }

  shown() {
    return this.pins.filter(({ first, end }) => first <= this.slot && this.slot < end);
  }

  step(key, far) {
    const steps = ((far ? 10 : 1) * PIN_STEP_M) / this.view.map.step_m;
    this.move(this.view.stations[this.choice.selectedIndex], (at) => at.map((value, side) => value + steps * PIN_KEYS[key][side]));
  }

  // `to` gives the new place from the old.
  move(station, to) {
    if (!this.view.stations.includes(station)) return;
    let pin = this.shown().find((each) => each.station === station);
    if (!pin) this.pins.push((pin = pinOf(station, station.holds, this.slot)));
    pin.at = to(pin.at).map((value, side) => Math.min(Math.max(value, 0), this.view.map.size[side]));
    this.choice.selectedIndex = this.view.stations.indexOf(station);
    const moved_m = Math.hypot(pin.at[0] - station[0], pin.at[1] - station[1]) * this.view.map.step_m;
    byId("pin-state").textContent = `${station.name} is moved ${figure(Math.round(moved_m))} m.`;
    this.write();
  }

  write() {
    const text = this.pins.map((each) => `${pinLines(each, this.view.place, this.clock)}\n`).join("\n");
    Object.assign(byId("pin-lines"), { value: text, rows: Math.min(20, text.split("\n").length) });
    byId("pin-result").hidden = !text;
    if (!text) byId("pin-state").textContent = "";
    this.draw();
  }

  show(slot) {
    const [chosen, names] = [this.choice.value, this.view.stations.map((each) => each.name)];
    this.slot = slot;
    this.choice.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
    for (const each of document.querySelectorAll("#pins [data-key], #pin-station")) each.disabled = !names.length;
    this.draw();
  }

  draw() {
    this.layer.replaceChildren();
    for (const { station, at } of this.shown()) {
      const [x, y] = this.view.pixel(at);
      svg(this.layer, "path", { class: "pin-move", d: `M${this.view.pixel(station)}L${x} ${y}` });
      svg(this.layer, "circle", { class: "pin", cx: x, cy: y, r: 7 });
    }
  }
}
