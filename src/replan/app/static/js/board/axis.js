/** The axis of time. Nights, and other stretches in which nothing can happen, are folded away. */

import { clamp, firstWhere } from "../ui/dom.js";
import { figure } from "../words/numbers.js";
import { DAY, HOUR, MINUTE, day, dayAndMonth, dayOfMonth, month, timeOfDay } from "../words/times.js";

const STEPS = [1, 5, 15, 30].map((count) => count * MINUTE).concat([1, 2, 3, 4, 6, 12].map((count) => count * HOUR));
const DAY_STEPS = [1, 2, 7, 14, 28, 91, 364].map((count) => count * DAY);
/** The width of a fold, as a share of what lies between two. */
const FOLD = 0.035;
const TICK_PIXELS = 46;
/** The first Monday of 1970. */
const MONDAY = 4 * DAY;

/** What the spans leave of an axis. @param {[number, number][]} spans @param {number} width */
export function outside(spans, width) {
  /** @type {[number, number][]} */
  const rest = [];
  let reached = 0;
  for (const [from, to] of [...spans.toSorted((a, b) => a[0] - b[0]), [width, width]]) {
    if (from > reached) rest.push([reached, from]);
    reached = Math.max(reached, to);
  }
  return rest;
}

export class Axis {
  /** @param {[number, number][]} periods in order @param {import("../words/times.js").Clock} clock */
  constructor(periods, clock) {
    this.clock = clock;
    const mean = periods.reduce((sum, [start, end]) => sum + end - start, 0) / periods.length;
    /** @type {{start: number, end: number, x: number}[]} */
    this.parts = [];
    for (const [start, end] of periods) {
      const last = this.parts.at(-1);
      if (last && start - last.end < Math.max(mean / 4, clock.style === "number" ? 0 : 3 * HOUR)) last.end = end;
      else this.parts.push({ start, end, x: 0 });
    }
    const open = this.parts.reduce((sum, { start, end }) => sum + end - start, 0);
    this.gap = (FOLD * open) / this.parts.length;
    let x = 0;
    for (const part of this.parts) [part.x, x] = [x, x + part.end - part.start + this.gap];
    const last = this.parts[this.parts.length - 1];
    this.width = last.x + last.end - last.start;
    this.folds = this.parts.slice(1).map(({ x }) => /** @type {[number, number]} */ ([x - this.gap, x]));
  }

  /** @param {number} time */
  x(time) {
    const k = firstWhere(this.parts.length, (each) => this.parts[each].end >= time);
    const part = this.parts[k];
    if (!part) return this.width;
    return time >= part.start ? part.x + time - part.start : k ? part.x - this.gap / 2 : 0;
  }

  /** @param {number} x */
  time(x) {
    const { parts, gap } = this;
    const part = parts[Math.max(0, firstWhere(parts.length, (each) => parts[each].x - gap / 2 > x) - 1)];
    return clamp(part.start + x - part.x, part.start, part.end);
  }

  /** @param {number} from @param {number} to */
  isFold(from, to) {
    const fold = this.folds[firstWhere(this.folds.length, (each) => this.folds[each][1] >= to - 1e-6 * this.gap)];
    return Boolean(fold) && fold[0] <= from + 1e-6 * this.gap;
  }

  /** The least round length of time that takes so many pixels. @param {number} scale @param {number} pixels */
  step(scale, pixels) {
    const least = pixels / scale;
    const power = 10 ** Math.floor(Math.log10(least));
    const round = this.clock.style === "number" ? [] : [...STEPS, ...DAY_STEPS];
    return [...round, power, 2 * power, 5 * power].find((step) => step >= least) ?? 10 * power;
  }

  /** @param {number} from @param {number} to @param {number} scale @returns {Ticks} */
  ticks(from, to, scale) {
    const [first, last, style] = [this.time(from), this.time(to), this.clock.style];
    const step = this.step(scale, style === "number" ? 24 + 8 * figure(Math.round(last)).length : TICK_PIXELS);
    const dayPixels = (scale * this.width * DAY) / (this.time(this.width) - this.time(0));
    const daily = style === "date" && dayPixels < 1.5 * TICK_PIXELS;
    const [every, origin] = daily ? [this.step(dayPixels / DAY, TICK_PIXELS), MONDAY] : [step, 0];
    const label = daily ? dayAndMonth : style === "date" ? timeOfDay : (/** @type {number} */ t) => this.clock.say(t);
    const ticks = [];
    for (const { start, end } of this.parts) {
      if (end < first || start > last) continue;
      const begin = Math.max(daily ? DAY * Math.floor(start / DAY) : start, first - every);
      for (let k = Math.ceil((begin - origin) / every); origin + k * every < Math.min(end, last + every); k++) {
        const x = this.x(Math.max(origin + k * every, start));
        if (x * scale >= (ticks.at(-1)?.x ?? -Infinity) * scale + 0.8 * TICK_PIXELS) {
          ticks.push({ x, label: label(origin + k * every) });
        }
      }
    }
    return { bands: style === "date" ? this.#bands(first, last, daily) : [], ticks };
  }

  /** Days, or months. @param {number} first @param {number} last @param {boolean} months */
  #bands(first, last, months) {
    const bands = [];
    for (let start = DAY * Math.floor(first / DAY), end = start; start <= last; start = end) {
      do end += DAY;
      while (months && dayOfMonth(end) > 1);
      const [x0, x1] = [this.x(start), this.x(end)];
      if (x1 - x0 > this.gap) bands.push({ x0, x1, label: (months ? month : day)(start) });
    }
    return bands;
  }
}
