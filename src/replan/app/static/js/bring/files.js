/** The place to drop files, and their way to the server. */

import { Refusal, at, faultsOf, request, send } from "../api.js";
import { fill, h } from "../ui/dom.js";
import { button } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { faultRemark } from "../ui/notices.js";

/** @param {File[]} files @param {string} [upload] to add them to @returns {Promise<string>} */
async function uploaded(files, upload) {
  const { id, most_bytes: most } = await (upload ? send("GET", at`uploads/${upload}`) : send("POST", at`uploads`));
  const large = files.filter((file) => file.size > most);
  if (large.length)
    throw new Refusal(
      large.map((file) => ({ file: file.name, cause: `it is larger than the limit of ${most / 1e6} MB` })),
    );
  for (const file of files) await request("PUT", at`uploads/${id}/files/${file.name}`, file);
  return id;
}

/**
 * Files may be dropped anywhere on the screen.
 * @param {(upload: string, names: string[]) => unknown} done @param {AbortSignal} signal
 * @param {string} [upload] to add to, with a mere button
 */
export function dropZone(done, signal, upload) {
  const status = h("div.stack", { role: "status" });
  const take = async (/** @type {FileList | null | undefined} */ files) => {
    if (!files?.length) return;
    fill(status, h("p.waiting", {}, "Reading…"));
    try {
      const all = [...files];
      await done(
        await uploaded(all, upload),
        all.map(({ name }) => name),
      );
      fill(status);
    } catch (error) {
      fill(status, faultsOf(error).map(faultRemark));
    }
    picker.value = "";
  };
  const picker = h("input", {
    type: "file",
    multiple: true,
    hidden: true,
    "aria-label": "Files",
    onchange: () => take(picker.files),
  });
  const zone = upload
    ? h(
        "div",
        {},
        button("Add files", () => picker.click(), { icon: "add", look: "link" }),
        picker,
        status,
      )
    : h(
        "div.drop",
        {},
        icon("upload"),
        h("h2", {}, "Drop your plan here"),
        h(
          "p",
          {},
          "A workbook, some CSV files or a calendar. You see how it is understood before anything is planned.",
        ),
        button("Choose files", () => picker.click(), { look: "primary" }),
        picker,
        status,
      );
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    addEventListener(
      name,
      (event) => {
        event.preventDefault();
        zone.classList.toggle("over", name === "dragover");
        if (name === "drop") take(event.dataTransfer?.files);
      },
      { signal },
    );
  }
  return zone;
}
