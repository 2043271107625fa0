/** The panel of the items that the plan leaves out, the most valuable first. */

import { badge } from "../plan/legend.js";
import { valueIn } from "../plan/plan.js";
import { fill, h } from "../ui/dom.js";
import { input } from "../ui/fields.js";
import { emptyState } from "../ui/notices.js";
import { Rows } from "../ui/rows.js";
import { handsOf } from "./hands.js";

/** @param {Desk} desk */
export function leftOutPanel(desk) {
  /** @type {number[]} */
  let items = [];
  let sought = "";
  const rows = new Rows("Items left out", 40, (position) =>
    handsOf(desk).open({ item: desk.state.shown.names[items[position]] }, true),
  );
  const head = h("div.stack");
  const search = input(
    "Search what is left out",
    "",
    (text) => {
      sought = text.toLowerCase();
      draw();
    },
    { type: "search", placeholder: "Search" },
  );

  function draw() {
    const { shown: plan, tab } = desk.state;
    if (tab !== "out") return;
    const profit = plan.items.fields.find(({ name }) => name === "profit");
    const worth = (/** @type {number} */ item) =>
      plan.required.has(item) || plan.changes.has(item) ? 1e300 : profit ? +valueIn(profit, item) : 0;
    items = plan.leftOut
      .filter((item) => plan.names[item].toLowerCase().includes(sought))
      .sort((a, b) => worth(b) - worth(a));
    fill(
      head,
      plan.leftOut.length
        ? [h("p.hint", {}, "Open an item to ask why it is out, or to have it planned."), search]
        : emptyState("proven", "Nothing is left out", "Every item has its place in this plan."),
    );
    rows.element.hidden = !plan.leftOut.length;
    rows.show(items.length, (position) => {
      const item = items[position];
      return h(
        "div",
        {},
        h(
          "div.row",
          { role: "gridcell" },
          h("b", {}, plan.names[item]),
          plan.changes.has(item) && badge("dropped"),
          plan.required.has(item) && badge("broken", "required"),
        ),
        profit && h("div.hint", { role: "gridcell" }, `profit ${valueIn(profit, item)}`),
      );
    });
  }

  desk.watch(["shown", "tab"], draw);
  return h("div.part.left-out", { "aria-label": "Left out" }, head, rows.element);
}
