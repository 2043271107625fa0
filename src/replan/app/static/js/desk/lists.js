/** What a plan breaks and what it changes, as lists that point into the plan. */

import { badge } from "../plan/legend.js";
import { fill, h } from "../ui/dom.js";
import { button } from "../ui/fields.js";
import { eventInWords } from "../words/events.js";
import { figure, listed } from "../words/numbers.js";
import { plainly, violationInWords } from "../words/rules.js";

const [FIRST_LINES, MORE_LINES] = [12, 100];

/** A long list, a part at a time. @template T @param {T[]} all @param {(each: T) => Child} line */
function growing(all, line) {
  const list = h("ul.lines", { tabindex: -1 });
  /** @type {(count: number) => void} */
  const show = (count) =>
    fill(
      list,
      all.slice(0, count).map((each) => h("li", {}, line(each))),
      all.length > count &&
        h(
          "li",
          {},
          button(`Show ${figure(Math.min(MORE_LINES, all.length - count))} more`, () => show(count + MORE_LINES), {
            look: "link",
          }),
        ),
    );
  show(all.length > FIRST_LINES + 2 ? FIRST_LINES : all.length);
  return list;
}

/** @param {Desk} desk @param {string | undefined} item @param {Child[]} content */
const pointing = (desk, item, ...content) =>
  item === undefined
    ? h("div.line", {}, content)
    : h("button.line", { type: "button", onclick: () => desk.set({ subject: { item } }) }, content);

/** What a plan breaks. @param {Desk} desk @param {Plan} plan */
export function problemList(desk, plan) {
  const { violations, violation_count: count } = plan.picture;
  return [
    growing(violations, (violation) =>
      pointing(desk, plan.names[violation.items[0]], violationInWords(violation, plan.picture.layout === "rota")),
    ),
    count > violations.length && h("p.hint", {}, `Only the first ${figure(violations.length)} are listed.`),
  ];
}

/** Why a repair makes a change, if that is known. @param {Desk} desk @param {Change} change */
export function reasonFor({ state: { draft } }, { forced, cause, events }) {
  if (!cause) return forced === false ? "Not forced." : "";
  const behind = [
    ...new Set(events.flatMap((row) => (draft.events[row - 1] ? [eventInWords(draft.events[row - 1])] : []))),
  ];
  if (!behind.length) return plainly(forced ? `Forced: ${cause}` : cause);
  return plainly(`Forced: ${listed(behind)}${cause === "its old place is no longer allowed" ? "" : `, and ${cause}`}`);
}

/** What is forced comes first. @param {Desk} desk @param {Plan} plan */
export function changeList(desk, plan) {
  return growing(
    [...plan.changes.values()].sort((a, b) => +!a.forced - +!b.forced),
    (change) => {
      const { item, resource, start } = change;
      const places = [
        plan.sayPlace(resource, start === plan.items.start[item] && plan.clock?.daily ? null : start, null),
        plan.sayPlace(plan.items.resource[item], plan.items.start[item], null),
      ];
      return pointing(
        desk,
        plan.names[item],
        h("span.row", {}, h("b", {}, plan.names[item]), badge(change.change)),
        h("span", {}, places.filter(Boolean).join(" → ")),
        h("span.hint", {}, reasonFor(desk, change)),
      );
    },
  );
}
