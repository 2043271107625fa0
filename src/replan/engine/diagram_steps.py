"""Bounds and plans from decision diagrams, for a goal of profit."""

from functools import partial

import numpy as np

from replan.bounds.diagram_relaxation import DiagramRelaxation
from replan.bounds.volume import UNPROVEN
from replan.engine.exact_steps import Step
from replan.engine.tuning import PORTFOLIO
from replan.exact.model import Finding
from replan.formulation.diagrams import Diagrams
from replan.formulation.goal import Goal
from replan.runtime.time_budget import TimeBudget
from replan.search.diagram_search import DiagramSearch


class DiagramSteps:
    def __init__(self, diagrams: Diagrams, goal: Goal) -> None:
        self._relaxation = DiagramRelaxation(diagrams, goal)
        self._search = partial(DiagramSearch, self._relaxation, diagrams.placements.under(goal))

    def side_by_side(self, rngs: list[np.random.Generator], bound: int, enough: int) -> list[Step]:
        """A search for each generator. The first also lowers the bound, but no further than `enough`."""
        # The others take their prices now, so that the first one's timing cannot matter to them.
        others = [partial(_searching, self._search(rng), bound) for rng in rngs[1:]]
        return [partial(self._bounding, rngs[0], bound, enough), *others]

    def _bounding(self, rng: np.random.Generator, bound: int, enough: int, time: TimeBudget) -> Finding:
        """Steps from nothing often stall on such degenerate prices. Those of a search start far better."""
        relaxation = self._relaxation
        if relaxation.prices.bound == UNPROVEN:
            relaxation.descend(time.part(PORTFOLIO.first_diagram_pricing), enough)
        if (known := relaxation.prices.bound) <= enough:
            return Finding(None, known)
        search = self._search(rng)
        search.attempt(time.part(PORTFOLIO.diagram_guess, search.attempt_seconds), min(bound, known))
        prices = relaxation.descend(time.part(PORTFOLIO.diagram_pricing), max(enough, search.gain), search.mean_prices)
        return Finding(search.run(time, min(bound, prices.bound)), prices.bound)


def _searching(search: DiagramSearch, bound: int, time: TimeBudget) -> Finding:
    return Finding(search.run(time, bound))
