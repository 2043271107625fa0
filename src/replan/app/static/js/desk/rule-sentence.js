/** A row of the table of rules as a sentence to fill in. */

import { COMPARING, clauseEditor } from "../ui/clauses.js";
import { fill, h } from "../ui/dom.js";
import { input, select, suggesting } from "../ui/fields.js";
import { cellOf, clausesOf, is, withPlainFields } from "../words/clauses.js";

const CELLS = ["rule", "where", "per", "sum", "distinct", "time", "of", "min", "max", "balance", "then", "penalty"];
/** @type {Pick_[]} */
const MEASURES = [
  ["count", "the number of items"],
  ["sum", "the sum of"],
  ["distinct", "the number of different"],
  ["end", "the last end"],
  ["start", "the first start"],
  ["span", "the time from the first start to the last end"],
  ["then", "there is also an item whose"],
  ["next", "none is followed on the next day by one whose"],
];
/** @type {Pick_[]} */
const BALANCES = [
  ["", "in every group"],
  ["peak", "in the largest group"],
  ["range", "between the largest group and the smallest"],
];
const [TIMES, MOMENT] = [["end", "start", "span"], "moment"];
const [NEXT, RUN] = [/^next\./i, /^days\((\d*)\)$/i];

/** @param {Plan} plan */
function fieldsOf({ picture: { columns }, clock, hasResources }) {
  const ofResources = (columns.resources ?? []).filter((name) => !["resource", "start", "end"].includes(name));
  return [
    ...new Set([
      ...columns.options,
      ...(hasResources ? ["resource"] : []),
      ...ofResources.map((name) => `resource.${name}`),
      ...(clock ? ["duration"] : []),
      ...(clock?.style === "date" ? ["start.day", "start.week", "start.weekday"] : []),
    ]),
  ];
}

export class RuleSentence {
  element = h("div.sentence", { tabindex: -1 });

  /** @type {Record<string, string>} */
  cells = {};
  /** @type {Clause[]} */
  where = [];
  /** The conditions on the other item, for the measures that speak of one. @type {Clause[]} */
  other = [];
  /** @type {string[]} */
  per = [];
  measure = "count";
  field = "";
  soft = false;
  share = false;

  /** @param {Plan} plan @param {Record<string, string>} given @param {() => void} onchange */
  constructor(plan, given, onchange) {
    this.plan = plan;
    this.onchange = onchange;
    this.fields = fieldsOf(plan);
    this.hasDays = plan.clock?.style === "date" || this.fields.includes("day");
    this.take(given);
  }

  /** @param {Record<string, string>} given */
  take(given) {
    const conditions = clausesOf(given.where);
    const next = conditions.filter(({ field }) => NEXT.test(field) && !this.fields.includes(field));
    this.cells = Object.fromEntries(CELLS.map((name) => [name, given[name] ?? ""]));
    this.where = conditions.filter((clause) => !next.includes(clause));
    this.other = next.length
      ? next.map((clause) => ({ ...clause, field: clause.field.replace(NEXT, "") }))
      : clausesOf(given.then);
    this.per = (given.per ?? "")
      .split("|")
      .map((name) => name.trim())
      .filter(Boolean);
    this.measure = next.length
      ? "next"
      : (["sum", "distinct", "then"].find((name) => given[name]) ?? (given.time?.toLowerCase() || "count"));
    this.field = given.sum || given.distinct || (this.fields.includes("duration") ? "duration" : this.fields[0]);
    [this.soft, this.share] = [Boolean(given.penalty), Boolean(given.of)];
    // A row without limits has a max of 0.
    if (given.rule && !given.min && !given.max && (given.where || given.penalty) && !this.#dated) this.cells.max = "0";
    this.draw();
  }

  /** Whether it has a measure with limits. */
  get limited() {
    return !["then", "next"].includes(this.measure);
  }

  /** Whether its limits are points in time. */
  get #dated() {
    return this.measure === "end" || this.measure === "start";
  }

