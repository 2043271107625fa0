/** The tools above the plan: its form, search, filters, colour and zoom. */

import { COMPARING, clauseEditor } from "../ui/clauses.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { button, checkbox, iconButton, input, select, tabs } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { is, withPlainFields } from "../words/clauses.js";
import { conditionsInWords } from "../words/events.js";
import { figure } from "../words/numbers.js";

/** @typedef {import("../ui/store.js").Store<import("./stage.js").View>} ViewStore */

const BOARDS = { timeline: "Timeline", rota: "Rota", bins: "Loads", table: "" };

/** @param {ViewStore} view */
function askForFilters(view) {
  const { plan, filters, colourBy } = view.state;
  const fields = plan.fields.map(({ name }) => name);
  const clauses = filters.length ? structuredClone(filters) : [is(colourBy || fields[0], "")];
  const known = (/** @type {string} */ field) => plan.known("options", field);
  openDialog(
    "Show only items whose…",
    clauseEditor(clauses, { label: "Filter", more: "And", fields, signs: COMPARING, known, least: 1 }),
    { action: "Filter", submit: () => view.set({ filters: clauses }), wide: true },
  );
}

/** @param {ViewStore} view */
function chips(view) {
  const { filters, wanted, plan } = view.state;
  const without = (/** @type {Clause} */ clause) => view.set({ filters: filters.filter((each) => each !== clause) });
  const count = wanted?.reduce((sum, each) => sum + each, 0);
  return [
    filters.map((clause) =>
      h(
        "span.chip",
        {},
        conditionsInWords([clause]),
        iconButton("close", `Remove the filter on ${clause.field}`, () => without(clause)),
      ),
    ),
    count !== undefined &&
      h("span.hint", { role: "status" }, `${figure(count)} of ${figure(plan.names.length)} items match`),
  ];
}

/** @param {ViewStore} view @param {import("../board/board.js").Board} board */
export function toolbar(view, board) {
  const { state } = view;
  const [forms, looks, active] = [h("div"), h("div.row.looks"), h("div.row.chips", { tabindex: -1 })];
  const search = input("Search", "", (text) => view.set({ search: text }), {
    type: "search",
    id: "search",
    placeholder: "Search",
  });
  view.watch(["search"], () => search.value === state.search || (search.value = state.search));
  view.watch(["wanted", "filters"], () => fill(active, chips(view)));
  view.watch(["plan", "mode", "colourBy", "onlyChanges"], () => {
    const { plan, mode } = state;
    const name = BOARDS[plan.picture.layout];
    const choose = (/** @type {string} */ key) => view.set({ mode: key === "board" ? "board" : "table" });
    fill(
      forms,
      name &&
        tabs(
          "View",
          [
            ["board", [icon("timeline"), name]],
            ["table", [icon("table"), "Table"]],
          ],
          mode,
          choose,
        ),
    );
    const columns = [...plan.fields.map((field) => field.name)].map(
      (each) => /** @type {Pick_} */ ([each, `Colour: ${withPlainFields(each)}`]),
    );
    fill(
      looks,
      plan.marked
        ? checkbox(plan.broken.size ? "Only what is affected" : "Only changes", state.onlyChanges, (onlyChanges) =>
            view.set({ onlyChanges }),
          )
        : select("Colour by", [["", "Colour: none"], ...columns], state.colourBy, (colourBy) => view.set({ colourBy })),
      mode === "board" &&
        h(
          "div.joined",
          { role: "group", "aria-label": "Zoom" },
          iconButton("less", "Zoom out", () => board.zoom(1 / 1.5)),
          iconButton("fit", "Show the whole plan", () => board.zoom(0)),
          iconButton("add", "Zoom in", () => board.zoom(1.5)),
        ),
    );
  });
  return [
    h(
      "div.toolbar",
      {},
      forms,
      h("label.search", {}, icon("search"), search),
      button("Filter", () => askForFilters(view), { icon: "filter", look: "quiet" }),
      looks,
    ),
    active,
  ];
}
