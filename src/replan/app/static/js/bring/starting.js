/** The screen while a first plan is sought. It shows what it waits for, and then the best plan so far. */

import { at, follow, get, isBusy, send } from "../api.js";
import { clashCard } from "../desk/clash.js";
import { Plan } from "../plan/plan.js";
import { Stage } from "../plan/stage.js";
import { byId, fill, h } from "../ui/dom.js";
import { button } from "../ui/fields.js";
import { failure, progressBar, remark, toast } from "../ui/notices.js";
import { topBar } from "../ui/top.js";

const REDRAW_MILLISECONDS = 1500;
/** @type {import("../board/board.js").Hands} */
const NO_HANDS = { editable: () => false, options: async () => [], open() {}, pin() {}, close() {}, link() {} };

/** @param {Record<string, unknown>} order what `POST planners` takes */
export async function start(order) {
  /** @type {Job} */
  const job = await send("POST", at`planners`, order);
  sessionStorage.setItem(job.id, JSON.stringify(order));
  location.hash = `#/starting/${job.id}`;
}

/** @param {Job} job */
function noPlan(job) {
  const order = JSON.parse(sessionStorage.getItem(job.id) ?? "null");
  const retry = (/** @type {EventRow[]} */ events) => start({ ...(order ?? { retry: job.id }), events });
  return failure(
    job.state === "failed"
      ? "The plan could not be made"
      : job.clash
        ? "These tables ask too much"
        : "No plan was found",
    job.errors,
    job.warnings.map((warning) => remark("warning", warning)),
    job.clash
      ? clashCard(job, null, order?.events ?? [], retry)
      : job.state === "done" && [
          job.notes.map((note) => remark("note", note)),
          h(
            "p",
            {},
            button("Search for a minute", () => start({ ...(order ?? { retry: job.id }), time_limit: 60 })),
          ),
        ],
    order?.upload && h("p", {}, h("a", { href: `#/bring/${order.upload}` }, "Back to your files")),
  );
}

/** @param {string} id @param {AbortSignal} leaving */
export async function startingScreen(id, leaving) {
  /** @type {Job} */
  const first = await get(at`jobs/${id}`);
  const progress = progressBar("Stop, and use the best so far");
  const main = h("main.starting", {}, h("div.stack", {}, h("h1", {}, "Making a first plan"), progress.element));
  /** @type {Stage | undefined} */
  let stage;
  let [due, ended] = [0, false];

  async function preview() {
    due = Infinity;
    const began = performance.now();
    const plan = new Plan(await get(at`jobs/${id}/plans/0`));
    due = performance.now() + Math.max(REDRAW_MILLISECONDS, 10 * (performance.now() - began));
    if (leaving.aborted || ended) return;
    if (stage) return stage.view.set({ plan });
    stage = new Stage(plan, NO_HANDS, leaving);
    fill(stage.banner, progress.element);
    main.replaceWith(h("main.desk.alone", {}, stage.element));
  }

  progress.show(first);
  leaving.addEventListener(
    "abort",
    follow(first, (job) => {
      progress.show(job);
      ended = !isBusy(job);
      if (!ended) return job.choices.length > 0 && performance.now() > due && preview();
      if (!job.version) return fill(byId("screen"), topBar(), noPlan(job));
      sessionStorage.setItem(`warnings of ${job.planner}`, JSON.stringify(job.warnings));
      location.replace(`#/plan/${encodeURIComponent(job.planner)}`);
      if (job.headline) toast(`${job.headline}.`);
    }),
  );
  return [topBar(h("h1", {}, first.planner)), main];
}
