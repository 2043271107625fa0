/** The panel for re-planning: what happened, the repairs for it, and accepting one. */

import { fill, h } from "../ui/dom.js";
import { button, iconButton, input } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { emptyState, faultRemark, remark, toast } from "../ui/notices.js";
import { differenceInWords, runsOf } from "../words/events.js";
import { counted, figure, sentence } from "../words/numbers.js";
import { withPlainTimes } from "../words/times.js";
import { isPending } from "./desk.js";
import { askWhatHappened } from "./event-form.js";
import { repairsSection } from "./repairs.js";
import { askForTerms } from "./terms-form.js";

/** @param {Desk} desk @param {number} first @param {number} count @param {Child} text */
function eventLine(desk, first, count, text) {
  const { draft, faults } = desk.state;
  const remove = () => desk.revise(({ events }) => ({ events: events.toSpliced(first, count) }), { insist: true });
  const own = faults.filter(({ file, row }) => file === "events" && row && row > first && row <= first + count);
  const name = count > 1 ? `events ${first + 1} to ${first + count}` : `event ${first + 1}`;
  return h(
    "li",
    {},
    h(
      "div",
      {},
      text,
      own.map((fault) => remark("error", sentence(fault.cause))),
    ),
    count === 1 && iconButton("edit", `Edit ${name}`, () => askWhatHappened(desk, draft.events[first], first)),
    iconButton("close", `Remove ${name}`, remove),
  );
}

/** @param {Desk} desk @param {ReturnType<typeof runsOf>[0]} run */
function runLine(desk, { text, first, events }) {
  const said = [text, events[0].note && h("span.hint", {}, ` · ${events[0].note}`)];
  return eventLine(
    desk,
    first,
    events.length,
    events.length === 1
      ? h("p", {}, said)
      : h(
          "details",
          {},
          h("summary", {}, said, h("span.count", {}, counted(events.length, "option"))),
          h(
            "ol",
            {},
            events.map((event, k) => eventLine(desk, first + k, 1, h("p.hint", {}, differenceInWords(event, events)))),
          ),
        ),
  );
}

/** @param {Desk} desk */
function invitation(desk) {
  const {
    planner: { example },
    stored,
  } = desk.state;
  const hint = stored.picture.layout === "table" ? "Open a row of the plan" : "Click or drag anything in the plan";
  const tryIt = () =>
    desk.revise(() => ({ events: example?.events, now: example?.now, change_by: example?.change_by }));
  return [
    emptyState(
      "clock",
      "Has something changed?",
      `${hint}, or fill in a form. Nothing is stored until you accept a repair.`,
      button("Add an event", () => askWhatHappened(desk), { icon: "add" }),
    ),
    example &&
      h(
        "div.example",
        {},
        h("h3", {}, "Try this with the sample"),
        h("p", {}, example.disturbance),
        button("Let it happen", tryIt, { look: "primary" }),
      ),
  ];
}

/** @param {Desk} desk */
function happened(desk) {
  const {
    draft,
    faults,
    stored: { clock, picture },
  } = desk.state;
  const now = draft.now != null ? withPlainTimes(String(draft.now)) : picture.now !== null && clock?.say(picture.now);
  const terms = [
    clock && (now ? `It is now ${now}` : "The time now is not set"),
    draft.notice != null && `notice ${figure(draft.notice)}`,
    draft.change_price != null && `a change must be worth ${figure(draft.change_price)}`,
    draft.change_by === "order" && "sliding is no change",
    draft.time_limit != null && `search for ${figure(draft.time_limit)} s`,
  ]
    .filter(Boolean)
    .join(" · ");
  const clear = () => desk.revise(() => ({ events: [], now: null, notice: null }));
  return [
    h("header", {}, h("h2", {}, "What happened"), isPending(draft) && button("Clear", clear, { look: "link" })),
    h(
      "button.terms",
      { type: "button", "data-key": "terms", onclick: () => askForTerms(desk) },
      icon("clock"),
      h("span", {}, terms || "Search settings"),
      icon("next"),
    ),
    draft.events.length > 0 &&
      h(
        "ol.events",
        {},
        runsOf(draft.events).map((run) => runLine(desk, run)),
      ),
    faults.filter(({ file, row }) => file !== "events" || !row || row > draft.events.length).map(faultRemark),
    isPending(draft) || picture.violation_count || desk.state.job
      ? button("Add an event", () => askWhatHappened(desk), { icon: "add", look: "link" })
      : invitation(desk),
  ];
}

/** Those of the tables, and those that only a search can show. @param {Desk} desk */
function remarksOf({ state: { job, standing, stored, planner } }) {
  const { picture } = standing ?? stored;
  /** @type {string[]} */
  const first = JSON.parse((planner.version === 1 && sessionStorage.getItem(`warnings of ${planner.name}`)) || "[]");
  const warnings = [...new Set([...picture.warnings, ...(job?.warnings ?? first)])];
  return {
    warnings,
    notes: [...new Set([...picture.notes, ...(job?.notes ?? [])])].filter((note) => !warnings.includes(note)),
  };
}

/** @param {Desk} desk */
function acceptance(desk) {
  const note = input("Note for the history", "", () => {}, { placeholder: "Note for the history (optional)" });
  const accept = h("button.button.primary", { type: "submit" }, icon("check"), "Accept");
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    if (accept.ariaBusy === "true") return;
    accept.ariaBusy = "true";
    await desk.accept(note.value).finally(() => (accept.ariaBusy = "false"));
    note.value = "";
    toast(`Stored as version ${desk.state.planner.version}.`);
  };
  const form = h(
    "form.accept",
    { onsubmit, onfocusin: () => desk.settle(), onpointerenter: () => desk.settle() },
    note,
    accept,
  );
  desk.watch(["repair", "past"], () => {
    form.hidden = !desk.state.repair || Boolean(desk.state.past);
    accept.disabled = !desk.state.repair?.plan;
  });
  return form;
}

/** @param {Desk} desk */
export function replanPanel(desk) {
  const [warned, events, noted] = [h("div.stack"), h("section.stack", { tabindex: -1 }), h("div")];
  let [said, searching] = ["", false];
  const drawEvents = () => fill(events, happened(desk));
  desk.watch(["draft", "faults", "planner", "stored"], drawEvents);
  desk.watch(["job", "standing", "stored"], () => {
    const { warnings, notes } = remarksOf(desk);
    if (searching !== (searching = Boolean(desk.state.job))) drawEvents();
    if (said === (said = JSON.stringify([warnings, notes]))) return;
    fill(
      warned,
      warnings.map((warning) => remark("warning", warning)),
    );
    fill(
      noted,
      notes.length > 0 &&
        h(
          "details",
          {},
          h("summary", {}, counted(notes.length, "note")),
          h(
            "div.stack",
            {},
            notes.map((note) => remark("note", note)),
          ),
        ),
    );
  });
  return h(
    "div.part",
    { "aria-label": "Re-plan" },
    h("div.scrolls", {}, warned, events, repairsSection(desk), noted),
    acceptance(desk),
  );
}
