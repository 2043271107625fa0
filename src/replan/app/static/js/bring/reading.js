/** How to read the files, as the keywords of `replan.read`, and what a column can be taken for. */

/** Our columns for each table, in the planner's words. @type {Record<string, Record<string, string>>} */
const MEANINGS = {
  options: {
    item: "The item's name",
    resource: "Its resource",
    start: "Start",
    end: "End",
    duration: "Duration",
    date: "Its day",
    profit: "What it earns",
    required: "Must be planned",
    pinned: "Must stay",
    uses: "What else it needs",
    demand: "Share of the resource",
    apart: "Keep apart by",
    family: "Its family, for set-ups",
    due: "When it is due",
    weight: "Cost of being late",
    move_cost: "Cost of moving it",
    add_cost: "Cost of adding it",
    drop_cost: "Cost of dropping it",
    a: "One end of a link",
    b: "Its other end",
  },
  resources: {
    resource: "The resource's name",
    start: "Opens",
    end: "Closes",
    date: "The day of the hours",
    capacity: "Capacity",
    count: "Most items",
  },
  budgets: { budget: "The column to sum", limit: "Its limit" },
  conflicts: { a: "An item", b: "An item that it excludes" },
  elements: { element: "The element's name", profit: "What covering it earns" },
  covers: { item: "An item", element: "What it covers" },
  rules: Object.fromEntries(
    ["rule", "where", "per", "sum", "distinct", "time", "of", "min", "max", "balance", "then", "penalty"].map(
      (name) => [name, name],
    ),
  ),
  precedences: {
    before: "The earlier item",
    after: "The later item",
    type: "Which ends: FS, SS, FF or SF",
    lag: "The least gap",
    max_lag: "The most gap",
  },
  setups: { from: "From this family", to: "To this family", time: "Time", cost: "Cost", resource: "On this resource" },
  plan: { item: "The item's name", resource: "Its resource", start: "Start", end: "End", date: "Its day" },
};
/** Keywords that name one column of the items. @type {Record<string, string>} */
const NAMING = {
  minimise: "A cost, to keep low",
  eligible: "The resources that it may use",
  copies: "How many copies",
  job: "Its job, whose items run in turn",
  operation: "Its turn in its job",
  after: "The items that it comes after",
};
const RIVALS = { end_inclusive: "end_exclusive", end_exclusive: "end_inclusive" };

/** @param {Json | undefined} value */
export const pairsOf = (value) => /** @type {Record<string, string>} */ (value ?? {});
/** @param {Json | undefined} value */
export const listOf = (value) => /** @type {string[]} */ (value ?? []);

/** Lists and pairs are added to, and anything else is replaced. @param {Reading} reading @param {Reading} more */
export function merged(reading, more) {
  const both = { ...reading };
  for (const [key, value] of Object.entries(more)) {
    both[key] = Array.isArray(value)
      ? [...new Set([...listOf(both[key]), ...value])]
      : value && typeof value === "object"
        ? { ...pairsOf(both[key]), ...value }
        : value;
    if (key === "end_inclusive" || key === "end_exclusive") delete both[RIVALS[key]];
  }
  return both;
}

/** @param {string} table @param {string[]} sizes the items' columns that a capacity could limit @returns {Pick_[]} */
export function meaningsIn(table, sizes) {
  const own = {
    ...MEANINGS[table],
    ...(table === "options" && { ...NAMING, choices: "A choice of resource, in order" }),
  };
  const capacities =
    table === "resources" ? sizes.filter((name) => !(name in own)).map((name) => [name, `Capacity for ${name}`]) : [];
  return /** @type {Pick_[]} */ ([["", "Automatic"], ...Object.entries(own), ...capacities, ["ignore", "Ignore"]]);
}

/** @param {string} table @param {string} header */
const scoped = (table, header) => `${table === "plan" ? "old" : table}.${header}`;

/** @param {string} key @param {string} table */
const isFor = (key, table) => key.startsWith(`${table}.`) || !key.includes(".");

/**
 * What the user has chosen for a column, if anything.
 * @param {Reading} reading @param {string} table @param {string} header
 */
export function meaningOf(reading, table, header) {
  if (listOf(reading.ignore).some((name) => name === header || name === scoped(table, header))) return "ignore";
  const naming =
    table === "options" && [...Object.keys(NAMING), "choices"].find((key) => [reading[key]].flat().includes(header));
  const mapped = Object.entries(pairsOf(reading.column)).find(
    ([key, theirs]) => theirs === header && isFor(key, table),
  );
  return naming || mapped?.[0].replace(`${table}.`, "") || "";
}

/** @param {Reading} reading @param {string} table @param {string} header @param {string} meaning */
export function withMeaning(reading, table, header, meaning) {
  const others = Object.entries(pairsOf(reading.column)).filter(
    ([key, theirs]) => theirs !== header || !isFor(key, table),
  );
  /** @type {Reading} */
  const rest = {
    ...reading,
    column: Object.fromEntries(others),
    ignore: listOf(reading.ignore).filter((name) => name !== header && name !== scoped(table, header)),
  };
  if (table === "options") {
    for (const key of Object.keys(NAMING)) if (rest[key] === header) delete rest[key];
    rest.choices = listOf(rest.choices).filter((name) => name !== header);
  }
  if (meaning === "ignore") return merged(rest, { ignore: [scoped(table, header)] });
  if (table === "options" && meaning in NAMING) return { ...rest, [meaning]: header };
  if (table === "options" && meaning === "choices") return merged(rest, { choices: [header] });
  return meaning ? merged(rest, { column: { [`${table}.${meaning}`]: header } }) : rest;
}
