/** The panel of versions: looking at one, comparing two, and undoing the last. */

import { badges } from "../plan/legend.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { button, select } from "../ui/fields.js";
import { toast } from "../ui/notices.js";
import { runsOf } from "../words/events.js";
import { counted, figure } from "../words/numbers.js";
import { stored } from "../words/times.js";
import { changeList } from "./lists.js";

const [VERSIONS_AT_ONCE, EVENTS_SHOWN] = [25, 4];

/** @param {Version} version */
function eventsOf({ events }) {
  const runs = runsOf(events);
  return (
    runs.length > 0 &&
    h(
      "ul.bullets",
      {},
      runs.slice(0, EVENTS_SHOWN).map(({ text }) => h("li", {}, text)),
      runs.length > EVENTS_SHOWN && h("li", {}, `and ${counted(runs.length - EVENTS_SHOWN, "more event")}`),
    )
  );
}

/** @param {Desk} desk */
export function askToUndo(desk) {
  const { history } = desk.state.planner;
  const last = history[history.length - 1];
  const submit = async () => {
    await desk.undo();
    toast(`Undone, and stored as version ${desk.state.planner.version}.`);
  };
  openDialog(
    "Undo the last change?",
    [
      h(
        "p",
        {},
        "The plan and its tables go back to how they were. That is stored as a new version, so the history keeps everything.",
      ),
      (last.note || last.events.length > 0) &&
        !last.undoes &&
        h("div.limit", {}, h("h3", {}, `Version ${last.version}`), last.note && h("p", {}, last.note), eventsOf(last)),
    ],
    { action: "Undo", submit },
  );
}

/** @param {Desk} desk @param {Version} entry @param {number | undefined} before */
function versionCard(desk, entry, before) {
  const {
    past,
    planner,
    stored: {
      picture: { objective },
    },
  } = desk.state;
  const { version, time, note, profit, undoes } = entry;
  const open = past?.version === version;
  const others = planner.history
    .filter((each) => each.version !== version)
    .map((each) => /** @type {Pick_} */ ([String(each.version), `version ${each.version}`]));
  return h(
    "li.choice",
    { "aria-current": open },
    h(
      "button.line",
      { type: "button", "data-key": `version ${version}`, onclick: () => desk.look(version, before ?? null) },
      h(
        "span.head",
        {},
        h("b", {}, `Version ${version}`, version === planner.version && h("span.count", {}, "present")),
        profit !== null &&
          h("span.amount", {}, figure(objective === "cost" ? -profit : profit), objective === "items" && " placed"),
      ),
      h("span.hint", {}, stored(time), undoes && ` · undoes version ${undoes}`),
      note && h("span", {}, note),
      eventsOf(entry),
      h("span.row", {}, badges(entry)),
    ),
    open &&
      others.length > 0 &&
      h(
        "label.compare",
        {},
        "Compare with",
        select("Compare with", [["", "nothing"], ...others], String(past.since ?? ""), (since) =>
          desk.look(version, +since || null),
        ),
      ),
    open &&
      past.since &&
      (past.plan.changes.size ? changeList(desk, past.plan) : h("p.compare", {}, "Every item is in the same place.")),
  );
}

/** @param {Desk} desk */
export function historyPanel(desk) {
  const content = h("div.scrolls", { tabindex: -1 });
  let most = VERSIONS_AT_ONCE;
  const more = () => {
    most += 4 * VERSIONS_AT_ONCE;
    draw();
  };

  function draw() {
    if (desk.state.tab !== "history") return;
    const versions = desk.state.planner.history.toReversed();
    fill(
      content,
      h(
        "section.stack",
        {},
        h("p.hint", {}, "Open a version to see it, and to compare it with any other."),
        h(
          "ol.choices",
          {},
          versions.slice(0, most).map((entry, k) => versionCard(desk, entry, versions[k + 1]?.version)),
        ),
        versions.length > most && button("Show earlier versions", more, { look: "link" }),
      ),
    );
  }

  desk.watch(["planner", "past", "tab"], draw);
  return h("div.part", { "aria-label": "History" }, content);
}
