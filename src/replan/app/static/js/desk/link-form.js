/** A link between two items, as a sentence to fill in, and the events that add and remove one. */

import { h } from "../ui/dom.js";
import { input, select, suggesting } from "../ui/fields.js";
import { cellOf, is } from "../words/clauses.js";

const CELLS = ["before", "after", "type", "lag", "max_lag"];

/** @param {string} before @param {string} after */
const ends = (before, after) => cellOf([is("before", before), is("after", after)]);

/** @param {string} before @param {string} after @returns {EventRow} */
export const linking = (before, after) => ({ event: "add", table: "precedences", set: ends(before, after) });

/** One that still waits is only taken off the list. @param {Desk} desk @param {string} before @param {string} after */
export function unlink(desk, before, after) {
  const cell = ends(before, after);
  const adds = (/** @type {EventRow} */ { event, table, set }) =>
    event === "add" && table === "precedences" && `${set};`.startsWith(`${cell};`);
  return desk.revise(
    ({ events }) => ({
      events: events.some(adds)
        ? events.filter((event) => !adds(event))
        : [...events, { event: "cancel", table: "precedences", where: cell }],
    }),
    { stay: true },
  );
}

export class LinkSentence {
  /** @param {Plan} plan @param {Clause[]} given */
  constructor(plan, given) {
    const value = (/** @type {string} */ name) => given.find(({ field }) => field === name)?.values[0] ?? "";
    const cells = (this.cells = Object.fromEntries(CELLS.map((name) => [name, value(name)])));
    const sides = (this.sides = [...(cells.type.toUpperCase() || "FS")]);
    this.others = given.filter(({ field }) => !CELLS.includes(field));
    const item = (/** @type {string} */ label, /** @type {string} */ name) =>
      suggesting(label, cells[name], plan.names, (text) => (cells[name] = text), {
        required: true,
        placeholder: "an item",
      });
    const side = (/** @type {string} */ label, /** @type {number} */ k) =>
      select(
        label,
        [
          ["S", "starts"],
          ["F", "ends"],
        ],
        sides[k],
        (picked) => (sides[k] = picked),
      );
    const gap = (/** @type {string} */ label, /** @type {string} */ name, /** @type {string} */ placeholder) =>
      input(label, cells[name], (text) => (cells[name] = text), { class: "short", placeholder });
    this.element = h(
      "div.sentence",
      {},
      h("p", {}, item("The later item", "after"), side("Its end that waits", 1)),
      h("p", {}, "after", item("The earlier item", "before"), side("The end that is waited for", 0)),
      h(
        "p",
        {},
        "with a gap of at least",
        gap("Least gap", "lag", "0"),
        "and at most",
        gap("Most gap", "max_lag", "any"),
      ),
      plan.clock?.style !== "number" && h("p.hint", {}, "A gap is in minutes, or has a unit, such as 2h or 3d."),
    );
  }

  get clauses() {
    const type = this.sides.join("");
    const cells = Object.entries({ ...this.cells, type: type === "FS" ? "" : type });
    return [...cells.filter(([, text]) => text).map(([name, text]) => is(name, text)), ...this.others];
  }
}
