/** The items that take no resource, as a Gantt chart: a row for each, or packed rows if they are very many. */

const MOST_NAMED = 1000;

/** Each goes to the row that has been free for longest. @param {{item: number, start: number, end: number}[]} spans */
function packed(spans) {
  const byEnd = spans.toSorted((a, b) => a.end - b.end);
  /** @type {Map<number, number>} */
  const rowOf = new Map();
  let [ended, rows] = [0, 0];
  for (const { item, start } of spans.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    const free = byEnd[ended].end <= start ? rowOf.get(byEnd[ended].item) : undefined;
    if (free !== undefined) ended++;
    rowOf.set(item, free ?? rows++);
  }
  return { rowOf, rows };
}

/** Its rows are further lanes, numbered on from the plan's own. */
export class TaskRows {
  /** @param {Plan} plan */
  constructor(plan) {
    const { start, end } = plan.items;
    /** The lane that they stand in for. */
    this.lane = plan.order.noResource;
    this.first = plan.lanes.length;
    const gone = plan.departures()[this.lane].filter(({ item }) => plan.items.resource[item] !== this.lane);
    const spans = [...plan.itemsOn(this.lane).map((item) => ({ item, start: start[item], end: end[item] })), ...gone]
      .map(({ item, start, end }) => ({ item, start: start ?? 0, end: end ?? 0 }))
      .sort((a, b) => a.item - b.item);
    /** The item of each row, unless they are packed. */
    this.items = spans.length <= MOST_NAMED ? spans.map(({ item }) => item) : [];
    const { rowOf, rows } = this.items.length
      ? { rowOf: new Map(this.items.map((item, row) => [item, row])), rows: spans.length }
      : packed(spans);
    this.rowOf = rowOf;
    this.lanes = Array.from({ length: rows }, (_, row) => this.first + row);
  }

  /** @param {number} item */
  laneOf(item) {
    const row = this.rowOf.get(item);
    return row === undefined ? undefined : this.first + row;
  }

  /** The item that has a lane to itself, or -1. @param {number} lane */
  itemOf(lane) {
    return this.items[lane - this.first] ?? -1;
  }
}
