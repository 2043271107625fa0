/** A layout on a surface: which lanes are shown, how tall, at what scale, and what lies at a point. */

import { clamp, firstWhere } from "../ui/dom.js";
import { crewName } from "../words/order.js";
import { Bins } from "./bins.js";
import { Rota } from "./rota.js";
import { Timeline } from "./timeline.js";

const [INSET, MARGIN, GHOST_HEIGHT, MOST_PIXELS] = [5, 10, 6, 8e6];
const [MILESTONE, CREW_PIXELS] = [14, 42];
export const CREWS_AT_ONCE = 4;

/** @param {Plan} plan @returns {Layout} */
export function layoutOf(plan) {
  return new { rota: Rota, bins: Bins, timeline: Timeline, table: Bins }[plan.picture.layout](plan);
}

export class Frame {
  /** How far it is scrolled, and how large the surface is. */
  view = { left: 0, top: 0, width: 0, height: 0 };
  scale = 1;
  tops = [0];
  /** The height of the crews' loads, which stay in view below the lanes. */
  foot = 0;

  /** @param {Plan} plan @param {Layout} layout @param {Uint8Array | null} wanted @param {Shows} shows */
  constructor(plan, layout, wanted, shows) {
    this.plan = plan;
    this.layout = layout;
    this.wanted = wanted;
    this.shows = shows;
    this.crews = shows.crews < 0 ? [] : plan.order.crews.slice(shows.crews, shows.crews + CREWS_AT_ONCE);
    const { tasks } = layout;
    const used = new Set();
    wanted?.forEach((is, item) => is && used.add(this.laneOf(item, false)).add(this.laneOf(item, true)));
    const all = [...plan.lanes.keys()].flatMap((lane) => (lane === tasks?.lane ? tasks.lanes : lane));
    const few = all.length <= 12;
    /** The lane of each row. A search hides the lanes without a match, unless there are few. */
    this.lanes = all.filter((lane) => !wanted || few || used.has(lane));
    this.rowOf = new Map(this.lanes.map((lane, row) => [lane, row]));
    const names = [...all.map((lane) => this.nameOf(lane)), ...this.crews.map(crewName)];
    const longest = names.reduce((most, name) => Math.max(most, name.length), 0);
    this.side = longest ? clamp(30 + 7.4 * longest, this.crews.length ? 116 : 96, 190) : 0;
    this.head = plan.clock?.style === "date" ? 50 : 30;
  }

  /** The lane of an item's mark, or of its ghost; or -1. @param {number} item @param {boolean} ghost */
  laneOf(item, ghost) {
    const [{ plan }, { tasks }] = [this, this.layout];
    const lane = ghost ? (plan.changes.get(item)?.resource ?? -1) : plan.items.resource[item];
    return lane === tasks?.lane ? (tasks.laneOf(item) ?? -1) : lane;
  }

  /** Whether it is a row of items that take no resource. @param {number} lane */
  isTaskRow(lane) {
    return lane >= this.plan.lanes.length;
  }

  /** @param {number} lane */
  resourceOf(lane) {
    return this.isTaskRow(lane) ? this.plan.order.noResource : lane;
  }

  /** @param {number} lane */
  nameOf(lane) {
    return this.plan.lanes[lane] ?? this.plan.names[this.layout.tasks?.itemOf(lane) ?? -1] ?? "";
  }

  /** Where the lanes end on the surface, and the crews begin. */
  get floor() {
    return this.foot ? Math.min(this.view.height - this.foot, this.down(this.lanes.length)) : this.view.height;
  }

  /** Lanes grow to fill the height. @param {number} width @param {number} whole */
  resize(width, whole) {
    Object.assign(this.view, { width, height: whole });
    this.foot = this.crews.length * clamp(Math.floor(whole / 4 / this.crews.length), CREW_PIXELS - 8, CREW_PIXELS + 14);
    const height = whole - this.foot;
    const share = Math.floor((height - this.head) / this.lanes.length);
    const heights = this.lanes.map((lane) => this.layout.heights(lane));
    const spare = Math.max(0, height - this.head - heights.reduce((sum, [least]) => sum + least, 0));
    this.tops = [0];
    heights.forEach(([least, most], row) => {
      this.tops.push(this.tops[row] + clamp(Math.min(share, least + Math.floor(spare / heights.length)), least, most));
    });
  }

