/** The keyboard on the board. It does all that the pointer does. */

import { clamp } from "../ui/dom.js";

/** @type {Record<string, [number, number]>} */
const MOVES = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
  PageUp: [0, -10],
  PageDown: [0, 10],
  Home: [-Infinity, 0],
  End: [Infinity, 0],
};
/** @type {Record<string, number>} */
const ZOOMS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 };

/** @typedef {import("./board.js").Board} Board @typedef {import("./frame.js").Frame} Frame */

/** Left of a lane's first item is its name. @param {Board} board @param {Frame} frame @param {[number, number]} move */
function step(board, frame, [across, down]) {
  const at = board.overlay.chosen >= 0 ? frame.locate(board.overlay.chosen) : null;
  const fresh = !at && board.chosenRow < 0;
  const row = fresh ? frame.rowAt(frame.head) : clamp((at?.row ?? board.chosenRow) + down, 0, frame.lanes.length - 1);
  const marks = frame.layout
    .marks(frame.lanes[row])
    .filter(
      (mark) =>
        !(frame.layout.gauges && mark.row) &&
        (frame.wanted?.[mark.item] ?? 1) &&
        !(mark.ghost && frame.plan.items.resource[mark.item] >= 0),
    );
  const x = at ? at.mark.x0 : frame.unitsAt(frame.side);
  const nearest = marks.reduce((best, mark, k) => (Math.abs(mark.x0 - x) < Math.abs(marks[best].x0 - x) ? k : best), 0);
  const position = fresh || (down && at) ? nearest : (at ? marks.indexOf(at.mark) : -1) + across;
  const mark = marks[clamp(position, frame.side && !frame.isTaskRow(frame.lanes[row]) ? -1 : 0, marks.length - 1)];
  if (board.overlay.linking) board.overlay.linking.to = mark?.item ?? -1;
  board.choose(mark?.item ?? -1, mark ? -1 : row);
  board.reveal();
  const lane = frame.lanes[row];
  board.say(board.chosenBox(), mark ? board.describe(mark.item) : [frame.nameOf(lane), frame.layout.caption(lane)]);
}

/** @param {Board} board @param {Frame} frame @param {Landing} landing @param {[number, number]} move */
function nudge(board, frame, landing, [across, down]) {
  const lane = frame.lanes[clamp((frame.rowOf.get(landing.lane) ?? 0) + down, 0, frame.lanes.length - 1)];
  const stride = frame.layout.step(frame.scale) * clamp(across, -1e6, 1e6);
  // An option draws the item back in, so it takes longer steps until it is free.
  for (let x = landing.x0 + stride, tries = 0; tries < 500; x += stride, tries++) {
    board.carry(lane, clamp(x, 0, frame.layout.width));
    if (!stride || board.overlay.landing?.x0 !== landing.x0) break;
  }
  board.reveal(board.carry(lane, board.overlay.landing?.x0 ?? 0));
  board.carry(lane, board.overlay.landing?.x0 ?? 0);
}

/** Whether the key meant anything. @param {Board} board @param {Frame} frame @param {KeyboardEvent} event */
function act(board, frame, { key, shiftKey }) {
  const [{ chosen, landing, linking }, move] = [board.overlay, MOVES[key]];
  if (key in ZOOMS) board.zoom(ZOOMS[key]);
  else if (landing && move) nudge(board, frame, landing, [move[0] * (shiftKey ? 6 : 1), move[1]]);
  else if (landing && ["Enter", " ", "Escape"].includes(key)) board.putDown(key !== "Escape");
  else if (move && frame.lanes.length) step(board, frame, move);
  else if (linking && ["Enter", " ", "Escape"].includes(key)) board.endLink(key === "Escape" ? -1 : chosen);
  else if (key.toLowerCase() === "l" && chosen >= 0 && !landing) board.beginLink(chosen);
  else if (key === " " && chosen >= 0) {
    if (board.pickUp(chosen)) board.carry(frame.laneOf(chosen, false), frame.locate(chosen)?.mark.x0 ?? 0);
  } else if (key === "Enter" && (chosen >= 0 || board.chosenRow >= 0)) {
    const { names, lanes } = frame.plan;
    board.say(null);
    board.hands.open(
      chosen >= 0 ? { item: names[chosen] } : { resource: lanes[frame.resourceOf(frame.lanes[board.chosenRow])] },
      true,
    );
  } else return false;
  return true;
}

/** @param {Board} board */
export function listenToKeys(board) {
  board.scroller.addEventListener("keydown", (event) => {
    if (!board.frame || event.ctrlKey || event.metaKey || event.altKey || !act(board, board.frame, event)) return;
    event.preventDefault();
    event.stopPropagation();
  });
  board.scroller.addEventListener("blur", () => board.putDown(false));
}
