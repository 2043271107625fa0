"""What a kind gives to an exact solver, and what comes back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from replan.formulation.columns import Choice
from replan.formulation.rows import Rows
from replan.model.arrays import Ints


class Model(Protocol):
    """A kind's rules as rows over binary variables. The rows may allow too much, as long as `realise` notices."""

    column: Ints
    """The column that each variable stands for."""
    rows: Rows

    def realise(self, chosen: Ints) -> Choice | Rows:
        """The chosen variables with their places, or valid rows that they break (none if that stays undecided)."""


@dataclass
class LinearModel:
    """A model whose rows say everything."""

    column: Ints
    rows: Rows
    choice_of: Callable[[Ints], Choice]

    def realise(self, chosen: Ints) -> Choice | Rows:
        return self.choice_of(chosen)


class Finding(NamedTuple):
    choice: Choice | None = None
    bound: float = math.inf
    """On the gain of every plan; minus infinity if there is none."""
