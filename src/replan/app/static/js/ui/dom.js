/** Making elements. Text only ever becomes text nodes. */

/** @param {Child} child @returns {(Node | string)[]} */
function nodes(child) {
  if (Array.isArray(child)) return child.flatMap(nodes);
  return child instanceof Node ? [child] : child == null || child === false || child === "" ? [] : [String(child)];
}

/** @param {Element} element @param {Record<string, any>} attributes @param {Child[]} children */
function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(/** @type {HTMLElement} */ (element).style, value);
    else if (name.startsWith("aria-") && value != null) element.setAttribute(name, String(value));
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(children));
}

/**
 * @template {string} T
 * @param {T} tag with its classes, as in `p.hint` @param {Record<string, any>} attributes @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.className = classes.filter(Boolean).join(" ");
  furnish(element, attributes, children);
  return /** @type {ElementOf<T>} */ (element);
}

/** @param {string} tag @param {Record<string, any>} attributes @param {Child[]} children */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  furnish(element, attributes, children);
  return element;
}

/**
 * Replaces what an element holds. The keyboard's focus goes to the new element with the same `data-key`.
 * @param {HTMLElement} element @param {Child[]} children
 */
export function fill(element, ...children) {
  const focused = document.activeElement;
  const inside = focused instanceof HTMLElement && focused !== element && element.contains(focused);
  element.replaceChildren(...nodes(children));
  if (!inside) return;
  const twin = focused.isConnected
    ? focused
    : element.querySelector(`[data-key="${CSS.escape(focused.dataset.key ?? "")}"]`);
  const heir = twin ?? element.closest("[tabindex]");
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** Runs the task at most once for each frame. @param {() => void} task */
export function eachFrame(task) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      task();
    });
  };
}

/** Runs the task once the calls have paused. @param {() => void} task @param {number} milliseconds */
export function afterPause(task, milliseconds) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(task, milliseconds);
  };
}

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** The first position below `count` at which a test holds that then goes on holding. */
export function firstWhere(/** @type {number} */ count, /** @type {(position: number) => boolean} */ holds) {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
