/** Any plan as a table, with a row for each item. */

import { clamp, fill, h } from "../ui/dom.js";
import { Rows } from "../ui/rows.js";
import { withPeople } from "../words/clauses.js";
import { capital, naturally } from "../words/numbers.js";
import { badge, swatch } from "./legend.js";
import { isNumeric, valueIn } from "./plan.js";

/**
 * @typedef {{name: string, text: (item: number) => string, order: (item: number) => number, numeric?: boolean}}
 * TableColumn
 */

/**
 * Sorting compares each value's rank, so that texts are compared only once.
 * @param {Field} field @returns {TableColumn}
 */
function columnOf(field) {
  const { name, values, codes } = field;
  const numeric = isNumeric(field);
  /** @type {number[] | undefined} */
  let ranks;
  const ranked = () => {
    const found = values.map(() => 0);
    [...values.keys()].sort((a, b) => naturally(values[a], values[b])).forEach((code, rank) => (found[code] = rank));
    return found;
  };
  const order = (/** @type {number} */ item) =>
    (ranks ??= numeric ? values.map(Number) : ranked())[codes[item]] ?? Infinity;
  return { name, numeric, order, text: (item) => valueIn(field, item) };
}

/** @param {Plan} plan @returns {TableColumn[]} */
export function columnsOf(plan) {
  const { start, end, resource, fields } = plan.items;
  const status = columnOf({ ...plan.fields[plan.fields.length - 1], name: "in the plan" });
  const rank = (/** @type {number} */ item) =>
    plan.broken.has(item) ? -2 : plan.changes.has(item) ? -1 : +(resource[item] < 0);
  const was = (/** @type {number} */ item) => {
    const change = plan.changes.get(item);
    return change ? plan.sayPlace(change.resource, change.start, change.end) : "";
  };
  const when = (/** @type {number} */ item) =>
    start[item] == null ? "" : (plan.clock?.span(start[item], end[item]) ?? "");
  const { slack } = plan.order;
  const slip = (/** @type {number} */ item) => (slack[item] == null ? "" : (plan.clock?.length(slack[item]) ?? ""));
  const moved = [...plan.changes.values()].some((change) => was(change.item));
  return [
    columnOf({ name: "item", values: plan.names, codes: [...plan.names.keys()] }),
    { ...status, order: (item) => 100 * rank(item) + status.order(item) },
    ...(plan.hasResources ? [columnOf({ name: "resource", values: plan.lanes, codes: resource })] : []),
    ...(plan.clock
      ? [{ name: "when", text: when, order: (/** @type {number} */ item) => start[item] ?? Infinity }]
      : []),
    ...(moved ? [{ name: "was", text: was, order: (/** @type {number} */ item) => +!was(item) }] : []),
    ...(slack.length
      ? [{ name: "slack", numeric: true, text: slip, order: (/** @type {number} */ item) => slack[item] ?? Infinity }]
      : []),
    ...fields.map(columnOf),
  ];
}

/** The wanted items, by one column. @param {Plan} plan @param {Uint8Array | null} wanted @param {TableColumn} column */
export function ordered(plan, wanted, column, direction = 1) {
  const keys = plan.names.map((_, item) => column.order(item));
  return [...plan.names.keys()]
    .filter((item) => !wanted || wanted[item])
    .sort((a, b) => direction * (keys[a] - keys[b]) || 0);
}

export class PlanTable {
  #sort = { name: "in the plan", direction: 1 };
  /** @type {number[]} */
  #items = [];
  /** @type {string[]} */
  #names = [];

  /** @param {(subject: Subject, byKey?: boolean) => void} open */
  constructor(open) {
    this.rows = new Rows("Items", 36, (position) => open({ item: this.#names[this.#items[position]] }, true));
    this.element = this.rows.element;
    this.element.classList.add("table");
  }

  /** @param {Plan} plan @param {Uint8Array | null} wanted @param {Colouring} colouring */
  show(plan, wanted, colouring) {
    const chosen = this.#names[this.#items[this.rows.current]];
    const [columns, { name, direction }] = [columnsOf(plan), this.#sort];
    const items = (this.#items = ordered(
      plan,
      wanted,
      columns.find((each) => each.name === name) ?? columns[1],
      direction,
    ));
    this.#names = plan.names;
    const widths = columns.map((column) => {
      const longest = Math.max(
        column.name.length + 2,
        ...items.slice(0, 200).map((item) => column.text(item).length + 1),
      );
      return clamp(Math.round(7.4 * longest) + 36, 76, 340);
    });
    this.element.style.setProperty("--columns", widths.map((width) => `minmax(${width}px, ${width}fr)`).join(" "));
    this.element.style.setProperty("--width", `${widths.reduce((sum, width) => sum + width)}px`);
    const header = (/** @type {TableColumn} */ column) => {
      const onclick = () => {
        this.#sort = { name: column.name, direction: column.name === name ? -direction : 1 };
        this.show(plan, wanted, colouring);
      };
      const sorted = column.name === name ? (direction > 0 ? "ascending" : "descending") : null;
      return h(
        "div",
        { role: "columnheader", "aria-sort": sorted, class: column.numeric && "number" },
        h("button", { type: "button", "data-key": column.name, onclick }, withPeople(capital(column.name))),
      );
    };
    fill(this.rows.head, h("div", { role: "row" }, columns.map(header)));
    const coloured = colouring.field && !plan.marked;
    const cell = (/** @type {TableColumn} */ column, /** @type {number} */ item, /** @type {number} */ k) =>
      h(
        "div",
        { role: "gridcell", class: column.numeric && k > 0 && "number" },
        !k && coloured && swatch(colouring.of(item)),
        k === 1
          ? badge(plan.broken.has(item) ? "broken" : plan.status(item).replace(" ", "-"), plan.status(item))
          : column.text(item),
      );
    this.rows.show(
      items.length,
      (position) =>
        h(
          "div",
          {},
          columns.map((column, k) => cell(column, items[position], k)),
        ),
      chosen === undefined ? -1 : items.indexOf(plan.find(chosen)),
    );
  }

  /** @param {number} item */
  choose(item) {
    if (!this.element.hidden) this.rows.goTo(this.#items.indexOf(item));
  }
}
