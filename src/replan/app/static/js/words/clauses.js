/** The cells `where` and `set`, to and from their parts. */

const SIGN = /^(.*?)(!=|<>|<=|>=|==|\+=|-=|\*=|=|<|>)(.*)$/s;

/** Splits at a mark that is not inside quotation marks. @param {string} text @param {string} mark */
function split(text, mark) {
  const parts = [""];
  for (const [piece] of text.matchAll(/"(?:[^"]|"")*"|./gs)) {
    if (piece === mark) parts.push("");
    else parts[parts.length - 1] += piece;
  }
  return parts.map((part) => part.trim());
}

const unquoted = (/** @type {string} */ text) =>
  /^".*"$/s.test(text) ? text.slice(1, -1).replaceAll('""', '"') : text;

/** @param {string} text */
export const quoted = (text) => (/[;|"=<>{}]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** @param {EventRow["set"]} cell @param {boolean} [lists] whether a bar parts several values @returns {Clause[]} */
export function clausesOf(cell, lists = true) {
  if (cell && typeof cell === "object") {
    return Object.entries(cell).map(([field, value]) => ({ field, sign: "=", values: [String(value ?? "")] }));
  }
  return split(cell ?? "", ";")
    .filter(Boolean)
    .map((part) => {
      const [, field, sign, value] = SIGN.exec(part) ?? ["", part, "=", ""];
      const values = (lists ? split(value, "|") : [value.trim()]).map(unquoted);
      return { field: field.trim(), sign: { "==": "=", "<>": "!=" }[sign] ?? sign, values };
    });
}

/** @param {Clause[]} clauses @param {(text: string) => string} [quote] */
export const cellOf = (clauses, quote = quoted) =>
  clauses.map(({ field, sign, values }) => field + sign + values.filter(Boolean).map(quote).join("|")).join(";");

let ofPeople = false;

/** The resources of a rota are people. One planner is on screen at a time. @param {boolean} rota */
export function speakOfPeople(rota) {
  ofPeople = rota;
}

/** @param {string} text */
export const withPeople = (text) =>
  ofPeople
    ? text.replace(
        /\b([Rr])esource(s?)\b(?! \d)/g,
        (_, first, many) => `${first === "R" ? "P" : "p"}${many ? "eople" : "erson"}`,
      )
    : text;

/** A sentence with the fields of rules as people say them. @param {string} text */
export const withPlainFields = (text) =>
  withPeople(
    text
      .replace(/\bstart\.(day|week|weekday)\b/g, "$1")
      .replace(/\bresource\.(?=\w)/g, "resource’s ")
      .replace(/\bnext\.(?=\w)/g, "the next day’s ")
      .replace(/\bdays\((\d+)\)/g, "run of $1 days"),
  );

/** @param {string} field @param {string} value @returns {Clause} */
export const is = (field, value) => ({ field, sign: "=", values: [value] });

/** The cell that picks the rows with this value. @param {string} field @param {string} value */
export const named = (field, value) => cellOf([is(field, value)]);
