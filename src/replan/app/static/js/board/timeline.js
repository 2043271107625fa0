/** A schedule: a lane for each resource, with time running across. */

import { clamp } from "../ui/dom.js";
import { counted } from "../words/numbers.js";
import { Axis, outside } from "./axis.js";
import { TaskRows } from "./task-rows.js";

const [TYPICAL_PIXELS, SNAP_PIXELS, ROW_PIXELS, TALLEST] = [22, 4, 22, 420];
/** @type {[number, number]} */
const TASK_PIXELS = [26, 36];

/** Puts marks that overlap in rows of their own. A ghost keeps to the floor where an item is in its place. */
function piled(/** @type {Mark[]} */ marks) {
  marks.sort((a, b) => a.x0 - b.x0);
  /** @type {number[]} */
  let ends = [];
  /** @type {Mark[]} */
  let pile = [];
  let most = 1;
  const close = () => {
    for (const mark of pile) mark.rows = ends.length;
    [most, ends, pile] = [Math.max(most, ends.length), [], []];
  };
  for (const mark of marks) {
    if (mark.ghost) {
      mark.covered = marks.some((other) => !other.ghost && other.x0 < mark.x1 && mark.x0 < other.x1);
      continue;
    }
    const slack = 1e-6 * (mark.x1 - mark.x0);
    if (ends.every((end) => end <= mark.x0 + slack)) close();
    const free = ends.findIndex((end) => end <= mark.x0 + slack);
    mark.row = free < 0 ? ends.length : free;
    ends[mark.row] = mark.x1;
    pile.push(mark);
  }
  close();
  return { marks, most };
}

/** @implements {Layout} */
export class Timeline {
  /** @type {[number, number][][]} */
  #closed = [];
  /** @type {Mark[]} */
  #marks;

  /** @param {Plan} plan */
  constructor(plan) {
    const { periods, now, hours } = plan.picture;
    const { start, end } = plan.items;
    this.plan = plan;
    this.axis = new Axis(periods.length ? periods : [[0, 1]], /** @type {NonNullable<Plan["clock"]>} */ (plan.clock));
    this.width = this.axis.width;
    this.folds = this.axis.folds;
    this.now = now === null ? null : this.axis.x(now);
    const lengths = start
      .slice(0, 2000)
      .flatMap((each, item) => (each === null || end[item] === each ? [] : [(end[item] ?? each) - each]));
    const typical = lengths.sort((a, b) => a - b)[lengths.length >> 1] || this.width / 10;
    /** @type {[number, number]} */
    this.scales = [TYPICAL_PIXELS / typical, 900 / typical];
    this.whole = plan.clock?.style === "number" && lengths.every(Number.isInteger);
    const tasks = (this.tasks = plan.order.noResource < 0 ? undefined : new TaskRows(plan));
    const lanes = [...plan.lanes, ...(tasks?.lanes ?? [])];
    this.hours = lanes.map(() => /** @type {[number, number][]} */ ([]));
    hours.resource.forEach((lane, k) => this.hours[lane].push([hours.start[k], hours.end[k]]));
    tasks?.lanes.forEach((lane) => (this.hours[lane] = this.hours[tasks.lane]));
    const mark = (/** @type {number} */ item, /** @type {(number | null)[]} */ [from, to], ghost = false) => ({
      item,
      x0: this.axis.x(from ?? 0),
      x1: this.axis.x(to ?? from ?? 0),
      row: 0,
      rows: 1,
      ghost,
    });
    const marks = lanes.map(() => /** @type {Mark[]} */ ([]));
    const put = (/** @type {number} */ lane, /** @type {Mark} */ each) =>
      marks[lane === tasks?.lane ? (tasks.laneOf(each.item) ?? lane) : lane]?.push(each);
    for (const { item, resource, start, end } of plan.changes.values()) put(resource, mark(item, [start, end], true));
    this.#marks = start.map((_, item) => mark(item, [start[item], end[item]]));
    plan.items.resource.forEach((lane, item) => put(lane, this.#marks[item]));
    this.piles = marks.map(piled);
  }

  /** @param {number} item */
  markOf(item) {
    return this.#marks[item];
  }

  /** @param {number} lane @returns {[number, number]} */
  heights(lane) {
    if (lane >= this.plan.lanes.length) return TASK_PIXELS;
    const least = clamp(10 + ROW_PIXELS * this.piles[lane].most, 40, TALLEST);
    return [least, Math.max(least, this.plan.order.links.before.length ? 96 : 132)];
  }

  /** @param {number} lane */
  marks(lane) {
    return this.piles[lane].marks;
  }

  /** @param {number} lane @returns {[number, number][]} */
  closed(lane) {
    if (this.tasks && lane >= this.tasks.first) return this.closed(this.tasks.lane);
    if (this.plan.gone.has(lane)) return [[0, this.width]];
    if (!this.hours[lane].length) return [];
    this.#closed[lane] ??= outside(
      this.hours[lane].map(([start, end]) => this.reach({ start, end })),
      this.width,
    ).filter(([from, to]) => !this.axis.isFold(from, to));
    return this.#closed[lane];
  }

  /** @param {number} from @param {number} to @param {number} scale */
  ticks(from, to, scale) {
    return this.axis.ticks(from, to, scale);
  }

  /** @param {number} lane */
  caption(lane) {
    return lane < this.plan.lanes.length ? counted(this.plan.itemsOn(lane).length, "item") : "";
  }

  /** @param {number} item */
  label(item) {
    const named = this.tasks?.items.length && this.plan.items.resource[item] === this.tasks.lane;
    return named ? "" : this.plan.names[item];
  }

  /** @param {number} scale */
  step(scale) {
    return Math.max(this.axis.step(scale, SNAP_PIXELS), this.whole ? 1 : 0);
  }

  /** @param {Pick<Option, "start" | "end">} option @returns {[number, number]} */
  reach({ start, end }) {
    return [this.axis.x(start ?? -Infinity), this.axis.x(end ?? Infinity)];
  }

  /** @param {number} from @param {number} to @param {number} scale @returns {[number, number]} */
  period(from, to, scale) {
    return [this.#rounded(Math.min(from, to), scale), this.#rounded(Math.max(from, to), scale)];
  }

  /** @param {number} x @param {number} scale */
  #rounded(x, scale) {
    return this.step(scale) * Math.round(this.axis.time(x) / this.step(scale));
  }

  /**
   * When work ends that stops while the lane is closed.
   * @param {number} lane @param {number} start @param {number} length
   */
  #endOf(lane, start, length) {
    let [time, left] = [start, length];
    for (const [opens, closes] of this.plan.order.pausing && length ? this.hours[lane] : []) {
      if (closes <= time) continue;
      time = Math.max(time, opens);
      if (left <= closes - time) break;
      [time, left] = [closes, left - (closes - time)];
    }
    return time + left;
  }