  /** The scale at which all of it is in view. */
  get fitting() {
    return Math.max(1, this.view.width - this.side - 2 * MARGIN) / this.layout.width;
  }

  /** @param {number} scale */
  zoomTo(scale) {
    this.scale = clamp(scale, this.fitting, Math.min(this.layout.scales[1], MOST_PIXELS / this.layout.width));
  }

  get extent() {
    const width = Math.floor(this.side + 2 * MARGIN + this.layout.width * this.scale);
    return { width, height: this.head + this.tops[this.lanes.length] + this.foot };
  }

  /** From the layout's units to the surface's pixels. @param {number} x */
  across(x) {
    return this.side + MARGIN + x * this.scale - this.view.left;
  }

  /** The reverse. @param {number} pixel */
  unitsAt(pixel) {
    return (pixel - this.side - MARGIN + this.view.left) / this.scale;
  }

  /** The top of a row. @param {number} row */
  down(row) {
    return this.head + this.tops[row] - this.view.top;
  }

  /** The nearest. @param {number} pixel */
  rowAt(pixel) {
    return firstWhere(Math.max(0, this.lanes.length - 1), (row) => this.down(row + 1) > pixel);
  }

  /**
   * @param {number} row
   * @param {Pick<Mark, "x0" | "x1" | "row" | "rows" | "covered">} mark @returns {import("./marks.js").Box}
   */
  box(row, mark) {
    const tall = this.tops[row + 1] - this.tops[row];
    // Links need room between the lanes.
    const airy = this.plan.order.links.before.length && mark.rows === 1 ? tall / 5 : 0;
    const inset = Math.max(airy, Math.min(2 * INSET, Math.max(this.layout.centred ? 3 : INSET, tall / 12)));
    const [each, x] = [(tall - 2 * inset) / mark.rows, this.across(mark.x0)];
    const [y, gap] = [this.down(row) + inset + mark.row * each, mark.rows > 1 && each > 6 ? 2 : 0];
    const [width, pad] = [(mark.x1 - mark.x0) * this.scale, this.layout.centred ? 2.5 : 0.5];
    if (!width && this.layout.axis && !mark.covered) {
      const size = Math.min(MILESTONE, each);
      return { x: x - size / 2, y: y + (each - gap - size) / 2, width: size, height: size, point: true };
    }
    const box = { x: x + pad, y, width: Math.max(1, width - 2 * pad), height: each - gap };
    return mark.covered
      ? { ...box, y: y + each - gap + (mark.rows > 1 ? -4 : 1.5 - GHOST_HEIGHT / 2), height: GHOST_HEIGHT }
      : box;
  }

  /** An item's mark, or else its ghost. @param {number} item @param {boolean} [ghost] */
  locate(item, ghost = this.plan.items.resource[item] < 0) {
    const lane = this.laneOf(item, ghost);
    const row = this.rowOf.get(lane);
    if (row === undefined) return null;
    const known = !ghost && this.layout.markOf?.(item);
    if (known) return { row, mark: known };
    const own = this.layout.marks(lane).filter((mark) => mark.item === item && mark.ghost === ghost);
    return own.length ? { row, mark: own.reduce((a, b) => (b.row < a.row ? b : a)) } : null;
  }

  /** What lies at a point of the surface. @param {number} x @param {number} y */
  hit(x, y) {
    if (y < this.head || !this.lanes.length || y > Math.min(this.floor, this.down(this.lanes.length))) return null;
    const row = this.rowAt(y);
    const lane = this.lanes[row];
    if (x < this.side && !this.isTaskRow(lane)) return { row, lane, label: true };
    if (x < this.side) return { row, lane, mark: this.locate(this.layout.tasks?.itemOf(lane) ?? -1)?.mark };
    const [from, to] = [this.unitsAt(x - 1), this.unitsAt(x + 1)];
    const under = this.layout.marks(lane).filter((mark) => {
      const reach = mark.x0 === mark.x1 ? MILESTONE / 2 / this.scale : 0;
      const box = mark.x0 - reach <= to && from <= mark.x1 + reach && this.box(row, mark);
      return box && box.y <= y && y <= box.y + box.height;
    });
    return {
      row,
      lane,
      mark: under.find((mark) => mark.covered || mark.x0 === mark.x1) ?? under.find((mark) => !mark.ghost) ?? under[0],
    };
  }
}
