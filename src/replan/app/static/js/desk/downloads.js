/** Taking a version away: as the user's own file, a table, a calendar, notices, a page, or on paper. */

import { at, faultsOf, request } from "../api.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { select } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { faultRemark, remark } from "../ui/notices.js";
import { withPeople } from "../words/clauses.js";
import { isPending } from "./desk.js";

/** @type {Record<string, [string, string]>} */
const EXPORTS = {
  original: ["Your own file", "In its layout, with the new places"],
  xlsx: ["Workbook", "A row for each planned item"],
  csv: ["CSV file", "The same rows, for other programs"],
  ics: ["Calendar", "For Outlook, Google Calendar and others"],
  notices: ["Notices", "What changes, for each one who is affected"],
  html: ["Page to share", "One file that opens in any browser"],
};

/** Returns what the user should know about the file. @param {string} address @returns {Promise<string[]>} */
async function save(address) {
  const response = await request("GET", address);
  const name = /filename\*=utf-8''(.*)/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? "plan";
  const link = h("a", { href: URL.createObjectURL(await response.blob()), download: decodeURIComponent(name) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  return JSON.parse(decodeURIComponent(response.headers.get("Replan-Notes") ?? "[]"));
}

/** @param {Desk} desk */
export function askToDownload(desk) {
  const { planner, past, draft, stored } = desk.state;
  const version = past?.version ?? planner.version;
  const since = past?.since ?? planner.history.findLast((each) => each.version < version)?.version;
  const [faults, query] = [
    h("div.stack", { role: "alert" }),
    new URLSearchParams(since ? { since: String(since) } : {}),
  ];
  const entry = (
    /** @type {"print" | "file"} */ picture,
    /** @type {string[]} */ [title, text],
    /** @type {(event: Event) => unknown} */ onclick,
  ) => h("button.tile", { type: "button", onclick }, icon(picture), h("b", {}, title), h("span.hint", {}, text));
  const download = (/** @type {string} */ format) =>
    entry("file", EXPORTS[format], async ({ currentTarget }) => {
      const tile = Object.assign(/** @type {HTMLElement} */ (currentTarget), { ariaBusy: "true" });
      fill(faults);
      await save(`${at`planners/${desk.name}/versions/${version}/exports/${format}`}?${query}`)
        .then((notes) =>
          fill(
            faults,
            notes.map((note) => remark("warning", note)),
          ),
        )
        .catch((error) => fill(faults, faultsOf(error).map(faultRemark)));
      tile.ariaBusy = "false";
    });
  const formats = Object.keys(EXPORTS).filter(
    (format) => planner.exports.includes(format) && (since || format !== "notices"),
  );
  const people = [...(stored.hasResources ? ["resource"] : []), "item", ...stored.items.fields.map(({ name }) => name)];
  query.set("by", people[0]);
  const dialog = openDialog(
    `Download version ${version}`,
    [
      !past &&
        isPending(draft) &&
        remark("note", "The files hold the stored plan. Accept a repair first to have it in them."),
      h(
        "div.tiles",
        {},
        formats.map(download),
        entry("print", ["Print", "The plan as it is on screen"], () => {
          dialog.close();
          print();
        }),
      ),
      formats.includes("notices") &&
        h(
          "label.row",
          {},
          `Notices tell of changes since version ${since}, with one for each`,
          select(
            "A notice for each",
            people.map((name) => [name, withPeople(name)]),
            people[0],
            (field) => query.set("by", field),
          ),
        ),
      faults,
    ],
    { wide: true },
  );
}
