/** The first screen: the folder's plans, a place to drop files, and the samples. */

import { at, get } from "../api.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { topBar } from "../ui/top.js";
import { capital } from "../words/numbers.js";
import { stored } from "../words/times.js";
import { dropZone } from "./files.js";
import { start } from "./starting.js";

/** The samples that show most come first. @param {Sample} sample */
const rank = ({ name }) => ["machines", "workshop", "rota", "wednesday"].indexOf(name);

/** @param {PlannerFile} planner */
const plannerTile = ({ name, modified }) =>
  h(
    "a.tile",
    { href: `#/plan/${encodeURIComponent(name)}` },
    icon("timeline"),
    h("b", {}, name),
    h("span.hint", {}, `Changed ${stored(modified)}`),
  );

/** @param {Sample} sample */
const sampleTile = ({ name, story }) =>
  h(
    "button.tile.plain",
    { type: "button", onclick: () => start({ sample: name }) },
    h("b", {}, capital(name)),
    h("span.hint", {}, story),
  );

/** @param {string} _ @param {AbortSignal} leaving */
export async function homeScreen(_, leaving) {
  /** @type {[PlannerFile[], Sample[]]} */
  const [planners, samples] = await Promise.all([get(at`planners`), get(at`samples`)]);
  return [
    topBar(),
    h(
      "main.page",
      {},
      planners.length
        ? h("section.stack", {}, h("h1", {}, "Your plans"), h("div.tiles", {}, planners.map(plannerTile)))
        : h(
            "section.welcome",
            {},
            h("h1", {}, "Plans go stale. Repair yours with the least change."),
            h("p", {}, "Say what happened, see what each further change would buy, and keep every version."),
          ),
      dropZone((upload) => (location.hash = `#/bring/${upload}`), leaving),
      h(
        "section.stack",
        {},
        h("h2", {}, "Or try a synthetic sample"),
        h("div.tiles", {}, samples.toSorted((a, b) => rank(b) - rank(a)).map(sampleTile)),
      ),
    ),
  ];
}
