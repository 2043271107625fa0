/** Drawing what is in view of a plan: the lanes, the items, and the names and times along the edges. */

import { outside } from "./axis.js";
import { paintCrews } from "./crews.js";
import { paintFewLinks, paintLinks } from "./links.js";
import { fitted, outline, paintArrows, paintMarks } from "./marks.js";
import { paintSlack, paintSlide } from "./order-marks.js";

/**
 * @typedef {import("./marks.js").Easel} Easel
 * @typedef {{chosen: number, options?: Option[] | null, landing?: Landing | null,
 *   linking?: {from: number, to: number} | null,
 *   stretch?: {row: number, x0: number, x1: number} | null}} Overlay What the user is doing.
 */

/** @param {Easel} easel @param {number} row @param {[number, number][]} spans */
function fillSpans({ pen, frame }, row, spans) {
  for (const [from, to] of spans) {
    const [left, right] = [Math.max(frame.across(from), 0), Math.min(frame.across(to), frame.view.width)];
    if (right > left) pen.fillRect(left, frame.down(row), right - left, frame.tops[row + 1] - frame.tops[row]);
  }
}

/** @param {Easel} easel @param {number[]} rows @param {Ticks} ticks */
function paintGround(easel, rows, { ticks, bands }) {
  const { pen, frame, palette } = easel;
  const bottom = frame.down(frame.lanes.length);
  pen.fillStyle = palette.closed;
  for (const row of rows) fillSpans(easel, row, frame.layout.closed(frame.lanes[row]));
  pen.fillStyle = palette.sunken;
  for (const [from, to] of frame.layout.folds) {
    const [x, width] = [frame.across(from), (to - from) * frame.scale];
    if (x + width > 0 && x < frame.view.width) pen.fillRect(x, 0, width, bottom);
  }
  pen.fillStyle = palette.line;
  for (const { x } of ticks) pen.fillRect(Math.round(frame.across(x)), 0, 1, bottom);
  for (const row of rows) pen.fillRect(0, frame.down(row + 1) - 1, frame.view.width, 1);
  pen.fillStyle = palette.strong;
  const edges = frame.layout.gauges ? [1] : frame.layout.folds.length ? [] : bands.map(({ x0 }) => x0);
  for (const x of edges) pen.fillRect(Math.round(frame.across(x)), 0, 1, bottom);
}

/** @param {Easel} easel @param {number} row */
function paintGauges({ pen, frame, palette }, row) {
  const gauges = frame.layout.gauges?.(frame.lanes[row]) ?? [];
  const room = frame.across(frame.layout.width) - frame.across(1) - 4;
  gauges.forEach(({ label, over }, k) => {
    const box = frame.box(row, { x0: 1, x1: 1, row: k, rows: gauges.length });
    pen.font = `${over ? 650 : 400} 11.5px ${palette.font}`;
    const text = fitted(pen, over ? `! ${label}` : label, room);
    const x = frame.across(frame.layout.width) - pen.measureText(text).width;
    pen.fillStyle = palette.surface;
    if (over) pen.fillRect(x - 4, box.y + box.height / 2 - 8, room, 16);
    pen.fillStyle = over ? palette.bad : palette.muted;
    pen.fillText(text, over ? x : box.x + 8, box.y + box.height / 2 + 0.5);
  });
}

/** @param {Easel} easel @param {number[]} rows */
function paintSide({ pen, frame, palette }, rows) {
  const { plan, side, view } = frame;
  if (!side) return;
  pen.fillStyle = palette.surface;
  pen.fillRect(0, 0, side, view.height);
  for (const row of rows) {
    const [lane, top, bottom] = [frame.lanes[row], frame.down(row), frame.down(row + 1)];
    const [gone, roomy, task] = [plan.gone.has(lane), bottom - top >= 40, frame.isTaskRow(lane)];
    const y = task
      ? (top + bottom) / 2
      : (Math.max(top, Math.min(frame.head, bottom - 40)) + Math.min(bottom, Math.max(view.height, top + 40))) / 2;
    pen.fillStyle = palette.line;
    pen.fillRect(0, bottom - 1, side, 1);
    pen.fillStyle = gone ? palette.muted : palette.ink;
    pen.font = `${task ? "450 12.5px" : "550 13px"} ${palette.font}`;
    pen.fillText(fitted(pen, frame.nameOf(lane) || (task ? "" : "(no name)"), side - 22), 14, y - (roomy ? 7 : 0));
    pen.fillStyle = palette.muted;
    pen.font = `400 11px ${palette.font}`;
    if (roomy) pen.fillText(gone ? "unavailable" : frame.layout.caption(lane), 14, y + 9);
  }
  pen.fillStyle = palette.line;
  pen.fillRect(side - 1, 0, 1, frame.down(frame.lanes.length));
}

