/** What a plan says of order: its links, set-ups, pauses and critical path, looked up by item. */

/** @type {Spans} */
const NO_SPANS = { item: [], start: [], end: [] };
/** @type {Ordering} */
const NONE = {
  links: { before: [], after: [], type: [], lag: [], max_lag: [], in_table: [], broken: [] },
  setups: NO_SPANS,
  pauses: null,
  slid: NO_SPANS,
  slack: [],
  critical: [],
  crews: [],
  crew_count: 0,
  no_resource: -1,
};

/** @param {Spans} spans */
function byItem({ item, start, end }) {
  /** @type {Map<number, [number, number][]>} */
  const found = new Map();
  item.forEach((each, k) => found.get(each)?.push([start[k], end[k]]) ?? found.set(each, [[start[k], end[k]]]));
  return found;
}

export class Order {
  /** @type {number[][] | undefined} */
  #touching;

  /** @param {Picture} picture */
  constructor({ order = NONE, items }) {
    this.items = items;
    this.links = order.links;
    this.slack = order.slack;
    this.crews = order.crews;
    this.crewCount = order.crew_count;
    this.noResource = order.no_resource;
    this.path = order.critical;
    this.critical = new Set(order.critical);
    this.setups = byItem(order.setups);
    /** Whether work stops while its resource is closed. */
    this.pausing = order.pauses !== null;
    this.pauses = byItem(order.pauses ?? NO_SPANS);
    /** Where the items were that have only slid. */
    this.slid = new Map(order.slid.item.map((item, k) => [item, [order.slid.start[k], order.slid.end[k]]]));
  }

  /** The links that an item is an end of. @param {number} item */
  linksOf(item) {
    if (!this.#touching) {
      const touching = (this.#touching = /** @type {number[][]} */ ([]));
      if (this.links.before.length) touching.length = this.items.name.length;
      for (const ends of [this.links.before, this.links.after]) {
        ends.forEach((each, link) => (touching[each] ??= []).push(link));
      }
    }
    return this.#touching[item] ?? [];
  }

  /** The item at its other end. @param {number} link @param {number} item */
  other(link, item) {
    return this.links.before[link] + this.links.after[link] - item;
  }

  /** @param {number} item */
  isMilestone(item) {
    return this.items.start[item] != null && this.items.start[item] === this.items.end[item];
  }

  /** @param {number} item @returns {"later" | "earlier" | undefined} */
  slide(item) {
    const was = this.slid.get(item);
    return was && (was[0] < (this.items.start[item] ?? 0) ? "later" : "earlier");
  }

  /**
   * The links that an item would break at these times.
   * @param {number} item @param {number} start @param {number} end
   */
  brokenBy(item, start, end) {
    const { before, after, type, lag, max_lag: most } = this.links;
    const time = (/** @type {number} */ each, /** @type {string} */ side) =>
      each === item ? (side === "F" ? end : start) : (side === "F" ? this.items.end : this.items.start)[each];
    return this.linksOf(item).filter((link) => {
      const [from, to] = [time(before[link], type[link][0]), time(after[link], type[link][1])];
      if (from === null || to === null) return false;
      const noise = 1e-14 * Math.max(1e3, Math.abs(to));
      return to - from < (lag[link] ?? -Infinity) - noise || to - from > (most[link] ?? Infinity) + noise;
    });
  }
}
