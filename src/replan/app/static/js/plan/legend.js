/** What goes around a plan: its figures above, and the key to its marks below. */

import { h } from "../ui/dom.js";
import { is } from "../words/clauses.js";
import { figure } from "../words/numbers.js";

/** @type {ChangeSort[]} */
export const CHANGES = ["added", "moved", "dropped", "cancelled"];

/** A sort of change, with its sign. @param {string} sort @param {Child} [text] */
export const badge = (sort, text = sort) => h("span", { class: `badge ${sort}` }, text);

/** Those that are not zero. @param {Partial<Record<ChangeSort, number | null>>} counts */
export const badges = (counts) =>
  CHANGES.map((sort) => !!counts[sort] && badge(sort, `${figure(counts[sort])} ${sort}`));

/** @param {Plan} plan */
export function countsOf(plan) {
  const counts = { added: 0, moved: 0, dropped: 0, cancelled: 0 };
  for (const { change } of plan.changes.values()) counts[change]++;
  return counts;
}

/** @param {number} colour @param {boolean} [ramp] */
export const swatch = (colour, ramp) =>
  h("i", {
    class: `swatch${ramp ? " step" : ""}`,
    style: { background: `var(--fill-${colour})`, borderColor: `var(--edge-${colour})` },
  });

/** A plan that breaks something has no profit to speak of. @param {Plan} plan */
export function figuresOf(plan) {
  const { objective, profit, penalty, violation_count: broken, layout, items } = plan.picture;
  const tile = (/** @type {string} */ label, /** @type {Child} */ value, look = "") =>
    h("div", { class: look }, h("dt", {}, label), h("dd", {}, value));
  const planned = [figure(items.listed - plan.leftOut.length), h("small", {}, ` of ${figure(items.listed)}`)];
  return [
    broken > 0 && tile("Problems", figure(broken), "bad"),
    !broken &&
      objective !== "items" &&
      tile(objective === "cost" ? "Cost" : "Profit", figure(objective === "cost" ? -profit : profit)),
    tile(layout === "rota" && !broken ? "Shifts covered" : "Planned", planned),
    !broken && penalty > 0 && tile("Penalties, included", figure(penalty)),
    plan.changes.size > 0 && tile("Changes", h("div.row", {}, badges(countsOf(plan)))),
  ];
}

/** @param {import("./toolbar.js").ViewStore} view @param {Colouring} colouring @param {Layout} [layout] */
export function legendOf(view, colouring, layout) {
  const { plan, mode } = view.state;
  const key = (/** @type {string} */ look, /** @type {string} */ text) =>
    h("span.key", {}, h("i", { class: `swatch ${look}` }), text);
  const [counts, drawn] = [countsOf(plan), mode === "board"];
  const hues = colouring.keys.map(({ label, colour, value }) =>
    value === undefined
      ? h("span.key", {}, swatch(colour, colouring.ramp), label)
      : h(
          "button.key",
          {
            type: "button",
            title: `Show only ${label}`,
            "data-key": label,
            onclick: () => view.set({ filters: [is(colouring.field, value)] }),
          },
          swatch(colour),
          label,
        ),
  );
  return [
    !plan.marked && hues,
    drawn && [
      plan.broken.size > 0 && key("broken", "has a problem"),
      CHANGES.map((sort) => counts[sort] > 0 && key(sort, sort)),
      counts.moved > 0 && key("ghost", "where it was"),
      [...plan.pinned].some((item) => !plan.hasStarted(item)) && key("pinned", "pinned"),
      plan.lanes.some((_, lane) => layout?.closed(lane).length) &&
        key("closed", plan.clock?.daily ? "away" : "unavailable"),
    ],
  ];
}
