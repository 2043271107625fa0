/** Keys that work anywhere on a planner's screen, and the list of all keys. */

import { openDialog } from "../ui/dialog.js";
import { byId, h } from "../ui/dom.js";
import { withPeople } from "../words/clauses.js";
import { askToDownload } from "./downloads.js";
import { askWhatHappened } from "./event-form.js";

/** @type {Record<string, [string[], string][]>} */
const KEYS = {
  Anywhere: [
    [["E"], "Say what happened"],
    [["/"], "Search"],
    [["P"], "Go to the plan"],
    [["R"], "Go to the repairs"],
    [["D"], "Download"],
    [["Esc"], "Close the card or the dialog"],
    [["?"], "Show this list"],
  ],
  "On the plan": [
    [["←", "↑", "↓", "→"], "Choose an item, or a resource at the far left"],
    [["Enter"], "Open it"],
    [["Space"], "Pick the item up. Arrows move it, with Shift further, and Enter pins it there."],
    [["L"], "Link the item. Arrows choose the one that comes after it, and Enter adds the link."],
    [["+", "−", "0"], "Zoom in, zoom out, show the whole plan"],
  ],
  "With a pointer": [
    [["Drag an item"], "Pin it there. On a touch screen, tap it first."],
    [["Drag along a lane"], "Make that time unavailable. Over items, hold Shift."],
    [["Ctrl", "wheel"], "Zoom"],
  ],
};

export function showShortcuts() {
  openDialog(
    "Keyboard shortcuts",
    Object.entries(KEYS).map(([title, rows]) =>
      h(
        "section",
        {},
        h("h3", {}, title),
        h(
          "dl.keys",
          {},
          rows.map(([keys, text]) => [
            h(
              "dt",
              {},
              keys.map((key) => h("kbd", {}, key)),
            ),
            h("dd", {}, withPeople(text)),
          ]),
        ),
      ),
    ),
  );
}

/** @param {Desk} desk @param {import("../plan/stage.js").Stage} stage @param {AbortSignal} signal */
export function listenToShortcuts(desk, stage, signal) {
  const toRepairs = () => {
    desk.set({ tab: "replan" });
    queueMicrotask(() => /** @type {HTMLElement | null} */ (document.querySelector(".choice :checked"))?.focus());
  };
  /** @type {Record<string, () => void>} */
  const actions = {
    e: () => askWhatHappened(desk),
    "/": () => byId("search").focus(),
    p: () => stage.focus(),
    r: toRepairs,
    d: () => askToDownload(desk),
    "?": showShortcuts,
  };
  addEventListener(
    "keydown",
    (event) => {
      if (document.querySelector("dialog") || event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key === "Escape" && desk.state.subject) {
        desk.set({ subject: null });
        stage.focus();
      }
      const typing =
        event.target instanceof Element && event.target.matches("select, input:not([type=radio], [type=checkbox])");
      const action = actions[event.key.toLowerCase()];
      if (typing || !action) return;
      event.preventDefault();
      action();
    },
    { signal },
  );
}
