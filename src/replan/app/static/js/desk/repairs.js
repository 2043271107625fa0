/** The plan as it stands and its repairs, to choose from. */

import { isBusy } from "../api.js";
import { badge, badges } from "../plan/legend.js";
import { fill, h } from "../ui/dom.js";
import { button } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { faultRemark, progressBar, remark } from "../ui/notices.js";
import { counted, figure, signed } from "../words/numbers.js";
import { clashCard } from "./clash.js";
import { curve } from "./curve.js";
import { isPending } from "./desk.js";
import { changeList, problemList } from "./lists.js";

/**
 * @param {Desk} desk @param {number | null} id @param {Child} head @param {Child} [brief]
 * @param {Child} [full] shown once it is chosen
 */
function card(desk, id, head, brief, full) {
  const checked = (desk.state.repair?.id ?? null) === id;
  const radio = h("input", {
    type: "radio",
    name: "repair",
    checked,
    "data-key": `repair ${id}`,
    onchange: () => desk.choose(id),
  });
  return h("div.choice", {}, h("label", {}, radio, h("span.head", {}, head), brief, checked && full));
}

/** The stored plan after the events, once that is known. @param {Desk} desk */
const unrepaired = ({ state: { draft, standing, stored } }) => (isPending(draft) ? standing : stored);

/** @param {Desk} desk */
function standingCard(desk) {
  const count = unrepaired(desk)?.picture.violation_count;
  const verdict =
    count === undefined
      ? h("span.hint", {}, "checking…")
      : count
        ? badge("broken", counted(count, "problem"))
        : badge("sound", "breaks nothing");
  return card(desk, null, [h("b", {}, "Without a repair"), verdict]);
}

/** @param {Desk} desk @param {Choice} choice */
function choiceCard(desk, choice) {
  const { objective, profit, violation_count: broken } = desk.state.stored.picture;
  const sign = objective === "cost" ? -1 : 1;
  const difference =
    !broken &&
    choice.profit !== profit &&
    h("span.hint", { title: "Against the stored plan" }, `${signed(sign * (choice.profit - profit))} `);
  return card(
    desk,
    choice.id,
    [
      h("b", {}, choice.title),
      h("span.amount", {}, difference, figure(sign * choice.profit), objective === "items" && " placed"),
    ],
    h(
      "span.row",
      {},
      choice.added + choice.moved + choice.dropped
        ? badges(choice)
        : h("span.hint", {}, "Nothing is added, moved or dropped"),
    ),
    [
      h("span", {}, choice.summary),
      h(
        "span",
        { class: `proof ${choice.proven ? "proven" : ""}` },
        icon(choice.proven ? "proven" : "note"),
        choice.proof,
      ),
    ],
  );
}

/** What the chosen card stands for, item by item. @param {Desk} desk */
function particulars(desk) {
  const [{ repair }, plan] = [desk.state, unrepaired(desk)];
  if (repair) return repair.plan?.changes.size ? [h("h2", {}, "What changes"), changeList(desk, repair.plan)] : null;
  return plan?.picture.violation_count ? [h("h2", {}, "What breaks"), problemList(desk, plan)] : null;
}

/** What is to be said once the search has ended. @param {Desk} desk @param {Job} job */
function ending(desk, job) {
  const again = button("Search again", () => desk.search(), { look: "small" });
  if (job.state === "failed") return [job.errors.map(faultRemark), again];
  if (job.clash)
    return clashCard(job, desk.present, desk.state.draft.events, (events) =>
      desk.revise(() => ({ events }), { insist: true }),
    );
  if (!job.choices.length)
    return remark(
      "warning",
      `${job.headline}. ${job.status === "infeasible" ? "" : "None is ruled out: a longer search may find one."}`,
      again,
    );
  return [
    job.headline && h("p.hint", {}, job.headline),
    job.stopped && remark("note", "The search was stopped, so there may be better repairs.", again),
  ];
}

/** @param {Desk} desk */
export function repairsSection(desk) {
  const [{ state }, progress] = [desk, progressBar("Stop")];
  const [chart, end, details] = [
    h("div"),
    h("div.stack", { tabindex: -1 }),
    h("div.stack.particulars", { tabindex: -1 }),
  ];
  const cards = h("div.choices", { role: "radiogroup", "aria-label": "Repairs", tabindex: -1 });
  const section = h(
    "section.stack",
    {},
    h("header", {}, h("h2", {}, "Repairs")),
    progress.element,
    cards,
    chart,
    end,
    details,
  );
  /** @type {unknown[]} */
  let drawn = [];
  desk.watch(["job", "repair", "standing", "stored", "draft", "faults"], () => {
    const { job, repair, standing, stored, draft, faults } = state;
    progress.show(job);
    // News of progress must not replace a card under the user's finger.
    const now = [JSON.stringify(job?.choices), isBusy(job), job?.id, repair, standing, stored, draft.events, faults];
    section.hidden = faults.length > 0 || !(job || isPending(draft) || stored.picture.violation_count);
    if (now.every((each, k) => each === drawn[k])) return;
    drawn = now;
    const choices = (job?.choices ?? []).filter(({ id, superseded }) => !superseded || id === repair?.id);
    fill(chart, choices.length > 1 && curve(choices, repair?.id, stored.picture.objective, (id) => desk.choose(id)));
    fill(
      cards,
      standingCard(desk),
      choices.map((choice) => choiceCard(desk, choice)),
    );
    fill(details, particulars(desk));
    fill(
      end,
      job ? !isBusy(job) && ending(desk, job) : button("Find repairs", () => desk.search(), { look: "primary" }),
    );
  });
  return section;
}
