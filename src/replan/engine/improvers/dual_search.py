"""A goal on a kind whose subproblem is solved exactly: the Lagrangian dual of one row, by dichotomic search.

Two optima of the subproblem lie on either side of the row's limit. The price at which they are worth the same finds a
better one, or is the best. What cannot leave that optimum without a loss is then fixed, and CP-SAT solves the rest.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from replan.engine.board import Board
from replan.engine.formulation import Formulation
from replan.engine.improver import Improver, Stage
from replan.engine.tuning import DUAL, EXACT, SHARES
from replan.exact import solving
from replan.exact.model import Finding, Subproblem
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.model.arrays import Floats, Ints
from replan.runtime.time_budget import TimeBudget


class OwnAlgorithm(Improver):
    """A flow, a knapsack or a forest, if the problem is one."""

    name, stage, once = "algorithm", Stage.OPEN, True

    def share(self, board: Board) -> float:
        return SHARES.exact

    def step(self, board: Board, time: TimeBudget) -> None:
        if not board.goal.rules and (subproblem := board.space.subproblem) and subproblem.polynomial:
            board.take(DualSearch(board.formulation, subproblem, board.goal).run(time))
        else:
            board.take(board.space.solve_directly(board.goal, time))


class QuickAlgorithm(OwnAlgorithm):
    """The same as plain Python, before a small problem goes to CP-SAT."""

    def applies(self, board: Board) -> bool:
        return board.small

    def most_work(self, board: Board) -> float:
        return DUAL.quick_seconds

    def load(self) -> None:
        pass


class ExactPrices(Improver):
    """From the prices on, with a subproblem that is not always solved."""

    name, stage, once = "reductions", Stage.PREPARE, True

    def applies(self, board: Board) -> bool:
        subproblem = None if board.goal.rules else board.space.subproblem
        return bool(subproblem and not subproblem.polynomial and board.prices and board.goal.limiting_rows <= 1)

    def least_work(self, board: Board) -> float:
        return DUAL.least_solves * board.space.subproblem.seconds if board.space.subproblem else math.inf

    def share(self, board: Board) -> float:
        return SHARES.likely

    def step(self, board: Board, time: TimeBudget) -> None:
        assert board.space.subproblem and board.prices
        dual = DualSearch(board.formulation, board.space.subproblem, board.goal)
        board.take(dual.run(time, board.prices.row_prices))
        board.learnt["exact row prices"] = dual.row_prices


class DualSearch:
    def __init__(self, formulation: Formulation, subproblem: Subproblem, goal: Goal) -> None:
        self._formulation, self._subproblem, self._goal = formulation, subproblem, goal
        self._best: Choice | None = None
        self._gain: int | None = None
        self._bound = math.inf
        self.row_prices: Floats | None = None
        """The best, once they are found."""

    def run(self, time: TimeBudget, guesses: Floats | None = None) -> Finding:
        """`guesses` are row prices near the best. All rows but one are left out of the bound."""
        goal = self._goal
        if guesses is not None and guesses.any():
            self._price_row(int(guesses.argmax()), float(guesses.max()), None, time)
            return Finding(self._best, self._bound)
        unit = _coarse_unit(goal.gain, self._subproblem.most_value)
        richest = self._optimise(goal.gain if unit == 1 else -(-goal.gain // unit), time)
        self._bound = unit * richest.bound
        if richest.choice is not None:
            excess = (goal.weight[:, richest.choice.column].sum(axis=1) - goal.limit) / (np.abs(goal.limit) + 1)
            if excess.max(initial=0) > 0:
                self._price_row(int(excess.argmax()), 0.0, richest.choice, time)
        return Finding(self._best, self._bound)

    def _optimise(self, value: Ints, time: TimeBudget) -> Finding:
        finding = self._subproblem.optimise(value, self._goal.required, time)
        self._offer(finding.choice)
        return finding

    def _offer(self, choice: Choice | None) -> None:
        score = choice and self._goal.score(choice)
        if score and (self._gain is None or score[0] > self._gain):
            self._best, self._gain = choice, score[0]

    @property
    def _closed(self) -> bool:
        return self._gain is not None and self._bound <= self._gain + self._goal.tolerance(self._gain)

    def _price_row(self, row: int, guess: float, over: Choice | None, time: TimeBudget) -> None:
        """Gains are rounded up and weights down until their multiples fit, so the bound stays valid."""
        goal, most = self._goal, self._subproblem.most_value // 4
        gain_unit, weight_unit = (_coarse_unit(each, int(most**0.6)) for each in (goal.gain, goal.weight[row]))
        gain, weight = -(-goal.gain // gain_unit), goal.weight[row] // weight_unit
        limit, largest = (
            int(goal.limit[row]) // weight_unit,
            [most // int(np.abs(a).max(initial=1)) for a in (weight, gain)],
        )
        within, rate, stride = None, Fraction(guess) * weight_unit / gain_unit, DUAL.first_stride
        if over is not None:
            within = None if time.over else self._optimise(-weight, time).choice
            if within is None or weight[over.column].sum() <= limit:
                return
            if weight[within.column].sum() > limit:
                self._bound = -math.inf
        while not (time.over or self._closed or self._bound == -math.inf):
            if over and within:
                more, heavier = (int(each[over.column].sum() - each[within.column].sum()) for each in (gain, weight))
                rate = Fraction(max(more, 0), heavier)
            price, scale = _nearest(rate, *largest)
            found, worth, _ = self._optimise(value := scale * gain - price * weight, time)
            if found is None:
                return
            relaxed = int(worth) + price * limit
            self._bound = min(self._bound, relaxed // scale * gain_unit)
            if over and within and worth <= max(value[over.column].sum(), value[within.column].sum()):
                self.row_prices = np.eye(len(goal.limit))[row] * float(rate * gain_unit / weight_unit)
                if gain_unit == 1:
                    self._solve_around(found, value, relaxed, scale, time)
                return
            over, within = (found, within) if weight[found.column].sum() > limit else (over, found)
            if not (over and within) and stride > DUAL.last_stride:
                return
            rate, stride = rate * Fraction(1 + stride) ** (1 if over else -1), stride * DUAL.stride_growth

    def _solve_around(self, optimum: Choice, value: Ints, relaxed: int, scale: int, time: TimeBudget) -> None:
        """A plan's gain is at most `relaxed`, less what it loses in value against the optimum, over `scale`."""
        goal, fixed, loss, needed = self._goal, optimum, scale, 0
        for attempt in range(DUAL.attempts):
            if self._gain is not None:
                needed = relaxed - scale * (self._gain + 1) + 1
                loss = min(needed, int(scale * DUAL.margin**attempt) + relaxed % scale)
            if self._closed or loss > self._subproblem.most_value // 2:
                return
            if (persistent := self._persistent(fixed, value, loss, time)) is None:
                return
            fixed = persistent
            among = np.union1d(fixed.column, self._subproblem.beside(fixed))
            if len(among) - len(fixed.column) < EXACT.tiny and loss < needed and attempt < DUAL.attempts - 1:
                continue  # The next attempt will hardly take longer.
            model = self._formulation.space.model(EXACT.most_variables, among)
            if model is None:
                return
            required = goal.required.copy()
            required[goal.item[fixed.column]] = True
            program = solving.program_of(model, replace(goal, required=required))
            program.library = "CP-SAT"
            found = solving.solve(model, program, goal, self._gain, self._formulation.passes, time)
            self._offer(found.choice)
            self._bound = min(self._bound, max(found.bound, (relaxed - loss) // scale))

    def _persistent(self, fixed: Choice, value: Ints, loss: int, time: TimeBudget) -> Choice | None:
        """Those of an optimum's columns that every choice holds which loses less than `loss`.

        If an optimum still holds them all when each is worth so much less, any choice that lacks one loses that much.
        """
        while not time.over:
            lowered = value.copy()
            lowered[fixed.column] -= loss
            if (found := self._optimise(lowered, time).choice) is None:
                break
            if (kept := np.isin(fixed.column, found.column)).all():
                return fixed
            fixed = fixed.only(kept)
        return None


def _coarse_unit(amounts: Ints, most: int) -> int:
    return int(max(amounts.max(initial=0), -amounts.min(initial=0))) // (most + 1) + 1


def _nearest(rate: Fraction, most_above: int, most_below: int) -> tuple[int, int]:
    """The numerator and the denominator of the nearest fraction whose terms are no larger than these."""
    near = min(rate, Fraction(most_above)).limit_denominator(max(min(most_below, int(most_above / (rate + 1))), 1))
    return near.numerator, near.denominator
