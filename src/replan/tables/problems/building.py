"""From tables to a problem."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.errors import InputError, together
from replan.model.problem import ANY, GONE, Items, Objective, Options, Problem
from replan.tables.cells.headers import COLUMNS, ORDER, PLACE, is_label
from replan.tables.cells.ids import misspelt, number_ids
from replan.tables.cells.notes import Notes, some_of
from replan.tables.cells.table import Table
from replan.tables.problems.budgets import check_weights, limits_in, with_limits, with_plain_amounts
from replan.tables.problems.goals import with_goal
from replan.tables.problems.kinds import recognise, refuse_other_rules
from replan.tables.problems.lengths import first_moment, from_first_moment
from replan.tables.problems.linking import read_apart, read_uses
from replan.tables.problems.links import is_linked, with_no_resource
from replan.tables.problems.loading import load_tables
from replan.tables.problems.precedences import read_precedences
from replan.tables.problems.profits import goal_of, read_profits, without_infinities
from replan.tables.problems.reading import Reading
from replan.tables.problems.restrictions import restricted
from replan.tables.problems.rules import holds_rules, may_be_timed, read_rules, with_copies_apart
from replan.tables.problems.setups import read_setups
from replan.tables.problems.structures import read_conflicts, read_coverage, read_network, read_sizing
from replan.tables.problems.timing import read_timing
from replan.tables.shapes.whole_problems import start_of_work, unpacked

MAIN = ("options", "resources")


def from_tables(
    given: Mapping[str, Any],
    reading: Reading,
    notes: Notes,
    old: Table | None = None,
    overrides: Sequence[Any] = (),
    found: Container[str] = (),
) -> Problem:
    """`old` is a plan, whose dates may show which way round the problem's are. `overrides` map budgets to limits.

    The tables in `found` were only picked up by their names.
    """
    given = {name: table for name, table in given.items() if table is not None}
    overrides = [given.pop("budgets"), *overrides] if maps_limits(given.get("budgets")) else overrides
    if "options" not in given:
        raise InputError("a problem needs an options table")
    given, reading = unpacked(given, reading, notes)
    names = [str(name) for some in overrides if isinstance(some, Mapping) for name in some]
    tables = load_tables(given, reading, notes, names, found)
    if "rules" in tables and tables["rules"].cells.width and not holds_rules(rules := tables["rules"]):
        remark = f"{rules.source} is not read: a table of rules has a column rule, and one such as where, per or max."
        notes.add(remark, warn=len({*tables.pop("rules").cells.columns} & {*COLUMNS["rules"]}) > 1)
    for table in tables.values():
        if not len(table):
            table.warn(f"{table.source} has no rows, and so counts for nothing.")
    tables = {name: table for name, table in tables.items() if len(table) or name not in ORDER}
    return from_loaded(tables, reading, notes, old, overrides)


def from_loaded(
    tables: Mapping[str, Table], reading: Reading, notes: Notes, old: Table | None = None, overrides: Sequence[Any] = ()
) -> Problem:
    """From tables that are under our column names, with a row for each option."""
    every, tables = tables, {name: table for name, table in tables.items() if name in COLUMNS}
    names = [str(name) for some in overrides if isinstance(some, Mapping) for name in some]
    options, unusable = without_infinities(tables["options"], reading)

    def read_budgets() -> dict[str, float]:
        limits = limits_in(tables["budgets"], options) if "budgets" in tables else {}
        check_weights([*limits, *names], options)
        return limits

    problem, limits = together(lambda: _build({**tables, "options": options}, reading, unusable, old), read_budgets)
    problem = _in_order(replace(problem, tables=every), tables)
    first = start_of_work(problem, first_moment(problem.timing)) if problem.timing else 0.0
    problem = restricted(problem)
    problem = replace(problem, rules=read_rules(problem, tables["rules"], first) if "rules" in tables else None)
    problem = with_copies_apart(with_goal(problem, first))
    problem = replace(problem, notes=tuple(notes), warnings=tuple(notes.warnings))
    return reduce(with_limits, [limits, *overrides], with_plain_amounts(problem))


def states_order(tables: Mapping[str, Table], reading: Reading) -> bool:
    stated = is_linked(tables, reading) or tables.get("setups") or may_be_timed(tables.get("rules"))
    return bool(stated or goal_of(tables["options"], reading))


def _in_order(problem: Problem, tables: Mapping[str, Table]) -> Problem:
    if not (problem.timing and states_order(tables, problem.reading)):
        return problem
    linked, setups = is_linked(tables, problem.reading), tables.get("setups")
    problem = replace(problem, timing=from_first_moment(problem.timing))
    problem = with_no_resource(problem) if linked else problem
    links, changeovers = together(
        lambda: read_precedences(problem, tables) if linked else None,
        lambda: read_setups(problem, setups) if setups else None,
    )
    return replace(problem, precedences=links, setups=changeovers)


def small_problem(options: Any, **tables: Any) -> Problem:
    """From tables that are in our own columns and spellings."""
    return from_tables({"options": options, **tables}, Reading(), Notes())


def maps_limits(budgets: Any) -> bool:
    return isinstance(budgets, Mapping) and not any(
        hasattr(v, "__len__") and not isinstance(v, str) for v in budgets.values()
    )


def _build(tables: dict[str, Table], reading: Reading, unusable: Bools, old: Table | None) -> Problem:
    options, resources = tables["options"], tables.get("resources")
    ids, kind = together(lambda: _ids(options), lambda: recognise(tables, reading))
    names = ids.unique(maintain_order=True).to_list()
    item = np.arange(len(ids)) if len(names) == len(ids) else number_ids(ids, names, -1)
    resource_names, resource, resource_of_row = _resources(options, resources, "resource" in reading.free)
    if unusable.any():
        resource = np.where(unusable, GONE, resource)
        if without := [names[k] for k in np.setdiff1d(item, item[~unusable])]:
            options.note(f"These items have no option: {some_of(without)}.")
    dated = [table for name, table in (*tables.items(), ("", old)) if table is not None and name != "rules"]
    linked = is_linked(tables, reading)

    def items() -> Items:
        return Items(
            names, *together(partial(options.ids, "item"), lambda: read_items(options, item, len(names), reading))[1]
        )

    def read_options() -> Options:
        (profit, add_cost, move_cost), *_ = together(
            partial(read_amounts, options, kind, reading),
            *(partial(options.labels, column) for column in ("resource", "uses", "apart")),
        )
        others = options.cells.drop(PLACE if kind == "schedule" else PLACE[:2], strict=False)
        return Options(item, resource, profit, add_cost, move_cost, others)

    parts: dict[str, Callable[[], Any]] = {"items": items, "options": read_options}
    if kind == "schedule":
        parts["timing"] = partial(
            read_timing,
            options,
            resources,
            resource,
            resource_of_row,
            dated,
            free="start" in reading.free,
            linked=linked,
        )
        parts["uses"] = partial(read_uses, options, resource_names)
    elif kind == "assign":
        parts["sizing"] = partial(read_sizing, options, resources)
        parts["apart"] = partial(read_apart, options, item, len(names))
    elif kind == "cover":
        parts["coverage"] = partial(read_coverage, tables, names)
    elif kind == "tree":
        parts["network"] = partial(read_network, options, item, reading.spanning)
    parts["conflicts"] = partial(read_conflicts, tables.get("conflicts"), names)
    _, *read = together(partial(refuse_other_rules, tables, kind, reading), *parts.values())
    if kind == "schedule" and not (resources or linked) and "" in resource_names and len(resource_names) > 1:
        options.warn(
            f"Options of {options.source} without a resource share one of their own, which has no name. "
            "To let them use the others, list those in --resources FILE, or pass --free resource."
        )
    priced = (("rules", "penalty"), ("setups", "cost"))
    has_penalties = any(name in tables and not tables[name].blank(column).all() for name, column in priced)
    objective: Objective = (
        "cost" if reading.minimise else "profit" if "profit" in options or kind == "cover" or has_penalties else "items"
    )
    others = {name: table.only(np.zeros(len(table), bool)) for name, table in tables.items() if name not in MAIN}
    return Problem(
        kind,
        resources=resource_names,
        budgets=(),
        source=options,
        resource_source=resources,
        other_sources=others,
        reading=reading,
        objective=objective,
        pause=reading.pause,
        no_options=np.flatnonzero(unusable),
        **dict(zip(parts, read)),
    )


def read_items(options: Table, item: Ints, items: int, reading: Reading) -> list[Any]:
    """For each item: whether it is required, whether it is pinned, and its drop cost."""
    return together(
        partial(np.ones, items, bool)
        if goal_of(options, reading)
        else partial(_required, options, item, items, bool(reading.minimise) and not reading.spanning),
        partial(_for_any_option, options, "pinned", item, items),
        partial(_drop_costs, options, item, items),
    )


def read_amounts(options: Table, kind: str, reading: Reading) -> list[Floats]:
    """For each option: its profit, and its costs of adding and of moving."""
    return together(
        partial(np.zeros, len(options)) if kind == "cover" else partial(read_profits, options, reading),
        *(partial(options.numbers, column, 1.0, signed=False) for column in ("add_cost", "move_cost")),
    )


def _ids(options: Table) -> pl.Series:
    if "item" in options or options.nearest("item", 0.8):
        return options.need("item").fill_null("")
    spare = [name for name in options.cells.columns if name not in COLUMNS["options"]][:30]
    ids = [name for name in spare if options.cells[name].drop_nulls().n_unique() == len(options)]
    if not any(map(is_label, ids)) and options.nearest("item", 0.75, ids):
        return options.need("item")
    if ids := sorted(ids, key=lambda name: not is_label(name)):
        hint = f"Pass --column item=NAME with one of: {', '.join(dict.fromkeys(ids + spare))}; or pass --number-rows"
    else:
        hint = "If each row is an item, pass --number-rows"
        hint += f". If rows are an item's alternatives, pass --column item=NAME with one of: {', '.join(spare)}" * bool(
            spare
        )
    raise InputError(f"{options.source}: there is no column named item. {hint}")


def _resources(options: Table, resources: Table | None, free: bool) -> tuple[list[str], Ints, Ints]:
    """The resources' names, the resource of each option, and that of each row of their own table."""
    named = options.cells["resource"] if "resource" in options else options.labels("resource")
    if resources is None or not len(resources):
        named = named.fill_null("")
        names = named.unique(maintain_order=True).to_list() or [""]
        return names, number_ids(named, names, GONE), np.zeros(0, np.int64)
    unnamed = "resource" not in resources and "start" in resources and options.blank("resource").all()
    listed = pl.Series([""] * len(resources)) if unnamed else resources.ids("resource")
    names = listed.unique(maintain_order=True).to_list()
    resource = np.where(free | options.blank("resource"), ANY, number_ids(named, names, GONE))
    if len(gone := named.filter(resource == GONE).unique(maintain_order=True)):
        doubt, usable = misspelt(gone, names), (resource != GONE).any()
        remark = f"Options on resources that {resources.source} does not list cannot be used: {some_of(gone.to_list())}"
        mend = "" if doubt or usable else " If the file shows where the items are now, pass --free resource."
        options.notes.add(f"{remark}{f'; {doubt}' if doubt else ''}.{mend}", warn=bool(doubt or mend))
    return names, resource, number_ids(listed, names, GONE)


def _required(options: Table, item: Ints, items: int, by_default: bool) -> Bools:
    """In a column that only marks the required items, an empty cell says that an item is not."""
    marked = _for_any_option(options, "required", item, items)
    if not by_default:
        return marked
    said = np.bincount(item[~options.blank("required")], minlength=items) > 0
    return marked if marked.any() and np.array_equal(marked, said) else marked | ~said


def _for_any_option(options: Table, column: str, item: Ints, items: int) -> Bools:
    return np.bincount(item[options.flags(column)], minlength=items) > 0


def _drop_costs(options: Table, item: Ints, items: int) -> Floats:
    if "drop_cost" not in options:
        return np.ones(items)
    cost = options.numbers("drop_cost", -1.0, signed=False)
    of_item = group_max(item, cost, items, -1.0)
    cause = "{} differs from another option's; an item has one drop_cost"
    options.refuse((cost >= 0) & (cost != of_item[item]), "drop_cost", cause)
    return np.where(of_item < 0, 1.0, of_item)
