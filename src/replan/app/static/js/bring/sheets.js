/** A file's first rows, with what each column was taken for, and the cells that errors point at. */

import { h } from "../ui/dom.js";
import { select } from "../ui/fields.js";
import { counted, figure } from "../words/numbers.js";
import { meaningOf, meaningsIn, withMeaning } from "./reading.js";

/** What a file can be. @type {Record<string, string>} */
export const TABLES = {
  options: "The items to plan",
  resources: "Resources",
  plan: "The present plan",
  budgets: "Budgets",
  rules: "Rules",
  precedences: "What comes after what",
  setups: "Set-ups between items",
  conflicts: "Conflicts",
  elements: "Things to cover",
  covers: "What covers what",
};

/**
 * A fault may call a column by our name for it.
 * @param {Understanding} found @param {string} table @param {Fault} fault
 */
function headerOf({ sheets, reading }, table, { column }) {
  const { headers } = sheets[table];
  return (
    headers.find((header) => meaningOf(reading, table, header) === column) ??
    headers.find((header) => header.toLowerCase() === column?.toLowerCase())
  );
}

/** In a rota, a fault names a column by its letters. @param {string} column */
const lettered = (column) =>
  /^[A-Z]{1,2}$/.test(column) ? [...column].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1 : 0;

/** The cell that a fault points at, if it is shown. @param {Understanding} found @param {Fault} fault */
export function cellOfFault(found, fault) {
  const table = Object.keys(found.sheets).find((name) =>
    [fault.file, `${fault.file}#`].some(
      (file) =>
        found.sheets[name].source === file || (file?.endsWith("#") && found.sheets[name].source.startsWith(file)),
    ),
  );
  if (!table || !found.sheets[table].rows.some(({ number }) => number === fault.row)) return null;
  const header = headerOf(found, table, fault);
  const position = header ? found.sheets[table].headers.indexOf(header) : lettered(fault.column ?? "");
  return { id: `cell-${table}-${fault.row}-${position}`, header: header ?? fault.column };
}

/** @param {Understanding} found @param {string} table @param {(reading: Reading) => void} read */
export function sheetCard(found, table, read) {
  const { reading, columns, errors, sheets } = found;
  const { source, headers, rows, count } = sheets[table];
  const faulty = new Map(errors.map((fault) => [cellOfFault(found, fault)?.id, fault.cause]));
  const meanings = meaningsIn(table, sheets.options?.headers ?? []);
  const heading = (/** @type {string} */ header) => {
    const known = columns.filter((column) => column.table === table && column.column === header);
    const use = known
      .map((column) => column.use)
      .filter(Boolean)
      .join("; ");
    return h(
      "th",
      { scope: "col" },
      h("b", {}, header),
      known.length > 0 && h("span", { class: use ? "use" : "hint" }, use || "only shown"),
      !reading.rota &&
        select(`Read ${header} of ${source} as`, meanings, meaningOf(reading, table, header), (meaning) =>
          read(withMeaning(reading, table, header, meaning)),
        ),
    );
  };
  const cell = (/** @type {number} */ row, /** @type {string | null} */ text, /** @type {number} */ k) => {
    const id = `cell-${table}-${row}-${k}`;
    return faulty.has(id)
      ? h("td.faulty", { id, tabindex: -1, title: faulty.get(id) }, text ?? "(empty)")
      : h("td", {}, text);
  };
  return h(
    "section.file",
    { "aria-label": TABLES[table] },
    h("header", {}, h("h2", {}, TABLES[table]), h("span.hint", {}, `${source} · ${counted(count, "row")}`)),
    h(
      "div.overflows",
      { tabindex: 0 },
      h(
        "table",
        {},
        h("thead", {}, h("tr", {}, h("td"), headers.map(heading))),
        h(
          "tbody",
          {},
          rows.map(({ number, cells }) =>
            h(
              "tr",
              {},
              h("th", { scope: "row" }, figure(number)),
              cells.map((text, k) => cell(number, text, k)),
            ),
          ),
        ),
      ),
    ),
  );
}
