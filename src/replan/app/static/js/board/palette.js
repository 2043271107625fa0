/** The style sheet's colours and signs, for drawing on a canvas. */

import { PLAIN } from "../plan/colouring.js";
import { h } from "../ui/dom.js";

const TILE = 7;

/**
 * @param {string} fill @param {string} ink
 * @param {string} slants as the page to share has them: rising, falling or both
 */
function hatching(fill, ink, slants) {
  const tile = h("canvas", { width: TILE, height: TILE });
  const pen = /** @type {CanvasRenderingContext2D} */ (tile.getContext("2d"));
  pen.fillStyle = fill;
  pen.fillRect(0, 0, TILE, TILE);
  pen.strokeStyle = ink;
  for (const shift of [-TILE, 0, TILE]) {
    for (const [slant, from, to] of /** @type {const} */ ([
      ["rising", TILE, 0],
      ["falling", 0, TILE],
    ])) {
      if (slants !== slant && slants !== "both") continue;
      pen.moveTo(shift, from);
      pen.lineTo(shift + TILE, to);
    }
  }
  pen.stroke();
  return pen.createPattern(tile, "repeat") ?? fill;
}

/** @param {boolean} [light] whatever the screen has, as for paper */
export function readPalette(light = false) {
  const probe = document.body.appendChild(h("i", { style: { colorScheme: light ? "light" : "" } }));
  const computed = getComputedStyle(probe);
  const colour = (/** @type {string} */ name) => {
    probe.style.color = `var(--${name})`;
    return computed.color;
  };
  const word = (/** @type {string} */ name) => computed.getPropertyValue(`--${name}`).trim().replaceAll('"', "");
  const change = (/** @type {string} */ name) => ({
    edge: colour(name),
    sign: word(`${name}-sign`),
    fill: hatching(colour(`${name}-soft`), colour(`${name}-lines`), word(`${name}-slant`)),
  });
  const palette = {
    font: computed.fontFamily,
    surface: colour("surface"),
    sunken: colour("sunken"),
    line: colour("line"),
    strong: colour("line-strong"),
    ink: colour("ink"),
    muted: colour("muted"),
    accent: colour("accent"),
    now: colour("now"),
    bad: colour("bad"),
    badSoft: colour("bad-soft"),
    closed: hatching(colour("sunken"), colour("closed-lines"), "rising"),
    link: colour("link"),
    setup: hatching(colour("setup"), colour("surface"), "falling"),
    load: { edge: colour("edge-10"), fill: colour("fill-9") },
    slid: { edge: colour("slid"), fill: colour("slid-soft"), later: word("later-sign"), earlier: word("earlier-sign") },
    fills: Array.from({ length: PLAIN + 1 }, (_, k) => colour(`fill-${k}`)),
    edges: Array.from({ length: PLAIN + 1 }, (_, k) => colour(`edge-${k}`)),
    changes: {
      added: change("added"),
      moved: change("moved"),
      dropped: change("dropped"),
      cancelled: { edge: colour("muted"), sign: "−", fill: colour("surface") },
    },
  };
  probe.remove();
  return palette;
}
