/** Buttons and the parts of forms. */

import { fill, h } from "./dom.js";
import { icon } from "./icons.js";

const MOST_SUGGESTED = 100;
let made = 0;

/** An id that nothing else has. */
export const freshId = () => `id-${made++}`;

/**
 * @param {string} label @param {() => unknown} onclick
 * @param {{icon?: import("./icons.js").IconName, look?: string, [name: string]: any}} [more]
 */
export function button(label, onclick, { icon: picture, look = "", ...attributes } = {}) {
  const given = { type: "button", class: `button ${look}`, "data-key": label, onclick, ...attributes };
  return h("button", given, picture && icon(picture), h("span", {}, label));
}

/** @param {import("./icons.js").IconName} name @param {string} label @param {() => unknown} onclick */
export const iconButton = (name, label, onclick) =>
  h(
    "button.button.quiet.square",
    { type: "button", title: label, "aria-label": label, "data-key": label, onclick },
    icon(name),
  );

/** @param {string} label @param {Pick_[]} picks @param {string} value @param {(value: string) => unknown} onchange */
export function select(label, picks, value, onchange) {
  const pairs = picks.map((pick) => (typeof pick === "string" ? [pick, pick] : pick));
  if (!pairs.some(([each]) => each === value)) pairs.push([value, value]);
  const options = pairs.map(([each, text]) => h("option", { value: each, selected: each === value }, text));
  const element = h("select", { "aria-label": label, "data-key": label }, options);
  element.addEventListener("change", () => onchange(element.value));
  return element;
}

/** @param {string} label @param {string} value @param {(value: string) => unknown} oninput */
export function input(label, value, oninput, attributes = {}) {
  const element = h("input", { "aria-label": label, "data-key": label, autocomplete: "off", value, ...attributes });
  element.addEventListener("input", () => oninput(element.value));
  return element;
}

/**
 * An input that offers the known values which hold what has been typed.
 * @param {string} label @param {string} value @param {string[]} known @param {(value: string) => unknown} oninput
 */
export function suggesting(label, value, known, oninput, attributes = {}) {
  const list = h("datalist", { id: freshId() });
  const field = input(label, value, oninput, { list: list.id, ...attributes });
  const offer = () => {
    const typed = field.value.toLowerCase();
    const some = known.filter((each) => each.toLowerCase().includes(typed)).slice(0, MOST_SUGGESTED);
    fill(
      list,
      some.map((each) => h("option", { value: each })),
    );
  };
  for (const name of ["focus", "input"]) field.addEventListener(name, offer);
  return [field, list];
}

/** @param {string} label @param {boolean} checked @param {(checked: boolean) => unknown} onchange */
export function checkbox(label, checked, onchange) {
  const box = h("input", { type: "checkbox", checked, "data-key": label, onchange: () => onchange(box.checked) });
  return h("label.check", {}, box, label);
}

/** @param {string} label @param {Child} control @param {string} [hint] */
export const labelled = (label, control, hint) =>
  h("label.field", {}, h("span.label", {}, label), control, hint && h("span.hint", {}, hint));

/** Several controls under one label. @param {string} label @param {Child[]} controls */
export const group = (label, ...controls) =>
  h("div.field", { role: "group", "aria-label": label }, h("span.label", {}, label), controls);

/**
 * Tabs, which the arrow keys step through.
 * @param {string} label @param {[string, Child][]} each @param {string} chosen @param {(key: string) => void} choose
 */
export function tabs(label, each, chosen, choose) {
  const buttons = each.map(([key, content]) =>
    h(
      "button",
      {
        type: "button",
        role: "tab",
        "aria-selected": key === chosen,
        tabindex: key === chosen ? 0 : -1,
        "data-key": key,
        onclick: () => choose(key),
      },
      content,
    ),
  );
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    const next = buttons[(each.findIndex(([key]) => key === chosen) + step + each.length) % each.length];
    next.focus();
    next.click();
  };
  return h("div.tabs", { role: "tablist", "aria-label": label, onkeydown }, buttons);
}

/** How much of a limit is used. @param {number} share @param {string} label @param {string} [look] */
export function meter(share, label, look = "") {
  const percent = Math.round(100 * Math.max(0, Math.min(1, share)));
  return h(
    "div",
    { class: `meter ${look}`, role: "meter", "aria-label": label, "aria-valuenow": percent },
    h("i", { style: { width: `${percent}%` } }),
  );
}
