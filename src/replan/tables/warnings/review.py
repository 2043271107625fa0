"""All the warnings about a problem, and the one place where they become errors."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from replan.model.errors import MOST_LINES, InputError
from replan.model.problem import AnyProblem
from replan.tables.problems.usage import columns_in_use
from replan.tables.warnings import columns, flags, hours, limits, names, order, rows, unread


def reviewed(problem: AnyProblem) -> AnyProblem:
    """A problem that has just been read, with its warnings."""
    usage = columns_in_use(problem)
    flags.refuse_idle(problem, usage, more_budgets=True)
    if not len(problem.source):
        return warned(problem, [])
    found = chain(
        columns.unused_limits(problem, usage),
        columns.near_misses(problem, usage),
        unread.unread_limits(problem, usage),
        limits.doubtful_capacities(problem, usage),
        limits.nothing_to_earn(problem),
        names.alike_or_lists(problem),
        rows.separate_things(problem),
        flags.without_dates(problem),
        hours.touching(problem),
        order.doubtful_order(problem, usage),
    )
    return warned(problem, found)


def reviewed_with_budgets(problem: AnyProblem) -> AnyProblem:
    """With the warnings that wait until no further budget can be added."""
    reading = problem.reading
    idle = flags.idle(problem, columns_in_use(problem)) if reading.column or reading.fill else []
    return warned(problem, [*(f"{flag.message}." for flag in idle), *limits.no_limit(problem)])


def warned(problem: AnyProblem, warnings: Iterable[str], notes: Iterable[str] = ()) -> AnyProblem:
    """The problem with these warnings and notes too. If it is strict, any warning is an error."""
    every = tuple(dict.fromkeys((*problem.warnings, *warnings)))
    if every and problem.strict:
        raise InputError("\n".join(warning.replace("\n", " ") for warning in every[:MOST_LINES]))
    return replace(problem, warnings=every, notes=tuple(dict.fromkeys((*problem.notes, *notes, *every))))


def without_warnings(problem: AnyProblem, words: str) -> AnyProblem:
    """Without those that have these words, and no longer hold."""
    notes, warnings = (tuple(each for each in own if words not in each) for own in (problem.notes, problem.warnings))
    return replace(problem, notes=notes, warnings=warnings)
