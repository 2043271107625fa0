/** A rota: a row for each person, a column for each day, and the shifts in the cells. */

import { valueIn } from "../plan/plan.js";
import { counted } from "../words/numbers.js";
import { DAY, dayAndMonth, dayOfMonth, weekday } from "../words/times.js";
import { Timeline } from "./timeline.js";

export class Rota extends Timeline {
  centred = true;

  /** @param {Plan} plan */
  constructor(plan) {
    super(plan);
    this.shifts = plan.items.fields.find(({ name }) => name === "shift");
    this.dated = plan.clock?.style === "date";
    this.day = this.dated ? DAY : 1;
    /** @type {[number, number]} */
    this.scales = [34 / this.day, 200 / this.day];
  }

  /** @param {number} lane @returns {[number, number]} */
  heights(lane) {
    const least = 34 + 18 * (this.piles[lane].most - 1);
    return [least, least + 14];
  }

  /** @param {number} from @param {number} to @param {number} scale @returns {Ticks} */
  ticks(from, to, scale) {
    const { axis, day, dated } = this;
    /** @type {Ticks} */
    const { bands, ticks } = { bands: [], ticks: [] };
    for (let time = day * Math.floor(axis.time(from) / day); time < axis.time(to); time += day) {
      const [x, label] = [axis.x(time), axis.clock.say(time)];
      const name = dated
        ? `${weekday(time).slice(0, scale * day > 50 ? 3 : scale * day > 38 ? 2 : 1)} ${dayOfMonth(time)}`
        : label;
      if (axis.x(time + day) - x > day / 2) ticks.push({ x, width: day, label: name });
      const last = bands.at(-1);
      if (dated && last && weekday(time) !== "Mon") last.x1 = x + day;
      else if (dated) bands.push({ x0: x, x1: x + day, label: dayAndMonth(time) });
    }
    return { bands, ticks };
  }

  /** @param {number} lane */
  caption(lane) {
    return counted(this.plan.itemsOn(lane).length, "shift");
  }

  /** @param {number} item */
  label(item) {
    return (this.shifts && valueIn(this.shifts, item)) || super.label(item);
  }

  step() {
    return 0;
  }

  /** Both days are included. @param {number} from @param {number} to @returns {[number, number]} */
  period(from, to) {
    const dayAt = (/** @type {number} */ x) =>
      this.day * Math.floor(this.axis.time(Math.min(x, this.width - 1e-6)) / this.day);
    return [dayAt(Math.min(from, to)), dayAt(Math.max(from, to))];
  }

  /** A shift keeps its day, and changes hands. @type {Layout["landing"]} */
  landing(item, lane, _, scale, options) {
    const landing = super.landing(item, lane, this.axis.x(this.plan.items.start[item] ?? 0), scale, options);
    return { ...landing, start: null, doubt: landing.doubt.replace(/^meets .*/, "has a shift that day") };
  }
}