  get #timed() {
    return TIMES.includes(this.measure);
  }

  /** Whether it holds at every moment, unless that is the name of a column. */
  get #momentary() {
    return this.per.includes(MOMENT) && !this.fields.includes(MOMENT);
  }

  /** Whether it can compare its groups with each other. */
  get #comparable() {
    return this.limited && this.per.length > 0 && !this.#timed && !this.#momentary;
  }

  /** What a penalty is paid for. */
  get #unit() {
    const time = this.plan.clock?.style === "number" ? "unit of time" : "minute";
    if (this.#timed) return `for each ${time} that it is off`;
    return `for each unit that it is off${this.#momentary ? `, each ${time}` : ""}`;
  }

  /** A column that says what sort of item it is. */
  get #telling() {
    return (
      this.plan.items.fields.findLast(
        ({ name, values }) => name !== "required" && values.some((value) => Number.isNaN(+value)),
      )?.name ?? "item"
    );
  }

  /** @param {string} name of the field that makes the group @param {number} k */
  #group(name, k) {
    const [{ per, fields }, run] = [this, RUN.exec(name)];
    /** @type {Pick_[]} */
    const picks = fields.map((each) => [each, `${k ? "and" : "for each"} ${withPlainFields(each)}`]);
    if (this.hasDays) picks.push([run ? name : "days(7)", k ? "in any run of" : "for any run of"]);
    if (this.plan.picture.layout === "timeline" && this.limited && !this.#timed && !fields.includes(MOMENT)) {
      picks.push([MOMENT, k ? "and at every moment" : "at every moment"]);
    }
    const length = (/** @type {string} */ days) => {
      per[k] = `days(${days})`;
      this.onchange();
    };
    return [
      this.#select(
        `Group ${k + 1}`,
        [["", name ? "(remove)" : k ? "and…" : "in the whole plan"], ...picks],
        name,
        (picked) => per.splice(k, 1, ...(picked ? [picked] : [])),
      ),
      run && [input("Days", run[1], length, { type: "number", min: 1, required: true, class: "short" }), "days"],
    ];
  }

  /** @param {string} label @param {Pick_[]} picks @param {string} value @param {(value: string) => unknown} apply */
  #select(label, picks, value, apply) {
    return select(label, picks, value, (picked) => {
      apply(picked);
      this.draw();
      this.onchange();
    });
  }

  /** A number, or a column that holds one. @param {string} label @param {string} cell */
  #amount(label, cell, placeholder = "any", look = "short") {
    return suggesting(
      label,
      this.cells[cell],
      this.fields,
      (text) => {
        this.cells[cell] = text;
        this.onchange();
      },
      { class: look, placeholder },
    );
  }

  /** A time is typed as the tables spell it, since a column may stand in its place. */
  #limits() {
    const { clock, picture } = this.plan;
    if (this.#dated) {
      const look = clock?.style === "date" ? "" : "short";
      const example = clock?.style === "number" ? "any" : `such as ${clock?.typed(picture.periods[0][1])}`;
      return [
        "is not before",
        this.#amount("Not before", "min", "any time", look),
        "and not after",
        this.#amount("Not after", "max", look ? example : "any time", look),
      ];
    }
    const unit = this.#timed && clock?.style !== "number" && "minutes";
    return ["is at least", this.#amount("At least", "min"), "and at most", this.#amount("At most", "max"), unit];
  }

  /** @param {Clause[]} clauses @param {string} label */
  #conditions(clauses, label) {
    if (!clauses.length) clauses.push(is(this.#telling, ""));
    const known = (/** @type {string} */ field) => [
      ...this.plan.known("options", field),
      ...this.fields.map((name) => `{${name}}`),
    ];
    return clauseEditor(clauses, {
      label,
      more: "And",
      fields: this.fields,
      signs: COMPARING,
      known,
      least: 1,
      onchange: this.onchange,
    });
  }

  draw() {
    const { cells, fields, per, measure } = this;
    const some = (/** @type {string} */ picked) => (this.where = picked ? [is(this.#telling, "")] : []);
    const measures = MEASURES.filter(([name]) =>
      TIMES.includes(name)
        ? this.plan.picture.layout === "timeline" && !this.#momentary
        : ["then", "next"].includes(name)
          ? !this.#momentary && (name === "then" || this.hasDays)
          : true,
    );
    fill(
      this.element,
      h(
        "p",
        {},
        "Among",
        this.#select(
          "Which items",
          [
            ["", "all items"],
            ["some", "items whose"],
          ],
          this.where.length ? "some" : "",
          some,
        ),
      ),
      this.where.length > 0 && this.#conditions(this.where, "Condition"),
      h(
        "p",
        {},
        [...per, ""].map((name, k) => this.#group(name, k)),
      ),
      h(
        "p",
        {},
        this.#select("Measure", measures, measure, (picked) => (this.measure = picked)),
        ["sum", "distinct"].includes(measure) &&
          this.#select("Measured column", fields, this.field, (picked) => (this.field = picked)),
        measure === "sum" &&
          this.#select(
            "Share",
            [
              ["", "as it is"],
              ["of", "as a percentage of"],
            ],
            this.share ? "of" : "",
            (picked) => (this.share = Boolean(picked)),
          ),
        measure === "sum" && this.share && this.#amount("As a percentage of", "of", ""),
      ),
      !this.limited
        ? this.#conditions(this.other, "Other item")
        : h(
            "p",
            {},
            this.#limits(),
            this.#comparable && this.#select("Compared", BALANCES, cells.balance, (picked) => (cells.balance = picked)),
          ),
      h(
        "p",
        {},
        "This rule",
        this.#select(
          "Strictness",
          [
            ["", "must hold"],
            ["soft", "may be broken, at a cost of"],
          ],
          this.soft ? "soft" : "",
          (picked) => (this.soft = Boolean(picked)),
        ),
        this.soft && [this.#amount("Cost", "penalty", ""), this.#unit],
      ),
      this.#dated &&
        this.soft &&
        h("p.hint", {}, "Without a limit, all the time from the start of the plan costs that."),
    );
  }

  /** The rule's row of the table. */
  get row() {
    const { cells, measure, field, limited, other } = this;
    const next = measure === "next" ? other.map((clause) => ({ ...clause, field: `next.${clause.field}` })) : [];
    return {
      rule: cells.rule.trim(),
      where: cellOf([...this.where, ...next], String),
      per: this.per.join("|"),
      sum: measure === "sum" ? field : "",
      distinct: measure === "distinct" ? field : "",
      time: this.#timed ? measure : "",
      of: (measure === "sum" ? this.share : limited && !this.#timed) ? cells.of : "",
      min: limited ? cells.min : "",
      max: limited ? cells.max : "",
      balance: this.#comparable ? cells.balance : "",
      then: measure === "then" ? cellOf(other, String) : "",
      penalty: this.soft ? cells.penalty : "",
    };
  }

  get complete() {
    const [{ min, max, penalty }, { where, other, limited, soft }] = [this.row, this];
    return (
      [...where, ...(limited ? [] : other)].every(({ values }) => values[0]) &&
      Boolean(soft ? penalty : min || max || !limited)
    );
  }
}
