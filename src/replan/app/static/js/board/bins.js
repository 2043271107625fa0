/** An assignment: for each resource, a bar for each capacity, filled by its items. */

import { counted, roughly } from "../words/numbers.js";

/** Past the capacity there is room for an overload, and for the figures. */
const WIDTH = 1.2;

/** @implements {Layout} */
export class Bins {
  width = WIDTH;
  now = null;
  /** @type {[number, number][]} */
  folds = [];
  /** @type {[number, number]} */
  scales = [0, 20_000];
  /** @type {Mark[][]} */
  #marks = [];

  /** @param {Plan} plan */
  constructor(plan) {
    this.plan = plan;
    this.sizes = plan.picture.sizes;
    this.gone = plan.departures();
  }

  /** @returns {[number, number]} */
  heights() {
    return [Math.max(40, 12 + 20 * this.sizes.length), 16 + 34 * this.sizes.length];
  }

  /** @param {Size} size @param {number} lane */
  #load({ size }, lane) {
    return this.plan.itemsOn(lane).reduce((sum, item) => sum + size[item], 0);
  }

  /**
   * What fills the bar, also for a resource without a limit or that is gone.
   * @param {Size} size @param {number} lane
   */
  #whole(size, lane) {
    const departed = this.gone[lane].reduce((sum, { item }) => sum + size.size[item], 0);
    return size.capacity[lane] || this.#load(size, lane) + departed || 1;
  }

  /** What stays comes first, then what arrives, and then the ghosts of what has left. @param {number} lane */
  marks(lane) {
    const { plan, sizes } = this;
    if (this.#marks[lane]) return this.#marks[lane];
    const rank = (/** @type {number} */ item) => +plan.changes.has(item);
    const items = plan.itemsOn(lane).toSorted((a, b) => rank(a) - rank(b) || sizes[0].size[b] - sizes[0].size[a]);
    const all = [...items, ...this.gone[lane].map(({ item }) => item)];
    const marks = sizes.flatMap((size, row) => {
      const whole = this.#whole(size, lane);
      const squeeze = Math.min(1, (WIDTH * whole) / (this.#load(size, lane) || 1));
      let x = 0;
      return all.map((item, k) => {
        const [x0, ghost] = [x, k >= items.length];
        x += (Math.max(0, size.size[item]) * squeeze) / whole;
        const back = ghost ? Math.max(0, Math.min(x - 1, x0)) : 0;
        return { item, x0: x0 - back, x1: x - back, row, rows: sizes.length, ghost, covered: back > 0 };
      });
    });
    return (this.#marks[lane] = marks.sort((a, b) => a.x0 - b.x0));
  }

  /** @param {number} lane @returns {[number, number][]} */
  closed(lane) {
    return this.plan.gone.has(lane) ? [[0, 1]] : [];
  }

  /** @param {number} lane */
  gauges(lane) {
    return this.sizes.map((size) => {
      const [load, capacity] = [this.#load(size, lane), size.capacity[lane]];
      const over = capacity != null && load > capacity * (1 + 1e-9);
      return { label: `${size.name} ${roughly(load)}${capacity == null ? "" : ` of ${roughly(capacity)}`}`, over };
    });
  }

  /** @param {number} from @param {number} to @param {number} scale */
  ticks(from, to, scale) {
    const step = [1, 5, 10, 25].find((percent) => percent * scale > 12_000) ?? 25;
    const ticks = Array.from({ length: 100 / step + 1 }, (_, k) => ({ x: (k * step) / 100, label: `${k * step}%` }));
    ticks[ticks.length - 1].label = "full";
    return { bands: [], ticks };
  }

  /** @param {number} lane */
  caption(lane) {
    return counted(this.plan.itemsOn(lane).length, "item");
  }

  /** @param {number} item */
  label(item) {
    return this.plan.names[item];
  }

  step() {
    return 0;
  }

  /** @returns {[number, number]} */
  reach() {
    return [0, 1];
  }

  /** @type {Layout["landing"]} */
  landing(item, lane, _, __, options) {
    const { plan, sizes } = this;
    const own = plan.items.resource[item] === lane;
    const after = sizes.map((size) => (this.#load(size, lane) + (own ? 0 : size.size[item])) / this.#whole(size, lane));
    const over = sizes.filter((size, k) => size.capacity[lane] != null && after[k] > 1 + 1e-9).map(({ name }) => name);
    const allowed = options?.some(({ resource }) => resource === null || resource === plan.lanes[lane]) ?? true;
    const doubt = this.closed(lane).length
      ? "unavailable"
      : !allowed
        ? "not one of its options"
        : over.length
          ? `too little ${over.join(" and ")}`
          : "";
    const x1 = Math.min(WIDTH, after[0]);
    return { item, lane, start: null, x0: x1 - sizes[0].size[item] / this.#whole(sizes[0], lane), x1, doubt };
  }
}
