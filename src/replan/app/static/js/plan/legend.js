/** What goes around a plan: its figures above, and the key to its marks below. */

import { CREWS_AT_ONCE } from "../board/frame.js";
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

/** @param {boolean} cost @param {number} profit @param {number} bound */
const boundInWords = (cost, profit, bound) =>
  bound <= profit ? " proven best" : cost ? ` no plan under ${figure(-bound)}` : ` no plan over ${figure(bound)}`;

/** A plan that breaks something has no profit to speak of. @param {Plan} plan */
export function figuresOf(plan) {
  const { objective, profit, penalty, violation_count: broken, layout, items, order, bound } = plan.picture;
  const last = items.end.reduce((/** @type {number} */ most, end) => Math.max(most, end ?? most), -Infinity);
  const tile = (/** @type {string} */ label, /** @type {Child} */ value, look = "") =>
    h("div", { class: look }, h("dt", {}, label), h("dd", {}, value));
  const planned = [figure(items.listed - plan.leftOut.length), h("small", {}, ` of ${figure(items.listed)}`)];
  const slid = plan.order.slid.size;
  return [
    broken > 0 && tile("Problems", figure(broken), "bad"),
    !broken &&
      objective !== "items" &&
      tile(objective === "cost" ? "Cost" : "Profit", [
        figure(objective === "cost" ? -profit : profit),
        bound != null && h("small", {}, boundInWords(objective === "cost", profit, bound)),
      ]),
    tile(layout === "rota" && !broken ? "Shifts covered" : "Planned", planned),
    !broken && order && last > -Infinity && tile("Ends", plan.clock?.say(last)),
    !broken && penalty > 0 && penalty !== -profit && tile("Penalties, included", figure(penalty)),
    plan.changes.size + slid > 0 &&
      tile("Changes", h("div.row", {}, badges(countsOf(plan)), slid > 0 && badge("slid", `${figure(slid)} slid`))),
  ];
}

/** @param {string} look @param {string} text */
const key = (look, text) => h("span.key", {}, h("i", { class: `swatch ${look}` }), text);

/**
 * The keys to links, the critical path and crews also turn them on and off.
 * @param {import("./toolbar.js").ViewStore} view
 */
function orderKeys(view) {
  const { plan, shows } = view.state;
  const { links, path, setups, pauses, slid, crews, crewCount } = plan.order;
  /** @param {string} look @param {string} text @param {boolean} on @param {Partial<Shows>} next */
  const toggle = (look, text, on, next) =>
    h(
      "button.key",
      {
        type: "button",
        "aria-pressed": on,
        "data-key": look,
        title: "Click to change",
        onclick: () => view.set({ shows: { ...shows, ...next } }),
      },
      h("i", { class: `swatch ${look}` }),
      text,
    );
  const [slides, last] = [new Set([...slid.keys()].map((item) => plan.order.slide(item))), shows.crews + CREWS_AT_ONCE];
  const some = shows.crews >= 0 && crewCount > CREWS_AT_ONCE;
  const which = some ? ` ${shows.crews + 1} to ${Math.min(last, crews.length)} of ${figure(crewCount)}` : "";
  return [
    [...slides].sort().map((slide) => key(`slid ${slide}`, `slid ${slide}`)),
    links.before.length > 0 && toggle("arrow", "links", shows.links, { links: !shows.links }),
    path.length > 0 && toggle("critical", "critical path", shows.path, { path: !shows.path }),
    setups.size > 0 && key("setup", "set-up"),
    pauses.size > 0 && key("pause", "pause"),
    plan.picture.order && plan.names.some((_, item) => plan.order.isMilestone(item)) && key("milestone", "milestone"),
    crews.length > 0 &&
      toggle("crew", `crews${which}`, shows.crews >= 0, {
        crews: shows.crews < 0 ? 0 : last < crews.length ? last : -1,
      }),
  ];
}

/** @param {import("./toolbar.js").ViewStore} view @param {Colouring} colouring @param {Layout} [layout] */
export function legendOf(view, colouring, layout) {
  const { plan, mode } = view.state;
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
      orderKeys(view),
      [...plan.pinned].some((item) => !plan.hasStarted(item)) && key("pinned", "pinned"),
      plan.lanes.some((_, lane) => layout?.closed(lane).length) &&
        key("closed", plan.clock?.daily ? "away" : "unavailable"),
    ],
  ];
}
