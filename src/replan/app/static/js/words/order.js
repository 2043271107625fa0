/** Links, slack and crews in the planner's words. */

import { figure, listed, roughly } from "./numbers.js";
import { groupInWords } from "./rules.js";

const MOST_NAMED = 3;

/** What is unusual about a link, if anything. @param {Plan} plan @param {number} link */
export function linkInWords({ order: { links }, clock }, link) {
  const [type, lag, most] = [links.type[link], links.lag[link], links.max_lag[link]];
  const length = (/** @type {number} */ time) => clock?.length(time) ?? "";
  const ends = [...type].map((side) => (side === "F" ? "end" : "start")).join(" to ");
  const gap =
    most === null
      ? lag && `at least ${length(lag)}`
      : lag === most
        ? `exactly ${length(most)}`
        : lag
          ? `${length(lag)} to ${length(most)}`
          : `at most ${length(most)}`;
  return [type !== "FS" && ends, gap && `gap ${gap}`].filter(Boolean).join(", ");
}

/** @param {Plan} plan @param {number} item @param {number[]} links */
export function breaksInWords({ order, names }, item, links) {
  const others = [...new Set(links.map((link) => names[order.other(link, item)]))];
  const more = others.length > MOST_NAMED ? [`${figure(others.length - MOST_NAMED)} more`] : [];
  const which = listed([...others.slice(0, MOST_NAMED), ...more]);
  return links.length ? `breaks its link${links.length > 1 ? "s" : ""} with ${which}` : "";
}

/** @param {Plan} plan @param {number} item */
export function slackInWords({ order, clock }, item) {
  const slack = order.slack[item];
  if (order.critical.has(item)) return "On the critical path";
  return slack == null ? "" : slack ? `Slack: ${clock?.length(slack)}` : "No slack";
}

/** @param {Plan} plan @param {number} item */
export function slideInWords({ order, clock, items }, item) {
  const was = order.slid.get(item);
  return was ? `Slid ${clock?.length(Math.abs((items.start[item] ?? 0) - was[0]))} ${order.slide(item)}` : "";
}

/** @param {Crew} crew */
export const crewName = ({ rule, group }) => (group ? `${groupInWords(group)} · ${rule}` : rule);

/** @param {Crew} crew */
export const crewInWords = ({ peak, min, max }) =>
  max === null ? `at least ${roughly(min ?? 0)}` : `peak ${roughly(peak)} of ${roughly(max)}`;
