"""The one protocol through which the engine meets a kind."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from replan.bounds.volume import Prices
from replan.formulation.columns import Choice, Columns
from replan.formulation.goal import Goal, Score
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Floats, Ints
from replan.model.plan import Picks
from replan.runtime.time_budget import TimeBudget


class Row(NamedTuple):
    """The weights of the chosen variables sum to at most the limit."""

    variables: Ints
    weights: Ints
    limit: int

    @staticmethod
    def at_most(count: int, variables: Ints) -> "Row":
        return Row(variables, np.ones(len(variables), np.int64), count)


class Model(Protocol):
    """A kind's rules as rows over binary variables. The rows may allow too much, as long as `realise` notices."""

    column: Ints
    """The column that each variable stands for."""
    rows: list[Row]

    def realise(self, chosen: Ints) -> Choice | list[Row]:
        """The chosen variables with their places, or valid rows that they break (none if that stays undecided)."""


@dataclass(frozen=True)
class SearchTask:
    """What one search starts from."""

    goal: Goal
    prices: Prices
    start: Choice
    incumbent: Score | None
    rng: np.random.Generator
    time: TimeBudget


def usual_effort(seconds: float) -> float:
    """The nominal seconds for a problem of this much work. Large ones settle sooner for their size."""
    return max(3.0, min(seconds, 6 + seconds / 4))


class Finding(NamedTuple):
    choice: Choice | None = None
    bound: float = math.inf
    """On the gain of every plan; minus infinity if there is none."""


class Space(Protocol):
    """All plans of one problem. Every choice that it returns keeps the kind's own rules, but may miss the goal's."""

    columns: Columns
    effort: float
    """The nominal seconds of a run without a time limit."""
    min_search: float
    """The nominal seconds of the shortest search that is worth making."""
    splits: bool
    """One search keeps all threads busy, so the engine runs no others beside it."""

    pricing: float = 4
    """The shortest searches after which prices are good enough for a first search."""
    core_size: int = 500
    """How many open placements HiGHS gets when plans are recombined."""
    proof_rate: float = 500
    """HiGHS is given the whole problem if there is a second for every so many variables."""

    suits_highs: bool = False
    """The linear program is nearly whole, so HiGHS gets the first turn and most of the time."""

    def solve_directly(self, goal: Goal, time: TimeBudget) -> Finding:
        """What an exact algorithm of the kind's own finds, if it has one for this goal."""
        return Finding()

    def call_kernels(self, goal: Goal, prices: Prices, time: TimeBudget) -> None:
        """Call the kernels that a very short run on a tiny problem does not reach."""

    def losses(self, goal: Goal, prices: Prices) -> Floats | None:
        """For each column, how far every plan that holds it must fall below these prices' bound, if that is known."""
        return None

    def without_clashes(self, choice: Choice, value: Floats) -> Choice:
        """Without the placements that `uses`, `apart` or a conflict rules out beside one of more value."""
        return choice

    def adopt(self, picks: Picks) -> Choice:
        """As many of the picks as can stand together."""

    def picks(self, choice: Choice) -> Picks: ...

    def credit_stays(self, choice: Choice) -> Choice:
        """The same plan, with every item that happens to be at its old place on the column that says so."""

    def rough_prices(self, goal: Goal, time: TimeBudget, enough: int) -> Prices:
        """A first bound, quickly. A bound of `enough` or less needs no lowering."""

    def better_prices(self, goal: Goal, prices: Prices, time: TimeBudget, enough: int) -> Prices:
        """A bound for this goal, from prices that may have been found for another with as many rows."""

    def polish(self, task: SearchTask) -> Choice:
        """The start, mended and improved by simple steps."""

    def search(self, task: SearchTask) -> Iterator[Choice]:
        """Plans and near-plans found within the time; on the whole, the later the better."""

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        """Every plan (of these columns), or None if that takes more than `most` variables."""

    def core(self, placements: Choice) -> Model:
        """The plans that can be put together from these placements, with one variable for each, in order."""

    def oracle(self, epsilon: float) -> Oracle:
        """A solver of proven ratio for the problem without budgets. Its elements are the columns."""
