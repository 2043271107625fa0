"""The one interface of every search, bound and exact step."""

import math
from abc import ABC, abstractmethod
from enum import Enum, auto

from replan.engine.board import Board
from replan.runtime.jit import load_kernels
from replan.runtime.time_budget import TimeBudget


class Stage(Enum):
    OPEN = auto()
    """Before the rounds."""
    PREPARE = auto()
    """In each round: what the searches build on, such as prices."""
    RACE = auto()
    """Then, side by side: the leader and a challenger."""


class Improver(ABC):
    """It keeps no state. What it learns goes on the board."""

    name: str
    stage = Stage.RACE
    once = False
    """It takes a second step only if the first ran out of time, and there is now far more."""
    needs_prices = False
    random = True
    """Otherwise two steps side by side would do the same."""

    def applies(self, board: Board) -> bool:
        return True

    def share(self, board: Board) -> float:
        """Of the time that is left. In the race, it is the improver's weight until results say otherwise."""
        return 1.0

    def least_work(self, board: Board) -> float:
        """The nominal seconds of the shortest step that is worth taking."""
        return 0.0

    def most_work(self, board: Board) -> float:
        """Those of the longest step outside the race."""
        return math.inf

    def takes_all_threads(self, board: Board) -> bool:
        return False

    def load(self) -> None:
        """Get ready for a step. This is not on the clock."""
        load_kernels()

    @abstractmethod
    def step(self, board: Board, time: TimeBudget) -> None:
        """Put what it finds within the time on the board."""
