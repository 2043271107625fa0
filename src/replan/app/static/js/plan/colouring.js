/** Colouring items by a column: a hue for each common value, or steps of one hue for numbers. */

import { figure, naturally } from "../words/numbers.js";
import { isNumeric, valueIn } from "./plan.js";

export const [HUES, STEPS] = [8, 5];
/** Colours are numbered: the hues, then the steps, and then the one for all else. */
export const PLAIN = HUES + STEPS;

/** A column of a few words tells items apart best. @param {Plan} plan */
export function firstColumn(plan) {
  const telling = (/** @type {Field} */ field) =>
    field.values.length > 1 &&
    field.values.length <= HUES &&
    !isNumeric(field) &&
    !["required", "pinned", "day"].includes(field.name);
  return plan.picture.layout === "rota" ? "shift" : (plan.items.fields.find(telling)?.name ?? "");
}

/** @param {Field} field */
function byAmount(field) {
  const numbers = field.values.map(Number);
  const sorted = numbers.toSorted((a, b) => a - b);
  const edges = Array.from({ length: STEPS + 1 }, (_, k) => Math.round((k * sorted.length) / STEPS));
  const colours = numbers.map((number) => HUES + edges.slice(0, -1).findLastIndex((edge) => sorted[edge] <= number));
  const keys = edges
    .slice(1)
    .map((edge, k) => ({ label: `${figure(sorted[edges[k]])} to ${figure(sorted[edge - 1])}`, colour: HUES + k }));
  return { colours, keys, ramp: true };
}

/** @param {Field} field */
function byValue({ values, codes }) {
  const counts = values.map(() => 0);
  for (const code of codes) if (code >= 0) counts[code]++;
  const common = [...values.keys()].filter((code) => counts[code]).sort((a, b) => counts[b] - counts[a]);
  const hued = common.slice(0, HUES).sort((a, b) => naturally(values[a], values[b]));
  const colours = values.map((_, code) => (hued.includes(code) ? hued.indexOf(code) : PLAIN));
  const keys = hued.map((code, colour) => ({ label: values[code], value: values[code], colour }));
  const others = common.length > HUES ? [{ label: `${figure(common.length - HUES)} others`, colour: PLAIN }] : [];
  return { colours, keys: [...keys, ...others], ramp: false };
}

/** @param {Plan} plan @param {string} name @returns {Colouring} */
export function colouringOf(plan, name) {
  const named = (/** @type {Field} */ field) => field.name === name;
  const field = name ? (plan.items.fields.find(named) ?? plan.fields.find(named)) : undefined;
  if (!field) return { field: "", of: () => PLAIN, text: () => "", keys: [], ramp: false };
  const { colours, keys, ramp } = isNumeric(field) && field.values.length > HUES ? byAmount(field) : byValue(field);
  const of = (/** @type {number} */ item) => colours[field.codes[item]] ?? PLAIN;
  return { field: name, of, text: (item) => valueIn(field, item), keys, ramp };
}
