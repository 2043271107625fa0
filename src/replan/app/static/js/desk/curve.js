/** The repairs as a curve: what each further change buys. */

import { svg } from "../ui/dom.js";
import { figure, roughly } from "../words/numbers.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [340, 104, 58, 16, 12, 26];

/**
 * The cards beside it say the same in words, and serve the keyboard.
 * @param {Choice[]} choices @param {number | undefined} chosen @param {string} objective
 * @param {(id: number) => void} choose
 */
export function curve(choices, chosen, objective, choose) {
  const points = choices.map(({ id, change, profit, title }) => ({
    id,
    title,
    x: change,
    y: objective === "cost" ? -profit : profit,
  }));
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [x0, x1, y0, y1] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const across = (/** @type {number} */ x) => LEFT + ((x - x0) / (x1 - x0 || 1)) * (WIDTH - LEFT - RIGHT);
  const down = (/** @type {number} */ y) => HEIGHT - BOTTOM - ((y - y0) / (y1 - y0 || 1)) * (HEIGHT - TOP - BOTTOM);
  const text = (
    /** @type {number} */ x,
    /** @type {number} */ y,
    /** @type {string} */ anchor,
    /** @type {string} */ words,
  ) => svg("text", { x, y, "text-anchor": anchor }, words);
  const say =
    roughly(y0) === roughly(y1) || Math.max(-y0, y1) < 1e7
      ? (/** @type {number} */ y) => figure(+y.toPrecision(7))
      : roughly;
  return svg(
    "svg",
    { class: "curve", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `The ${objective} against change` },
    [y0, y1].map((y) => [
      svg("path", { class: "grid", d: `M${LEFT} ${down(y)}H${WIDTH - RIGHT}` }),
      text(LEFT - 10, down(y) + 4, "end", say(y)),
    ]),
    text(LEFT, HEIGHT - 4, "middle", figure(x0)),
    text(WIDTH - RIGHT, HEIGHT - 4, "middle", figure(x1)),
    text((LEFT + WIDTH - RIGHT) / 2, HEIGHT - 4, "middle", `${objective} against change`),
    svg("polyline", { points: points.map(({ x, y }) => `${across(x)},${down(y)}`).join(" ") }),
    points.map(({ id, x, y, title }) =>
      svg(
        "circle",
        {
          class: id === chosen ? "chosen" : "",
          cx: across(x),
          cy: down(y),
          r: id === chosen ? 6 : 4.5,
          onclick: () => choose(id),
        },
        svg("title", {}, title),
      ),
    ),
  );
}
