"""What a kind gives to an exact solver, and what comes back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.rows import Rows
from replan.model.arrays import Bools, Ints
from replan.runtime.time_budget import TimeBudget


class Intervals(NamedTuple):
    """Each variable has a start within its window, from which it holds some machines for a while."""

    release: Ints
    latest: Ints
    variable: Ints
    """This and the rest have an entry for each hold."""
    machine: Ints
    length: Ints
    demand: Ints
    capacity: Ints

    @staticmethod
    def on_line(
        release: Ints, latest: Ints, stride: int, length: Ints, demand: Ints, capacity: Ints
    ) -> "Intervals | None":
        """With resources end to end on a line, each holding its own. None if every start is fixed."""
        if not np.any(latest > release):
            return None
        none = Intervals(release % stride, latest % stride, *[release[:0]] * 5)
        return none.holding(np.arange(len(release)), release // stride, length, demand, capacity)

    def holding(self, variable: Ints, machine: Ints, length: Ints, demand: Ints, capacity: Ints) -> "Intervals":
        real, more = (length > 0) & (demand > 0), (variable, machine, length, demand, capacity)
        return Intervals(self.release, self.latest, *(np.append(a, b[real]) for a, b in zip(self[2:], more)))


class Variables(Protocol):
    column: Ints
    """The column that each variable stands for."""
    rows: Rows
    intervals: Intervals | None


class Model(Variables, Protocol):
    """A kind's rules as rows over binary variables. The rows may allow too much, as long as `realise` notices."""

    def realise(self, chosen: Ints) -> Choice | Rows:
        """The chosen variables with their places, or valid rows that they break (none if that stays undecided)."""


@dataclass
class LinearModel:
    """A model whose rows say everything."""

    column: Ints
    rows: Rows
    choice_of: Callable[[Ints], Choice]
    intervals: Intervals | None = None

    def realise(self, chosen: Ints) -> Choice | Rows:
        return self.choice_of(chosen)


class Finding(NamedTuple):
    choice: Choice | None = None
    bound: float = math.inf
    """On the gain of every plan; minus infinity if there is none."""
    finished: bool = False
    """More time would not have helped."""


class Subproblem(Protocol):
    """A kind's problem without any goal's rows, with an algorithm that solves it exactly."""

    most_value: int
    """No column's value may be larger in size."""
    polynomial: bool
    """Otherwise it often fails, and is tried only near good prices."""
    seconds: float
    """What a solve usually takes."""
    any_values: bool
    """Otherwise it fails unless all columns of an item have one value."""

    def optimise(self, value: Ints, required: Bools, time: TimeBudget) -> Finding:
        """The choice of most value, with that as its bound; or nothing if the algorithm failed or ran out of time."""

    def beside(self, choice: Choice) -> Ints:
        """The columns that may still be chosen along with these, or more."""
