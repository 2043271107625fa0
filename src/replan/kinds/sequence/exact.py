"""A goal on an ordered problem, put to CP-SAT.

The model allows every plan, so its bounds hold. Where it had to leave something out it also allows more, and so each
of its solutions is judged like any other choice.
"""

import math
from dataclasses import replace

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
from replan.kinds.sequence.paths import with_needed
from replan.kinds.sequence.schedules import ends_of
from replan.model.arrays import Ints
from replan.runtime.time_budget import TimeBudget


class IntervalModel:
    intervals: Intervals | None = None

    def __init__(self, layout: Layout, goal: Goal, plan: Choice | None = None, free: Ints | None = None) -> None:
        """With a plan, all but the `free` items keep their options and their order, or stay out."""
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
        self._program.library, self._program.options = "CP-SAT", {"linearization_level": self._linearisation}
        sure = [
            variable
            for variable, literal in enumerate(map(self._items.literal.get, self.column.tolist()))
            if literal == self._model.true
        ]
        self._program.lower[sure] = 1

    @property
    def _linearisation(self) -> int:
        """A linear relaxation pays where the choice of columns is worth something. On times alone it only costs."""
        goal = self._goal
        return int(goal.most(goal.gain) + goal.most(-goal.gain) > 0 and not (goal.of_change and goal.required.all()))

    def _constraints(self, first: int) -> Constraints:
        assert self._goal.charges is not None
        layout, rates, model = self._layout, self._goal.charges.rates.tolist(), Constraints(first)
        self._model, self._items = model, Items(layout, model, self.column, self._goal.required)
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
