"""The relaxation in which each part takes its best path through its decision diagram, and linking rows are priced."""

from copy import copy

import numpy as np

from replan.bounds.rule_prices import RulePrices
from replan.bounds.side_rows import WithSides
from replan.bounds.tuning import VOLUME
from replan.bounds.volume import UNPROVEN, Prices, Relaxed, descend
from replan.formulation.diagrams import Diagrams, best_paths
from replan.formulation.goal import Goal
from replan.model.arrays import Floats
from replan.runtime.time_budget import TimeBudget


class DiagramRelaxation:
    """For a goal of profit. The `own` prices are those of the linking rows."""

    def __init__(self, diagrams: Diagrams, goal: Goal) -> None:
        self.diagrams, self.goal, self.linking = diagrams, goal, RulePrices(diagrams.linking, of_change=False)
        self.floor, self._worth = np.zeros(0), np.zeros(diagrams.paths.root[-1] + 1)
        self._amounts = diagrams.placements.for_variables(goal.amounts.T).T.astype(np.float64, order="C")
        """For each variable, its weights and then its gain."""
        self.prices = Prices(UNPROVEN, self.linking.first_prices(), np.zeros(len(goal.limit)))

    def copy(self) -> "DiagramRelaxation":
        """One that another thread may descend on."""
        other = copy(self)
        other._worth = self._worth.copy()
        return other

    def descend(self, time: TimeBudget, enough: int, guess: Floats | None = None) -> Prices:
        """From the best prices so far, or from a guess at those of the goal's rows and then the linking rows."""
        start, whole = self.prices, WithSides(self, [self.linking])
        every = np.append(start.row_prices, start.own)
        if guess is not None:
            every[: len(guess)] = guess
        row_prices, own = np.split(every, [len(start.row_prices)])
        precision, aim = VOLUME.precision, max(start.aim, VOLUME.warm_aim)
        found = descend(whole, self.goal, own, row_prices, time, enough=enough, precision=precision, first_aim=aim)
        self.prices = min(found, start, key=lambda prices: prices.bound)
        return self.prices

    def steps(self, sizes: Floats) -> Floats:
        return self.floor

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        return self.solve_with_sides(prices, row_prices, np.zeros(len(self._amounts)))[0]

    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        value = np.einsum("ik,k->i", self._amounts, np.append(-row_prices, 1)) - side_costs
        at, taken = np.zeros(self.goal.items, np.int64), np.zeros(len(value))
        total, taken[at] = best_paths(self.diagrams.paths, value, self._worth, at), 1
        return Relaxed(total, self.floor, self._amounts[at, :-1].sum(axis=0), self.diagrams.seconds), taken
