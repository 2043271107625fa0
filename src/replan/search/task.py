"""The input of every search."""

from dataclasses import dataclass

import numpy as np

from replan.bounds.volume import Prices
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal, Score
from replan.runtime.time_budget import TimeBudget


@dataclass(frozen=True)
class SearchTask:
    """What one search starts from."""

    goal: Goal
    prices: Prices
    start: Choice
    incumbent: Score | None
    rng: np.random.Generator
    time: TimeBudget
