/** The form for a rule. It says what the present plan breaks as it is filled in. */

import { Refusal } from "../api.js";
import { openDialog } from "../ui/dialog.js";
import { afterPause, fill, h } from "../ui/dom.js";
import { button, input, labelled } from "../ui/fields.js";
import { remark } from "../ui/notices.js";
import { named } from "../words/clauses.js";
import { figure, sentence } from "../words/numbers.js";
import { violationInWords } from "../words/rules.js";
import { standingOf } from "./limits.js";
import { RuleSentence } from "./rule-sentence.js";

const MOST_SHOWN = 4;

/** Its name makes the event readable, and its row tells it from others of that name. @param {Rule} rule */
const whereIs = ({ row, name }) => `${named("rule", name)};row=${row}`;

/** @param {Rule} rule @returns {EventRow} */
export const removalOf = (rule) => ({ event: "cancel", table: "rules", where: whereIs(rule) });

/** Common rules, to begin from. @param {Plan} plan @returns {Record<string, string>[]} */
function recipesFor({ picture: { layout }, clock, hasResources }) {
  if (layout === "rota") {
    return [
      { rule: "Rest between shifts", where: "shift=;next.shift=", per: "resource" },
      { rule: "Days in a row", per: "resource|days(6)", max: "5" },
      { rule: "Who may not do a shift", where: "shift=;resource=", max: "0" },
    ];
  }
  const daily = { rule: "Hours in a day", per: "resource|start.day", sum: "duration", max: "480" };
  const even = { rule: "An even load", per: "resource", balance: "range", penalty: "1" };
  /** @type {Record<string, string>[]} */
  const timed = [
    { rule: "Finish early", time: "end", penalty: "1" },
    { rule: "A deadline", time: "end" },
    { rule: "Items at once", per: "moment" },
  ];
  return [
    ...(hasResources
      ? [...(clock?.style === "date" ? [daily] : []), { rule: "Items on a resource", per: "resource" }, even]
      : []),
    ...(clock ? timed : []),
  ];
}

/** @param {Checked} checked @param {string} name @param {Plan} plan as it is without the rule */
function verdict({ picture, errors }, name, plan) {
  const known = plan.picture.warnings;
  const rule = picture?.rules.findLast((each) => each.name === name);
  if (!picture || !rule) return errors.map((fault) => remark("error", sentence(fault.cause)));
  const [{ state, gauge }, broken] = [
    standingOf(rule, plan),
    picture.violations.filter((violation) => violation.rule === name),
  ];
  return [
    h("header", {}, h("h3", {}, "In the present plan"), state),
    gauge,
    h(
      "ul.stack",
      {},
      broken.slice(0, MOST_SHOWN).map((violation) => h("li", {}, violationInWords(violation, false))),
    ),
    broken.length > MOST_SHOWN && h("p.hint", {}, `And ${figure(rule.off - MOST_SHOWN)} more.`),
    picture.warnings.filter((warning) => !known.includes(warning)).map((warning) => remark("warning", warning)),
  ];
}

/** @param {Desk} desk @param {Rule} [rule] to edit */
export function askForRule(desk, rule) {
  const [plan, preview] = [desk.present, h("div.limit.preview", { role: "status" })];
  let asked = 0;
  /** @returns {EventRow} */
  const event = (name = form.row.rule) => {
    const cells = Object.entries({ ...form.row, rule: name }).filter(([key, text]) => text || rule?.cells[key]);
    const set = Object.fromEntries(cells.map(([key, text]) => [key, text || null]));
    return { event: rule ? "set" : "add", table: "rules", where: rule && whereIs(rule), set };
  };
  const check = async () => {
    const [turn, name, { draft }] = [++asked, form.row.rule || "new rule", desk.state];
    if (!form.complete) return fill(preview, h("p.hint", {}, "Fill in a limit to see what the present plan breaks."));
    const checked = await desk.check({ ...draft, events: [...draft.events, event(name)] });
    if (turn === asked) fill(preview, verdict(checked, name, plan));
  };
  const form = new RuleSentence(plan, rule?.cells ?? {}, afterPause(check, 200));
  const name = input("Name", form.cells.rule, (text) => (form.cells.rule = text), {
    required: true,
    placeholder: "Such as: hours in a day",
  });
  const recipe = (/** @type {Record<string, string>} */ cells) =>
    button(
      cells.rule,
      () => {
        form.take(cells);
        name.value = cells.rule;
        check();
      },
      { look: "small" },
    );
  const submit = async () => {
    if (!form.complete) throw new Refusal([{ cause: "Give the rule a limit, or a cost." }]);
    await desk.add([event()], { stay: true });
  };
  openDialog(
    rule ? "Edit the rule" : "A new rule",
    [labelled("Name", name), !rule && h("div.actions", {}, recipesFor(plan).map(recipe)), form.element, preview],
    { action: "Add to the list", submit, wide: true },
  );
  check();
}
