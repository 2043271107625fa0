/** The form for an event. Pointing at something opens it with that filled in. */

import { COMPARING, SETTING, clauseEditor } from "../ui/clauses.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { group, input, labelled, select, suggesting } from "../ui/fields.js";
import { cellOf, clausesOf, is, withPeople } from "../words/clauses.js";
import { NOUNS, tableInWords } from "../words/events.js";
import { LinkSentence } from "./link-form.js";

/** Each event: what the user calls it, and what it does. @type {Record<string, [string, string]>} */
const EVENTS = {
  close: ["Unavailable", "A room, a machine or a person cannot be used."],
  add: ["New", "An item arrives, or a resource or a limit is added."],
  cancel: ["Cancelled", "It is taken out of the tables. That costs no change."],
  set: ["Changed", "A duration, a priority, a capacity or a budget is different now."],
  pin: ["Pin", "The item must be planned there. Leave the place empty to keep it where it is."],
  link: ["Link", "One item must wait for another, and is planned only if that one is."],
  actual: ["Early or late", "It really ran, or will run, at these times. An empty one is as planned."],
  missed: ["Did not happen", "It should have started by now and has not, so it may be planned again."],
};
const MOST_BLANKS = 12;
const TIMED = ["actual", "missed"];
/** Columns that any item can be given. */
const TERMS = ["required", "pinned", "profit", "move_cost", "add_cost", "drop_cost"];

class EventForm {
  element = h("div.stack", { tabindex: -1 });

  /** @param {Plan} plan @param {EventRow} given */
  constructor(plan, given) {
    this.plan = plan;
    const link = given.event === "add" && given.table === "precedences" && !given.where;
    this.event = link ? "link" : given.event;
    this.table = (!link && given.table) || "options";
    this.where = clausesOf(given.where);
    this.set = clausesOf(given.set, false);
    this.link = new LinkSentence(plan, link ? this.set : []);
    this.times = { start: plan.clock?.untyped(given.start) ?? "", end: plan.clock?.untyped(given.end) ?? "" };
    const pinned = (/** @type {string} */ field) => this.set.find((clause) => clause.field === field)?.values[0] ?? "";
    this.place = { resource: pinned("resource"), start: plan.clock?.untyped(pinned("start")) ?? "" };
    this.note = given.note ?? "";
    this.draw();
  }

  /** The table whose rows the event picks. */
  get source() {
    return this.event === "close"
      ? "resources"
      : ["set", "add", "cancel"].includes(this.event)
        ? this.table
        : "options";
  }

  get columns() {
    const { columns, things } = this.plan.picture;
    const own = columns[this.source] ?? [NOUNS[this.source]];
    return this.event === "close" && things.length ? [...own, "uses"] : own;
  }

  /** What the user has said stays, unless it is about another table. @param {string} event @param {string} table */
  turnTo(event, table) {
    const [source, adding] = [this.source, this.event === "add"];
    Object.assign(this, { event, table });
    if (source !== this.source || adding !== (event === "add")) this.where = [];
    this.set = [];
    this.draw();
  }

