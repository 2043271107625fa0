/** The form for the present moment, and for how repairs are sought. */

import { openDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { button, input, labelled, select } from "../ui/fields.js";
import { DAY, MINUTE } from "../words/times.js";

/** @type {Pick_[]} */
const EFFORTS = [
  ["", "The usual effort"],
  ["2", "2 seconds"],
  ["10", "10 seconds"],
  ["60", "1 minute"],
  ["300", "5 minutes"],
];
/** @type {Pick_[]} */
const CHANGES = [
  ["", "Any other resource or start"],
  ["order", "Only another resource, or another turn there"],
];

/** @param {Desk} desk */
export function askForTerms(desk) {
  const [
    {
      draft,
      stored: { picture },
    },
    { clock },
  ] = [desk.state, desk.present];
  const known = picture.now === null ? "" : (clock?.typed(picture.now) ?? "");
  const said = {
    now: draft.now == null ? known : (clock?.untyped(draft.now) ?? ""),
    notice: String(draft.notice ?? ""),
    change_price: String(draft.change_price ?? ""),
    change_by: draft.change_by === "order" ? "order" : "",
    time_limit: String(draft.time_limit ?? ""),
  };
  const number = (
    /** @type {string} */ label,
    /** @type {"notice" | "change_price"} */ key,
    /** @type {string} */ hint,
  ) =>
    labelled(
      label,
      input(label, said[key], (text) => (said[key] = text), { type: "number", min: 0, step: "any" }),
      hint,
    );
  const now = input("The time now", said.now, (text) => (said.now = text), clock?.input);
  const fromTheClock = () => {
    const wall = MINUTE * (Math.floor(Date.now() / 1000 / MINUTE) - new Date().getTimezoneOffset());
    now.value = said.now = clock?.typed(clock.style === "date" ? wall : wall % DAY) ?? "";
  };
  const gain = { profit: "earn", cost: "save", items: "place" }[picture.objective];
  const amount = (/** @type {string} */ text) => (text === "" ? null : +text);
  const submit = () =>
    desk.revise(() => ({
      now: clock && said.now && said.now !== known ? clock.written(said.now) : null,
      notice: amount(said.notice),
      change_price: amount(said.change_price),
      change_by: said.change_by ? "order" : null,
      time_limit: amount(said.time_limit),
    }));
  openDialog(
    clock ? "Time and search" : "Search",
    [
      clock && [
        labelled(
          "The time now",
          h("div.row", {}, now, clock.style !== "number" && button("Use the clock", fromTheClock)),
          "What has started by then stays, and nothing else starts earlier.",
        ),
        number(
          clock.style === "number" ? "Notice" : "Notice, in minutes",
          "notice",
          "Nothing is added or moved to start this soon after now.",
        ),
      ],
      picture.layout === "timeline" &&
        labelled(
          "What counts as a move",
          select("What counts as a move", CHANGES, said.change_by, (text) => (said.change_by = text)),
          "With the second, an item that only slides earlier or later is no change.",
        ),
      number(
        `What a change must ${gain}`,
        "change_price",
        "With a figure you get the one best repair on those terms. Without, you get a few to choose from.",
      ),
      labelled(
        "Search for",
        select("Search for", EFFORTS, said.time_limit, (text) => (said.time_limit = text)),
      ),
    ],
    { action: "Apply", submit },
  );
}
