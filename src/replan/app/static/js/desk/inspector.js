/** The card for an item or a resource: its facts, what can be said of it, and why it is where it is. */

import { at, follow, isBusy, send, stop } from "../api.js";
import { badge } from "../plan/legend.js";
import { valueIn } from "../plan/plan.js";
import { fill, h } from "../ui/dom.js";
import { button, iconButton } from "../ui/fields.js";
import { faultRemark, remark } from "../ui/notices.js";
import { cellOf, is, named } from "../words/clauses.js";
import { counted, figure } from "../words/numbers.js";
import { violationInWords } from "../words/rules.js";
import { withPlainTimes } from "../words/times.js";
import { askWhatHappened } from "./event-form.js";
import { linking } from "./link-form.js";
import { reasonFor } from "./lists.js";
import { neighbours } from "./neighbours.js";

/** @param {Field[]} fields @param {number} row */
const facts = (fields, row) =>
  h(
    "dl.facts",
    {},
    fields.map(
      (field) =>
        valueIn(field, row) && h("div", {}, h("dt", {}, field.name), h("dd", {}, withPlainTimes(valueIn(field, row)))),
    ),
  );

/** @param {Desk} desk @param {string} label @param {EventRow} event */
const asking = (desk, label, event) => button(`${label}…`, () => askWhatHappened(desk, event), { look: "small" });

/** @param {Desk} desk @param {string} label @param {EventRow} event */
function saying(desk, label, event) {
  const say = () => {
    desk.set({ subject: null });
    desk.add([event]);
  };
  return button(label, say, { look: "small" });
}

/** @typedef {import("../plan/stage.js").Stage} Stage */

/** By pointing at the other item where this one is drawn, and else by the form. */
function linkAction(
  /** @type {Desk} */ desk,
  /** @type {Stage} */ stage,
  /** @type {Plan} */ plan,
  /** @type {number} */ item,
) {
  if (plan.picture.layout !== "timeline") return null;
  return stage.view.state.mode === "board" && plan.items.resource[item] >= 0
    ? button("Link to the next", () => stage.board.beginLink(item), { look: "small" })
    : asking(desk, "Link to the next", linking(plan.names[item], ""));
}

/** @param {Desk} desk @param {Stage} stage @param {Plan} plan @param {number} item */
function itemActions(desk, stage, plan, item) {
  const {
    clock,
    items: { resource, start, end },
  } = plan;
  const [where, planned, started] = [named("item", plan.names[item]), resource[item] >= 0, plan.hasStarted(item)];
  const spell = (/** @type {number | null} */ time) => (time == null ? null : clock?.spell(time));
  const place = [
    is("resource", plan.lanes[resource[item]] ?? ""),
    is("start", (!clock?.daily && spell(start[item])) || ""),
  ];
  const set = cellOf(place.filter(({ values }) => values[0]));
  const placeless = !plan.hasResources && !clock;
  return [
    !planned &&
      !plan.required.has(item) &&
      saying(desk, "Must be planned", { event: "set", where, set: "required=true" }),
    !started &&
      (placeless
        ? planned && saying(desk, "Keep it in", { event: "pin", where })
        : asking(desk, "Pin", { event: "pin", where, set })),
    !started && plan.pinned.has(item) && saying(desk, "Unpin", plan.unpinning(item)),
    planned &&
      clock &&
      !clock.daily &&
      asking(desk, "Ran early or late", { event: "actual", where, start: spell(start[item]), end: spell(end[item]) }),
    started && saying(desk, "Did not happen", { event: "missed", where }),
    linkAction(desk, stage, plan, item),
    asking(desk, "Change", { event: "set", where }),
    asking(desk, "Add one like it", { event: "add", where }),
    saying(desk, "Cancel it", { event: "cancel", where }),
  ];
}

/** It asks only for a plan that keeps the rules, since no other can be explained. */
function why(
  /** @type {Desk} */ desk,
  /** @type {string} */ item,
  /** @type {boolean} */ planned,
  /** @type {AbortSignal} */ gone,
) {
  const answer = h("div.why.stack", { role: "status", tabindex: -1 });
  const ask = async () => {
    const { job, repair } = desk.state;
    fill(answer, h("p.waiting", {}, "Looking…"));
    /** @type {Job} */
    let latest = await send("POST", at`planners/${desk.name}/explanations`, {
      item,
      ...(repair && { job: job?.id, choice: repair.id }),
    });
    const unfollow = follow(latest, (news) => {
      latest = news;
      if (isBusy(news))
        fill(answer, h("p.waiting", {}, news.progress?.stage === "compiling" ? news.progress.text : "Looking…"));
      else
        fill(
          answer,
          news.errors.map(faultRemark),
          news.reasons.map((line, k) => h(k ? "p" : "b", {}, withPlainTimes(line))),
        );
    });
    gone.addEventListener("abort", () => {
      unfollow();
      if (isBusy(latest)) stop(latest);
    });
  };
  fill(answer, button(planned ? "Why is it here?" : "Why is it left out?", ask, { icon: "help", look: "link" }));
  return answer;
}

