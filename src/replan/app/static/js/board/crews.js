/** The load of each crew over time, below the lanes. What is over its limit is hatched, and its name has a sign. */

import { firstWhere } from "../ui/dom.js";
import { crewInWords, crewName } from "../words/order.js";
import { fitted } from "./marks.js";

/** @typedef {import("./marks.js").Easel} Easel */

const [ABOVE, BELOW] = [9, 3];

/** Its load at a time. @param {Crew} crew @param {number} time */
export const loadAt = ({ times, load }, time) => load[firstWhere(times.length, (k) => times[k] > time) - 1] ?? 0;

/** The outline of what is in view. Where steps share a pixel, the highest stands for them. */
function outlineOf(
  /** @type {import("./frame.js").Frame} */ frame,
  /** @type {Crew} */ { times, load },
  /** @type {(amount: number) => number} */ down,
) {
  const across = (/** @type {number} */ k) => Math.round(frame.across(frame.layout.axis?.x(times[k]) ?? 0));
  const path = new Path2D();
  let k = Math.max(0, firstWhere(times.length, (each) => across(each) > frame.side) - 1);
  let x = across(k);
  path.moveTo(x, down(0));
  while (k < load.length && x < frame.view.width) {
    let highest = load[k++];
    while (k < load.length && across(k) === x) highest = Math.max(highest, load[k++]);
    path.lineTo(x, down(highest));
    path.lineTo((x = across(k)), down(highest));
  }
  path.lineTo(x, down(0));
  return path;
}

/** @param {Easel} easel @param {Crew} crew @param {number} top @param {number} height */
function paintLoad({ pen, frame, palette }, crew, top, height) {
  const { width } = frame.view;
  const scale = (height - ABOVE - BELOW) / (Math.max(crew.peak, crew.max ?? 0, crew.min ?? 0) || 1);
  const down = (/** @type {number} */ amount) => Math.round(top + height - BELOW - scale * Math.max(0, amount)) - 0.5;
  const path = outlineOf(frame, crew, down);
  const shade = (/** @type {string | CanvasPattern} */ fillStyle, /** @type {string} */ strokeStyle) => {
    Object.assign(pen, { fillStyle, strokeStyle, lineWidth: 1 });
    pen.fill(path);
    pen.stroke(path);
  };
  shade(palette.load.fill, palette.load.edge);
  if (crew.max !== null && crew.peak > crew.max) {
    pen.save();
    pen.beginPath();
    pen.rect(0, top, width, down(crew.max) - top - 0.5);
    pen.clip();
    shade(palette.changes.dropped.fill, palette.bad);
    pen.restore();
  }
  pen.strokeStyle = palette.muted;
  pen.setLineDash([4, 3]);
  pen.beginPath();
  for (const limit of [crew.min, crew.max]) {
    if (limit === null) continue;
    pen.moveTo(frame.side, down(limit));
    pen.lineTo(width, down(limit));
  }
  pen.stroke();
  pen.setLineDash([]);
}

/** @param {Easel} easel @param {Ticks} ticks */
export function paintCrews(easel, { ticks }) {
  const { pen, frame, palette } = easel;
  const { crews, side, floor, foot, view } = frame;
  if (!crews.length) return;
  const height = foot / crews.length;
  pen.fillStyle = palette.surface;
  pen.fillRect(0, floor, view.width, view.height - floor);
  pen.fillStyle = palette.line;
  for (const { x } of ticks) pen.fillRect(Math.round(frame.across(x)), floor, 1, foot);
  crews.forEach((crew, k) => {
    const top = floor + k * height;
    paintLoad(easel, crew, top, height);
    pen.fillStyle = palette.surface;
    pen.fillRect(0, top, side, height);
    pen.fillStyle = palette.line;
    pen.fillRect(side - 1, top, 1, height);
    pen.fillRect(0, top + height - 1, view.width, 1);
    pen.fillStyle = crew.off ? palette.bad : palette.ink;
    pen.font = `550 12.5px ${palette.font}`;
    pen.fillText(fitted(pen, `${crew.off ? "! " : ""}${crewName(crew)}`, side - 22), 14, top + height / 2 - 7);
    pen.fillStyle = palette.muted;
    pen.font = `400 11px ${palette.font}`;
    pen.fillText(fitted(pen, crewInWords(crew), side - 18), 14, top + height / 2 + 8);
  });
  pen.fillStyle = palette.strong;
  pen.fillRect(0, floor - 1, view.width, 1);
}
