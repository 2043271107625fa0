/** The screen that shows how the user's files were understood, and lets them correct that by choosing. */

import { at, send } from "../api.js";
import { fill, h } from "../ui/dom.js";
import { button, checkbox, group, iconButton, input, labelled, select } from "../ui/fields.js";
import { placeOf, remark } from "../ui/notices.js";
import { topBar } from "../ui/top.js";
import { capital, counted, sentence } from "../words/numbers.js";
import { withPlainTimes } from "../words/times.js";
import { dropZone } from "./files.js";
import { listOf, merged } from "./reading.js";
import { askForSettings, settingsChosen } from "./settings.js";
import { TABLES, cellOfFault, sheetCard } from "./sheets.js";
import { start } from "./starting.js";

const MOST_LIMITS = 30;
/** @typedef {(said: {tables?: Record<string, string>, reading?: Reading}) => void} Correct */

/**
 * @param {Understanding} found @param {"error" | "warning" | "note"} sort @param {Fault} fault @param {Correct} correct
 */
function mendable(found, sort, fault, correct) {
  const cell = cellOfFault(found, fault);
  const mend = (/** @type {Mend} */ { label, reading }) =>
    button(label, () => correct({ reading: merged(found.reading, reading) }), { look: "small" });
  return remark(
    sort,
    fault.file && !fault.row ? `${fault.file}: ${fault.cause}.`.replace(/\.\.$/, ".") : sentence(fault.cause),
    cell
      ? button(placeOf({ ...fault, column: cell.header }), () => document.getElementById(cell.id)?.focus(), {
          look: "link",
        })
      : fault.row && h("p.hint", {}, placeOf(fault)),
    fault.row &&
      !fault.mends?.length &&
      h("p.hint", {}, "Mend it in your file, and drop that here again. Your choices are kept."),
    h("div.actions", {}, fault.mends?.map(mend)),
  );
}

/** @param {Understanding} found @param {Correct} correct */
function sourceList({ sources, tables }, correct) {
  const roleOf = (/** @type {string} */ source) => Object.keys(tables).find((table) => tables[table] === source) ?? "";
  const assign = (/** @type {string} */ source, /** @type {string} */ role) => {
    const others = Object.entries(tables).filter(([, each]) => each !== source);
    correct({ tables: Object.fromEntries([...others, ...(role ? [[role, source]] : [])]) });
  };
  return sources.map((source) =>
    labelled(
      source.replace("#", " › "),
      select(`What ${source} holds`, [["", "Not used"], ...Object.entries(TABLES)], roleOf(source), (role) =>
        assign(source, role),
      ),
    ),
  );
}

/** What kind of file it is. @param {Understanding} found @param {Correct} correct */
function shape({ tables, reading, sheets }, correct) {
  const toggled = (/** @type {string} */ key, /** @type {string} */ value) => (/** @type {boolean} */ on) =>
    correct({
      reading: {
        ...reading,
        [key]: [...listOf(reading[key]).filter((each) => each !== value), ...(on ? [value] : [])],
      },
    });
  const { plan, ...others } = tables;
  const codes = [...new Set([...listOf(reading.off), ...(sheets.options?.codes ?? [])])];
  return [
    checkbox("It is a rota, with people against days", Boolean(reading.rota), (rota) =>
      correct({ reading: { ...reading, rota, off: [] } }),
    ),
    reading.rota
      ? group(
          "Codes that mean away",
          h(
            "div.actions",
            {},
            codes.map((code) => checkbox(code, listOf(reading.off).includes(code), toggled("off", code))),
          ),
        )
      : [
          (!plan || plan === tables.options) &&
            checkbox("It shows where the items are now", Boolean(plan), (on) =>
              correct({ tables: on ? { ...tables, plan: tables.options } : others }),
            ),
          checkbox(
            "Items may go to other resources",
            listOf(reading.free).includes("resource"),
            toggled("free", "resource"),
          ),
          checkbox("Items may start at other times", listOf(reading.free).includes("start"), toggled("free", "start")),
        ],
  ];
}

