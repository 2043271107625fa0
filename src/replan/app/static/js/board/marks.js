/** Drawing items. A change has its own hatching and sign, and a problem its own sign, besides their colours. */

import { PLAIN } from "../plan/colouring.js";
import { diamond, paintPauses, paintSetups, paintSlide } from "./order-marks.js";

const [LEAST_ROUNDED, LEAST_LABELLED, MOST_ARROWS] = [5, 15, 24];
/** In a box that is taller than this, a name may stand upright. */
const UPRIGHT = 60;

/**
 * @typedef {{pen: CanvasRenderingContext2D, frame: import("./frame.js").Frame, palette: Palette, colouring: Colouring}}
 * Easel
 * @typedef {{x: number, y: number, width: number, height: number, point?: boolean}} Box A point is a milestone's.
 */

/** @type {Map<string, number>} */
const widths = new Map();

/**
 * As much of the text as fits. With `tail`, a name that ends in a number is cut down to that.
 * @param {CanvasRenderingContext2D} pen @param {string} text @param {number} room @returns {string}
 */
export function fitted(pen, text, room, tail = false) {
  const key = pen.font + text;
  if (widths.size > 20_000) widths.clear();
  if (!widths.has(key)) widths.set(key, pen.measureText(text).width);
  const width = widths.get(key) ?? 0;
  if (width <= room) return text;
  const [letters, ending] = [[...text], tail && /[\s_-]([^\s_-]+\d)$/.exec(text)?.[1]];
  if (ending) return fitted(pen, ending, room) === ending ? ending : "";
  const kept = Math.floor((letters.length * room) / width) - 2;
  return kept < 2 ? "" : `${letters.slice(0, kept).join("")}…`;
}

/** @param {CanvasRenderingContext2D} pen @param {Box} box */
export function outline(pen, { x, y, width, height }) {
  pen.beginPath();
  pen.roundRect(x, y, width, height, Math.min(4, width / 3, height / 3));
}

/** @param {Easel} easel @param {Mark} mark @param {Box} box @param {string} sign @param {string} ink */
function label({ pen, frame, palette, colouring }, { item }, box, sign, ink) {
  const [name, x] = [frame.layout.label(item), Math.max(box.x, frame.side)];
  const room = box.x + box.width - x;
  const text = colouring.text(item) === name || frame.plan.marked ? "" : colouring.text(item);
  pen.fillStyle = ink;
  pen.font = `550 11.5px ${palette.font}`;
  const whole = `${sign} ${name}`.trim();
  if (frame.layout.centred) {
    pen.textAlign = "center";
    pen.fillText(fitted(pen, whole, room - 2) || sign || [...name][0], x + room / 2, box.y + box.height / 2 + 0.5);
    pen.textAlign = "left";
  } else if (box.height > UPRIGHT && box.height > 1.1 * box.width) {
    const [length, lines] = [box.height - 13, room >= 31 && text];
    pen.save();
    pen.translate(x + (room < 31 ? room / 2 + 0.5 : 11), box.y + box.height - 7);
    pen.rotate(-Math.PI / 2);
    pen.fillText(`${sign} ${fitted(pen, name, length - (sign ? 13 : 0), true)}`.trim(), 0, 0);
    pen.font = `400 10.5px ${palette.font}`;
    if (lines) pen.fillText(fitted(pen, text, length), 0, 12.5);
    pen.restore();
  } else {
    const lines = box.height >= 36 && text;
    const y = box.height > 44 ? box.y + 14 : box.y + box.height / 2 + (lines ? -7 : 0.5);
    const cut = `${sign} ${fitted(pen, name, room - (sign ? 22 : 8), true)}`.trim();
    pen.fillText(cut, x + (room < 24 ? 2.5 : 5), y);
    if (!lines) return;
    pen.font = `400 11px ${palette.font}`;
    pen.fillText(fitted(pen, text, room - 9), x + 5, y + 15);
  }
}

