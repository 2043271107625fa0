/** The bar at the top of each screen, with the choice of light or dark. */

import { h } from "./dom.js";
import { iconButton } from "./fields.js";

const systemDark = matchMedia("(prefers-color-scheme: dark)");

export function applyTheme() {
  document.documentElement.dataset.theme = localStorage.getItem("theme") ?? (systemDark.matches ? "dark" : "light");
  dispatchEvent(new Event("theme"));
}
systemDark.addEventListener("change", applyTheme);

/** Going back to what the system has makes the app follow it again. */
function switchTheme() {
  const dark = document.documentElement.dataset.theme !== "dark";
  if (dark === systemDark.matches) localStorage.removeItem("theme");
  else localStorage.setItem("theme", dark ? "dark" : "light");
  applyTheme();
}

/** @param {Child} [title] @param {Child[]} actions */
export const topBar = (title, ...actions) =>
  h(
    "header.top",
    {},
    h(
      "a.brand",
      { href: "#/", title: "All plans" },
      h("img", { src: new URL("../../icon.svg", import.meta.url).href, alt: "" }),
      "replan",
    ),
    h("div.title", {}, title),
    h("div.row", {}, actions, iconButton("theme", "Switch between light and dark", switchTheme)),
  );