  /** @type {Layout["landing"]} */
  landing(item, lane, x, scale, options) {
    const { plan, axis } = this;
    const [own, name] = [plan.items.start[item] ?? 0, plan.lanes[lane] ?? plan.lanes[plan.order.noResource]];
    const wish = Math.abs(axis.x(own) - x) * scale < SNAP_PIXELS / 2 ? own : this.#rounded(x, scale);
    // An option that is near draws the item in.
    const near = (options ?? [])
      .filter(({ resource }) => resource === null || resource === name)
      .map((option) => {
        const length = option.duration ?? 0;
        const start = clamp(wish, option.start ?? -Infinity, (option.end ?? Infinity) - length);
        return { start, length, distance: Math.abs(axis.x(start) - axis.x(wish)) };
      })
      .sort((a, b) => a.distance - b.distance)
      .find(({ distance, length }) => distance <= length / 2);
    const paused = (plan.order.pauses.get(item) ?? []).reduce((sum, [from, to]) => sum + to - from, 0);
    const { start, length } = near ?? { start: wish, length: (plan.items.end[item] ?? own) - own - paused };
    const end = this.#endOf(lane, start, length);
    const [x0, x1] = [axis.x(start), axis.x(end)];
    const others = lane < plan.lanes.length ? this.marks(lane) : [];
    const met = others.filter((mark) => !mark.ghost && mark.item !== item && mark.x0 < x1 && x0 < mark.x1);
    const doubt =
      start < (plan.picture.now ?? -Infinity)
        ? "in the past"
        : options && !near
          ? "not one of its options"
          : this.closed(lane).some(([from, to]) => (plan.order.pausing ? from <= x0 : from < x1) && x0 < to)
            ? "unavailable then"
            : met.length
              ? `meets ${met
                  .slice(0, 3)
                  .map((mark) => plan.names[mark.item])
                  .join(", ")}`
              : "";
    return { item, lane, start, x0, x1, doubt, breaks: plan.order.brokenBy(item, start, end) };
  }
}
