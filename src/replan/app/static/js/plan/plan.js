/** A picture from the server, with ways to ask about its items. */

import { named } from "../words/clauses.js";
import { naturally } from "../words/numbers.js";
import { Clock } from "../words/times.js";
import { Order } from "./order.js";

const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

export class Plan {
  /** @type {Map<string, number> | undefined} */
  #index;
  /** @type {number[][] | undefined} */
  #byLane;
  /** @type {Field[] | undefined} */
  #fields;

  /** @param {Picture} picture */
  constructor(picture) {
    const { items, clock, layout } = picture;
    this.picture = picture;
    this.items = items;
    this.names = items.name;
    this.lanes = picture.resources.name;
    const days = layout === "rota" && clock?.style === "number" && items.fields.find(({ name }) => name === "day");
    const dayNames = new Map(days ? items.start.map((start, item) => [start, valueIn(days, item)]) : []);
    this.clock = clock && new Clock(clock, layout === "rota", dayNames);
    this.changes = new Map(picture.changes?.map((change) => [change.item, change]));
    this.broken = new Set(picture.violations.flatMap((violation) => violation.items));
    this.order = new Order(picture);
    /** Whether changes or problems are what there is to see. */
    this.marked = this.changes.size + this.broken.size + this.order.slid.size > 0;
    this.required = new Set(items.required);
    this.pinned = new Set([...items.pinned, ...items.pins]);
    this.gone = new Set(picture.resources.gone);
    this.hasResources = this.lanes.some(Boolean);
    /** @type {number[]} */
    this.leftOut = [];
    for (let item = 0; item < items.listed; item++) if (items.resource[item] < 0) this.leftOut.push(item);
  }

  /** -1 if there is none. @param {string} name */
  find(name) {
    this.#index ??= new Map(this.names.map((each, item) => [each, item]));
    return this.#index.get(name) ?? -1;
  }

  /** @param {number} lane */
  itemsOn(lane) {
    if (!this.#byLane) {
      const byLane = (this.#byLane = this.lanes.map(() => /** @type {number[]} */ ([])));
      this.items.resource.forEach((each, item) => byLane[each]?.push(item));
    }
    return this.#byLane[lane];
  }

  /** The changes that took an item away from each lane. */
  departures() {
    const byLane = this.lanes.map(() => /** @type {Change[]} */ ([]));
    for (const change of this.changes.values()) byLane[change.resource]?.push(change);
    return byLane;
  }

  /** @param {number} item */
  hasStarted(item) {
    return (this.items.start[item] ?? Infinity) < (this.picture.now ?? -Infinity);
  }

  /** The event that frees a pinned item. @param {number} item @returns {EventRow} */
  unpinning(item) {
    const where = named("item", this.names[item]);
    return this.items.pins.includes(item)
      ? { event: "cancel", table: "pins", where }
      : { event: "set", where, set: "pinned=false" };
  }

  /** A word or two. @param {number} item */
  status(item) {
    if (this.broken.has(item)) return "has a problem";
    const change = this.changes.get(item)?.change;
    if (change || this.items.resource[item] < 0) return change ?? "left out";
    if (this.order.slid.has(item)) return "slid";
    return this.hasStarted(item) ? "started" : this.pinned.has(item) ? "pinned" : "planned";
  }

  /** @param {number} lane @param {number | null | undefined} start @param {number | null | undefined} end */
  sayPlace(lane, start, end) {
    if (lane < 0) return "";
    return [this.lanes[lane], start != null && this.clock?.span(start, end ?? null)].filter(Boolean).join(", ");
  }

  /** @param {number} item */
  place(item) {
    return this.sayPlace(this.items.resource[item], this.items.start[item], this.items.end[item]);
  }

  /** The items' own columns, and those that the plan gives them. */
  get fields() {
    if (this.#fields) return this.#fields;
    const states = this.names.map((_, item) => this.status(item));
    const values = [...new Set(states)].sort(naturally);
    const status = { name: "in the plan", values, codes: states.map((state) => values.indexOf(state)) };
    const resource = this.hasResources ? [{ name: "resource", values: this.lanes, codes: this.items.resource }] : [];
    const ofResources = this.picture.resources.fields.map(({ name, values, codes }) => ({
      name: `resource.${name}`,
      values,
      codes: this.items.resource.map((lane) => codes[lane] ?? -1),
    }));
    const { critical } = this.order;
    const path = critical.size
      ? [
          {
            name: "on the critical path",
            values: ["no", "yes"],
            codes: this.names.map((_, item) => +critical.has(item)),
          },
        ]
      : [];
    return (this.#fields = [...this.items.fields, ...resource, ...ofResources, ...path, status]);
  }

  /** The values that a column of a table is known to have. @param {string} table @param {string} column */
  known(table, column) {
    const { resources, budgets, rules, things } = this.picture;
    /** @type {Record<string, string[]>} */
    const ids = {
      item: this.names,
      resource: this.lanes,
      uses: things,
      "start.weekday": WEEKDAYS,
      budget: budgets.map((budget) => budget.name),
      rule: [...new Set(rules.map((rule) => rule.name))],
      required: ["true", "false"],
      pinned: ["true", "false"],
      ...(table === "conflicts" && { a: this.names, b: this.names }),
      ...(table === "precedences" && { before: this.names, after: this.names, type: ["FS", "SS", "FF", "SF"] }),
    };
    if (Object.hasOwn(ids, column)) return ids[column];
    return (
      (table === "resources" ? resources.fields : this.fields).find((field) => field.name === column)?.values ?? []
    );
  }
}

/** @param {Field} field @param {number} row */
export const valueIn = (field, row) => field.values[field.codes[row]] ?? "";

/** @param {Field} field */
export const isNumeric = (field) => field.values.length > 0 && field.values.every((value) => Number.isFinite(+value));
