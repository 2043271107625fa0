"""Budgets, from a table or from names and limits."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from replan.model.errors import InputError
from replan.model.problem import Budget, Problem
from replan.tables.table import LARGEST, Table

NOT_AMOUNTS = ("item", "resource", "start", "end", "required", "pinned")


def limits_in(table: Table, options: Table) -> dict[str, float]:
    if not len(table):
        return {}
    names, limits = table.ids("budget").to_list(), table.numbers("limit")
    for row, name in enumerate(names):
        if name.lower() in map(str.lower, names[:row]):
            table.fail(row, "budget", f"{name!r} is listed twice")
        if fault := _fault(name, options):
            table.fail(row, "budget", fault)
    return dict(zip(names, limits.tolist()))


def with_limits(problem: Problem, limits: Mapping[str, Any] | None) -> Problem:
    """The problem with these budgets added, or in place of its own of the same names."""
    if not limits:
        return problem
    if not isinstance(limits, Mapping):
        raise InputError("budgets must map each name to its limit")
    options, budgets, notes = problem.source, {b.name.lower(): b for b in problem.budgets}, list(problem.notes)
    for name, limit in limits.items():
        if isinstance(limit, bool) or not isinstance(limit, Real) or not abs(float(limit)) <= 1000 * LARGEST:
            raise InputError(f"the limit of the budget {name} must be a number up to {1000 * LARGEST:g}, not {limit!r}")
        if known := budgets.get(str(name).lower()):
            budgets[known.name.lower()] = replace(known, limit=float(limit))
            continue
        if fault := _fault(str(name), options):
            raise InputError(f"the budget {fault}")
        column = options.find(name)
        weight = np.ones(len(options)) if name.lower() == "count" or column is None else options.amounts(column, notes)
        budgets[name.lower()] = Budget(name, float(limit), weight)
    return replace(problem, budgets=tuple(budgets.values()), notes=tuple(notes))


def _fault(name: str, options: Table) -> str | None:
    if name.lower() in NOT_AMOUNTS:
        return f"{name!r} is not an amount that can be summed"
    if name.lower() != "count" and options.find(name) is None and len(options):
        amounts = [column for column in options.cells.columns if column not in NOT_AMOUNTS]
        return f"{name!r} is not a column of {options.source}; choose from {', '.join([*amounts, 'count'])}"
    return None
