/** The panel of budgets and rules, with how near each is to its limit. */

import { badge } from "../plan/legend.js";
import { fill, h } from "../ui/dom.js";
import { button, iconButton, meter } from "../ui/fields.js";
import { counted, figure } from "../words/numbers.js";
import { groupInWords, ruleInWords } from "../words/rules.js";
import { askForNumber, newLimit } from "./clash.js";
import { askWhatHappened } from "./event-form.js";
import { askForRule, removalOf } from "./rule-form.js";

const RULES_AT_ONCE = 30;

/** @param {Desk} desk @param {Budget} budget */
function budgetCard(desk, { name, used, limit }) {
  const edit = () =>
    askForNumber(`The budget ${name}`, "Limit", String(limit), (text) =>
      desk.add([newLimit(name, text)], { stay: true }),
    );
  const left = +(limit - used).toFixed(9);
  return h(
    "li.limit",
    {},
    h(
      "header",
      {},
      h("h3", {}, name),
      left < 0 ? badge("broken", `${figure(-left)} over`) : !left && badge("full", "at its limit"),
      !desk.state.past && iconButton("edit", `Change the budget ${name}`, edit),
    ),
    meter(limit > 0 ? used / limit : 1, `The budget ${name}`, left < 0 ? "over" : ""),
    h("p.hint", {}, `${figure(used)} of ${figure(limit)}`, left > 0 && ` · ${figure(left)} left`),
  );
}

/** How a plan stands with a rule. @param {Rule} rule @param {Plan} plan */
export function standingOf({ name, hard, off, penalty, nearest, time }, { clock, picture }) {
  const full = nearest && [nearest.min, nearest.max].includes(nearest.measure) && nearest.max !== 0;
  const state =
    off && hard && !penalty
      ? badge("broken", `broken in ${counted(off, "group")}`)
      : off
        ? badge("full", `costs ${figure(penalty)}`)
        : full
          ? badge("full", "at its limit")
          : badge("sound", "holds");
  if (!nearest || (nearest.max === 0 && !nearest.measure)) return { state, gauge: null };
  const { group, measure, min, max } = nearest;
  const low = min !== null && (max === null || measure - min < max - measure);
  const limit = (low ? min : max) ?? 0;
  // A moment is measured from the start of the plan.
  const origin = time === "end" || time === "start" ? Math.min(picture.periods[0][0], limit, measure) : 0;
  const [reached, allowed] = [measure - origin, limit - origin];
  const say = (/** @type {number} */ amount) =>
    time === "span" ? clock?.length(amount) : time ? clock?.say(amount) : figure(amount);
  const lead = off ? "Furthest off" : "Nearest";
  if (time === "end" && !allowed && !low) {
    return { state, gauge: h("p.hint", {}, `It ends at ${say(measure)}`, group && `, for ${groupInWords(group)}`) };
  }
  const side = time && time !== "span" ? "a limit of" : low ? "at least" : "at most";
  const gap = time && measure !== limit && clock?.length(Math.abs(measure - limit));
  const gauge = [
    meter(
      low ? (reached < allowed ? reached / allowed : allowed / (reached || 1)) : reached / (allowed || reached),
      `The rule ${name}`,
      off ? (hard ? "over" : "soft") : "",
    ),
    h(
      "p.hint",
      {},
      `${lead}: ${say(time ? measure : +measure.toPrecision(6))}, against ${side} ${say(limit)}`,
      group && `, for ${groupInWords(group)}`,
      gap && ` · ${gap} ${off ? "off" : "to spare"}`,
    ),
  ];
  return { state, gauge };
}

/** @param {Desk} desk @param {Rule} rule */
function ruleCard(desk, rule) {
  const { state, gauge } = standingOf(rule, desk.state.shown);
  return h(
    "li.limit",
    {},
    h(
      "header",
      {},
      h("h3", {}, rule.name),
      state,
      !desk.state.past &&
        rule.row !== null && [
          iconButton("edit", `Edit the rule ${rule.name}`, () => askForRule(desk, rule)),
          iconButton("close", `Remove the rule ${rule.name}`, () => desk.add([removalOf(rule)], { stay: true })),
        ],
    ),
    h("p", {}, ruleInWords(rule)),
    gauge,
  );
}

/** @param {Desk} desk */
export function limitsPanel(desk) {
  const content = h("div.scrolls", { tabindex: -1 });
  let most = RULES_AT_ONCE;
  const more = () => {
    most += 5 * RULES_AT_ONCE;
    draw();
  };
  const addBudget = () => askWhatHappened(desk, { event: "add", table: "budgets", set: "budget=;limit=" });

  function draw() {
    const {
      shown: {
        picture: { budgets, rules, rule_count: count },
      },
      past,
      tab,
    } = desk.state;
    if (tab !== "limits") return;
    fill(
      content,
      h(
        "section.stack",
        {},
        h(
          "header",
          {},
          h("h2", {}, "Budgets"),
          !past && button("Add a budget", addBudget, { icon: "add", look: "link" }),
        ),
        budgets.length
          ? h(
              "ul.stack",
              {},
              budgets.map((budget) => budgetCard(desk, budget)),
            )
          : h(
              "p.hint",
              {},
              "There are none. A budget limits the sum of a column, such as a cost, over the whole plan.",
            ),
      ),
      h(
        "section.stack",
        {},
        h(
          "header",
          {},
          h("h2", {}, "Rules"),
          !past && button("Add a rule", () => askForRule(desk), { icon: "add", look: "link" }),
        ),
        rules.length
          ? h(
              "ul.stack",
              {},
              rules.slice(0, most).map((rule) => ruleCard(desk, rule)),
            )
          : h("p.hint", {}, "There are none. A rule limits each group of items, such as a person's hours in a week."),
        rules.length > most
          ? button("Show more rules", more, { look: "link" })
          : count > rules.length &&
              h("p.hint", {}, `${counted(count - rules.length, "more rule")} apply too, and are not listed.`),
      ),
    );
  }

  desk.watch(["shown", "tab", "past"], draw);
  return h("div.part", { "aria-label": "Limits" }, content);
}
