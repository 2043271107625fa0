/** When there is no plan: what cannot all hold, and a way to lift each part. */

import { openDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { button, input, labelled } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { named } from "../words/clauses.js";
import { counted } from "../words/numbers.js";
import { plainly } from "../words/rules.js";

const MOST_ITEMS = 12;
/** In the note on a clash, where a chain of links or the like explains it. */
const REASON = /^(?:No plan can hold .+?: |These cannot all hold: .+ The reason is that )(.+)\.$/s;

/** @param {string} title @param {string} label @param {string} value @param {(text: string) => unknown} submit */
export function askForNumber(title, label, value, submit) {
  const field = input(label, value, () => {}, { type: "number", step: "any", required: true });
  openDialog(title, labelled(label, field), { action: "Apply", submit: () => submit(field.value) });
}

/** @param {string} name @param {string} limit @returns {EventRow} */
export const newLimit = (name, limit) => ({
  event: "set",
  table: "budgets",
  where: named("budget", name),
  set: `limit=${limit}`,
});

/**
 * @param {Job} job @param {Plan | null} plan @param {EventRow[]} events those that led to it
 * @param {(events: EventRow[]) => unknown} retry
 */
export function clashCard(job, plan, events, retry) {
  const { items = [], limits = [], rules = [] } = job.clash ?? {};
  const reasons = job.notes.flatMap((note) => REASON.exec(note)?.[1] ?? []);
  const lift = (/** @type {EventRow} */ event) => retry([...events, event]);
  const small = (/** @type {string} */ label, /** @type {string} */ name, /** @type {() => unknown} */ act) =>
    button(label, act, { look: "small", "aria-label": `${label}: ${name}` });
  const member = (/** @type {string} */ name, /** @type {string} */ what, /** @type {Child[]} */ ...lifts) =>
    h("li", {}, h("p", {}, h("b", {}, name), ` ${what}`), h("div.row", {}, lifts));

  /** @param {string} name */
  function ofItem(name) {
    const [where, item] = [named("item", name), plan?.find(name) ?? -1];
    const others = events.filter((event) => event.event !== "pin" || event.where !== where);
    if (others.length < events.length)
      return member(
        name,
        "is pinned",
        small("Unpin", name, () => retry(others)),
      );
    if (plan?.hasStarted(item))
      return member(
        name,
        "has started",
        small("It did not happen", name, () => lift({ event: "missed", where })),
      );
    const pinned = plan?.pinned.has(item);
    return member(
      name,
      pinned ? "is pinned" : "is required",
      small(pinned ? "Unpin" : "Make optional", name, () =>
        lift(plan && pinned ? plan.unpinning(item) : { event: "set", where, set: "required=false" }),
      ),
      small("Cancel it", name, () => lift({ event: "cancel", where })),
    );
  }

  /** @param {string} name */
  function ofLimit(name) {
    if (name === "spanning") return member("The network", "must reach every place");
    const limit = String(plan?.picture.budgets.find((budget) => budget.name === name)?.limit ?? "");
    const ask = () => askForNumber(`The budget ${name}`, "Limit", limit, (text) => lift(newLimit(name, text)));
    return member(name, "is a budget", small("Raise it", name, ask));
  }

  /** @param {string} name */
  function ofRule(name) {
    const event = { table: "rules", where: named("rule", name) };
    const soften = (/** @type {string} */ text) => lift({ ...event, event: "set", set: `penalty=${text}` });
    return member(
      name,
      "is a rule",
      small("Allow at a cost", name, () =>
        askForNumber(`The rule ${name}`, "Cost of each unit that it is off by", "", soften),
      ),
      small("Remove it", name, () => lift({ ...event, event: "cancel" })),
    );
  }

  return h(
    "div.clash",
    {},
    h("h3", {}, icon("error"), "No plan is possible"),
    h(
      "p",
      {},
      items.length + limits.length + rules.length > 1
        ? "It is proven that these cannot all hold. Lift one, and replan looks again."
        : "It is proven that this cannot hold. Lift it, and replan looks again.",
    ),
    reasons.map((reason) => h("p", {}, plainly(reason).replaceAll(" -> ", " → "))),
    h("ul", {}, limits.map(ofLimit), rules.map(ofRule), items.slice(0, MOST_ITEMS).map(ofItem)),
    items.length > MOST_ITEMS &&
      h(
        "details",
        {},
        h("summary", {}, counted(items.length - MOST_ITEMS, "more item")),
        h("p", {}, items.slice(MOST_ITEMS).join(", ")),
      ),
    h(
      "p.hint",
      {},
      "Opening hours, closures and capacities always hold, and are not listed. Another clash may show once this one is gone.",
    ),
  );
}
