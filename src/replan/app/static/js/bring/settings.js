/** All else that can be said about how to read the files. */

import { COMPARING, clauseEditor } from "../ui/clauses.js";
import { openDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { checkbox, group, input, labelled, select, suggesting } from "../ui/fields.js";
import { cellOf, clausesOf, is } from "../words/clauses.js";
import { conditionsInWords } from "../words/events.js";
import { listOf, pairsOf } from "./reading.js";

/** @type {Record<string, [string, Pick_[]]>} */
const PICKS = {
  kind: [
    "Kind of plan",
    [
      ["schedule", "A schedule"],
      ["assign", "Items on resources"],
      ["select", "A selection"],
      ["cover", "A cover"],
      ["tree", "A network"],
    ],
  ],
  minimise: [
    "Aim",
    [
      ["makespan", "Finish as early as possible"],
      ["lateness", "Be as little late as possible"],
    ],
  ],
  date_order: [
    "Dates such as 01/02/03",
    [
      ["day-first", "Day first"],
      ["month-first", "Month first"],
      ["year-first", "Year first"],
      ["serial", "Numbers are dates"],
      ["none", "Numbers are not dates"],
    ],
  ],
  decimal: [
    "Decimal mark",
    [
      ["point", "Point: 1,234.5"],
      ["comma", "Comma: 1.234,5"],
    ],
  ],
  encoding: [
    "Alphabet of the files",
    [
      ["cp1252", "Western European"],
      ["cp1250", "Central European"],
      ["cp1251", "Cyrillic"],
      ["cp1253", "Greek"],
      ["cp1254", "Turkish"],
      ["cp1255", "Hebrew"],
      ["cp1256", "Arabic"],
      ["cp1257", "Baltic"],
      ["cp932", "Japanese"],
      ["gb18030", "Chinese, simplified"],
      ["big5", "Chinese, traditional"],
      ["cp949", "Korean"],
    ],
  ],
  format: [
    "Benchmark format",
    [
      "dimacs",
      "metis",
      "orlib-gap",
      "orlib-gap-max",
      "orlib-mknap",
      "jobshop",
      "fjs",
      "psplib",
      "rcpsp-max",
      "patterson",
    ],
  ],
};
const SWITCHES = {
  number_rows: "Each row is an item of its own",
  grid: "There is a column for each resource",
  all_uses: "What an item needs is a list, or spread over rows",
  end_inclusive: "An end without a time is the last day",
  end_exclusive: "An end without a time is the first free day",
  pause: "Work stops while its resource is closed",
  spanning: "The network must reach every place",
};
const VERBS = { budget: "sums to at most", fill: "if empty is", unit: "is in", score: "is worth" };
const FILLABLE = [
  "required",
  "profit",
  "duration",
  "move_cost",
  "resources.count",
  "resources.capacity",
  "resources.start",
  "resources.end",
];

/** Those that no other control on the screen shows, each with the reading without it. @param {Reading} reading */
export function settingsChosen(reading) {
  const chosen = (/** @type {string} */ label, /** @type {string} */ key, /** @type {Json} */ rest) => ({
    label,
    without: { ...reading, [key]: rest },
  });
  const others = (/** @type {string} */ key, /** @type {string} */ name) =>
    Object.fromEntries(Object.entries(pairsOf(reading[key])).filter(([each]) => each !== name));
  const said = (/** @type {string} */ key) =>
    PICKS[key]?.[1].find((pick) => pick[0] === reading[key])?.[1] ?? reading[key];
  return [
    ...Object.entries(SWITCHES)
      .filter(([key]) => reading[key])
      .map(([key, label]) => chosen(label, key, false)),
    ...[...Object.keys(PICKS), "time_zone"]
      .filter((key) => reading[key] && (key !== "minimise" || said(key) !== reading[key]))
      .map((key) => chosen(String(said(key)), key, null)),
    ...(reading.turnover ? [chosen(`${reading.turnover} minutes between items`, "turnover", null)] : []),
    ...listOf(reading.where).map((text, k) =>
      chosen(
        `Only where ${conditionsInWords(clausesOf(text.replace("options.", "")))}`,
        "where",
        listOf(reading.where).toSpliced(k, 1),
      ),
    ),
    ...Object.entries(VERBS).flatMap(([key, verb]) =>
      Object.entries(pairsOf(reading[key])).map(([name, value]) =>
        chosen(`${name} ${verb} ${value}`, key, others(key, name)),
      ),
    ),
  ];
}

/** @param {Understanding} found @param {(reading: Reading) => void} read */
export function askForSettings({ reading: given, sheets }, read) {
  const reading = { ...given };
  const [text, own] = [(/** @type {string} */ key) => String(reading[key] ?? ""), sheets.options?.headers ?? []];
  const say = (/** @type {string} */ key) => (/** @type {Json} */ value) =>
    (reading[key] = value === "" ? null : value);
  const columns = Object.entries(sheets).flatMap(([table, { headers }]) =>
    headers.map((header) => (table === "options" ? header : `${table === "plan" ? "old" : table}.${header}`)),
  );
  const cells = (/** @type {number} */ k) => [...new Set(sheets.options?.rows.flatMap((row) => row.cells[k] ?? []))];
  const words = [...new Set(own.flatMap((_, k) => cells(k)))].filter((word) => Number.isNaN(+word));
  const pairs = Object.fromEntries(
    Object.keys(VERBS).map((key) => [
      key,
      Object.entries(pairsOf(reading[key])).map(([name, value]) => is(name, String(value))),
    ]),
  );
  const where = listOf(reading.where).flatMap((each) => clausesOf(each));
  const editor = (
    /** @type {string} */ label,
    /** @type {Clause[]} */ clauses,
    /** @type {string[]} */ fields,
    /** @type {string[]} */ known = [],
  ) =>
    fields.length > 0 &&
    group(
      label,
      clauseEditor(clauses, {
        label,
        more: `Add`,
        fields,
        signs: clauses === where ? COMPARING : ["="],
        known: (field) => (clauses === where ? cells(own.indexOf(field)) : known),
      }),
    );
  const submit = () => {
    for (const [key, clauses] of Object.entries(pairs)) {
      reading[key] = Object.fromEntries(
        clauses.filter(({ values }) => values[0]).map(({ field, values }) => [field, values[0]]),
      );
    }
    read({ ...reading, where: where.map((clause) => cellOf([clause], String)) });
  };
  openDialog(
    "More about your files",
    [
      h(
        "div.pair",
        {},
        Object.entries(PICKS).map(([key, [label, picks]]) =>
          labelled(label, select(label, [["", "Automatic"], ...picks], text(key), say(key))),
        ),
        labelled(
          "Time zone",
          suggesting("Time zone", text("time_zone"), Intl.supportedValuesOf("timeZone"), say("time_zone")),
        ),
        labelled(
          "Minutes between items",
          input("Minutes between items", text("turnover"), (typed) => say("turnover")(typed && +typed), {
            type: "number",
            min: 0,
            step: "any",
          }),
        ),
      ),
      h(
        "div.pair",
        {},
        Object.entries(SWITCHES).map(([key, label]) => checkbox(label, Boolean(reading[key]), say(key))),
      ),
      editor("Read only rows whose", where, columns),
      editor("Budgets: the most that a column may sum to", pairs.budget, [...own, "count"]),
      editor(
        "Values for empty or missing cells",
        pairs.fill,
        [...new Set([...FILLABLE, ...columns])],
        ["true", "false"],
      ),
      editor(
        "Units of bare numbers",
        pairs.unit,
        [...new Set(["duration", ...columns])],
        ["min", "h", "s", "MB", "GB", "MiB", "GiB", "kg", "t"],
      ),
      editor("What words are worth", pairs.score, words, ["no"]),
    ],
    { action: "Apply", submit, wide: true },
  );
}
