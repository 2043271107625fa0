"""What one optimisation is after. Solving and both ways to update are instances of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from replan.formulation.charges import Charges
from replan.formulation.columns import Choice
from replan.formulation.rule_rows import RuleRows
from replan.model.arrays import Bools, Floats, Ints, group_max, numbering
from replan.model.units import Unit

Score = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Goal:
    """Maximise the gain of at most one column for each item, with every row's weight within its limit."""

    item: Ints
    required: Bools
    gain: Ints
    weight: Ints
    """One row for each limit. Weights may have either sign."""
    limit: Ints
    """Every plan keeps these. With rounded amounts, so may a choice that is no plan."""
    tight: Ints
    """A choice within these surely keeps its rows. Searches aim at them."""
    holds: Callable[[Choice], bool]
    """For a choice between the two: whether it keeps the rows in the input's own numbers."""
    unit: Unit
    offset: int = 0
    """Added to the gain, this gives the figure that a gap refers to."""
    rounded: bool = False
    """A gain may be a little above the figure that it stands for."""
    resolution: int = 0
    """With rounded gains, the most by which a bound may pass a gain that counts as optimal."""
    of_change: bool = False
    """That figure is minus the change, and not the profit."""
    tie_row: int = -1
    """Among plans of equal gain, the one that weighs less in this row is better."""
    rules: RuleRows | None = None
    charges: Charges | None = None
    """A further penalty, which depends on the places."""

    @property
    def items(self) -> int:
        return len(self.required)

    @cached_property
    def amounts(self) -> Ints:
        """For each column, its weights and then its gain."""
        return np.column_stack([*self.weight, self.gain])

    @cached_property
    def typical_weights(self) -> Floats:
        """For each row, the mean size of the weights that are not 0."""
        return np.array([np.abs(row[row != 0]).mean() if row.any() else 1.0 for row in self.weight])

    @cached_property
    def penalised(self) -> Ints:
        """What a unit of the rules' penalty adds to each row and to the gain: it lowers the profit wherever that is."""
        penalised = np.zeros(len(self.limit) + 1, np.int64)
        penalised[self.tie_row if self.of_change else -1] = (self.tie_row >= 0) if self.of_change else -1
        return penalised

    def precompute(self) -> object:
        """What every descent reads, for a thread that would otherwise wait."""
        return self.amounts, self.worst

    def totals(self, columns: Ints) -> Ints:
        """The weight in each row, the gain, and the number of hard rules' rows that are broken."""
        broken, penalty = self.rules.judge(columns) if self.rules else (0, 0)
        sums = np.array([row[columns].sum() for row in (*self.weight, self.gain)], np.int64)
        return np.append(sums + penalty * self.penalised, broken)

    def score(self, choice: Choice) -> Score | None:
        """The gain and what breaks ties; None if the choice breaks a row, repeats an item or lacks a required one."""
        totals, broken = np.split(self.totals(choice.column), [-1])
        copies = np.bincount(self.item[choice.column], minlength=self.items)
        if broken.any() or np.any((copies > 1) | (copies < self.required)):
            return None
        if (charge := self.charges(choice) if self.charges else 0) is None:
            return None
        if np.any((totals := totals + charge * self.penalised)[:-1] > self.limit):
            return None
        if np.any(totals[:-1] > self.tight) and not self.holds(choice):
            return None
        return int(totals[-1]), -int(totals[self.tie_row]) if self.tie_row >= 0 else 0

    def among(self, items: Ints) -> tuple["Goal", Ints]:
        """The gains and rows of these items alone, numbered in this order, and the columns that those come from."""
        number = numbering(items, self.items)
        kept = np.flatnonzero(number[self.item] >= 0)
        item, weight = number[self.item[kept]], self.weight.take(kept, axis=1)
        return replace(
            self, item=item, required=self.required[items], gain=self.gain[kept], weight=weight, rules=None
        ), kept

    def tolerance(self, gain: int) -> int:
        """A bound this close to a gain proves it optimal."""
        return min(abs(gain + self.offset) // (2 * 10**9), self.resolution)

    def most(self, amounts: Ints) -> int:
        """The most that the amounts can sum to if each item takes its best column, whatever the rest do."""
        lowest = np.iinfo(np.int64).min
        best = group_max(self.item, amounts, self.items, lowest)
        return int(np.where(self.required & (best > lowest), best, np.maximum(best, 0)).sum())

    @cached_property
    def limiting_rows(self) -> int:
        """How many of the rows some choice could break."""
        return sum(self.most(weight) > limit for weight, limit in zip(self.weight, self.limit.tolist()))

    @cached_property
    def worst(self) -> int:
        """No plan gains less, so a bound below this proves that there is none."""
        penalty = (self.rules.most_penalty if self.rules else 0) + (self.charges.most if self.charges else 0)
        return -self.most(-self.gain) - (0 if self.of_change else penalty)

    @cached_property
    def unplaceable(self) -> Ints:
        """The required items that have no column."""
        return np.flatnonzero(self.required & (np.bincount(self.item, minlength=self.items) == 0))

    def priced(self, row_prices: Floats) -> Floats:
        """Each column's gain, less its weights at these prices."""
        value = self.gain.astype(np.float64)
        for row_price, weight in zip(row_prices, self.weight):
            value -= row_price * weight
        return value

    def sizes(self, row_prices: Floats) -> Floats:
        """A positive scale for each item's price: about what the item is worth, pulled towards the mean."""
        earns = np.maximum(self.gain, 0).astype(np.float64)
        for row_price, weight in zip(row_prices, self.weight):
            if weight.min(initial=0) < 0:
                earns -= row_price * np.minimum(weight, 0)
        costs = earns - self.priced(row_prices) if self.required.any() or not earns.any() else None
        size = earns if costs is None else np.maximum(earns, costs * self.required[self.item])
        size = group_max(self.item, size, self.items, 0)
        mean = (size[size > 0].mean() if costs is None or size.any() else costs.max(initial=0)) or 1.0
        if self.rules and not self.of_change and (self.rules.rate > 0).any():
            mean = max(mean, 0.1 * float(np.median((self.rules.rate * self.rules.typical)[self.rules.rate > 0])))
        return np.asarray(np.sqrt(mean * np.maximum(size, 0.01 * mean)))

    @cached_property
    def _mean_squares(self) -> list[Floats]:
        """For each row and item, that of its columns' weights."""
        columns = np.maximum(np.bincount(self.item, minlength=self.items), 1)
        return [np.bincount(self.item, np.square(row, dtype=np.float64), self.items) / columns for row in self.weight]

    def row_price_steps(self, sizes: Floats) -> Floats:
        """For each row, about how far its price must move to shift its total weight by 1."""
        return np.array([1 / (float((squares / sizes).sum()) or 1.0) for squares in self._mean_squares])
