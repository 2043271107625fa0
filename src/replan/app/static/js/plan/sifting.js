/** Which items a search and the filters leave. */

import { naturally } from "../words/numbers.js";

/** @type {Record<string, (order: number) => boolean>} */
const ORDERS = { "<": (o) => o < 0, "<=": (o) => o <= 0, ">": (o) => o > 0, ">=": (o) => o >= 0 };

/** @param {string} cell @param {Clause} clause */
function holds(cell, { sign, values }) {
  const parts = [cell, ...cell.split("|")].map((part) => part.trim().toLowerCase());
  if (!(sign in ORDERS)) return values.some((value) => parts.includes(value.toLowerCase())) === (sign === "=");
  const difference = +cell - +values[0];
  return cell !== "" && ORDERS[sign](Number.isNaN(difference) ? naturally(cell, values[0]) : difference);
}

/**
 * For each item, 1 if it is wanted; or null if nothing is asked.
 * @param {Plan} plan @param {{search: string, filters: Clause[], onlyChanges: boolean}} view
 */
export function sift(plan, { search, filters, onlyChanges }) {
  const text = search.trim().toLowerCase();
  const changed = onlyChanges && plan.marked;
  if (!text && !filters.length && !changed) return null;
  const wanted = new Uint8Array(plan.names.length).fill(1);
  const keep = (/** @type {(item: number) => boolean} */ test) =>
    wanted.forEach((still, item) => {
      if (still && !test(item)) wanted[item] = 0;
    });
  if (changed) keep((item) => plan.changes.has(item) || plan.broken.has(item) || plan.order.slid.has(item));
  for (const clause of filters) {
    const field = plan.fields.find(({ name }) => name === clause.field);
    if (!field) continue;
    const [good, empty] = [field.values.map((value) => holds(value, clause)), holds("", clause)];
    keep((item) => good[field.codes[item]] ?? empty);
  }
  if (text) {
    const has = (/** @type {string} */ value) => value.toLowerCase().includes(text);
    const hits = plan.fields
      .slice(0, plan.order.critical.size ? -2 : -1)
      .map(({ values, codes }) => ({ good: values.map(has), codes }));
    keep((item) => has(plan.names[item]) || hits.some(({ good, codes }) => good[codes[item]]));
  }
  return wanted;
}
