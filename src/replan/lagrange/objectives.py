"""How the method values a set: by a sum of profits, or by that plus a submodular function.

Prices only ever change the profits, so the method passes those along and the function stays the same.
"""

import heapq
import math
from collections.abc import Callable, Sequence

import numpy as np

from replan.model.arrays import Array, Bools, Floats, Ints

Given = tuple[int, ...]


class Linear:
    def value(self, profits: Floats, elements: Ints, given: Given) -> float:
        """What a set that holds the given elements earns beyond them. Their own profits are 0 by now."""
        return float(profits[elements].sum())

    def singles(self, profits: Floats, given: Given) -> Floats:
        """What each element alone adds to the given ones. It adds no more to any larger set."""
        return profits

    def offer(self, profits: Floats, allowed: Bools, singles: Floats) -> Floats:
        """Profits at which an oracle takes only allowed elements."""
        return np.where(allowed, profits, 0.0)

    def shares(self, profits: Floats, elements: Ints, weights: Array, given: Given) -> Floats:
        """Amounts that sum to the elements' value, of which any subset is worth at least its own."""
        return profits[elements]


class Submodular(Linear):
    """The profits are then 0 or less, and minus infinity for an element that may not be taken."""

    def __init__(self, function: Callable[[Sequence[int]], float]) -> None:
        self._function = function
        self._gains: dict[Given, Floats] = {}

    def value(self, profits: Floats, elements: Ints, given: Given) -> float:
        rest = elements[~np.isin(elements, given)]
        return self._function(elements.tolist()) - self._function(given) + float(profits[rest].sum())

    def singles(self, profits: Floats, given: Given) -> Floats:
        if given not in self._gains:
            self._gains = {key: gains for key, gains in self._gains.items() if key == given[: len(key)]}
            adds = self.growth(given)[0]
            self._gains[given] = np.array([0.0 if e in given else adds(e) for e in range(len(profits))], np.float64)
        return profits + self._gains[given]

    def offer(self, profits: Floats, allowed: Bools, singles: Floats) -> Floats:
        return np.where(allowed & (singles > 0), profits, -np.inf)

    def shares(self, profits: Floats, elements: Ints, weights: Array, given: Given) -> Floats:
        """Marginal gains in the greedy order, by gain per weight. Gains only fall, so most need no second look."""
        shares, (adds, take) = np.zeros(len(elements)), self.growth(given)
        queue = [(-math.inf, position) for position in range(len(elements))]
        while queue:
            position = heapq.heappop(queue)[1]
            element = int(elements[position])
            gain = adds(element) + profits[element]
            density = gain / weights[element] if weights[element] > 0 else math.inf
            if queue and -density > queue[0][0]:
                heapq.heappush(queue, (-density, position))
            else:
                shares[position] = gain
                take(element)
        return shares

    def growth(self, given: Given) -> tuple[Callable[[int], float], Callable[[int], None]]:
        """Two functions on a set that starts as the given one: what an element would add, and adding it."""
        taken, worth = list(given), self._function(given)

        def take(element: int) -> None:
            nonlocal worth
            taken.append(element)
            worth = self._function(tuple(taken))

        return lambda element: self._function((*taken, element)) - worth, take
