/** The drawn plan on screen. It scrolls and zooms, and holds the item that is chosen or in hand. */

import { clamp, eachFrame, fill, h } from "../ui/dom.js";
import { breaksInWords, slackInWords, slideInWords } from "../words/order.js";
import { Frame, layoutOf } from "./frame.js";
import { listenToKeys } from "./keys.js";
import { paint } from "./paint.js";
import { readPalette } from "./palette.js";
import { listenToPointer } from "./pointer.js";

/**
 * @typedef {object} Hands What the board asks of its owner.
 * @property {(subject: Subject | null, byKey?: boolean) => void} open
 * @property {() => boolean} editable
 * @property {(item: string) => Promise<Option[]>} options
 * @property {(item: string, resource: string, start: number | null) => void} pin
 * @property {(resource: string, start: number, end: number) => void} close
 * @property {(before: string, after: string) => void} link
 */

export class Board {
  /** @type {Frame | null} */
  frame = null;
  /** @type {Colouring | null} */
  colouring = null;
  /** @type {import("./paint.js").Overlay} */
  overlay = { chosen: -1 };
  /** The row whose name is chosen, if no item is. */
  chosenRow = -1;
  canvas = h("canvas");
  ring = h("div.ring", { hidden: true });
  #extent = h("div.extent", {}, this.canvas, this.ring);
  #tip = h("div.tip", { hidden: true });
  #prompt = h("p.prompt", { hidden: true, role: "status" });
  #spoken = h("p.unseen", { role: "status" });
  #palette = readPalette();
  /** The scale that the user chose. */
  #zoom = 0;
  draw = eachFrame(() => this.#paint());

  /** @param {Hands} hands @param {AbortSignal} leaving */
  constructor(hands, leaving) {
    this.hands = hands;
    const label = "The plan. Arrow keys choose an item, Enter opens it, and Space picks it up.";
    this.scroller = h("div.scroller", { tabindex: 0, role: "application", "aria-label": label }, this.#extent);
    this.element = h("div.board", {}, this.scroller, this.#tip, this.#prompt, this.#spoken);
    this.scroller.addEventListener("scroll", () => this.#paint());
    new ResizeObserver(() => this.#arrange()).observe(this.scroller);
    addEventListener(
      "theme",
      () => {
        this.#palette = readPalette();
        this.draw();
      },
      { signal: leaving },
    );
    listenToPointer(this);
    listenToKeys(this);
  }

  /** @param {Plan} plan @param {Uint8Array | null} wanted @param {Colouring} colouring @param {Shows} shows */
  show(plan, wanted, colouring, shows) {
    const before = this.frame;
    this.frame = new Frame(plan, before?.plan === plan ? before.layout : layoutOf(plan), wanted, shows);
    this.colouring = colouring;
    // The same item stays chosen, and in hand, when another plan comes.
    const { chosen, landing, linking } = this.overlay;
    const again = (each = -1) => (before && each >= 0 ? plan.find(before.plan.names[each]) : -1);
    const [item, from] = [again(chosen), again(linking?.from)];
    this.#link(from < 0 ? null : { from, to: again(linking?.to) });
    const held = landing && item >= 0 && this.frame.rowOf.has(landing.lane) ? { ...landing, item } : null;
    Object.assign(this.overlay, { chosen: item, landing: held, stretch: null });
    if (before?.lanes.length !== this.frame.lanes.length) this.chosenRow = -1;
    if (before && (before.layout.scales[0] || !this.#zoom)) this.frame.layout.scales = before.layout.scales;
    this.#arrange();
  }

  #arrange() {
    const { frame, scroller } = this;
    if (!frame || !scroller.clientWidth) return;
    frame.resize(scroller.clientWidth, scroller.clientHeight);
    frame.zoomTo(this.#zoom || frame.layout.scales[0]);
    Object.assign(this.#extent.style, { width: `${frame.extent.width}px`, height: `${frame.extent.height}px` });
    Object.assign(this.canvas.style, { width: `${frame.view.width}px`, height: `${frame.view.height}px` });
    this.#paint();
  }

  #paint() {
    const { frame, colouring, scroller, overlay, ring } = this;
    if (!frame?.view.width || !colouring) return;
    Object.assign(frame.view, { left: scroller.scrollLeft, top: scroller.scrollTop });
    paint(this.canvas, { frame, colouring, palette: this.#palette }, overlay);
    const box = this.chosenBox();
    ring.hidden =
      !box ||
      box.y + box.height < frame.head ||
      box.y + box.height / 2 > frame.floor ||
      (overlay.chosen >= 0 && box.x + box.width < frame.side);
    if (!box) return;
    const [left, top, width, height] = [box.x + frame.view.left, box.y + frame.view.top, box.width, box.height];
    Object.assign(ring.style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });
  }

  chosenBox() {
    const {
      frame,
      chosenRow: row,
      overlay: { chosen },
    } = this;
    if (!frame) return null;
    const at = chosen >= 0 && frame.locate(chosen);
    if (at) return frame.box(at.row, at.mark);
    return row < 0
      ? null
      : { x: 5, y: frame.down(row) + 4, width: frame.side - 11, height: frame.down(row + 1) - frame.down(row) - 9 };
  }

  /** A factor of 0 shows all. @param {number} factor @param {number} [pixel] the place that stays where it is */
  zoom(factor, pixel) {
    const { frame } = this;
    if (!frame) return;
    const box = this.overlay.chosen >= 0 && this.chosenBox();
    pixel ??= clamp(box ? box.x : (frame.side + frame.view.width) / 2, frame.side, frame.view.width);
    const x = frame.unitsAt(pixel);
    this.#zoom = frame.scale * factor || Number.MIN_VALUE;
    this.#arrange();
    this.scroller.scrollLeft += frame.across(x) - pixel;
    this.#paint();
  }

  /** @param {number} item or -1 @param {number} [row] */
  choose(item, row = -1) {
    [this.overlay.chosen, this.chosenRow] = [item, row];
    this.#paint();
  }

  /** Scrolls until this is in view, and well inside if it was not. @param {import("./marks.js").Box | null} box */
  reveal(box = this.chosenBox()) {
    const { frame, scroller } = this;
    if (!frame || !box) return;
    const [{ width }, height] = [frame.view, frame.floor];
    const hidden =
      this.chosenRow < 0 && (box.x + Math.min(box.width, 30) > width || box.x + box.width - 4 < frame.side);
    if (hidden) scroller.scrollLeft += box.x - (2 * frame.side + width) / 3;
    if (box.y < frame.head || box.y + box.height > height) scroller.scrollTop += box.y - (frame.head + height) / 2.5;
    this.#paint();
  }

  /** Brings one of these items into view, unless one is there. @param {number[]} items */
  revealAny(items) {
    const { frame } = this;
    if (!frame?.view.width) return;
    const boxes = items
      .slice(0, 200)
      .flatMap((item) => [frame.locate(item, true), frame.locate(item, false)])
      .flatMap((at) => (at ? [frame.box(at.row, at.mark)] : []));
    const [{ width }, height] = [frame.view, frame.floor];
    const seen = boxes.some(({ x, y }) => x >= frame.side && x < width - 10 && y >= frame.head && y < height - 10);
    if (!seen) this.reveal(boxes[0] ?? null);
  }

  /**
   * Words beside a box, and for a screen reader.
   * @param {import("./marks.js").Box | null} box @param {string[]} lines
   */
  say(box, lines = []) {
    const [tip, view] = [this.#tip, this.frame?.view];
    tip.hidden = !box;
    if (!box || !view) return;
    fill(
      tip,
      lines.filter(Boolean).map((line, k) => h(k ? "span" : "b", {}, line)),
    );
    this.#spoken.textContent = lines.filter(Boolean).join(". ");
    const below = box.y + box.height + 8;
    tip.style.left = `${clamp(box.x, 8, view.width - tip.offsetWidth - 8)}px`;
    tip.style.top = `${below + tip.offsetHeight < view.height ? below : Math.max(0, box.y - tip.offsetHeight - 8)}px`;
  }

  /** @param {number} item */
  describe(item) {
    const { plan } = /** @type {Frame} */ (this.frame);
    const [change, status] = [plan.changes.get(item), plan.status(item)];
    const from = change ? plan.sayPlace(change.resource, change.start, change.end) : "";
    const colour = this.colouring?.text(item) && `${this.colouring.field}: ${this.colouring.text(item)}`;
    return [
      plan.names[item] + (status === "planned" ? "" : ` (${status})`),
      plan.place(item),
      from && `Was: ${from}`,
      slideInWords(plan, item),
      slackInWords(plan, item),
      colour || "",
    ];
  }

  /** @param {import("./paint.js").Overlay["linking"]} linking */
  #link(linking) {
    const name = linking && this.frame?.plan.names[linking.from];
    this.overlay.linking = linking;
    this.#prompt.hidden = !linking;
    fill(this.#prompt, name && ["Choose the item that comes after ", h("b", {}, name), h("kbd", {}, "Esc")]);
    this.draw();
  }

  /** The next item that is clicked, or opened, is to come after this one. @param {number} item */
  beginLink(item) {
    if (!this.frame?.layout.axis || !this.hands.editable()) return;
    this.hands.open(null);
    this.scroller.focus();
    this.#link({ from: item, to: -1 });
  }

  /** @param {number} item or -1 to link nothing */
  endLink(item) {
    const [from, names] = [this.overlay.linking?.from, this.frame?.plan.names];
    if (from === undefined || from === item || !names) return;
    this.#link(null);
    if (item >= 0) this.hands.link(names[from], names[item]);
  }

  /** Takes an item in hand, if it can be moved. @param {number} item */
  pickUp(item) {
    const { frame, hands, overlay } = this;
    if (!frame || !hands.editable() || frame.plan.items.resource[item] < 0) return false;
    if (frame.plan.hasStarted(item)) {
      this.say(this.chosenBox(), ["It has started, so it stays", "Open it to say when it really ran."]);
      return false;
    }
    overlay.options = null;
    hands.options(frame.plan.names[item]).then((options) => {
      if (overlay.chosen !== item) return;
      overlay.options = options.length ? options : null;
      if (overlay.landing) this.carry(overlay.landing.lane, overlay.landing.x0);
    });
    return true;
  }

  /** Shows where the item in hand would land. @param {number} lane @param {number} x */
  carry(lane, x) {
    const { frame, overlay } = this;
    if (!frame || overlay.chosen < 0) return null;
    if (frame.isTaskRow(lane)) lane = frame.layout.tasks?.laneOf(overlay.chosen) ?? lane;
    const landing = (overlay.landing = frame.layout.landing(
      overlay.chosen,
      lane,
      x,
      frame.scale,
      overlay.options ?? null,
    ));
    const box = frame.box(frame.rowOf.get(lane) ?? 0, { ...landing, row: 0, rows: 1 });
    const place = frame.plan.sayPlace(frame.resourceOf(lane), landing.start, null);
    const doubts = [landing.doubt, breaksInWords(frame.plan, landing.item, landing.breaks ?? [])];
    this.say(box, [`Pin ${frame.plan.names[landing.item]}`, place, ...doubts.map((doubt) => doubt && `! ${doubt}`)]);
    this.draw();
    return box;
  }

  /** @param {boolean} there or else back where it was */
  putDown(there) {
    const {
      frame,
      overlay: { landing },
    } = this;
    Object.assign(this.overlay, { landing: null, stretch: null });
    this.say(null);
    this.draw();
    if (!there || !landing || !frame) return;
    const { items, names, lanes } = frame.plan;
    const [{ item, start }, lane] = [landing, frame.resourceOf(landing.lane)];
    if (lane !== items.resource[item] || (start !== null && start !== items.start[item])) {
      this.hands.pin(names[item], lanes[lane], start);
    }
  }
}
