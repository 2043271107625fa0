"""A goal on an ordered problem, put to CP-SAT.

The model allows every plan, so its bounds hold. Where it had to leave something out it also allows more, and so each
of its solutions is judged like any other choice.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from replan.exact.constraints import UNBOUNDED, Constraints
from replan.exact.model import Finding, Intervals
from replan.exact.program import Program
from replan.exact.solving import program_of
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows
from replan.kinds.sequence.exact_items import Items
from replan.kinds.sequence.exact_order import Ordering, Spans
from replan.kinds.sequence.exact_rules import TimedRules
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.listing import ends_of
from replan.kinds.sequence.paths import with_needed
from replan.kinds.sequence.shop import DEADLINE, DIVISOR, LANE, LAST_END, LOAD, MEASURE, RATE, UPPER
from replan.kinds.sequence.tuning import EXACT
from replan.model.arrays import Ints, ranges
from replan.runtime.time_budget import TimeBudget

CREW_REASONING = {"use_overload_checker_in_cumulative": True, "use_timetable_edge_finding_in_cumulative": True}


class IntervalModel:
    intervals: Intervals | None = None

    def __init__(
        self, layout: Layout, goal: Goal, beat: int | None, plan: Choice | None = None, free: Ints | None = None
    ) -> None:
        """Of the plans that gain more than `beat`.

        With a plan, all but the `free` items keep their options and their order, or stay out.
        """
        self._deadline = _deadlines(layout, goal, beat)
        self._layout, columns, self._held = layout, layout.columns, Spans()
        required, self.column = with_needed(layout.shop, goal.required), np.arange(len(goal.item))
        if plan and free is not None:
            held = ~np.isin(item := goal.item[plan.column], free)
            spans = zip(plan.place[held].tolist(), ends_of(layout, plan)[held].tolist())
            self._held, required = dict(zip(item[held].tolist(), spans)), required.copy()
            required[item[held]] = True
            own = np.isin(columns.option, columns.option[plan.column[held]])
            self.column = np.flatnonzero(own | np.isin(goal.item, free))
        self._goal, self.rows = replace(goal, required=required), Rows.joined([])
        self._program = program_of(self, self._goal, more=self._constraints)
        self._program.library, self._program.options = "CP-SAT", self._options()
        sure = [
            variable
            for variable, literal in enumerate(map(self._items.literal.get, self.column.tolist()))
            if literal == self._model.true
        ]
        self._program.lower[sure] = 1

    def _options(self) -> dict[str, Any]:
        """A linear relaxation pays where options are chosen. Where only their order is, branching on that does."""
        goal, items = self._goal, self._items
        if not any(mode.chosen != self._model.true for mode in items.modes):
            return CREW_REASONING | {"linearization_level": 0, "use_dynamic_precedence_in_disjunctive": True}
        gainful = goal.most(goal.gain) + goal.most(-goal.gain) > 0 and not goal.of_change
        return CREW_REASONING | {"linearization_level": int(gainful) if self._held else 2}

    def _constraints(self, first: int) -> Constraints:
        assert self._goal.charges is not None
        layout, rates, model = self._layout, self._goal.charges.rates.tolist(), Constraints(first)
        self._model, self._items = model, Items(layout, model, self.column, self._goal.required, self._deadline)
        Ordering(layout, model, self._items, rates, self._held).add_all()
        TimedRules(layout.shop, model, self._items, rates).add_all()
        return model

    def solve(self, beat: int | None, time: TimeBudget, seed: int = 0) -> Finding:
        """A choice that gains more than `beat`, and a bound on all that this model allows."""
        program = replace(self._program, options=self._program.options | {"random_seed": seed})
        values, bound, finished = program.solve(time, beat)
        return Finding(self._choice(values), max(bound, -math.inf if beat is None else beat), finished)

    def nearest(self, gain: int, time: TimeBudget) -> Choice | None:
        """Of the choices that gain so much, one whose items start nearest to their old starts. It is the last step."""
        layout, model, program = self._layout, self._model, self._program
        was, count = layout.grid.at(layout.old.start).clip(-UNBOUNDED // 8, UNBOUNDED // 8).tolist(), len(model.lower)
        for item, task in self._items.tasks.items():
            if layout.old.planned[item]:
                slide = model.variable(0, max(was[item], layout.shop.horizon - was[item]))
                model.gap(model.constant(was[item]), task.start, 0, UNBOUNDED, task.planned, more=[(slide, 1)])
                model.gap(task.start, model.constant(was[item]), 0, UNBOUNDED, task.planned, more=[(slide, 1)])
        upper, earning = np.array(model.upper[count:], np.int64), np.flatnonzero(program.gain)
        program = Program(
            np.append(0 * program.gain, -np.ones_like(upper)),
            np.append(program.lower, 0 * upper),
            np.append(program.upper, upper),
            program.rows + Rows.one(earning, -program.gain[earning], -gain, binary=False),
            "CP-SAT",
            constraints=model.listed,
        )
        return self._choice(program.solve(time, None).values)

    def _choice(self, values: Ints | None) -> Choice | None:
        if values is None:
            return None
        column, tasks = self.column[values[: len(self.column)] > 0], self._items.tasks
        return Choice(column, values[[tasks[item].start.variable for item in self._goal.item[column].tolist()]])


def _deadlines(layout: Layout, goal: Goal, beat: int | None) -> Ints:
    """For each column. A later end would cost more than the goal can spare."""
    assert goal.charges is not None
    shop, deadline = layout.shop, layout.shop.column[:, DEADLINE].copy()
    if goal.of_change and goal.tie_row >= 0:
        spare = int(goal.limit[goal.tie_row]) + goal.most(-goal.weight[goal.tie_row])
    elif beat is None or goal.of_change:
        return deadline
    else:
        spare = goal.most(goal.gain) - beat - 1
    due = [
        min(upper + (spare // rate + 1) * divisor - 1, shop.horizon) if measure == LAST_END and rate else shop.horizon
        for measure, upper, divisor, rate in zip(
            *shop.group[:, [MEASURE, UPPER, DIVISOR]].T.tolist(),
            (goal.charges.rates[shop.group[:, RATE]] * (shop.group[:, RATE] >= 0)).tolist(),
        )
    ]
    column, entry = ranges(shop.first_group[:-1], shop.first_group[1:])
    np.minimum.at(deadline, column, np.array([max(each, -1) for each in due], np.int64)[shop.group_of[entry]])
    return deadline


def model_seconds(layout: Layout) -> float:
    """The nominal seconds of stating the whole problem; infinite if it is too large."""
    shop, columns = layout.shop, len(layout.columns.item)
    if not 0 < columns <= EXACT.most_columns:
        return math.inf
    modes = np.bincount(shop.column[np.unique(layout.columns.option, return_index=True)[1], LANE] + 1)[1:]
    arcs = int(modes @ modes) * (len(shop.setup) > 1)
    ticks = np.where(shop.group[shop.group[:, MEASURE] == LOAD, RATE] < 0, 2 * np.diff(shop.first_member), shop.horizon)
    cells = np.diff(shop.first_member) * ticks.astype(np.float64)
    size = (
        columns * (1 + 10 * shop.pause)
        + min(arcs, EXACT.most_arcs) / 2
        + 2 * min(cells[cells <= EXACT.most_cells].sum(), EXACT.most_cells)
    )
    return EXACT.building(size)
