/** Events in the planner's words. */

import { COMPARING, SETTING } from "../ui/clauses.js";
import { cellOf, clausesOf, withPeople } from "./clauses.js";
import { capital, listed } from "./numbers.js";
import { day, withPlainTimes } from "./times.js";

/** What a row of each table is. @type {Record<string, string>} */
export const NOUNS = {
  options: "item",
  resources: "resource",
  budgets: "budget",
  rules: "rule",
  conflicts: "conflict",
  elements: "element",
  covers: "cover",
  precedences: "link",
  setups: "set-up",
};
/** @type {Record<string, string>} */
const UNDONE = { options: "cancelled", pins: "no longer pinned", closures: "available again" };

/** @param {Clause[]} clauses @param {Pick_[]} signs */
const inWords = (clauses, signs) =>
  listed(
    clauses.map(
      ({ field, sign, values }) =>
        `${field} ${signs.find((pick) => pick[0] === sign)?.[1] ?? sign} ${values.join(" or ") || "empty"}`,
    ),
  );

/** @param {Clause[]} clauses */
export const conditionsInWords = (clauses) => withPeople(inWords(clauses, COMPARING));

/** The rows that an event is about. @param {EventRow} event @param {string} noun */
function subject({ where }, noun) {
  const clauses = clausesOf(where);
  const [first] = clauses;
  if (!first) return `Every ${noun}`;
  if (clauses.length === 1 && first.sign === "=") {
    if (["item", "resource", "uses"].includes(first.field) && first.field !== (noun === "item" ? "resource" : "")) {
      return listed(first.values);
    }
    if (first.field === noun) return `The ${noun} “${listed(first.values)}”`;
  }
  const [before, after] = ["before", "after"].map((end) =>
    clauses.find(({ field, sign }) => field === end && sign === "="),
  );
  if (noun === "link" && before && after && clauses.length === 2)
    return `The link from ${listed(before.values)} to ${listed(after.values)}`;
  const name = clauses.find((clause) => clause.field === "rule");
  return name ? `The rule “${name.values[0]}”` : `Each ${noun} whose ${conditionsInWords(clauses)}`;
}

/** @param {Time} time */
const when = (time) => (/^\d{4}-\d\d-\d\d$/.test(String(time)) ? day(Date.parse(String(time)) / 1000) : String(time));

/** @param {EventRow} event */
function period({ start, end }) {
  const [from, to] = [start ?? "", end ?? ""].map(when);
  return from && to
    ? from === to
      ? ` on ${from}`
      : ` from ${from} to ${to}`
    : from
      ? ` from ${from}`
      : to && ` until ${to}`;
}

/** @param {(field: string) => string | undefined} value */
function linkAdded(value) {
  const [from, to] = [...(value("type")?.toUpperCase() || "FS")].map((side) => (side === "F" ? "ends" : "starts"));
  const gaps = [value("lag") && `at least ${value("lag")}`, value("max_lag") && `at most ${value("max_lag")}`].filter(
    Boolean,
  );
  return `${value("after")} ${to} after ${value("before")} ${from}${gaps.length ? `, with a gap of ${gaps.join(" and ")}` : ""}`;
}

/** @param {EventRow} event */
function said(event) {
  const noun = event.event === "close" ? "resource" : (NOUNS[event.table || "options"] ?? "row");
  const [who, set] = [subject(event, noun), clausesOf(event.set, false)];
  const value = (/** @type {string} */ field) => set.find((clause) => clause.field === field)?.values[0];
  const is = who.startsWith("Each ") || clausesOf(event.where).every(({ values }) => values.length < 2) ? "is" : "are";
  switch (event.event) {
    case "close":
      return `${who} ${is} unavailable${period(event)}`;
    case "cancel":
      return `${who} ${is} ${UNDONE[event.table || "options"] ?? "removed"}`;
    case "missed":
      return `${who} did not happen`;
    case "actual":
      return `${who} really runs${period(event)}`;
    case "pin": {
      const place = [value("resource") && ` to ${value("resource")}`, value("start") && ` at ${value("start")}`];
      return `${who} ${is} pinned${place.filter(Boolean).join("") || " where it is"}`;
    }
    case "add": {
      if (noun === "link" && !event.where) return linkAdded(value);
      const name = value(noun);
      const like = event.where ? `, like ${who}` : "";
      if (!name && noun === "item" && event.where) return `${who} gets a further option`;
      return name ? `${noun === "item" ? name : `The ${noun} “${name}”`} is added${like}` : `A new ${noun}${like}`;
    }
    default:
      return noun === "rule" && set.length > 2 ? `${who} ${is} rewritten` : `${who}: ${inWords(set, SETTING)}`;
  }
}

/** @param {EventRow} event */
export const eventInWords = (event) => withPeople(withPlainTimes(said(event)));

/**
 * Events that follow each other and read the same, as those for the options of one new item, with their first position.
 * @param {EventRow[]} events
 */
export function runsOf(events) {
  /** @type {{text: string, first: number, events: EventRow[]}[]} */
  const runs = [];
  events.forEach((event, first) => {
    const [text, last] = [eventInWords(event), runs.at(-1)];
    if (last?.text === text && event.event === "add") last.events.push(event);
    else runs.push({ text, first, events: [event] });
  });
  return runs;
}

/** What tells an event from the others of its run. @param {EventRow} event @param {EventRow[]} run */
export function differenceInWords(event, run) {
  const cells = run.map((each) => clausesOf(each.set, false).map((clause) => cellOf([clause])));
  const own = clausesOf(event.set, false).filter((clause) => cells.some((other) => !other.includes(cellOf([clause]))));
  return withPlainTimes(own.map(({ values }) => values[0]).join(", ")) || "The same again";
}

/** @param {string} table */
export const tableInWords = (table) => withPeople(`${capital(NOUNS[table] ?? table)}s`);