/** @param {Desk} desk @param {Stage} stage @param {Plan} plan @param {number} item @param {AbortSignal} gone */
function aboutItem(desk, stage, plan, item, gone) {
  const [change, status, listed] = [plan.changes.get(item), plan.status(item), item < plan.items.listed];
  const was = change && plan.sayPlace(change.resource, change.start, change.end);
  const { past, standing, stored } = desk.state;
  const explained = listed && !past && (plan === standing ? stored.find(plan.names[item]) >= 0 : true);
  return [
    h(
      "p.row",
      {},
      badge(plan.broken.has(item) ? "broken" : status.replace(" ", "-"), status),
      plan.required.has(item) && badge("planned", "required"),
      plan.place(item),
    ),
    was && h("p.hint", {}, `Was: ${was}`),
    change?.cause && remark("note", reasonFor(desk, change)),
    plan.picture.violations
      .filter(({ items }) => items.includes(item))
      .slice(0, 5)
      .map((violation) => remark("error", violationInWords(violation, plan.picture.layout === "rota"))),
    neighbours(desk, plan, item),
    facts(
      plan.items.fields.filter(({ name }) => name !== "required"),
      item,
    ),
    explained &&
      (plan === standing || plan.picture.violation_count
        ? h("p.hint", {}, "Choose a repair to ask why an item is where it is.")
        : why(desk, plan.names[item], plan.items.resource[item] >= 0, gone)),
    listed && !past && h("div.actions", {}, itemActions(desk, stage, plan, item)),
  ];
}

/** @param {Desk} desk @param {Plan} plan @param {number} lane */
function aboutResource(desk, plan, lane) {
  const [where, items, { resources, sizes, columns }] = [
    named("resource", plan.lanes[lane]),
    plan.itemsOn(lane),
    plan.picture,
  ];
  const loads = sizes.map(({ name, size }) => `${name} ${figure(items.reduce((sum, item) => sum + size[item], 0))}`);
  const edits = columns.resources && [
    asking(desk, "Change", { event: "set", table: "resources", where }),
    asking(desk, "Add one like it", { event: "add", table: "resources", where }),
  ];
  return [
    h("p", {}, [counted(items.length, plan.clock?.daily ? "shift" : "item"), ...loads].join(" · ")),
    facts(resources.fields, lane),
    !plan.gone.has(lane) &&
      !desk.state.past &&
      h(
        "div.actions",
        {},
        asking(desk, "Unavailable", { event: "close", where }),
        resources.closed.includes(lane) &&
          saying(desk, "Available again", { event: "cancel", table: "closures", where }),
        edits,
      ),
  ];
}

/** @param {Desk} desk @param {Stage} stage */
export function inspector(desk, stage) {
  let [shown, pointed] = [new AbortController(), desk.state.subject];
  const card = h("section.inspector.stack", { tabindex: -1, hidden: true });
  const close = () => {
    desk.set({ subject: null });
    stage.focus();
  };
  stage.card.append(card);
  desk.watch(["subject", "shown"], () => {
    const { subject, shown: plan } = desk.state;
    shown.abort();
    shown = new AbortController();
    const [name, ofItem] = subject && "item" in subject ? [subject.item, true] : [subject?.resource ?? "", false];
    const number = !subject ? -1 : ofItem ? plan.find(name) : plan.lanes.indexOf(name);
    if (number < 0 && card.contains(document.activeElement)) stage.focus();
    Object.assign(card, { hidden: number < 0, ariaLabel: name });
    if (subject && subject !== pointed) queueMicrotask(() => stage.point(subject));
    pointed = subject;
    fill(
      card,
      number >= 0 && [
        h("header", {}, h("h2", {}, name || "(no name)"), iconButton("close", "Close the card", close)),
        ofItem ? aboutItem(desk, stage, plan, number, shown.signal) : aboutResource(desk, plan, number),
      ],
    );
  });
}
