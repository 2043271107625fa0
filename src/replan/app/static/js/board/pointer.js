/** The mouse, a pen or a finger on the board: pointing, choosing, dragging an item, and marking a closure. */

import { clamp } from "../ui/dom.js";
import { figure } from "../words/numbers.js";
import { crewInWords, crewName } from "../words/order.js";
import { loadAt } from "./crews.js";

const [LEAST_DRAG, EDGE, MOST_SPEED] = [5, 28, 18];

/** @param {import("./board.js").Board} board */
export function listenToPointer(board) {
  const { scroller, hands } = board;
  /**
   * @type {{x: number, y: number, at: number, hit: ReturnType<import("./frame.js").Frame["hit"]>, mode: string} | null}
   */
  let press = null;
  let point = { x: 0, y: 0 };

  const track = (/** @type {MouseEvent} */ event) => {
    const { left, top } = scroller.getBoundingClientRect();
    point = { x: event.clientX - left, y: event.clientY - top };
  };

  function drag() {
    const { frame } = board;
    if (!frame || !press?.hit) return;
    const [hit, at, x] = [press.hit, press.at, frame.unitsAt(point.x)];
    if (press.mode === "carry" && hit.mark) board.carry(frame.lanes[frame.rowAt(point.y)], hit.mark.x0 + x - at);
    if (press.mode !== "stretch" || !frame.layout.period) return;
    const stretch = (board.overlay.stretch = { row: hit.row, x0: Math.min(at, x), x1: Math.max(at, x) });
    const times = frame.layout.period(at, x, frame.scale).map((time) => frame.plan.clock?.say(time));
    board.say(frame.box(hit.row, { ...stretch, row: 0, rows: 1 }), ["Unavailable", times.join(" to ")]);
    board.draw();
  }

  /** Near an edge, the board scrolls under what is dragged. */
  function scrollAlong() {
    const { frame } = board;
    if (!frame || !press || !["carry", "stretch"].includes(press.mode)) return;
    const past = (/** @type {number} */ value, /** @type {number} */ least, /** @type {number} */ most) =>
      clamp((value - clamp(value, least, most - EDGE)) / 2, -MOST_SPEED, MOST_SPEED);
    const [dx, dy] = [past(point.x, frame.side, frame.view.width), past(point.y, frame.head, frame.floor)];
    if (dx || dy) {
      scroller.scrollBy(dx, dy);
      drag();
    }
    requestAnimationFrame(scrollAlong);
  }

  /** @param {PointerEvent} event */
  function begin(event) {
    if (!press?.hit || !board.frame) return;
    const { mark, lane } = press.hit;
    // A rota's shift keeps its day, so dragging along its row can only mean days away.
    const along = board.frame.layout.centred && Math.abs(point.x - press.x) > 2 * Math.abs(point.y - press.y);
    if (board.overlay.linking || press.x < board.frame.side) {
      press.mode = "idle";
    } else if (mark && !mark.ghost && !along && !event.shiftKey) {
      board.choose(mark.item);
      press.mode = board.pickUp(mark.item) ? "carry" : "idle";
    } else {
      press.mode = !board.frame.isTaskRow(lane) && board.frame.layout.period && hands.editable() ? "stretch" : "idle";
    }
    scroller.setPointerCapture(event.pointerId);
    scrollAlong();
  }

  function hover() {
    const { frame } = board;
    const hit = frame?.hit(point.x, point.y);
    scroller.style.cursor = hit?.mark || hit?.label ? "pointer" : "";
    if (board.overlay.landing) return;
    const { linking } = board.overlay;
    if (linking && linking.to !== (linking.to = hit?.mark?.item ?? -1)) board.draw();
    const crew = frame?.crews[Math.floor(((point.y - frame.floor) / frame.foot) * frame.crews.length)];
    if (frame && hit?.mark) board.say(frame.box(hit.row, hit.mark), board.describe(hit.mark.item));
    else if (frame?.layout.period && crew) {
      const [[time], box] = [
        frame.layout.period(frame.unitsAt(point.x), Infinity, frame.scale),
        { ...point, width: 0, height: 12 },
      ];
      const load = point.x > frame.side && `${figure(loadAt(crew, time))} at ${frame.plan.clock?.say(time)}`;
      board.say(box, [crewName(crew), load || "", crewInWords(crew)]);
    } else board.say(null);
  }

  scroller.addEventListener("pointerdown", (event) => {
    track(event);
    const { frame } = board;
    if (event.button || !frame || point.x > frame.view.width || point.y > frame.view.height) return;
    board.putDown(false);
    press = { ...point, at: frame.unitsAt(point.x), hit: frame.hit(point.x, point.y), mode: "" };
  });
  scroller.addEventListener("pointermove", (event) => {
    track(event);
    if (!press) return hover();
    if (!press.mode && Math.hypot(point.x - press.x, point.y - press.y) >= LEAST_DRAG) begin(event);
    drag();
  });
  scroller.addEventListener("pointerup", () => {
    const [{ frame }, ended, { stretch }] = [board, press, board.overlay];
    press = null;
    if (!frame || !ended) return;
    board.putDown(ended.mode === "carry");
    const { hit } = ended;
    if (hit && stretch && frame.layout.period) {
      hands.close(frame.plan.lanes[hit.lane], ...frame.layout.period(stretch.x0, stretch.x1, frame.scale));
    } else if (board.overlay.linking) {
      if (!ended.mode) board.endLink(hit?.mark?.item ?? -1);
    } else if (!ended.mode) {
      const { names, lanes } = frame.plan;
      if (!hit?.mark && !hit?.label) board.choose(-1);
      hands.open(hit?.mark ? { item: names[hit.mark.item] } : hit?.label ? { resource: lanes[hit.lane] } : null);
    }
  });
  const abandon = () => {
    press = null;
    board.putDown(false);
  };
  scroller.addEventListener("pointercancel", abandon);
  scroller.addEventListener("keydown", (event) => event.key === "Escape" && press && abandon());
  scroller.addEventListener("pointerleave", () => board.overlay.landing || board.say(null));
  scroller.addEventListener(
    "wheel",
    (event) => {
      board.say(null);
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      track(event);
      board.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 120), point.x);
    },
    { passive: false },
  );
}
