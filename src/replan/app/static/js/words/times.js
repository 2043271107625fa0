/** Times. They are numbers: seconds on the wall's clock, unless the problem's own times are plain numbers. */

import { figure } from "./numbers.js";

export const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const ISO = /\b(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00(?!\.?\d))?(?![:\d])(?:Z|[+-]\d\d:\d\d)?/g;

const two = (/** @type {number} */ number) => String(number).padStart(2, "0");
const dateOf = (/** @type {number} */ time) => new Date(Math.round(1000 * time));

/** @param {number} time */
export const weekday = (time) => WEEKDAYS[dateOf(time).getUTCDay()];

/** @param {number} time */
export const dayOfMonth = (time) => dateOf(time).getUTCDate();

/** @param {number} time */
export const month = (time) => `${MONTHS[dateOf(time).getUTCMonth()]} ${dateOf(time).getUTCFullYear()}`;

/** @param {number} time */
export const dayAndMonth = (time) => `${dayOfMonth(time)} ${MONTHS[dateOf(time).getUTCMonth()]}`;

/** @param {number} time */
export const day = (time) => `${weekday(time)} ${dayAndMonth(time)}`;

/** Hours may pass 24. @param {number} time */
function hoursAndMinutes(time) {
  const seconds = Math.round(time);
  const rest = seconds % MINUTE ? `:${two(seconds % MINUTE)}` : "";
  return `${two(Math.floor(seconds / HOUR))}:${two(Math.floor(seconds / MINUTE) % 60)}${rest}`;
}

/** @param {number} time */
export const timeOfDay = (time) => hoursAndMinutes(time - DAY * Math.floor(time / DAY));

/** A sentence from the server, with its dates as people say them. @param {string} text */
export function withPlainTimes(text) {
  let last = "";
  return text
    .replace(ISO, (whole, date, time) => {
      const [midnight, same] = [Date.parse(date) / 1000, date === last];
      last = date;
      return Number.isNaN(midnight) ? whole : same ? time : `${day(midnight)} ${time}`;
    })
    .replace(/(?<=\bday[ =])\d{4}-\d\d-\d\d\b/g, (date) => day(Date.parse(date) / 1000))
    .replace(/\b(\d\d:\d\d):00\b(?!\.\d)/g, "$1");
}

/** When something was stored, in the reader's own zone. @param {string} stamp */
export function stored(stamp) {
  const moment = new Date(stamp);
  const wall = moment.getTime() / 1000 - moment.getTimezoneOffset() * MINUTE;
  return `${day(wall)}, ${timeOfDay(MINUTE * Math.floor(wall / MINUTE))}`;
}

/** How one problem says and spells its times. */
export class Clock {
  /**
   * @param {ClockStyle} given @param {boolean} daily whether everything takes whole days
   * @param {Map<number | null, string>} dayNames what a rota without dates calls its days
   */
  constructor({ style, offsets }, daily, dayNames) {
    this.dayNames = dayNames;
    this.style = style;
    this.offsets = offsets;
    this.daily = daily;
  }

  /** @param {number} time */
  say(time) {
    if (this.style !== "date")
      return this.style === "time" ? hoursAndMinutes(time) : (this.dayNames.get(time) ?? figure(time));
    return this.daily ? day(time) : `${day(time)} ${timeOfDay(time)}`;
  }

  /** @param {number} start @param {number | null} end */
  span(start, end) {
    if (end === null || end === start || this.daily) return this.say(start);
    const sameDay = this.style === "date" && Math.floor(start / DAY) === Math.floor((end - 1) / DAY);
    return sameDay ? `${this.say(start)}–${timeOfDay(end)}` : `${this.say(start)} – ${this.say(end)}`;
  }

  /** A length of time, in its two largest units. @param {number} time */
  length(time) {
    if (this.style === "number") return figure(+time.toPrecision(9));
    const whole = Math.round(Math.abs(time));
    const parts = [whole / DAY, (whole % DAY) / HOUR, (whole % HOUR) / MINUTE, whole % MINUTE].map(Math.floor);
    const words = parts.flatMap((count, k) => (count ? [`${figure(count)} ${["d", "h", "min", "s"][k]}`] : []));
    return (time < 0 ? "−" : "") + (words.slice(0, 2).join(" ") || "0 min");
  }

  /** As an input holds it. @param {number} time */
  typed(time) {
    if (this.style !== "date")
      return this.style === "time" ? hoursAndMinutes(time) : (this.dayNames.get(time) ?? String(+time.toPrecision(15)));
    return dateOf(time)
      .toISOString()
      .slice(0, this.daily ? 10 : time % MINUTE ? 19 : 16);
  }

  /** From an input's text to an event's, which has an offset if the problem's times do. @param {string} typed */
  written(typed) {
    if (!typed || !this.offsets.length || this.daily) return typed;
    const wall = Date.parse(`${typed}Z`) / 1000;
    const [, offset] = this.offsets.findLast(([since]) => (since ?? -Infinity) <= wall) ?? this.offsets[0];
    return `${typed}${offset < 0 ? "-" : "+"}${hoursAndMinutes(Math.abs(offset))}`;
  }

  /** The reverse. @param {Time | null | undefined} written */
  untyped(written) {
    const text = String(written ?? "");
    if (this.style !== "date" || !text) return text;
    return this.daily ? text.slice(0, 10) : `${text.replace(" ", "T")}T00:00`.slice(0, 16);
  }

  /** @param {number} time */
  spell(time) {
    return this.written(this.typed(time));
  }

  /** The attributes of an input for such times. */
  get input() {
    if (this.style === "date") return { type: this.daily ? "date" : "datetime-local" };
    if (this.daily) return { placeholder: this.dayNames.values().next().value };
    return this.style === "time" ? { placeholder: "14:30" } : { type: "number", step: "any" };
  }
}
