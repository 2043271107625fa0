/** A layout on a surface: which lanes are shown, how tall, at what scale, and what lies at a point. */

import { clamp, firstWhere } from "../ui/dom.js";
import { Bins } from "./bins.js";
import { Rota } from "./rota.js";
import { Timeline } from "./timeline.js";

const [INSET, MARGIN, GHOST_HEIGHT, MOST_PIXELS] = [5, 10, 6, 8e6];

/** @param {Plan} plan @returns {Layout} */
export function layoutOf(plan) {
  return new { rota: Rota, bins: Bins, timeline: Timeline, table: Bins }[plan.picture.layout](plan);
}

export class Frame {
  /** How far it is scrolled, and how large the surface is. */
  view = { left: 0, top: 0, width: 0, height: 0 };
  scale = 1;
  tops = [0];

  /** @param {Plan} plan @param {Layout} layout @param {Uint8Array | null} wanted */
  constructor(plan, layout, wanted) {
    this.plan = plan;
    this.layout = layout;
    this.wanted = wanted;
    const used = new Set(wanted && plan.items.resource.filter((_, item) => wanted[item]));
    for (const change of plan.changes.values()) if (wanted?.[change.item]) used.add(change.resource);
    const few = plan.lanes.length <= 12;
    /** The lane of each row. A search hides the lanes without a match, unless there are few. */
    this.lanes = [...plan.lanes.keys()].filter((lane) => !wanted || few || used.has(lane));
    this.rowOf = new Map(this.lanes.map((lane, row) => [lane, row]));
    const longest = plan.lanes.reduce((most, name) => Math.max(most, name.length), 0);
    this.side = plan.hasResources ? clamp(30 + 7.4 * longest, 96, 190) : 0;
    this.head = plan.clock?.style === "date" ? 50 : 30;
  }

  /** Lanes grow to fill the height. @param {number} width @param {number} height */
  resize(width, height) {
    Object.assign(this.view, { width, height });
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
    return { width, height: this.head + this.tops[this.lanes.length] };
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

  /** @param {number} row @param {Pick<Mark, "x0" | "x1" | "row" | "rows" | "covered">} mark */
  box(row, mark) {
    const tall = this.tops[row + 1] - this.tops[row];
    const inset = Math.min(2 * INSET, Math.max(this.layout.centred ? 3 : INSET, tall / 12));
    const [each, x] = [(tall - 2 * inset) / mark.rows, this.across(mark.x0)];
    const [y, gap] = [this.down(row) + inset + mark.row * each, mark.rows > 1 && each > 6 ? 2 : 0];
    const [width, pad] = [(mark.x1 - mark.x0) * this.scale, this.layout.centred ? 2.5 : 0.5];
    const box = { x: x + pad, y, width: Math.max(1, width - 2 * pad), height: each - gap };
    return mark.covered
      ? { ...box, y: y + each - gap + (mark.rows > 1 ? -4 : 1.5 - GHOST_HEIGHT / 2), height: GHOST_HEIGHT }
      : box;
  }

  /** An item's mark, or else its ghost. @param {number} item @param {boolean} [ghost] */
  locate(item, ghost = this.plan.items.resource[item] < 0) {
    const lane = ghost ? (this.plan.changes.get(item)?.resource ?? -1) : this.plan.items.resource[item];
    const row = this.rowOf.get(lane);
    if (row === undefined) return null;
    const own = this.layout.marks(lane).filter((mark) => mark.item === item && mark.ghost === ghost);
    return own.length ? { row, mark: own.reduce((a, b) => (b.row < a.row ? b : a)) } : null;
  }

  /** What lies at a point of the surface. @param {number} x @param {number} y */
  hit(x, y) {
    if (y < this.head || !this.lanes.length || y > this.down(this.lanes.length)) return null;
    const row = this.rowAt(y);
    const lane = this.lanes[row];
    if (x < this.side) return { row, lane, label: true };
    const [from, to] = [this.unitsAt(x - 1), this.unitsAt(x + 1)];
    const under = this.layout.marks(lane).filter((mark) => {
      const box = mark.x0 <= to && from <= mark.x1 && this.box(row, mark);
      return box && box.y <= y && y <= box.y + box.height;
    });
    return { row, lane, mark: under.find((mark) => mark.covered) ?? under.find((mark) => !mark.ghost) ?? under[0] };
  }
}
