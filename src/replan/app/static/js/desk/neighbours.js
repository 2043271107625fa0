/** The part of an item's card that says what it comes after and before, and how far it can slip. */

import { h } from "../ui/dom.js";
import { iconButton } from "../ui/fields.js";
import { figure } from "../words/numbers.js";
import { linkInWords, slackInWords, slideInWords } from "../words/order.js";
import { unlink } from "./link-form.js";

const MOST_LISTED = 30;

/** @param {Desk} desk @param {Plan} plan @param {number} item @param {number} link */
function line(desk, plan, item, link) {
  const { names, order } = plan;
  const [other, before, after] = [order.other(link, item), order.links.before[link], order.links.after[link]];
  const words = [linkInWords(plan, link), plan.items.resource[other] < 0 && "left out"].filter(Boolean).join(", ");
  return h(
    "li.chip",
    { class: order.links.broken.includes(link) ? "chip broken" : null },
    h(
      "button",
      { type: "button", onclick: () => desk.set({ subject: { item: names[other] } }) },
      names[other],
      words && h("span.hint", {}, ` ${words}`),
    ),
    !desk.state.past &&
      order.links.in_table[link] &&
      iconButton("close", `Remove the link from ${names[before]} to ${names[after]}`, () =>
        unlink(desk, names[before], names[after]),
      ),
  );
}

/** @param {Desk} desk @param {Plan} plan @param {number} item */
export function neighbours(desk, plan, item) {
  const { order, clock } = plan;
  const list = (/** @type {string} */ title, /** @type {number[]} */ ends) => {
    const links = order.linksOf(item).filter((link) => ends[link] === item);
    return (
      links.length > 0 &&
      h(
        "div.neighbours",
        { role: "group", "aria-label": title },
        h("span.hint", {}, title),
        h(
          "ul.row",
          {},
          links.slice(0, MOST_LISTED).map((link) => line(desk, plan, item, link)),
          links.length > MOST_LISTED && h("li.hint", {}, `and ${figure(links.length - MOST_LISTED)} more`),
        ),
      )
    );
  };
  const total = (/** @type {string} */ label, /** @type {[number, number][]} */ spans = []) =>
    spans.length > 0 && `${label}: ${clock?.length(spans.reduce((sum, [start, end]) => sum + end - start, 0))}`;
  const facts = [
    slackInWords(plan, item),
    slideInWords(plan, item),
    total("Set-up", order.setups.get(item)),
    total("Paused", order.pauses.get(item)),
  ].filter(Boolean);
  return [
    facts.length > 0 && h("p", {}, facts.join(" · ")),
    list("Comes after", order.links.after),
    list("Comes before", order.links.before),
  ];
}
