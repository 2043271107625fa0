/** What pointing at the plan, and dragging in it, lead to. */

import { faultsOf } from "../api.js";
import { openDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { cellOf, is, named } from "../words/clauses.js";
import { askWhatHappened } from "./event-form.js";
import { linking } from "./link-form.js";

/** A place that the tables do not allow is allowed only if the user says so. */
async function pin(
  /** @type {Desk} */ desk,
  /** @type {string} */ item,
  /** @type {string} */ resource,
  /** @type {number | null} */ start,
) {
  const { shown: plan } = desk.state;
  const [number, where, { clock, items }] = [plan.find(item), named("item", item), plan];
  const at = (/** @type {string} */ field, /** @type {number | null} */ time) =>
    clock && time !== null ? [is(field, clock.spell(time))] : [];
  const place = [...(resource ? [is("resource", resource)] : []), ...at("start", start)];
  const others = (/** @type {EventRow} */ each) => each.event !== "pin" || each.where !== where;
  const pinAfter = (/** @type {EventRow[]} */ ...first) =>
    desk.revise(
      ({ events }) => ({ events: [...events.filter(others), ...first, { event: "pin", where, set: cellOf(place) }] }),
      { stay: true },
    );
  desk.set({ subject: null });
  await pinAfter().catch((error) => {
    if (!faultsOf(error)[0].cause.startsWith("no option of")) throw error;
    const end = start === null ? null : start + (items.end[number] ?? 0) - (items.start[number] ?? 0);
    const allow = { event: "add", where, set: cellOf([...place, ...at("end", end)]) };
    openDialog(
      "Allow this place?",
      h(
        "p",
        {},
        `The tables do not let ${item} go to `,
        h("b", {}, plan.sayPlace(plan.lanes.indexOf(resource), start, end)),
        ". You can add that to its options, and pin it there.",
      ),
      { action: "Allow and pin", submit: () => pinAfter(allow) },
    );
  });
}

/** @param {Desk} desk @returns {import("../board/board.js").Hands} */
export function handsOf(desk) {
  const spell = (/** @type {number} */ time) => desk.state.shown.clock?.spell(time) ?? "";
  return {
    editable: () => !desk.state.past,
    options: (item) => desk.options(item),
    open(subject, byKey) {
      desk.set({ subject });
      if (byKey)
        queueMicrotask(() => /** @type {HTMLElement | null} */ (document.querySelector(".inspector"))?.focus());
    },
    pin: (item, resource, start) => pin(desk, item, resource, start),
    link: (before, after) => desk.add([linking(before, after)], { stay: true }),
    close(resource, start, end) {
      askWhatHappened(desk, {
        event: "close",
        where: resource && named("resource", resource),
        start: spell(start),
        end: spell(end),
      });
    },
  };
}
