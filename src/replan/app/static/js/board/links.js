/** Drawing links. All are drawn only where few are in view; else the chosen item's, the broken and the critical. */

/** @typedef {import("./marks.js").Easel} Easel @typedef {import("./marks.js").Box} Box */

/** How many links in view are still few: among lanes, and where each item has a row. */
const [FEW, FEW_IN_ROWS] = [40, 90];
const [MOST_BROKEN, MOST_CHOSEN, HEAD] = [200, 200, 5];

/** @param {CanvasRenderingContext2D} pen @param {number} x @param {number} y @param {number} dx @param {number} dy */
function arrowhead(pen, x, y, dx, dy) {
  const half = 2 + pen.lineWidth / 2;
  pen.beginPath();
  pen.moveTo(x, y);
  for (const side of [-half, half]) pen.lineTo(x - dx * HEAD + dy * side, y - dy * HEAD + dx * side);
  pen.fill();
}

/**
 * An elbow where the row is clear, as project tools draw it, and else a curve between the nearest corners.
 * @param {CanvasRenderingContext2D} pen @param {Box} from @param {Box} to @param {string} type @param {boolean} clear
 */
function connect(pen, from, to, type, clear) {
  const corner = (/** @type {Box} */ box, /** @type {string} */ side) => {
    const inset = box.point ? box.width / 2 : Math.min(5, box.width / 2);
    return side === "F" ? box.x + box.width - inset : box.x + inset;
  };
  const [x0, x1, right, middle] = [
    corner(from, type[0]),
    corner(to, type[1]),
    from.x + from.width,
    from.y + from.height / 2,
  ];
  const level = Math.abs(from.y - to.y) < Math.min(from.height, to.height) / 2;
  const down = level ? 1 : Math.sign(to.y - from.y);
  const y1 = down > 0 ? to.y : to.y + to.height;
  pen.beginPath();
  if (level) {
    const y0 = from.y + from.height;
    const [floor, sag] = [to.y + to.height, Math.min(16, 9 + Math.abs(x1 - x0) / 20)];
    pen.moveTo(x0, y0);
    pen.bezierCurveTo(x0, y0 + sag, x1, floor + sag + 3, x1, floor + HEAD - 1);
    pen.stroke();
    return arrowhead(pen, x1, floor, 0, -1);
  }
  if (clear && type[0] === "F" && x1 > right) {
    pen.moveTo(right, middle);
    pen.arcTo(x1, middle, x1, y1, Math.min(4, x1 - right));
    pen.lineTo(x1, y1 - down * (HEAD - 1));
  } else {
    const y0 = down > 0 ? from.y + from.height : from.y;
    const bend = down * Math.max(9, Math.abs(y1 - y0) / 2);
    pen.moveTo(x0, y0);
    pen.bezierCurveTo(x0, y0 + bend, x1, y1 - bend, x1, y1 - down * (HEAD - 1));
  }
  pen.stroke();
  arrowhead(pen, x1, y1, 0, down);
}

/** The links of the items in view, or none if they are many. @param {Easel} easel @param {number[]} rows */
function fewInView({ frame }, rows) {
  const { order } = frame.plan;
  const [from, to] = [frame.unitsAt(frame.side), frame.unitsAt(frame.view.width)];
  /** @type {Set<number>} */
  const links = new Set();
  const most = frame.layout.tasks?.items.length ? FEW_IN_ROWS : FEW;
  for (const row of rows) {
    for (const { item, x0, x1, ghost } of frame.layout.marks(frame.lanes[row])) {
      if (x0 > to) break;
      if (x1 < from || ghost || frame.wanted?.[item] === 0) continue;
      for (const link of order.linksOf(item)) if (links.add(link).size > most) return [];
    }
  }
  return [...links];
}

/** @param {Easel} easel @param {import("./paint.js").Overlay} overlay */
function drawing({ pen, frame }, { landing }) {
  const { links } = frame.plan.order;
  const boxOf = (/** @type {number} */ item) => {
    if (landing?.item === item) return frame.box(frame.rowOf.get(landing.lane) ?? 0, { ...landing, row: 0, rows: 1 });
    const at = frame.locate(item, false);
    return at && frame.box(at.row, at.mark);
  };
  /** @param {number} before @param {number} after */
  const between = (before, after, type = "FS") => {
    const [from, to] = [boxOf(before), boxOf(after)];
    if (!from || !to || Math.min(from.x, to.x) > frame.view.width) return;
    if (Math.max(from.x + from.width, to.x + to.width) < frame.side) return;
    connect(pen, from, to, type, (frame.layout.tasks?.itemOf(frame.laneOf(before, false)) ?? -1) >= 0);
  };
  return {
    between,
    link: (/** @type {number} */ k) => between(links.before[k], links.after[k], links.type[k]),
    /** @param {string} colour @param {number} width @param {number[]} dashes */
    style(colour, width, dashes = []) {
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
      pen.setLineDash(dashes);
    },
  };
}

/** Where the path goes on in the same lane, the bars under its items show it. */
function paintPath(/** @type {Easel} */ { frame, palette }, /** @type {ReturnType<typeof drawing>} */ draw) {
  const { order } = frame.plan;
  const [from, to] = [frame.unitsAt(frame.side), frame.unitsAt(frame.view.width)];
  order.path.forEach((after, k) => {
    const before = order.path[k - 1];
    const [first, second] = k ? [frame.locate(before, false), frame.locate(after, false)] : [];
    if (!first || !second || first.row === second.row || second.mark.x1 < from || first.mark.x0 > to) return;
    if (frame.wanted?.[before] === 0 || frame.wanted?.[after] === 0) return;
    // Arrows that are closer than they are wide would be a thicket.
    if (order.path.length > FEW && (second.mark.x1 - first.mark.x0) * frame.scale < 2 * HEAD) return;
    const link = order.linksOf(after).find((each) => order.links.before[each] === before);
    draw.style(palette.ink, 1.5, link === undefined ? [1.5, 3] : []);
    draw.between(before, after, link === undefined ? "FS" : order.links.type[link]);
  });
}

/**
 * These pass behind the items.
 * @param {Easel} easel @param {number[]} rows @param {import("./paint.js").Overlay} overlay
 */
export function paintFewLinks(easel, rows, overlay) {
  const [{ frame, palette }, draw] = [easel, drawing(easel, overlay)];
  if (!frame.shows.links || !frame.plan.order.links.before.length || overlay.landing) return;
  draw.style(palette.link, 1);
  fewInView(easel, rows).forEach(draw.link);
}

/** These pass in front. @param {Easel} easel @param {import("./paint.js").Overlay} overlay */
export function paintLinks(easel, overlay) {
  const { pen, frame, palette } = easel;
  const [{ order }, { chosen, landing, linking }, draw] = [frame.plan, overlay, drawing(easel, overlay)];
  if (frame.shows.path && !landing) paintPath(easel, draw);
  const broken = landing ? (landing.breaks ?? []) : order.links.broken.slice(0, MOST_BROKEN);
  const own = order.linksOf(linking?.from ?? chosen).slice(0, MOST_CHOSEN);
  draw.style(palette.accent, 1.8);
  own.filter((link) => !broken.includes(link)).forEach(draw.link);
  draw.style(palette.bad, 1.8, [5, 3]);
  broken.forEach(draw.link);
  draw.style(palette.accent, 2, [5, 3]);
  if (linking && linking.to >= 0 && linking.to !== linking.from) draw.between(linking.from, linking.to);
  pen.setLineDash([]);
}
