/** An editor for conditions, or for new values: a line of field, sign and value for each. */

import { withPlainFields } from "../words/clauses.js";
import { fill, h } from "./dom.js";
import { button, iconButton, select, suggesting } from "./fields.js";

/** @type {Pick_[]} */
export const COMPARING = [
  ["=", "is"],
  ["!=", "is not"],
  ["<", "is below"],
  ["<=", "is at most"],
  [">", "is above"],
  [">=", "is at least"],
];
/** @type {Pick_[]} */
export const SETTING = [
  ["=", "becomes"],
  ["+=", "rises by"],
  ["-=", "falls by"],
  ["*=", "is multiplied by"],
];

/**
 * Edits `clauses` in place.
 * @param {Clause[]} clauses
 * @param {{label: string, more: string, fields: string[], signs: Pick_[], known: (field: string) => string[],
 *   least?: number, onchange?: () => void}} about
 */
export function clauseEditor(clauses, { label, more, fields, signs, known, least = 0, onchange }) {
  const element = h("div.clauses", { tabindex: -1 });
  const changed = (/** @type {() => unknown} */ edit) => {
    edit();
    draw();
    onchange?.();
  };

  /** @param {Clause} clause @param {number} k */
  function line(clause, k) {
    const name = k ? `${label} ${k + 1}` : label;
    const several = signs === COMPARING && ["=", "!="].includes(clause.sign);
    const values = clause.values.map((value, n) => [
      n > 0 && h("span.hint", {}, "or"),
      suggesting(
        `${name}: value${n ? ` ${n + 1}` : ""}`,
        value,
        known(clause.field),
        (text) => {
          clause.values[n] = text;
          onchange?.();
        },
        { required: signs === COMPARING && !n, autofocus: !value && !k && least > 0 },
      ),
    ]);
    return h(
      "div.clause",
      {},
      select(
        `${name}: column`,
        fields.map((each) => [each, withPlainFields(each)]),
        clause.field,
        (field) => changed(() => Object.assign(clause, { field })),
      ),
      signs.length > 1 &&
        select(`${name}: sign`, signs, clause.sign, (sign) =>
          changed(() => {
            Object.assign(clause, { sign, values: clause.values.slice(0, 1) });
          }),
        ),
      h("div.values", {}, values),
      several && button("or…", () => changed(() => clause.values.push("")), { look: "link", "data-key": `or ${name}` }),
      clauses.length > least && iconButton("close", `Remove ${name}`, () => changed(() => clauses.splice(k, 1))),
    );
  }

  function draw() {
    const field = fields.find((each) => clauses.every((clause) => clause.field !== each)) ?? fields[0];
    const add = () => changed(() => clauses.push({ field, sign: "=", values: [""] }));
    fill(element, clauses.map(line), button(more, add, { icon: "add", look: "link" }));
  }

  draw();
  return element;
}
