/** Rules, and what a plan breaks, in the planner's words. */

import { clausesOf, withPlainFields } from "./clauses.js";
import { conditionsInWords } from "./events.js";
import { listed, sentence } from "./numbers.js";
import { withPlainTimes } from "./times.js";

const BROKEN = /^the rule (.+?) is broken(?: for (.+?))?: (.*)$/s;
const AWAY = /^(.+) is outside the opening hours on (.+) from /s;

/** One of the server's sentences. @param {string} text */
export const plainly = (text) => withPlainFields(withPlainTimes(sentence(text)));

/** A name or a date says what it is, and a number does not. @param {string} group */
export const groupInWords = (group) =>
  withPlainFields(withPlainTimes(group))
    .replace(/(^|, )[^=,]+=(?=[^,]*[^\d.,])/g, "$1")
    .replaceAll("=", " ");

/** @param {Rule} rule */
export function ruleInWords({ words, cells: { where, then, per, penalty } }) {
  const said = (/** @type {string} */ cell) => conditionsInWords(clausesOf(cell));
  if (words.includes("no such day is followed")) {
    const [today, next] = [false, true].map((later) =>
      clausesOf(where).filter(({ field }) => /^next\./i.test(field) === later),
    );
    const tomorrow = conditionsInWords(
      next.map((clause) => ({ ...clause, field: clause.field.slice("next.".length) })),
    );
    const scope = per ? `for each ${listed(per.split("|"))}, no` : "no";
    const which = today.length ? ` whose ${conditionsInWords(today)}` : "";
    return plainly(
      `${scope} item${which} is followed on the next day by one whose ${tomorrow}${penalty ? `; each time costs ${penalty}` : ""}`,
    );
  }
  const cells = [
    ["where ", where],
    ["one with ", then],
  ].filter(([, cell]) => cell);
  const worded = cells.reduce(
    (text, [lead, cell]) => text.replace(lead + cell, () => `${lead.replace("with", "whose")}${said(cell)}`),
    words,
  );
  return plainly(worded.replace("the number of items is at most 0", "no item may be planned"));
}

/** @param {Violation} violation @param {boolean} rota */
export function violationInWords({ text, rule }, rota) {
  const [broken, away] = [rule !== null && BROKEN.exec(text), rota && AWAY.exec(text)];
  if (away) return `${away[2]} is away for the shift ${away[1]}.`;
  if (!broken) return plainly(text);
  const [, name, group, detail] = broken;
  const how = detail.startsWith("that day and the next") ? " and the next day" : `: ${detail}`;
  return plainly(`the rule “${name}” is broken${group ? ` for ${groupInWords(group)}` : ""}${how}`);
}
