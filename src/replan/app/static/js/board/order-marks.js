/** Drawing what order adds to an item: its set-ups, its pauses, its slack, and where it has slid from. */

/** @typedef {import("./marks.js").Easel} Easel @typedef {import("./marks.js").Box} Box */

/** The left edge and the width of a stretch of time. @param {Easel} easel @param {number[]} span */
function stretch({ frame }, span) {
  const [left, right] = span.map((time) => frame.across(frame.layout.axis?.x(time) ?? 0));
  return [left, right - left];
}

/** @param {Easel} easel @param {number} item @param {Box} box */
export function paintSetups(easel, item, box) {
  const { pen, frame, palette } = easel;
  const height = Math.min(10, Math.round(box.height / 2));
  for (const span of frame.plan.order.setups.get(item) ?? []) {
    const [[x, width], y] = [stretch(easel, span), Math.round(box.y + (box.height - height) / 2)];
    if (width < 1) continue;
    pen.fillStyle = palette.setup;
    pen.fillRect(x, y, width, height);
  }
}

/** The bar narrows to a thread. @param {Easel} easel @param {number} item @param {Box} box @param {string} edge */
export function paintPauses(easel, item, box, edge) {
  const { pen, frame, palette } = easel;
  for (const span of frame.plan.order.pauses.get(item) ?? []) {
    const [x, width] = stretch(easel, span);
    pen.fillStyle = palette.closed;
    pen.fillRect(x, box.y - 1, width, box.height + 2);
    pen.fillStyle = edge;
    pen.fillRect(x, Math.round(box.y + box.height / 2) - 1, width, 2);
  }
}

/** A milestone. @param {CanvasRenderingContext2D} pen @param {Box} box */
export function diamond(pen, { x, y, width, height }) {
  pen.beginPath();
  pen.moveTo(x + width / 2, y);
  pen.lineTo(x + width, y + height / 2);
  pen.lineTo(x + width / 2, y + height);
  pen.lineTo(x, y + height / 2);
  pen.closePath();
}

/** A thin bar under it, where it was. @param {Easel} easel @param {number} item @param {Box} box */
export function paintSlide(easel, item, box) {
  const was = easel.frame.plan.order.slid.get(item);
  if (!was) return;
  const [x, width] = stretch(easel, was);
  easel.pen.fillStyle = easel.palette.slid.edge;
  easel.pen.fillRect(x - (width ? 0 : 2), box.y + box.height + 2, Math.max(4, width), 2);
}

/** A whisker, as far as the item can slip. @param {Easel} easel @param {number} item @param {Box} box */
export function paintSlack(easel, item, box) {
  const { pen, frame, palette } = easel;
  const [slack, end] = [frame.plan.order.slack[item], frame.plan.items.end[item]];
  if (!slack || end === null) return;
  const [[x, width], y] = [stretch(easel, [end, end + slack]), Math.round(box.y + box.height) - 3];
  pen.fillStyle = palette.accent;
  for (let dot = Math.max(x, frame.side); dot < Math.min(x + width, frame.view.width); dot += 4)
    pen.fillRect(dot, y, 2, 2);
  pen.fillRect(x + width - 1, y - 3, 2, 8);
}
