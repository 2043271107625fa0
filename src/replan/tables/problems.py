"""From tables to a problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints, group_max
from replan.model.errors import InputError
from replan.model.problem import ANY, GONE, Items, Options, Problem
from replan.tables.budgets import limits_in, with_limits
from replan.tables.kinds import recognise, refuse_other_rules
from replan.tables.rules import read_apart, read_uses
from replan.tables.sources import load
from replan.tables.structures import read_conflicts, read_coverage, read_network, read_sizing
from replan.tables.table import Table, number_ids
from replan.tables.timing import read_timing

PLACE = ("item", "resource", "start", "end")
RULES = ("required", "pinned", "add_cost", "move_cost", "drop_cost", "uses", "demand", "apart")
COLUMNS = {
    "options": (*PLACE, "duration", "profit", "a", "b", *RULES),
    "resources": ("resource", "start", "end", "capacity"),
    "conflicts": ("a", "b"),
    "budgets": ("budget", "limit"),
    "elements": ("element", "profit"),
    "covers": ("item", "element"),
}


def from_tables(
    given: Mapping[str, Any], kind: str | None, column: Mapping[str, str] | None, spanning: bool
) -> Problem:
    given, mapping = {name: table for name, table in given.items() if table is not None}, dict(column or {})
    limits = given.pop("budgets") if _maps_limits(given.get("budgets")) else None
    if "options" not in given:
        raise InputError("a problem needs an options table")
    loaded = {name: load(table, name) for name, table in given.items()}
    for ours, theirs in mapping.items():
        if not any(table.find(theirs.strip()) for table in loaded.values()):
            raise InputError(f"--column {ours}={theirs}: no table has a column named {theirs}")
    tables = {name: table.named(COLUMNS[name], mapping) for name, table in loaded.items()}
    problem = _build(tables, kind, mapping, spanning)
    return with_limits(problem, limits_in(tables["budgets"], tables["options"]) if "budgets" in tables else limits)


def _maps_limits(budgets: Any) -> bool:
    return isinstance(budgets, Mapping) and not any(
        hasattr(v, "__len__") and not isinstance(v, str) for v in budgets.values()
    )


def _build(tables: dict[str, Table], kind: str | None, mapping: dict[str, str], spanning: bool) -> Problem:
    options, resources, notes = tables["options"], tables.get("resources"), list[str]()
    if not options.cells.columns:
        options = Table(options.source, pl.DataFrame(schema={"item": pl.String}), options.rows)
    ids = options.ids("item")
    kind = recognise(tables, kind)
    refuse_other_rules(tables, kind, spanning)
    names = ids.unique(maintain_order=True).to_list()
    item = number_ids(ids, names, -1)
    resource_names, resource, resource_of_row = _resources(options, resources, notes)
    items = Items(
        names,
        required=np.bincount(item, options.flags("required"), len(names)) > 0,
        pinned=np.bincount(item, options.flags("pinned"), len(names)) > 0,
        drop_cost=_drop_costs(options, item, len(names)),
    )
    table = Options(
        item,
        resource,
        profit=np.zeros(len(item))
        if kind == "cover"
        else options.numbers("profit", None if "profit" in options else 1.0),
        add_cost=options.numbers("add_cost", 1.0, signed=False),
        move_cost=options.numbers("move_cost", 1.0, signed=False),
        others=options.cells.drop(PLACE if kind == "schedule" else PLACE[:2], strict=False),
    )
    return Problem(
        kind,
        items,
        table,
        resource_names,
        budgets=(),
        source=options,
        column=mapping,
        conflicts=read_conflicts(tables.get("conflicts"), names, notes),
        timing=read_timing(options, resources, resource_of_row, notes) if kind == "schedule" else None,
        sizing=read_sizing(options, resources, notes) if kind == "assign" else None,
        coverage=read_coverage(tables, names, notes) if kind == "cover" else None,
        network=read_network(options, item, spanning) if kind == "tree" else None,
        uses=read_uses(options, resource_names, notes) if kind == "schedule" else None,
        apart=read_apart(options, item, len(names)) if kind == "assign" else None,
        notes=tuple(notes),
    )


def _resources(options: Table, resources: Table | None, notes: list[str]) -> tuple[list[str], Ints, Ints]:
    """The resources' names, the resource of each option, and that of each row of their own table."""
    named = options.cells["resource"] if "resource" in options else pl.Series([None] * len(options), dtype=pl.String)
    if resources is None or not len(resources):
        named = named.fill_null("")
        names = named.unique(maintain_order=True).to_list() or [""]
        return names, number_ids(named, names, GONE), np.zeros(0, np.int64)
    unnamed = "resource" not in resources and "start" in resources and options.blank("resource").all()
    listed = pl.Series([""] * len(resources)) if unnamed else resources.ids("resource")
    names = listed.unique(maintain_order=True).to_list()
    resource = np.where(options.blank("resource"), ANY, number_ids(named, names, GONE))
    if len(gone := named.filter(resource == GONE).unique(maintain_order=True)):
        some = ", ".join(gone[:5]) + ", ..." * (len(gone) > 5)
        notes.append(f"Options on resources that {resources.source} does not list cannot be used: {some}.")
    return names, resource, number_ids(listed, names, GONE)


def _drop_costs(options: Table, item: Ints, items: int) -> Floats:
    cost = options.numbers("drop_cost", -1.0, signed=False)
    of_item = group_max(item, cost, items, -1.0)
    cause = "{} differs from another option's; an item has one drop_cost"
    options.refuse((cost >= 0) & (cost != of_item[item]), "drop_cost", cause)
    return np.where(of_item < 0, 1.0, of_item)