/** The sign of the critical path. @param {Easel} easel @param {Box} box */
function underline({ pen, palette }, { x, y, width, height }) {
  pen.fillStyle = palette.ink;
  pen.fillRect(x - 0.5, y + height - 2.5, width + 1, 3);
}

/** @param {Easel} easel @param {Mark} mark @param {Box} box @param {string} colour */
function paintMilestone({ pen, frame: { plan }, palette }, { item, ghost }, box, colour) {
  diamond(pen, box);
  Object.assign(pen, { fillStyle: ghost ? palette.surface : colour, strokeStyle: ghost ? colour : palette.surface });
  pen.lineWidth = 1.2;
  pen.fill();
  pen.stroke();
  const [sort, slide] = [plan.changes.get(item)?.change, plan.order.slide(item)];
  const sign = plan.broken.has(item) ? "!" : sort ? palette.changes[sort].sign : slide && palette.slid[slide];
  if (!sign || (ghost && sort === "moved")) return;
  Object.assign(pen, { fillStyle: colour, font: `650 11.5px ${palette.font}` });
  pen.fillText(sign, box.x + box.width + 3, box.y + box.height / 2 + 0.5);
}

/** @param {Easel} easel @param {Mark} mark @param {Box} box */
function paintMark(easel, mark, box) {
  const {
    pen,
    palette,
    colouring,
    frame: { plan, wanted },
  } = easel;
  const [{ item, ghost }, sort] = [mark, plan.changes.get(mark.item)?.change];
  const [change, broken] = [sort && palette.changes[sort], !ghost && plan.broken.has(item)];
  // Beside changes and problems, the rest steps back.
  const colour = plan.marked ? PLAIN : colouring.of(item);
  const slide = plan.order.slide(item);
  const critical = !ghost && easel.frame.shows.path && plan.order.critical.has(item);
  const edge = broken ? palette.bad : change ? change.edge : slide ? palette.slid.edge : palette.edges[colour];
  const faint = wanted && !wanted[item] ? 0.2 : !change && !broken && plan.hasStarted(item) ? 0.62 : 1;
  if (pen.globalAlpha !== faint) pen.globalAlpha = faint;
  if (!ghost) paintSetups(easel, item, box);
  if (slide && !easel.frame.layout.label(item)) paintSlide(easel, item, box);
  if (box.point) return paintMilestone(easel, mark, box, broken || change || slide ? edge : palette.ink);
  if (box.width < LEAST_ROUNDED || box.height < 3) {
    pen.fillStyle = edge;
    pen.fillRect(box.x, box.y, change || broken ? Math.max(3, box.width) : box.width, Math.max(1, box.height));
    if (critical) underline(easel, box);
    return;
  }
  const vacated = ghost && sort === "moved" && (mark.covered ? palette.surface : "transparent");
  pen.fillStyle = broken
    ? palette.badSoft
    : change
      ? vacated || change.fill
      : slide
        ? palette.slid.fill
        : palette.fills[colour];
  pen.strokeStyle = edge;
  pen.lineWidth = broken ? 2 : change ? 1.4 : 1;
  outline(pen, { ...box, x: box.x + 0.5, width: box.width - 1 });
  pen.fill();
  if (ghost) pen.setLineDash([3, 2.5]);
  pen.stroke();
  if (ghost) pen.setLineDash([]);
  else paintPauses(easel, item, box, edge);
  if (critical) underline(easel, box);
  if (box.width < (box.height > UPRIGHT ? 12 : LEAST_LABELLED) || box.height < 13) return;
  const pinned = plan.pinned.has(item) && !plan.hasStarted(item);
  const sign = broken
    ? "!"
    : change
      ? ghost && sort === "moved"
        ? ""
        : change.sign
      : slide
        ? palette.slid[slide]
        : pinned
          ? "◆"
          : "";
  label(easel, mark, box, sign, (ghost && sort !== "dropped") || (plan.marked && !sign) ? palette.muted : palette.ink);
}

/**
 * Those of a row that are in view. Where many share a pixel, one stands for them.
 * @param {Easel} easel @param {number} row
 */
