// Times are seconds since the plan's start. So an axis runs evenly through a clock change, and only its
// labels skip or repeat an hour.

const DAY_S = 86400;
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 40320].map((min) => 60 * min);
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

class Clock {
  constructor({ zone, epoch_s, slot_s, slots, offsets }) {
    Object.assign(this, { zone, epoch_s, slot_s, slots, offsets, end_s: slots * slot_s });
  }

  offset(time) {
    return (this.offsets.findLast(([from]) => from <= time) ?? this.offsets[0])[1];
  }

  // A date whose UTC fields are those of the scenario's clock.
  wall(time) {
    return new Date(1000 * (this.epoch_s + time + this.offset(time)));
  }

  day(time) {
    const wall = this.wall(time);
    return `${WEEKDAYS[wall.getUTCDay()]} ${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`;
  }

  hour(time) {
    return this.wall(time).toISOString().slice(11, 16);
  }

  // With its offset where the clock shows that time twice.
  moment(time) {
    const offset = this.offset(time);
    const twice = this.offsets.some(([, other]) => other !== offset && this.offset(time + offset - other) === other);
    const zone = ` (UTC${offset < 0 ? "−" : "+"}${new Date(1000 * Math.abs(offset)).toISOString().slice(11, 16)})`;
    return `${this.day(time)}, ${this.hour(time)}${twice ? zone : ""}`;
  }

  date(time) {
    return this.wall(time).toISOString().slice(0, 10);
  }

  // With its day only where that is not the plan's first.
  brief(time, seconds = false) {
    const words = this.moment(time).replace(/\d\d:\d\d/, this.wall(time).toISOString().slice(11, seconds ? 19 : 16));
    return this.date(time) === this.date(0) ? words.replace(/^.*?, /, "") : words;
  }

  // The first time at which the clock shows a date and an hour.
  time(date, hour) {
    const times = this.offsets.map(([, offset]) => Date.parse(`${date}T${hour}Z`) / 1000 - this.epoch_s - offset);
    const shown = times.filter((time, index) => this.offset(time) === this.offsets[index][1]);
    return shown.length ? smallest(shown) : largest(times);
  }

  // About `most` round times of the local clock, each with one or two lines of text.
  ticks(from, to, most) {
    const step = TICK_STEPS_S.find((each) => (to - from) / each <= most) ?? 365 * DAY_S;
    const times = [];
    for (const offset of new Set(this.offsets.map(([, each]) => each))) {
      const shift = this.epoch_s + offset;
      for (let time = Math.ceil((from + shift) / step) * step - shift; time <= to; time += step) {
        if (this.offset(time) === offset) times.push(time);
      }
    }
    return times.sort((a, b) => a - b).map((time, index) => {
      if (step >= DAY_S) return { time, lines: [this.day(time)] };
      const newDay = !index || this.day(time) !== this.day(times[index - 1]);
      return { time, lines: newDay ? [this.hour(time), this.day(time)] : [this.hour(time)] };
    });
  }
}
