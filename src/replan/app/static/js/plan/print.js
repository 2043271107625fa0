/** The plan on paper. The screen holds only what is in view, so the pages are drawn when they are asked for. */

import { Frame, layoutOf } from "../board/frame.js";
import { paint } from "../board/paint.js";
import { readPalette } from "../board/palette.js";
import { byId, fill, h } from "../ui/dom.js";
import { withPeople } from "../words/clauses.js";
import { capital, counted, figure } from "../words/numbers.js";
import { withPlainTimes } from "../words/times.js";
import { colouringOf } from "./colouring.js";
import { figuresOf, legendOf } from "./legend.js";
import { columnsOf, ordered } from "./table.js";

const [WIDTH, HEIGHT, MOST_SHEETS, MOST_ROWS, MOST_COLUMNS] = [1040, 540, 24, 2000, 10];

/** @param {import("./stage.js").View} view */
function sheets({ plan, wanted, colourBy, shows }) {
  const frame = new Frame(plan, layoutOf(plan), wanted, shows);
  const scene = { frame, palette: readPalette(true), colouring: colouringOf(plan, colourBy) };
  frame.resize(WIDTH, HEIGHT);
  frame.zoomTo(0.6 * frame.layout.scales[0]);
  const [room, views] = [WIDTH - frame.side - 20, /** @type {typeof frame.view[]} */ ([])];
  for (let first = 0, last = 0; first < frame.lanes.length; first = last) {
    do last++;
    while (frame.head + frame.tops[last + 1] - frame.tops[first] + frame.foot <= HEIGHT);
    const [top, height] = [frame.tops[first], frame.head + frame.tops[last] - frame.tops[first] + frame.foot];
    for (let left = 0; left < frame.layout.width * frame.scale - 1; left += room)
      views.push({ left, top, width: WIDTH, height });
  }
  const drawn = views.slice(0, MOST_SHEETS).map((view) => {
    const canvas = h("canvas");
    frame.view = view;
    paint(canvas, scene, { chosen: -1 }, 2);
    return canvas;
  });
  const rest = views.length - drawn.length;
  return [
    drawn,
    rest > 0 && h("p", {}, `${counted(rest, "more chart")} did not fit. Search or filter to print a part.`),
  ];
}

/** @param {import("./stage.js").View} view */
function listing({ plan, wanted }) {
  const columns = columnsOf(plan);
  const place = ordered(plan, wanted, columns.find(({ name }) => name === "when") ?? columns[0]);
  const rank = (/** @type {number} */ item) => (plan.changes.has(item) ? -1 : plan.items.resource[item] >>> 0);
  const [items, shown] = [place.sort((a, b) => rank(a) - rank(b)), columns.slice(0, MOST_COLUMNS)];
  const row = (/** @type {number} */ item) =>
    h(
      "tr",
      {},
      shown.map((column) => h("td", {}, column.text(item))),
    );
  return [
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          shown.map(({ name }) => h("th", {}, withPeople(capital(name)))),
        ),
      ),
      h("tbody", {}, items.slice(0, MOST_ROWS).map(row)),
    ),
    items.length > MOST_ROWS &&
      h("p", {}, `These are ${figure(MOST_ROWS)} of ${figure(items.length)} items. Download the plan for all.`),
  ];
}

/** @param {import("./toolbar.js").ViewStore} view @param {AbortSignal} signal */
export function printWhenAsked(view, signal) {
  const { state } = view;
  addEventListener(
    "beforeprint",
    () => {
      const { plan, wanted, mode } = state;
      const said = [...document.querySelectorAll(".title > *, .banner p")].map((each) => each.textContent);
      fill(
        byId("paper"),
        h(
          "header",
          {},
          h("div", {}, h("h1", {}, said[0]), h("p", {}, said.slice(1).join(" · "), wanted && " · Filtered")),
          h("dl.figures", {}, figuresOf(plan)),
        ),
        plan.picture.warnings.map((warning) => h("p", {}, `Warning: ${withPlainTimes(warning)}`)),
        mode === "board" && [
          h("div.legend", {}, legendOf(view, colouringOf(plan, state.colourBy), layoutOf(plan))),
          sheets(state),
        ],
        (mode === "table" || plan.picture.layout !== "rota") && listing(state),
      );
    },
    { signal },
  );
  addEventListener("afterprint", () => fill(byId("paper")), { signal });
}