export function paintMarks(easel, row) {
  const { frame, pen } = easel;
  const { plan, wanted } = frame;
  const [from, to] = [frame.unitsAt(frame.side), frame.unitsAt(frame.view.width)];
  const [reached, last] = [/** @type {number[]} */ ([]), /** @type {Mark[]} */ ([])];
  /** @type {Mark | undefined} */
  let outside;
  for (const mark of frame.layout.marks(frame.lanes[row])) {
    const { item, x0, x1 } = mark;
    // The set-ups of the items on either side may reach into view.
    if (x1 < from && plan.order.setups.size) outside = mark;
    if (x0 > to && !mark.ghost) paintSetups(easel, item, frame.box(row, mark));
    if (x0 > to) break;
    if (x1 < from) continue;
    const notable =
      mark.ghost ||
      wanted?.[item] ||
      plan.changes.has(item) ||
      plan.broken.has(item) ||
      x0 === x1 ||
      plan.order.critical.has(item);
    if (notable) last.push(mark);
    if (notable || mark.x1 * frame.scale < reached[mark.row]) continue;
    reached[mark.row] = mark.x1 * frame.scale + 1;
    paintMark(easel, mark, frame.box(row, mark));
  }
  if (outside && !outside.ghost) paintSetups(easel, outside.item, frame.box(row, outside));
  const above = (/** @type {Mark} */ mark) => +(mark.covered || mark.x0 === mark.x1);
  for (const mark of last.sort((a, b) => above(a) - above(b))) paintMark(easel, mark, frame.box(row, mark));
  pen.globalAlpha = 1;
}

/** From where moved items were to where they are: for all if they are few, and else for one. */
export function paintArrows(/** @type {Easel} */ { pen, frame, palette }, /** @type {number} */ chosen) {
  const moved = [...frame.plan.changes.values()].filter(({ change }) => change === "moved");
  const many = moved.length > (frame.layout.gauges ? 0 : MOST_ARROWS);
  pen.strokeStyle = pen.fillStyle = palette.changes.moved.edge;
  for (const { item } of many ? moved.filter((change) => change.item === chosen) : moved) {
    const [from, to] = [true, false]
      .map((ghost) => frame.locate(item, ghost))
      .map((at) => at && frame.box(at.row, at.mark));
    if (!from || !to || (frame.wanted && !frame.wanted[item])) continue;
    const level = Math.abs(from.y + from.height - to.y - to.height) < 8;
    const down = level ? -1 : Math.sign(to.y - from.y);
    const [x0, y0] = [from.x + from.width / 2, from.y + (level || down > 0 ? from.height : 0)];
    const [x1, y1] = [to.x + to.width / 2, to.y + (down > 0 ? 0 : to.height)];
    const bend = level ? 18 : Math.max(16, Math.abs(y1 - y0) / 2);
    pen.globalAlpha = item === chosen ? 1 : moved.length > 6 ? 0.45 : 0.85;
    pen.lineWidth = item === chosen ? 2 : 1.3;
    pen.beginPath();
    pen.moveTo(x0, y0);
    if (frame.layout.centred && Math.abs(y1 - y0) > 20) {
      // Between the columns, where it crosses no letters.
      const edge = from.x + from.width + 2.5;
      for (const [x, y] of [
        [x0, y0 + down * 3],
        [edge, y0 + down * 3],
        [edge, y1 - down * 6],
        [x1, y1 - down * 6],
      ])
        pen.lineTo(x, y);
    } else {
      pen.bezierCurveTo(x0, y0 + (level ? 1 : down) * bend, x1, y1 - down * bend, x1, y1 - down * 5);
    }
    pen.stroke();
    pen.beginPath();
    for (const [dx, dy] of [
      [0, 0],
      [-3.5, -7],
      [3.5, -7],
    ])
      pen.lineTo(x1 + dx, y1 + down * dy);
    pen.fill();
  }
  pen.globalAlpha = 1;
}
