/** A planner's screen: the plan, and beside it the panel for re-planning, limits and history. */

import { at } from "../api.js";
import { Stage } from "../plan/stage.js";
import { fill, h } from "../ui/dom.js";
import { button, iconButton, tabs } from "../ui/fields.js";
import { topBar } from "../ui/top.js";
import { runsOf } from "../words/events.js";
import { figure } from "../words/numbers.js";
import { Desk, isPending } from "./desk.js";
import { askToDownload } from "./downloads.js";
import { askWhatHappened } from "./event-form.js";
import { handsOf } from "./hands.js";
import { askToUndo, historyPanel } from "./history.js";
import { inspector } from "./inspector.js";
import { leftOutPanel } from "./left-out.js";
import { limitsPanel } from "./limits.js";
import { replanPanel } from "./replan.js";
import { listenToShortcuts, showShortcuts } from "./shortcuts.js";

/** A browser has few connections for one server, so only tabs in view keep one open. */
function listenToNews(/** @type {Desk} */ desk, /** @type {HTMLElement} */ offline, /** @type {AbortSignal} */ signal) {
  /** @type {EventSource | null} */
  let stream = null;
  const connect = () => {
    stream?.close();
    if (document.hidden || signal.aborted) return;
    stream = new EventSource(at`planners/${desk.name}/stream`);
    stream.onmessage = (message) => desk.learn(JSON.parse(message.data));
    stream.onopen = stream.onerror = ({ type }) => (offline.hidden = type === "open");
  };
  document.addEventListener("visibilitychange", connect, { signal });
  signal.addEventListener("abort", connect);
  connect();
}

/** Says so whenever the plan on screen is not the stored one. @param {Desk} desk */
function banner(desk) {
  const { past, repair, job, standing, draft, working } = desk.state;
  if (working) return h("div.banner", { role: "status" }, h("p.waiting", {}, "Working…"));
  if (past) {
    const text = `Version ${past.version}${past.since ? `, with its changes since version ${past.since}` : ""}`;
    return h(
      "div.banner.past",
      {},
      h("p", {}, text),
      button("Back to the present", () => desk.set({ past: null }), { look: "small" }),
    );
  }
  const choice = job?.choices.find(({ id }) => id === repair?.id);
  const text = choice ? `Repair: ${choice.title.toLowerCase()}` : standing && isPending(draft) && "After what happened";
  return text && h("div.banner", {}, h("p", {}, h("b", {}, text), " · not stored yet"));
}

/** @param {Desk} desk */
function panel(desk) {
  /** @type {Record<string, HTMLElement>} */
  const parts = {
    replan: replanPanel(desk),
    out: leftOutPanel(desk),
    limits: limitsPanel(desk),
    history: historyPanel(desk),
  };
  const [{ state }, bar] = [desk, h("div")];
  const count = (/** @type {number} */ number) => number > 0 && h("span.count", {}, figure(number));
  desk.watch(["tab", "shown", "draft"], () => {
    fill(
      bar,
      tabs(
        "Panels",
        [
          ["replan", ["Re-plan", count(runsOf(state.draft.events).length)]],
          ["out", ["Left out", count(state.shown.leftOut.length)]],
          ["limits", "Limits"],
          ["history", "History"],
        ],
        state.tab,
        (tab) => desk.set({ tab }),
      ),
    );
    for (const [key, part] of Object.entries(parts))
      Object.assign(part, { hidden: key !== state.tab, role: "tabpanel" });
  });
  return h("aside.panel", {}, bar, Object.values(parts));
}

/** @param {string} name @param {AbortSignal} leaving */
export async function deskScreen(name, leaving) {
  const desk = await Desk.open(name, leaving);
  const { state } = desk;
  const stage = new Stage(state.shown, handsOf(desk), leaving);
  const [version, undo] = [h("span.version"), button("Undo", () => askToUndo(desk), { icon: "undo", look: "quiet" })];
  const offline = h("span.badge.broken", { hidden: true, role: "alert" }, "Not connected");
  document.title = `${name} · replan`;
  desk.watch(["shown"], () => stage.view.set({ plan: state.shown }));
  desk.watch(["past", "repair", "standing", "job", "working"], () => {
    const next = banner(desk);
    if (stage.banner.textContent !== ((next && next.textContent) || "")) fill(stage.banner, next);
  });
  desk.watch(["planner"], () => {
    version.textContent = `Version ${state.planner.version}`;
    undo.disabled = state.planner.history.length < 2;
  });
  inspector(desk, stage);
  listenToNews(desk, offline, leaving);
  listenToShortcuts(desk, stage, leaving);
  return [
    topBar(
      [h("h1", {}, name), version],
      offline,
      undo,
      button("Download", () => askToDownload(desk), { icon: "download", look: "quiet" }),
      iconButton("help", "Keyboard shortcuts", showShortcuts),
      button("Say what happened", () => askWhatHappened(desk), { icon: "add", look: "primary" }),
    ),
    h("main.desk", {}, stage.element, panel(desk)),
  ];
}
