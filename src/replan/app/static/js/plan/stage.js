/** The plan on screen: its figures, the tools to look at it, and the board or the table. */

import { Board } from "../board/board.js";
import { fill, h } from "../ui/dom.js";
import { button } from "../ui/fields.js";
import { emptyState } from "../ui/notices.js";
import { Store } from "../ui/store.js";
import { speakOfPeople } from "../words/clauses.js";
import { colouringOf, firstColumn } from "./colouring.js";
import { figuresOf, legendOf } from "./legend.js";
import { printWhenAsked } from "./print.js";
import { sift } from "./sifting.js";
import { PlanTable } from "./table.js";
import { toolbar } from "./toolbar.js";

/**
 * @typedef {object} View
 * @property {Plan} plan
 * @property {"board" | "table"} mode
 * @property {string} search
 * @property {Clause[]} filters
 * @property {boolean} onlyChanges
 * @property {string} colourBy
 * @property {Shows} shows
 * @property {Uint8Array | null} wanted
 */

export class Stage {
  /** Over the plan, for what the user has pointed at. */
  card = h("div.card-slot");
  banner = h("div.banner-slot");

  /** @param {Plan} plan @param {import("../board/board.js").Hands} hands @param {AbortSignal} leaving */
  constructor(plan, hands, leaving) {
    speakOfPeople(plan.picture.layout === "rota");
    const mode = plan.picture.layout === "table" ? "table" : "board";
    /** @type {Store<View>} */
    this.view = new Store(
      /** @type {View} */ ({
        plan,
        mode,
        search: "",
        filters: [],
        onlyChanges: false,
        colourBy: firstColumn(plan),
        shows: { links: true, path: true, crews: 0 },
        wanted: null,
      }),
    );
    this.board = new Board(hands, leaving);
    this.table = new PlanTable(hands.open);
    const [figures, legend, nothing] = [h("dl.figures"), h("div.legend"), h("div.nothing")];
    this.element = h(
      "section.stage",
      { "aria-label": "The plan" },
      figures,
      this.banner,
      h(
        "div.sheet",
        {},
        toolbar(this.view, this.board),
        h("div.surface", {}, this.board.element, this.table.element, nothing, this.card),
        legend,
      ),
    );
    const { state } = this.view;
    this.view.watch(["plan"], () => fill(figures, figuresOf(state.plan)));
    this.view.watch(["plan", "mode", "search", "filters", "onlyChanges", "colourBy", "shows"], () => {
      const [wanted, colouring] = [sift(state.plan, state), colouringOf(state.plan, state.colourBy)];
      const [drawn, fresh] = [state.mode === "board", this.board.frame?.plan !== state.plan];
      const searched = wanted && !fresh;
      [this.board.element.hidden, this.table.element.hidden] = [!drawn, drawn];
      if (drawn) this.board.show(state.plan, wanted, colouring, state.shows);
      else this.table.show(state.plan, wanted, colouring);
      if (drawn && searched) this.board.revealAny([...state.plan.names.keys()].filter((item) => wanted[item]));
      else if (drawn && fresh) this.board.revealAny([...state.plan.broken, ...state.plan.changes.keys()]);
      fill(legend, legendOf(this.view, colouring, this.board.frame?.layout));
      fill(nothing, wanted && !wanted.includes(1) && this.#noMatch());
      this.view.set({ wanted });
    });
    printWhenAsked(this.view, leaving);
  }

  #noMatch() {
    const clear = () => this.view.set({ search: "", filters: [], onlyChanges: false });
    return emptyState(
      "search",
      "Nothing matches",
      "No item fits the search and the filters.",
      button("Show all", clear),
    );
  }

  /** Marks what the user has pointed at, and brings it into view. @param {Subject | null} subject */
  point(subject) {
    const { plan } = this.view.state;
    const item = subject && "item" in subject ? plan.find(subject.item) : -1;
    const lane = subject && "resource" in subject ? plan.lanes.indexOf(subject.resource) : -1;
    this.board.choose(item, this.board.frame?.rowOf.get(lane) ?? -1);
    this.board.reveal();
    this.table.choose(item);
    const [box, view] = [this.board.chosenBox(), this.board.frame?.view];
    const right = box && view && this.view.state.mode === "board" && box.x + Math.min(box.width, 60) > view.width - 390;
    this.card.classList.toggle("left", Boolean(right));
  }

  focus() {
    (this.view.state.mode === "board" ? this.board.scroller : this.table.element).focus();
  }
}
