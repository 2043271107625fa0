/** Remarks, errors, progress and passing messages. */

import { isBusy, stop } from "../api.js";
import { sentence } from "../words/numbers.js";
import { withPlainTimes } from "../words/times.js";
import { byId, fill, h } from "./dom.js";
import { button, iconButton } from "./fields.js";
import { icon } from "./icons.js";

const SECONDS_SHOWN = 7;
const SORTS = { error: "Error: ", warning: "Warning: ", note: "", proven: "" };

/** @param {keyof typeof SORTS} sort @param {string} text @param {Child[]} more */
export const remark = (sort, text, ...more) =>
  h(
    "div",
    { class: `remark ${sort}` },
    icon(sort),
    h("div", {}, h("p", {}, h("span.unseen", {}, SORTS[sort]), withPlainTimes(text)), more),
  );

/** The file, row and column of a fault. @param {Fault} fault */
export const placeOf = ({ file, row, column }) =>
  [file, row != null && `row ${row}`, column && `column ${column}`].filter(Boolean).join(", ");

/** @param {Fault} fault */
export const faultRemark = (fault) =>
  remark("error", placeOf(fault) ? `${placeOf(fault)}: ${fault.cause}` : sentence(fault.cause));

/** A whole screen that says what went wrong. @param {string} title @param {Fault[]} faults @param {Child[]} more */
export const failure = (title, faults, ...more) =>
  h(
    "main.page.narrow.stack",
    {},
    h("h1", {}, title),
    faults.map(faultRemark),
    more,
    h("p", {}, h("a", { href: "#/" }, "Back to your plans")),
  );

/** @param {import("./icons.js").IconName} picture @param {string} title @param {string} text @param {Child[]} more */
export const emptyState = (picture, title, text, ...more) =>
  h("div.empty", {}, icon(picture), h("h3", {}, title), h("p", {}, text), more);

/** One at a time. A bad one stays until it is dismissed. @param {string} text @param {{bad?: boolean}} [look] */
export function toast(text, { bad } = {}) {
  /** @type {HTMLElement} */
  const element = h(
    "div.toast",
    {},
    icon(bad ? "error" : "check"),
    h("p", {}, text),
    iconButton("close", "Dismiss", () => element.remove()),
  );
  fill(byId("toasts"), element);
  if (!bad) setTimeout(() => element.remove(), 1000 * SECONDS_SHOWN);
}

/** What a job is doing, and a button to stop it. It is updated in place, so that the button can be hit. */
export function progressBar(/** @type {string} */ stopLabel) {
  /** @type {Job | null} */
  let current = null;
  const [text, bar] = [h("p", { role: "status" }), h("progress", { max: 1, "aria-label": "The search" })];
  const halt = button(stopLabel, () => current && stop(current), { icon: "stop", look: "small" });
  const element = h("div.progress", { hidden: true }, h("div", {}, text, bar), halt);
  const show = (/** @type {Job | null} */ job) => {
    current = job;
    element.hidden = !isBusy(job);
    if (!job) return;
    const waiting = job.state === "queued" ? "Waiting for other searches to end…" : "Getting ready…";
    text.textContent = job.stopped ? "Stopping…" : (job.progress?.text ?? waiting);
    if (job.progress?.done) bar.value = job.progress.done;
    else bar.removeAttribute("value");
  };
  return { element, show };
}
