/** A list of any length, of which only the rows in view exist. */

import { clamp, eachFrame, h } from "./dom.js";
import { freshId } from "./fields.js";

const SPARE_ROWS = 4;

export class Rows {
  count = 0;
  current = -1;
  #id = freshId();
  #body = h("div.rows-body", { role: "rowgroup" });
  /** @type {Map<number, HTMLElement>} */
  #drawn = new Map();
  /** @type {(position: number) => HTMLElement} */
  #make = () => h("div");

  /** @param {string} label @param {number} height of each row @param {(position: number) => void} open */
  constructor(label, height, open) {
    this.height = height;
    this.open = open;
    this.head = h("div.rows-head", { role: "rowgroup" });
    this.element = h("div.rows", { role: "grid", "aria-label": label, tabindex: 0 }, this.head, this.#body);
    const draw = eachFrame(() => this.#draw());
    this.element.addEventListener("scroll", draw);
    this.element.addEventListener("keydown", (event) => event.target === this.element && this.#onKey(event));
    new ResizeObserver(draw).observe(this.element);
  }

  /** @param {number} count @param {(position: number) => HTMLElement} make @param {number} current */
  show(count, make, current = -1) {
    [this.count, this.#make, this.current] = [count, make, current];
    this.element.ariaRowCount = String(count + this.head.childElementCount);
    this.#body.style.height = `${count * this.height}px`;
    this.#body.replaceChildren();
    this.#drawn.clear();
    this.#draw();
  }

  /** @param {number} position */
  goTo(position) {
    this.current = position;
    const { element, height } = this;
    const room = element.clientHeight - this.head.offsetHeight;
    if (position >= 0) element.scrollTop = clamp(element.scrollTop, (position + 1) * height - room, position * height);
    this.#draw();
  }

  #draw() {
    const first = Math.max(0, Math.floor(this.element.scrollTop / this.height) - SPARE_ROWS);
    const last = Math.min(this.count, first + Math.ceil(this.element.clientHeight / this.height) + 2 * SPARE_ROWS);
    for (const [position, row] of this.#drawn) {
      if (position >= first && position < last) continue;
      row.remove();
      this.#drawn.delete(position);
    }
    for (let position = first; position < last; position++) {
      const row = this.#drawn.get(position) ?? this.#add(position);
      row.ariaSelected = String(position === this.current);
    }
    if (this.#drawn.has(this.current))
      this.element.setAttribute("aria-activedescendant", `${this.#id}-${this.current}`);
    else this.element.removeAttribute("aria-activedescendant");
  }

  /** @param {number} position */
  #add(position) {
    const row = this.#make(position);
    const ariaRowIndex = String(position + 1 + this.head.childElementCount);
    Object.assign(row, { id: `${this.#id}-${position}`, role: "row", ariaRowIndex });
    Object.assign(row.style, { top: `${position * this.height}px`, height: `${this.height}px` });
    row.addEventListener("click", () => {
      this.goTo(position);
      this.open(position);
    });
    this.#drawn.set(position, row);
    this.#body.insertBefore(
      row,
      this.#drawn.get([...this.#drawn.keys()].find((each) => each > position) ?? -1) ?? null,
    );
    return row;
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const page = Math.floor(this.element.clientHeight / this.height) - 1;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity }[
      event.key
    ];
    if (step && this.count) this.goTo(clamp(this.current + step, 0, this.count - 1));
    else if (event.key === "Enter" && this.current >= 0) this.open(this.current);
    else return;
    event.preventDefault();
  }
}