/** @param {Easel} easel @param {Ticks} ticks */
function paintHead({ pen, frame, palette }, { ticks, bands }) {
  const { head, side, view } = frame;
  pen.fillStyle = palette.surface;
  pen.fillRect(0, 0, view.width, head);
  pen.font = `400 11px ${palette.font}`;
  pen.fillStyle = palette.muted;
  for (const { x, label, width } of ticks) {
    pen.textAlign = width ? "center" : "left";
    const text = width ? fitted(pen, label, width * frame.scale) : label;
    pen.fillText(text, frame.across(x + (width ?? 0) / 2) + (width ? 0 : 1), head - 12);
  }
  pen.textAlign = "left";
  pen.font = `600 12.5px ${palette.font}`;
  pen.fillStyle = palette.ink;
  for (const { x0, x1, label } of bands) {
    const inset = frame.layout.folds.length && x0 ? (frame.layout.folds[0][1] - frame.layout.folds[0][0]) / 2 : 0;
    const x = Math.max(frame.across(x0 + inset) + (frame.layout.centred ? 6 : 1), side + 8);
    if (fitted(pen, label, frame.across(x1) - x - 4) === label) pen.fillText(label, x, 17);
  }
  pen.fillStyle = palette.surface;
  pen.fillRect(0, 0, side, head);
  pen.fillStyle = palette.strong;
  pen.fillRect(0, head - 1, view.width, 1);
}

/** @param {Easel} easel */
function paintNow({ pen, frame, palette }) {
  const x = Math.round(frame.across(frame.layout.now ?? -Infinity));
  if (x < frame.side || x > frame.view.width) return;
  pen.fillStyle = palette.now;
  pen.fillRect(x - 1, frame.head - 6, 2, frame.down(frame.lanes.length) + frame.foot - frame.head + 6);
  outline(pen, { x: x - 17, y: frame.head - 21, width: 34, height: 17 });
  pen.fill();
  pen.fillStyle = palette.surface;
  pen.font = `650 11px ${palette.font}`;
  pen.fillText("Now", x - pen.measureText("Now").width / 2, frame.head - 12);
}

/**
 * Veils where the item in hand may not go, and shows where it would land.
 * @param {Easel} easel @param {number[]} rows @param {Overlay} overlay
 */
function paintOverlay(easel, rows, { options, landing, stretch }) {
  const { pen, frame, palette } = easel;
  pen.fillStyle = palette.surface;
  pen.globalAlpha = 0.72;
  for (const row of landing && options ? rows : []) {
    const here = options?.filter(
      ({ resource }) => resource === null || resource === frame.plan.lanes[frame.resourceOf(frame.lanes[row])],
    );
    fillSpans(easel, row, outside(here?.map((option) => frame.layout.reach(option)) ?? [], frame.layout.width));
  }
  pen.fillStyle = palette.accent;
  pen.globalAlpha = 0.25;
  if (stretch) fillSpans(easel, stretch.row, [[stretch.x0, stretch.x1]]);
  pen.globalAlpha = 1;
  if (!landing) return;
  outline(pen, frame.box(frame.rowOf.get(landing.lane) ?? 0, { ...landing, row: 0, rows: 1 }));
  pen.fillStyle = pen.strokeStyle = landing.doubt || landing.breaks?.length ? palette.bad : palette.accent;
  pen.lineWidth = 2;
  pen.stroke();
  pen.globalAlpha = 0.4;
  pen.fill();
  pen.globalAlpha = 1;
}

/** @param {Easel} easel @param {Overlay} overlay */
function paintOrder(easel, overlay) {
  const [{ frame }, { chosen, landing }] = [easel, overlay];
  const at = chosen >= 0 && !landing && frame.locate(chosen, false);
  if (at) for (const draw of [paintSlack, paintSlide]) draw(easel, chosen, frame.box(at.row, at.mark));
  paintLinks(easel, overlay);
}

/**
 * @param {HTMLCanvasElement} canvas @param {Omit<Easel, "pen">} scene @param {Overlay} overlay @param {number} density
 */
export function paint(canvas, scene, overlay, density = devicePixelRatio) {
  const { frame, palette } = scene;
  const { width, height } = frame.view;
  const [wide, tall] = [width, height].map((length) => Math.round(length * density));
  if (canvas.width !== wide || canvas.height !== tall) Object.assign(canvas, { width: wide, height: tall });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
  const easel = { ...scene, pen };
  pen.setTransform(density, 0, 0, density, 0, 0);
  pen.textBaseline = "middle";
  pen.fillStyle = palette.surface;
  pen.fillRect(0, 0, width, height);
  const [first, last] = [frame.rowAt(frame.head), frame.rowAt(frame.floor)];
  const rows = frame.lanes.length ? Array.from({ length: last - first + 1 }, (_, k) => first + k) : [];
  const ticks = frame.layout.ticks(frame.unitsAt(frame.side), frame.unitsAt(width), frame.scale);
  paintGround(easel, rows, ticks);
  paintFewLinks(easel, rows, overlay);
  for (const row of rows) {
    paintMarks(easel, row);
    paintGauges(easel, row);
  }
  paintArrows(easel, overlay.chosen);
  paintOverlay(easel, rows, overlay);
  if (frame.layout.axis) paintOrder(easel, overlay);
  paintSide(easel, rows);
  paintCrews(easel, ticks);
  paintHead(easel, ticks);
  paintNow(easel);
}