/** @param {Understanding} found @param {Correct} correct */
function findings(found, correct) {
  const { summary, errors, warnings, notes, limits } = found;
  return [
    h("h1", {}, errors.length ? "Something needs your help" : "This is how it was understood"),
    summary && h("p.lead", {}, summary),
    errors.map((fault) => mendable(found, "error", fault, correct)),
    warnings.map((fault) => mendable(found, "warning", fault, correct)),
    notes.map((fault) => mendable(found, "note", fault, correct)),
    Object.keys(TABLES)
      .filter((table) => found.sheets[table])
      .map((table) => sheetCard(found, table, (reading) => correct({ reading }))),
    limits.length > 0 &&
      h(
        "section.file",
        {},
        h("header", {}, h("h2", {}, "What every plan will keep to")),
        h(
          "ul.bullets",
          {},
          limits.slice(0, MOST_LIMITS).map((limit) => h("li", {}, capital(withPlainTimes(limit)))),
          limits.length > MOST_LIMITS && h("li", {}, `And ${counted(limits.length - MOST_LIMITS, "more limit")}`),
        ),
      ),
  ];
}

/** @param {string} upload @param {AbortSignal} leaving */
export async function bringScreen(upload, leaving) {
  const understand = (/** @type {object} */ said) => send("POST", at`uploads/${upload}/readings`, said);
  /** @type {Understanding} */
  let found = await understand(JSON.parse(sessionStorage.getItem(upload) ?? "{}"));
  let asked = 0;
  const [main, side] = [h("div.stack.findings", { tabindex: -1 }), h("div.stack", { tabindex: -1 })];
  const name = input("Name of the plan", found.name, () => {}, { required: true, maxlength: 100 });
  const go = h("button.button.primary", { type: "submit" });

  /** @param {Parameters<Correct>[0]} said */
  async function correct(said) {
    const [turn, { tables, reading }] = [++asked, (found = { ...found, ...said })];
    [main.ariaBusy, go.disabled] = ["true", true];
    const answer = await understand({ tables, reading });
    if (turn !== asked) return;
    sessionStorage.setItem(upload, JSON.stringify({ tables, reading }));
    found = answer;
    draw();
  }

  function draw() {
    const scrolled = [...main.querySelectorAll(".overflows")].map((each) => each.scrollLeft);
    [main.ariaBusy, go.disabled] = ["false", found.errors.length > 0];
    go.textContent = found.has_plan ? "Open this plan" : "Make a plan";
    fill(main, findings(found, correct));
    main.querySelectorAll(".overflows").forEach((each, k) => (each.scrollLeft = scrolled[k] ?? 0));
    fill(
      side,
      h("h2", {}, "Your files"),
      sourceList(found, correct),
      adding,
      h("h2", {}, "What they say"),
      shape(found, correct),
      h(
        "div.row",
        {},
        settingsChosen(found.reading).map(({ label, without }) =>
          h(
            "span.chip",
            {},
            label,
            iconButton("close", `Take back: ${label}`, () => correct({ reading: without })),
          ),
        ),
      ),
      h(
        "div.row.spread",
        {},
        button("More settings…", () => askForSettings(found, (reading) => correct({ reading })), { look: "link" }),
        button("Start over", () => correct({ tables: {}, reading: {} }), { look: "link" }),
      ),
    );
  }

  const isKnown = (/** @type {string} */ file) =>
    found.sources.some((source) => source === file || source.startsWith(`${file}#`));
  const adding = dropZone((_, names) => correct(names.every(isKnown) ? {} : { tables: {} }), leaving, upload);
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    start({ name: name.value.trim(), upload, tables: found.tables, reading: found.reading });
  };
  draw();
  return [
    topBar(h("span.version", {}, "Bring a plan")),
    h(
      "main.bring",
      {},
      main,
      h("aside", {}, side, h("form.stack", { onsubmit }, labelled("Name of the plan", name), go)),
    ),
  ];
}
