"""Budgets, from a table or from names and limits."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from replan.model.errors import InputError, together
from replan.model.problem import AnyProblem, Budget, Problem
from replan.tables.cells.limits import LARGEST
from replan.tables.cells.notes import Notes
from replan.tables.cells.numerals import numeral
from replan.tables.cells.table import Table

NOT_AMOUNTS = ("item", "resource", "start", "end", "required", "pinned")


class Written(str):
    """A flag's limit whose meaning depends on how the cells are spelt, such as 2,500."""

    __slots__ = ()


def _spelt_like(text: str, options: Table, name: str) -> float:
    spelt, column = numeral(text), options.lookup(name)
    mark = spelt.mark or options.conventions.decimal
    if not mark and column:
        plain = zip(options.cells[column].head(1000), options.plain(column).head(1000))
        read = [(numeral(cell), number) for cell, number in plain if cell and re.search("[.,]", cell)]
        mark = next(
            ("comma" if number == each.comma else "point" for each, number in read if each.point != each.comma), None
        )
    if not mark and spelt.doubtful and "," in text:
        cause = f"it is {spelt.point} with --decimal point and {spelt.comma} with --decimal comma; pass one"
        raise InputError(f"--budget {name}={text}: {cause}")
    return float((spelt.comma or spelt.point if mark == "comma" else spelt.point or spelt.comma) or text)


def limits_in(table: Table, options: Table) -> dict[str, float]:
    if not len(table):
        return {}
    names, limits = together(lambda: table.ids("budget").to_list(), lambda: table.numbers("limit"))
    seen = set()
    for row, name in enumerate(names):
        if name.lower() in seen:
            table.fail(row, "budget", f"{name!r} is listed twice")
        if fault := _fault(name, options):
            table.fail(row, "budget", fault)
        seen.add(name.lower())
    return dict(zip(names, limits.tolist()))


def check_weights(budgets: list[Any], options: Table) -> None:
    """Find the faults of the budgets' columns early, so that they are reported with the table's others."""
    names = [name for name in map(str, budgets) if name.lower() not in (*NOT_AMOUNTS, "count")]
    together(*(partial(options.amounts, found) for name in names if (found := options.lookup(name))))


def with_limits(problem: AnyProblem, limits: Mapping[str, Any] | None) -> AnyProblem:
    """The problem with these budgets added, or in place of its own of the same names."""
    if not limits:
        return problem
    if not isinstance(limits, Mapping):
        raise InputError("budgets must map each name to its limit")
    options, budgets = replace(problem.source, notes=Notes(problem.notes)), {b.name.lower(): b for b in problem.budgets}
    for name, limit in limits.items():
        limit = _spelt_like(limit, options, str(name)) if isinstance(limit, Written) else limit
        if isinstance(limit, bool) or not isinstance(limit, Real) or not abs(float(limit)) <= 1000 * LARGEST:
            raise InputError(f"the limit of the budget {name} must be a number up to {1000 * LARGEST:g}, not {limit!r}")
        if known := budgets.get(str(name).lower()):
            budgets[known.name.lower()] = replace(known, limit=float(limit))
            continue
        if fault := _fault(str(name), options):
            raise InputError(f"the budget {fault}")
        column = options.lookup(name)
        weight = np.ones(len(options)) if name.lower() == "count" or column is None else options.amounts(column)
        budgets[name.lower()] = Budget(name, float(limit), weight)
    return with_plain_amounts(replace(problem, budgets=tuple(budgets.values()), notes=tuple(options.notes)))


def amount_columns(problem: Problem) -> list[str]:
    """The columns that a plan repeats and that the problem reads as numbers."""
    names = [budget.name for budget in problem.budgets] + (problem.sizing.names if problem.sizing else [])
    names += filter(None, [problem.reading.minimise])
    columns = {problem.source.lookup(name) for name in names if name.lower() != "count"}
    columns |= {
        "add_cost",
        "move_cost",
        "drop_cost",
        *["profit"] * (not problem.coverage and not problem.reading.minimise),
    }
    columns |= {"duration", "demand"} if problem.timing else set()
    return [column for column in problem.options.others.columns if column in columns]


def with_plain_amounts(problem: AnyProblem) -> AnyProblem:
    """So that a plan says 1234.5 where the options say 1.234,50 €."""
    others = problem.options.others.with_columns(problem.source.plain(name) for name in amount_columns(problem))
    return replace(problem, options=replace(problem.options, others=others))


def _fault(name: str, options: Table) -> str | None:
    if name.lower() in NOT_AMOUNTS:
        return f"{name!r} is not an amount that can be summed"
    if name.lower() != "count" and options.lookup(name) is None and len(options):
        amounts = [other for other in options.cells.columns if other not in NOT_AMOUNTS]
        return f"{name!r} is not a column of {options.source}; choose from {', '.join([*amounts, 'count'])}"
    return None