  /** @param {Clause[]} clauses @param {string} label @param {Partial<Parameters<typeof clauseEditor>[1]>} about */
  #editor(clauses, label, about) {
    const known = (/** @type {string} */ field) => this.plan.known(this.source, field);
    return clauseEditor(clauses, {
      label,
      more: "And",
      fields: this.columns,
      signs: COMPARING,
      known,
      least: 1,
      ...about,
    });
  }

  /** @param {string} label @param {Record<string, string>} holder @param {string} key */
  #time(label, holder, key) {
    return labelled(
      label,
      input(label, holder[key], (text) => (holder[key] = text), this.plan.clock?.input),
    );
  }

  #details() {
    const { event, plan, place, source, columns } = this;
    const settable = source === "options" ? [...new Set([...columns, ...TERMS])] : columns;
    if (event === "set" || event === "add") {
      const first =
        ["duration", "limit", "profit"].find((name) => columns.includes(name)) ?? columns[columns.length - 1];
      const blank = this.where.length ? columns.slice(0, 1) : columns.slice(0, MOST_BLANKS);
      if (!this.set.length) this.set.push(...(event === "add" ? blank : [first]).map((name) => is(name, "")));
      return group(
        event === "add" ? "With" : "What is different",
        this.#editor(this.set, "Value", {
          fields: settable,
          signs: event === "add" && !this.where.length ? ["="] : SETTING,
        }),
      );
    }
    if (event === "link") return this.link.element;
    if (event === "pin") {
      const resource = suggesting("To", place.resource, plan.lanes, (text) => (place.resource = text));
      return h(
        "div.pair",
        {},
        plan.hasResources && labelled("To", resource),
        plan.clock && !plan.clock.daily && this.#time("At", place, "start"),
      );
    }
    if (!plan.clock || !["close", "actual"].includes(event)) return null;
    const [from, to] =
      event === "actual" ? ["Started", "Ends"] : plan.clock.daily ? ["First day", "Last day"] : ["From", "Until"];
    return [
      h("div.pair", {}, this.#time(from, this.times, "start"), this.#time(to, this.times, "end")),
      event === "close" && h("p.hint", {}, "Leave a time empty for no limit on that side."),
    ];
  }

  draw() {
    const { event, plan, table } = this;
    const adding = event === "add";
    if (!adding && !this.where.length) this.where.push(is(this.columns[0], ""));
    const possible = Object.keys(EVENTS).filter((key) =>
      key === "close"
        ? plan.hasResources || plan.clock
        : key === "link"
          ? plan.picture.layout === "timeline"
          : (plan.clock && !plan.clock.daily) || key === event || !TIMED.includes(key),
    );
    const tables = Object.keys(plan.picture.columns).filter(
      (name) => name === table || (name in NOUNS && name !== "rules"),
    );
    fill(
      this.element,
      h(
        "div.pills",
        { role: "radiogroup", "aria-label": "What happened" },
        possible.map((key) =>
          h(
            "label",
            {},
            h("input", {
              type: "radio",
              name: "event",
              checked: key === event,
              "data-key": key,
              onchange: () => this.turnTo(key, table),
            }),
            EVENTS[key][0],
          ),
        ),
      ),
      h("p.hint", {}, withPeople(EVENTS[event]?.[1] ?? "")),
      ["set", "add", "cancel"].includes(event) &&
        tables.length > 1 &&
        labelled(
          "Among",
          select(
            "Among",
            tables.map((name) => [name, tableInWords(name)]),
            table,
            (name) => this.turnTo(event, name),
          ),
        ),
      !adding && event !== "link" && group("Which", this.#editor(this.where, "Which", {})),
      this.#details(),
      adding &&
        group(
          "Otherwise like",
          this.#editor(this.where, "Like", { least: 0, more: withPeople(`Copy from another ${NOUNS[table]}`) }),
        ),
      labelled(
        "Note",
        input("Note", this.note, (text) => (this.note = text), { placeholder: "Why, in a few words (optional)" }),
      ),
    );
  }

  /** @returns {EventRow} */
  get row() {
    const {
      event,
      place,
      times,
      plan: { clock },
    } = this;
    if (event === "link")
      return { event: "add", table: "precedences", set: cellOf(this.link.clauses), note: this.note || null };
    const written = (/** @type {string} */ text) =>
      (clock && ["close", "actual", "pin"].includes(event) && clock.written(text)) || null;
    const pin = [is("resource", place.resource), is("start", written(place.start) ?? "")].filter(
      ({ values }) => values[0],
    );
    return {
      event,
      table: ["set", "add", "cancel"].includes(event) ? this.table : null,
      where: cellOf(this.where) || null,
      set:
        cellOf(
          event === "pin"
            ? pin
            : event === "add"
              ? this.set.filter(({ values }) => values[0])
              : event === "set"
                ? this.set
                : [],
        ) || null,
      start: event === "pin" ? null : written(times.start),
      end: event === "pin" ? null : written(times.end),
      note: this.note || null,
    };
  }
}

/** @param {Desk} desk @param {EventRow} [given] @param {number} [position] of the event that it replaces */
export function askWhatHappened(desk, given, position) {
  const plan = desk.present;
  const form = new EventForm(plan, given ?? { event: plan.hasResources ? "close" : "cancel" });
  const submit = async () => {
    const { row } = form;
    const placed = (/** @type {EventRow[]} */ events) => events.toSpliced(position ?? events.length, 1, row);
    await desk.revise(({ events }) => ({ events: placed(events) }), { stay: ["pin", "link"].includes(form.event) });
    desk.set({ subject: null });
  };
  openDialog("What happened?", form.element, {
    action: position === undefined ? "Add to the list" : "Save",
    submit,
    wide: true,
  });
}
