"""What an exact solver can be asked about a goal, given the best plan and the prices."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from replan.bounds.volume import Prices
from replan.engine.formulation import Formulation
from replan.engine.tuning import ROUNDS
from replan.exact import solving
from replan.exact.model import Finding, Model
from replan.exact.program import THOROUGH, Program
from replan.exact.tuning import SOLVERS
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.model.arrays import Bools, Floats
from replan.runtime.solver_process import Library
from replan.runtime.time_budget import TimeBudget

Step = Callable[[TimeBudget], Finding]


@dataclass(frozen=True)
class ExactSteps:
    """Each method returns a step that may run on any thread, or None if it has nothing to offer."""

    formulation: Formulation
    goal: Goal
    best: Choice | None
    gain: int | None
    prices: Prices | None

    def whole(self, most: int, library: Library | None = None) -> Step | None:
        """The whole problem, less what reduced-cost fixing rules out, if that takes at most so many variables."""
        return partial(self._solve_whole, model, library, {}) if (model := self._whole_model(most)) else None

    def rivals(self, most: int) -> list[Step]:
        """The same for each solver, in a long attempt. Each has its own copy, since a model may count its steps."""
        ways: dict[Library, dict[str, int]] = {"CP-SAT": THOROUGH, "HiGHS": {}}
        model = self._whole_model(most)
        return [partial(self._solve_whole, copy(model), *way) for way in ways.items()] if model else []

    def _whole_model(self, most: int) -> Model | None:
        among, losses = None, self._losses()
        if losses is not None and self.prices and self.gain is not None:
            # The bound was rounded down, and it holds the worst error of the sums behind the losses.
            among = np.flatnonzero(losses <= (self.prices.bound + 1 - self.gain) * (1 + 1e-6))
        return self.formulation.space.model(most, among)

    def _solve_whole(self, model: Model, library: Library | None, options: dict[str, int], time: TimeBudget) -> Finding:
        program = solving.program_of(model, self.goal, self._hint(model))
        program.library, program.options = library or program.library, options
        return self._solve(model, program, time)

    def likely_part(self) -> Step | None:
        """The best plan's columns, and those that lose least against the bound."""
        space, best, losses = self.formulation.space, self.best, self._losses()
        if losses is None or best is None or (count := len(best.column)) > ROUNDS.largest_recombined:
            return None

        def step(time: TimeBudget) -> Finding:
            promising = np.argsort(losses, kind="stable")[: count + min(count + 30, space.core_size)]
            model = space.model(2 * ROUNDS.largest_recombined + space.core_size, np.union1d(promising, best.column))
            return Finding(self._solve(model, solving.program_of(model, self.goal), time).choice if model else None)

        return step

    def recombined(self, pool: list[Choice]) -> Step:
        """The best plan that is made of the placements of the best one and these, as far as they fit a small model."""

        def step(time: TimeBudget) -> Finding:
            space = self.formulation.space
            if (found := solving.pooled([self.best, *pool] if self.best else pool, space.core_size)) is None:
                return Finding()
            program = solving.program_of(model := space.core(found[0]), self.goal)
            item = self.goal.item[model.column]
            program.lower[: len(item)] = found[1] * (np.bincount(item)[item] == 1)
            return Finding(self._solve(model, program, time).choice)

        return step

    def required_alone(self, library: Library | None = None) -> Step | None:
        """The required items, with all the room in each row that other items could make in it."""
        goal = self.goal
        needed = goal.required[goal.item] | bool(goal.rules)  # Any item may help to keep a rule.

        def step(time: TimeBudget) -> Finding:
            model = self.formulation.space.model(int(SOLVERS.required_variables(time.left)), np.flatnonzero(needed))
            if model is None:
                return Finding()
            limit = goal.limit + np.array([goal.most(np.where(needed, 0, -row)) for row in goal.weight], np.int64)
            any_plan = replace(goal, gain=0 * goal.gain, limit=limit, tight=limit, of_change=True, tie_row=-1)
            program = solving.program_of(model, any_plan)
            program.library = library or program.library
            found = solving.solve(model, program, any_plan, None, lambda _: True, time)
            return Finding(found.choice, -math.inf if found.bound == -math.inf else math.inf)

        return step if needed.any() else None

    def _hint(self, model: Model) -> Bools | None:
        """The best plan's variables, if its columns tell them."""
        if self.best is None:
            return None
        hint = np.isin(model.column, self.best.column)
        return hint if np.array_equal(np.sort(model.column[hint]), np.sort(self.best.column)) else None

    def _losses(self) -> Floats | None:
        return self.formulation.space.losses(self.goal, self.prices) if self.prices else None

    def _solve(self, model: Model, program: Program, time: TimeBudget) -> Finding:
        return solving.solve(model, program, self.goal, self.gain, self.formulation.passes, time)
