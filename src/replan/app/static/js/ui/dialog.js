/** Dialogs. The browser keeps the focus inside, and gives it back afterwards. */

import { faultsOf } from "../api.js";
import { fill, h } from "./dom.js";
import { button, freshId, iconButton } from "./fields.js";
import { remark } from "./notices.js";

/**
 * With `submit`, it is a form that stays open, and says why, if that fails.
 * @param {string} title @param {Child} content
 * @param {{action?: string, submit?: () => unknown, wide?: boolean}} [form]
 */
export function openDialog(title, content, { action, submit, wide } = {}) {
  const [id, faults] = [freshId(), h("div.stack", { role: "alert" })];
  const confirm = h("button.button.primary", { type: "submit" }, action);
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    if (confirm.ariaBusy === "true") return;
    confirm.ariaBusy = "true";
    try {
      await submit?.();
      dialog.close();
    } catch (error) {
      fill(
        faults,
        faultsOf(error).map((fault) => remark("error", fault.cause)),
      );
      faults.scrollIntoView({ block: "nearest" });
    } finally {
      confirm.ariaBusy = "false";
    }
  };
  const body = h("div.body.stack", {}, content, faults);
  /** @type {HTMLDialogElement} */
  const dialog = h(
    "dialog",
    { class: wide && "wide", "aria-labelledby": id, onclose: () => dialog.remove() },
    h(
      "form",
      { onsubmit },
      h(
        "header",
        {},
        h("h2", { id }, title),
        iconButton("close", "Close", () => dialog.close()),
      ),
      body,
      submit &&
        h(
          "footer",
          {},
          button("Cancel", () => dialog.close(), { look: "quiet" }),
          confirm,
        ),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  const first = body.querySelector("[autofocus]") ?? body.querySelector("input, select, button");
  if (first instanceof HTMLElement) first.focus();
  return dialog;
}
