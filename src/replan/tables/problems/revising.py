"""A problem after edits to its tables. Only what they touch is read again, where that can be told."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from replan.model.arrays import Bools
from replan.model.errors import InputError
from replan.model.expansion import expand, placings_of
from replan.model.problem import GONE, AnyProblem, Problem
from replan.model.rules import Limits, Rule
from replan.model.subsets import with_items, with_options, with_resources, without_columns
from replan.tables.cells.date_order import NAMES
from replan.tables.cells.edits import Edit, origins
from replan.tables.cells.headers import folded
from replan.tables.cells.notes import Notes
from replan.tables.cells.numerals import marks_in
from replan.tables.cells.table import Table
from replan.tables.problems.budgets import amount_columns
from replan.tables.problems.building import from_loaded, read_amounts, read_items
from replan.tables.problems.precedences import IMPOSSIBLE
from replan.tables.problems.profits import value_column, without_infinities
from replan.tables.problems.restrictions import restricted
from replan.tables.problems.retiming import TIMES, read_for_order, retimed
from replan.tables.problems.setups import SKIPPED
from replan.tables.warnings.hours import TOUCHING
from replan.tables.warnings.review import reviewed, without_warnings

SAMPLED = 97
OF_ITEMS = {"required", "pinned", "drop_cost"}
OF_OPTIONS = {"add_cost", "move_cost"}


def revised(problem: AnyProblem, tables: Mapping[str, Table], edits: Sequence[Edit]) -> AnyProblem:
    """`tables` are the problem's after the edits."""
    cyclic, problem = any(IMPOSSIBLE in each for each in problem.warnings), without_warnings(problem, IMPOSSIBLE)
    notes = Notes(problem.notes, problem.warnings)
    tables = {name: replace(table, notes=notes) for name, table in with_order_settled(problem, tables).items()}
    local = not cyclic and _is_local(problem, tables, edits)
    if local and (kept := retimed(problem, tables) if _set_columns(edits) & TIMES else problem):
        return _patched(kept, tables, edits)
    built = from_loaded(tables, problem.reading, notes)
    if all(table != "setups" for table, _, _ in edits) and not {"item", "family"} & _set_columns(edits):
        # A family whose last item has gone was no misspelling.
        gone = {each for each in built.warnings if SKIPPED in each} - {*problem.warnings}
        built = replace(built, warnings=tuple(each for each in built.warnings if each not in gone))
    settings = {
        name: getattr(problem, name)
        for name in ("turnover", "leeway", "shift_cost", "change_by", "strict", "stored", "events", "edits")
    }
    return reviewed(replace(problem, **vars(built) | settings | {"rebuilt": True}))  # type: ignore[arg-type]


def with_pause(problem: AnyProblem, pause: Any) -> AnyProblem:
    """None leaves it as it was read. The days on which an option may start depend on it."""
    if not isinstance(pause, bool | None):
        raise InputError(f"pause must be True or False, not {pause!r}")
    if pause is None or pause == problem.pause:
        return problem
    if not problem.timing:
        raise InputError(f"the {problem.kind} kind cannot honour --pause, which needs start and end, or duration")
    problem = replace(problem, pause=pause, reading=replace(problem.reading, pause=pause))
    if problem.rules and problem.rules.keyed_on("day"):
        tables = with_order_settled(problem, problem.tables)
        problem = replace(problem, rules=from_loaded(tables, problem.reading, Notes()).rules)
    return without_warnings(problem, TOUCHING) if pause else problem


def with_remarks(problem: AnyProblem, notes: Sequence[str], warnings: Sequence[str]) -> AnyProblem:
    """With those of an earlier reading in place of its own. Only a cycle of links is as the problem now has it."""
    cycles = [each for each in problem.warnings if IMPOSSIBLE in each]
    problem = without_warnings(replace(problem, notes=tuple(notes), warnings=tuple(warnings)), IMPOSSIBLE)
    return replace(problem, notes=(*problem.notes, *cycles), warnings=(*problem.warnings, *cycles))


def with_order_settled(problem: Problem, tables: Mapping[str, Table]) -> dict[str, Table]:
    """Dates are read as they were, though the row or the old plan that showed how may be gone."""
    clock = problem.timing and problem.timing.clock
    if not clock or not (order := clock.order if clock.order in NAMES else "none" * (clock.style == "number")):
        return dict(tables)
    return {
        name: replace(table, conventions=replace(table.conventions, date_order=table.conventions.date_order or order))
        for name, table in tables.items()
    }


def with_spellings_settled(problem: AnyProblem) -> AnyProblem:
    """The same for the decimal mark, which takes a look at every cell. It is for tables that will be edited often."""
    tables = with_order_settled(problem, problem.tables)
    for name, table in tables.items():
        if not table.conventions.decimal and len(marks := marks_in(table.cells) or {*table.marks}) == 1:
            tables[name] = replace(table, conventions=replace(table.conventions, decimal=min(marks)))
    return replace(problem, tables=tables)


