"""A problem with order after edits to its options' times, which leave its links, set-ups and rules as they are."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from replan.model.problem import AnyProblem, Timing
from replan.tables.cells.headers import folded
from replan.tables.cells.ids import number_ids
from replan.tables.cells.table import Table
from replan.tables.problems.building import states_order
from replan.tables.problems.lengths import first_moment, from_first_moment
from replan.tables.problems.precedences import cycle_in
from replan.tables.problems.profits import goal_of
from replan.tables.problems.reading import Reading
from replan.tables.problems.setups import first_and_last
from replan.tables.problems.timing import read_timing

TIMES = {"start", "end", "duration"}


def read_for_order(options: Table, reading: Reading) -> set[str]:
    """The columns, folded, from which links, set-ups and goals are made."""
    late = ("job", "due", "weight") * (goal_of(options, reading) == "lateness")
    return {folded(options.lookup(name) or name) for name in (*reading.order_columns, "family", *late)}


def retimed(problem: AnyProblem, tables: Mapping[str, Table]) -> AnyProblem | None:
    """Closures and pins have yet to be applied again. None if more than the times has changed."""
    was, timing = problem.timing, _timing(problem, tables)
    assert was is not None
    if timing.clock.style != "number" and (problem.tables.get("closures") or problem.tables.get("pins")):
        was = _timing(problem, problem.tables)
    if (timing.clock, first_moment(timing)) != (was.clock, first_moment(was)):
        return None
    problem = replace(problem, timing=timing, tables=tables)
    if (problem.precedences and cycle_in(problem, problem.precedences)) or (
        problem.setups and ((timing.duration == 0) & (was.duration != 0)).any()
    ):
        return None
    opens, closes = first_and_last(timing)
    return replace(problem, setups=problem.setups and replace(problem.setups, opens=opens, closes=closes))


def _timing(problem: AnyProblem, tables: Mapping[str, Table]) -> Timing:
    resources, reading = tables.get("resources"), problem.reading
    owner = (
        number_ids(resources.labels("resource").fill_null(""), problem.resources, 0) if resources else np.zeros(0, int)
    )
    dated = [table for name, table in tables.items() if name != "rules"]
    flags = {"free": "start" in reading.free, "linked": problem.precedences is not None}
    timing = read_timing(tables["options"], resources, problem.options.resource, owner, dated, **flags)
    return from_first_moment(timing) if states_order(tables, reading) else timing
