"""From tables to a problem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.errors import InputError, together
from replan.model.problem import ANY, GONE, Items, Options, Problem
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.durations import note_other_unit
from replan.tables.cells.headers import PLACE, Role, checked_columns
from replan.tables.cells.table import Table, lookalike, number_ids
from replan.tables.problems.budgets import check_weights, limits_in, with_limits, with_plain_amounts
from replan.tables.problems.kinds import recognise, refuse_other_rules
from replan.tables.problems.loading import load_tables
from replan.tables.problems.structures import read_conflicts, read_coverage, read_network, read_sizing
from replan.tables.problems.ties import read_apart, read_uses
from replan.tables.problems.timing import read_timing


def from_tables(
    given: Mapping[str, Any],
    kind: str | None,
    column: Mapping[str, str] | None,
    spanning: bool,
    conventions: Conventions,
    notes: Sequence[str] = (),
    old: Table | None = None,
    overrides: Sequence[Any] = (),
) -> Problem:
    """`old` is a plan, whose dates may show which way round the problem's are. `overrides` map budgets to limits."""
    given = {name: table for name, table in given.items() if table is not None}
    limits = given.pop("budgets") if maps_limits(given.get("budgets")) else None
    if "options" not in given:
        raise InputError("a problem needs an options table")
    tables = load_tables(given, mapping := checked_columns(column), conventions, list(notes))
    options = tables["options"]

    def read_budgets() -> list[Any]:
        budgets = [limits_in(tables["budgets"], options, mapping) if "budgets" in tables else limits, *overrides]
        check_weights([name for some in budgets if isinstance(some, Mapping) for name in some], options, mapping)
        return budgets

    problem, budgets = together(lambda: _build(tables, kind, mapping, spanning, old), read_budgets)
    return reduce(with_limits, budgets, with_plain_amounts(replace(problem, notes=tuple(options.notes))))


def small_problem(options: Any, **tables: Any) -> Problem:
    """From tables that are in our own columns and spellings."""
    return from_tables({"options": options, **tables}, None, None, False, Conventions())


def maps_limits(budgets: Any) -> bool:
    return isinstance(budgets, Mapping) and not any(
        hasattr(v, "__len__") and not isinstance(v, str) for v in budgets.values()
    )


def _build(
    tables: dict[str, Table], forced: str | None, mapping: dict[str, str], spanning: bool, old: Table | None
) -> Problem:
    options, resources = tables["options"], tables.get("resources")
    ids, kind = together(lambda: options.need("item").fill_null(""), lambda: recognise(tables, forced))
    names = ids.unique(maintain_order=True).to_list()
    item = number_ids(ids, names, -1)
    resource_names, resource, resource_of_row = _resources(options, resources)
    dated = [table for table in (*tables.values(), old) if table is not None]

    def read_items() -> Items:
        _, required, pinned, drop_cost = together(
            partial(options.ids, "item"),
            *(partial(_for_any_option, options, column, item, len(names)) for column in ("required", "pinned")),
            partial(_drop_costs, options, item, len(names)),
        )
        return Items(names, required, pinned, drop_cost)

    def read_options() -> Options:
        profit, add_cost, move_cost, *_ = together(
            partial(np.zeros, len(item)) if kind == "cover" else options.profits,
            *(partial(options.numbers, column, 1.0, signed=False) for column in ("add_cost", "move_cost")),
            *(partial(options.labels, column) for column in ("resource", "uses", "apart")),
        )
        others = options.cells.drop(PLACE if kind == "schedule" else PLACE[:2], strict=False)
        return Options(item, resource, profit, add_cost, move_cost, others)

    parts: dict[str, Callable[[], Any]] = {"items": read_items, "options": read_options}
    if kind == "schedule":
        parts["timing"] = partial(read_timing, options, resources, resource_of_row, dated)
        parts["uses"] = partial(read_uses, options, resource_names, options.notes)
    elif kind == "assign":
        parts["sizing"] = partial(read_sizing, options, resources)
        parts["apart"] = partial(read_apart, options, item, len(names), options.notes)
    elif kind == "cover":
        parts["coverage"] = partial(read_coverage, tables, names)
    elif kind == "tree":
        parts["network"] = partial(read_network, options, item, spanning)
    parts["conflicts"] = partial(read_conflicts, tables.get("conflicts"), names)
    _, *read = together(partial(refuse_other_rules, tables, kind, spanning), *parts.values())
    problem = Problem(
        kind, resources=resource_names, budgets=(), source=options, column=mapping, **dict(zip(parts, read))
    )
    if problem.timing and problem.timing.clock.style != "number":
        note_other_unit(options, Role("options", mapping).mapping.get("duration", ""))
    return problem


def _resources(options: Table, resources: Table | None) -> tuple[list[str], Ints, Ints]:
    """The resources' names, the resource of each option, and that of each row of their own table."""
    named = options.cells["resource"] if "resource" in options else options.labels("resource")
    if resources is None or not len(resources):
        named = named.fill_null("")
        names = named.unique(maintain_order=True).to_list() or [""]
        return names, number_ids(named, names, GONE), np.zeros(0, np.int64)
    unnamed = "resource" not in resources and "start" in resources and options.blank("resource").all()
    listed = pl.Series([""] * len(resources)) if unnamed else resources.ids("resource")
    names = listed.unique(maintain_order=True).to_list()
    resource = np.where(options.blank("resource"), ANY, number_ids(named, names, GONE))
    if len(gone := named.filter(resource == GONE).unique(maintain_order=True)):
        some = ", ".join(name + lookalike(name, names) for name in gone[:5]) + ", ..." * (len(gone) > 5)
        options.note(f"Options on resources that {resources.source} does not list cannot be used: {some}.")
    return names, resource, number_ids(listed, names, GONE)


def _for_any_option(options: Table, column: str, item: Ints, items: int) -> Bools:
    return np.bincount(item, options.flags(column), items) > 0


def _drop_costs(options: Table, item: Ints, items: int) -> Floats:
    cost = options.numbers("drop_cost", -1.0, signed=False)
    of_item = group_max(item, cost, items, -1.0)
    cause = "{} differs from another option's; an item has one drop_cost"
    options.refuse((cost >= 0) & (cost != of_item[item]), "drop_cost", cause)
    return np.where(of_item < 0, 1.0, of_item)