def _is_local(problem: Problem, tables: Mapping[str, Table], edits: Sequence[Edit]) -> bool:
    """Whether the edits only take rows away, add closures and pins, or set amounts that no other part reads.

    Where there is order, no row may go, since links end at them. Times may be set instead.
    """
    options, timing = problem.tables["options"], problem.timing
    rules = problem.rules.rules if problem.rules else ()
    if any(rule.counted_runs for rule in rules):
        return False
    ruled = {folded(each.name) for rule in rules for each in rule.fields()}
    plain = {*OF_ITEMS, *OF_OPTIONS, value_column(options, problem.reading)}
    plain |= {options.lookup(budget.name) for budget in problem.budgets} - {"duration", "demand"}
    plain -= {column for column in plain if problem.resource_source and problem.resource_source.find(column or "")}
    plain -= TIMES
    if problem.ordered:
        plain |= set() if problem.rules and problem.rules.keyed_on("day") else TIMES
        ruled |= read_for_order(options, problem.reading)
    # Without a window, an option may take the opening hours of any day that another has.
    unbounded = (
        timing and timing.clock.style == "date" and ("start" in problem.reading.free or np.isinf(timing.end).any())
    )
    length = len(options)
    for table, rows, cells in edits:
        if table == "options" and cells is None:
            local, length = (
                not (unbounded or problem.ordered) and problem.kind not in ("cover", "tree"),
                length - len(rows),
            )
        elif table == "options" and cells is not None:
            local = rows.max(initial=-1) < length and all(n in plain and folded(n) not in ruled for n in cells.columns)
        elif table == "resources":
            local = cells is None and bool(problem.sizing)
        else:
            local = table in ("closures", "pins") and cells is not None
        if not local:
            return False
    return length > 0 and problem.kind != "cover" and not (len(problem.no_options) and _set_columns(edits) - OF_ITEMS)


def _set_columns(edits: Sequence[Edit]) -> set[str]:
    return {name for table, _, cells in edits if table == "options" and cells is not None for name in cells.columns}


def _surviving(name: str, count: int, edits: Sequence[Edit]) -> Bools:
    kept = np.zeros(count, bool)
    kept[origins(name, count, edits)] = True
    return kept


def _patched(problem: AnyProblem, tables: Mapping[str, Table], edits: Sequence[Edit]) -> AnyProblem:
    columns, reading = _set_columns(edits), problem.reading
    source, unusable = tables["options"], np.zeros(0, bool)
    if len(problem.no_options) or columns - OF_ITEMS:
        source, unusable = without_infinities(source, reading)
    if not (kept := _surviving("options", len(problem.source), edits)).all():
        problem = with_options(problem, kept)
        problem = with_items(problem, np.bincount(problem.options.item, minlength=len(problem.items.names)) > 0)
    if problem.sizing and not (kept := _surviving("resources", len(problem.resources), edits)).all():
        problem = with_resources(problem, np.flatnonzero(kept))
    problem = replace(problem, tables=tables, source=source, resource_source=tables.get("resources"))
    options, items, amounts = problem.options, problem.items, amount_columns(problem)
    if columns & OF_ITEMS:
        items = items.flagged(*read_items(source, options.item, len(items.names), reading))
    if columns - OF_ITEMS:
        profit, add_cost, move_cost = read_amounts(source, problem.kind, reading)
        resource = np.where(unusable, GONE, options.resource)
        options = replace(options, resource=resource, profit=profit, add_cost=add_cost, move_cost=move_cost)
        problem = replace(problem, no_options=np.flatnonzero(unusable))
    budgets = tuple(
        replace(budget, weight=source.amounts(column))
        if (column := source.lookup(budget.name)) in columns and column and budget.name.lower() != "count"
        else budget
        for budget in problem.budgets
    )
    amounts += [name for name in columns if name.endswith("_cost") or name == "profit"]
    changed = [name for name in source.cells.columns if name in columns - {"start", "end"}]
    others = options.others.with_columns(source.plain(n) if n in amounts else source.cells[n] for n in changed)
    problem = replace(problem, items=items, options=replace(options, others=others), budgets=budgets)
    if "profit" in columns and problem.objective == "items":
        problem = replace(problem, objective="profit")
    notes = source.notes
    return _regrouped(restricted(replace(problem, notes=tuple(notes), warnings=tuple(notes.warnings))))


def _regrouped(problem: AnyProblem) -> AnyProblem:
    """Without the groups that no option can fall in any more. They only matter where an empty one counts."""
    if not (rules := problem.rules):
        return problem
    count, bare = len(problem.options.item), without_columns(problem)

    def regrouped(rule: Rule) -> Rule:
        if rule.only_restricts and not (rule.limits.most < 0).any():
            return rule
        owners = {each.owner for each in rule.fields()}
        for sample in (np.arange(0, count, SAMPLED), None):  # A few options mostly show that every group is left.
            some = problem if sample is None else with_options(bare, sample)
            option, resource, times = expand(some, by_resource="resource" in owners, days=int("day" in owners))
            group = placings_of(some, option, resource, times.get("start")).members(rule)[1]
            if (left := np.bincount(group, minlength=len(rule.keys)) > 0).all():
                return rule
        return replace(rule, keys=rule.keys[left], limits=Limits(*(each[left] for each in rule.limits)))

    return replace(problem, rules=replace(rules, rules=tuple(map(regrouped, rules.rules))))
