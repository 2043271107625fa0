"""Which columns a problem uses, and for what. `describe`, the warnings and the refusal of idle flags all go by this."""

from replan.model.problem import Problem
from replan.tables.cells.date_order import date_column
from replan.tables.cells.table import Table
from replan.tables.problems.conditions import fields_named
from replan.tables.problems.filters import by_table
from replan.tables.problems.profits import goal_of, value_column
from replan.tables.problems.structures import capacity_columns, head_count_columns

Usage = dict[str, dict[str, str]]
"""For each table, what each of its used columns is taken for."""

OF_OPTIONS = {
    "item": "the item",
    "resource": "the resource that the option is tied to",
    "required": "whether the item must be in the plan",
    "pinned": "whether the item stays where it is",
    "add_cost": "what adding the item costs",
    "move_cost": "what moving the item costs",
    "drop_cost": "what dropping the item costs",
}
OF_KIND = {
    "schedule": {
        "start": "the earliest start",
        "end": "the latest end",
        "duration": "the duration",
        "uses": "what the item holds alone",
        "demand": "how much of the resource's capacity it takes",
    },
    "assign": {"apart": "a label that keeps items apart"},
    "tree": {"a": "one end of the edge", "b": "its other end"},
}
OF_HOURS = {"start": "when it opens", "end": "when it closes", "capacity": "the most demand at any one time"}
OF_OTHERS = {
    "budgets": {"budget": "the column to sum", "limit": "the most that it may sum to"},
    "conflicts": {"a": "an item", "b": "an item that it excludes"},
    "elements": {"element": "the element", "profit": "what covering it earns"},
    "rules": {
        "rule": "its name",
        "where": "which options count",
        "per": "the fields that make the groups",
        "sum": "the field to sum",
        "distinct": "the field whose values are counted",
        "of": "what the measure is a percentage of",
        "min": "the least measure",
        "max": "the largest measure",
        "balance": "how the groups are compared",
        "then": "what a group must also hold",
        "penalty": "the cost of each unit that a group is off by",
        "time": "which time of a group is measured",
    },
    "precedences": {
        "before": "an item",
        "after": "an item that needs it, and follows it",
        "type": "which of their ends the gap is between",
        "lag": "the least gap",
        "max_lag": "the largest gap",
    },
    "setups": {
        "from": "what a resource has done",
        "to": "what it does next",
        "time": "how long it is taken between them",
        "cost": "what that costs",
        "resource": "where the row holds",
    },
    "covers": {"item": "an item", "element": "an element that it covers"},
}


def tables_of(problem: Problem) -> dict[str, Table]:
    """Only options and resources still have their rows."""
    resources = {} if problem.resource_source is None else {"resources": problem.resource_source}
    return {"options": problem.source, **resources, **problem.other_sources}


def columns_in_use(problem: Problem) -> Usage:
    tables = tables_of(problem)
    usage: Usage = {name: {} for name in tables}
    for name, column, use in _uses(problem):
        if name in tables and column and column in tables[name]:
            usage[name][column] = "; ".join(filter(None, [usage[name].get(column), use]))
    return usage


def _uses(problem: Problem) -> list[tuple[str, str | None, str]]:
    """Each use as a table, a column and its meaning. Those of absent columns are passed over."""
    options, resources, reading = problem.source, problem.resource_source, problem.reading
    meanings = OF_OPTIONS | OF_KIND.get(problem.kind, {})
    if reading.rota:
        meanings |= {"day": "the day of the shift", "shift": "its code", "week": "its week", "weekday": "its weekday"}
    if "resource" in reading.free:
        meanings["resource"] = "where the item is now"
    if "start" in reading.free:
        meanings |= {"start": "when the item starts now", "end": "when it ends now"}
    elif problem.timing and not ("end" in options and "duration" in options):
        meanings |= {"start": "the fixed start", "end": "the fixed end"}
    uses: list[tuple[str, str | None, str]] = [("options", *pair) for pair in meanings.items()]
    uses += [(name, *pair) for name, pairs in OF_OTHERS.items() for pair in pairs.items()]
    uses.append(("resources", "resource", "the resource"))
    if not problem.coverage:
        uses.append(("options", value_column(options, reading), "the cost" if reading.minimise else "the profit"))
    uses += [("options", options.lookup(name), f"choice {k}") for k, name in enumerate(reading.choices, 1)]
    for name, conditions, _ in by_table(reading.where, tables := tables_of(problem)):
        uses += [
            (name, tables[name].lookup(each), "which rows are read")
            for each in fields_named(conditions)
            if name in tables
        ]
    for name_of_column, use in (
        (reading.eligible, "the resources that it may use"),
        (reading.copies, "how many copies"),
        (reading.job, "the job, whose items follow each other"),
        (reading.operation, "its turn in the job"),
        (reading.after, "the items that it follows"),
    ):
        uses.append(("options", name_of_column and options.lookup(name_of_column), use))
    if goal_of(options, reading) == "lateness":
        uses.append(("options", options.lookup("due"), "when it is due"))
        uses.append(("options", options.lookup("weight"), "what each unit of lateness costs"))
    if problem.setups:
        uses.append(("options", options.lookup("family"), "what set-ups are between"))
    summed = [budget.name for budget in problem.budgets if budget.name.lower() != "count"]
    uses += [("options", options.lookup(name), f"summed for the budget {name}") for name in summed]
    if problem.sizing:
        for name in capacity_columns(options, resources):
            uses += [("options", options.find(name), "a size"), ("resources", name, "a capacity")]
        uses += [("resources", name, "the most items on it") for name in head_count_columns(options, resources)]
    if problem.timing:
        uses += [("resources", *pair) for pair in OF_HOURS.items()]
    if problem.timing and problem.timing.clock.style == "date":
        if "start" in reading.free or options.blank("start").any() or date_column(options):
            uses.append(("options", options.find("date"), "the item's day"))
        uses.append(("resources", resources and date_column(resources), "the day of the hours"))
    named = {
        each.name: rule.name
        for rule in reversed(problem.rules.rules if problem.rules else ())
        for each in rule.fields()
    }
    for field, rule in named.items():
        own = field if field in options else options.lookup(field)
        table, column = ("options", own) if own else ("resources", field.removeprefix("resource."))
        uses.append((table, column, f"a field of the rule {rule}"))
    return uses
