/** Shows the screen that the address names. */

import { bringScreen } from "./bring/bring.js";
import { homeScreen } from "./bring/home.js";
import { startingScreen } from "./bring/starting.js";
import { deskScreen } from "./desk/screen.js";
import { byId, fill, h } from "./ui/dom.js";
import { failure, toast } from "./ui/notices.js";
import { applyTheme, topBar } from "./ui/top.js";
import { speakOfPeople } from "./words/clauses.js";
import { faultsOf } from "./api.js";

/** @type {Record<string, (name: string, leaving: AbortSignal) => Promise<Child>>} */
const SCREENS = { plan: deskScreen, bring: bringScreen, starting: startingScreen };
let shown = new AbortController();

async function route() {
  shown.abort();
  const { signal } = (shown = new AbortController());
  const [, screen, name = ""] = location.hash.split("/");
  document.title = "replan";
  speakOfPeople(false);
  document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
  const show = (/** @type {Child} */ content) => signal.aborted || fill(byId("screen"), content);
  const slow = setTimeout(show, 300, [topBar(), h("main.page", {}, h("p.waiting", {}, "Opening…"))]);
  try {
    show(await (SCREENS[screen] ?? homeScreen)(decodeURIComponent(name), signal));
  } catch (error) {
    show([topBar(), failure("This cannot be opened", faultsOf(error))]);
  } finally {
    clearTimeout(slow);
  }
}

// The server has put the token in a cookie, so it need not stay in the browser's history.
history.replaceState(null, "", location.pathname + (location.hash || document.body.dataset.start || ""));
applyTheme();
addEventListener("hashchange", route);
addEventListener("unhandledrejection", (event) => {
  const faults = faultsOf(event.reason);
  if (event.reason?.faults) event.preventDefault();
  toast(faults.map((fault) => fault.cause).join(" "), { bad: true });
});
route();
