"""The configuration linear program, by column generation, for an old plan whose items may move to any bin.

The linear relaxation pours a displaced item into many small gaps. Here it needs a whole place, which a bin must make by
letting occupants go. Any prices prove a bound. They come from a proximal bundle method on the exchanges known so far.
"""

import math

import numpy as np
from scipy import sparse

from replan.bounds.lbfgs import minimise
from replan.bounds.volume import Prices, Relaxed, prove
from replan.formulation.goal import Goal
from replan.kinds.assign.bins import Bins, natural_prices
from replan.kinds.assign.class_relaxation import ClassRelaxation, Responses
from replan.kinds.assign.tuning import CLASSES
from replan.model.arrays import Floats, group_max
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


def configuration_prices(
    bins: Bins, goal: Goal, capacity_prices: Floats, row_prices: Floats, enough: int, time: TimeBudget
) -> Prices | None:
    """From these prices of the linear relaxation. No item may name several bins, and no size may be negative."""
    free = bins.free
    free = free[goal.required[goal.item[free]] | (goal.gain[free] > 0) | (goal.weight[:, free] < 0).any(axis=0)]
    if not len(free):
        return None
    time.spend(nominal(layouts=8 * len(goal.item)))
    size = float(goal.sizes(row_prices).mean())
    relaxation = ClassRelaxation(bins, goal, free, CLASSES.tie * size)
    if not (classes := relaxation.classes).priced.any():
        return None
    volume = (classes.size * natural_prices(bins, np.full(goal.items, size))).sum(axis=1)
    one_item = np.append(np.ones(len(classes)), goal.typical_weights)
    scales = np.append(volume, row_prices) + CLASSES.least_scale * size / one_item
    prices = np.append((classes.size * np.median(capacity_prices, axis=0)).sum(axis=1) * classes.priced, row_prices)
    prices = _Bundle(relaxation, goal, scales, one_item).descend(prices, size, enough, time.part(CLASSES.searching))
    if time.threads.stopped or not math.isfinite((last := relaxation.solve(prices, CLASSES.last_nodes, time)).value):
        return None
    class_prices, row_prices = np.split(prices, [len(classes)])
    relaxed = Relaxed(last.value - float((row_prices * goal.limit).sum()), prices, prices, 0)
    return Prices(prove(goal, relaxed, class_prices * len(goal.item), row_prices), class_prices, row_prices)


class _Bundle:
    """The known choices of each block, which is a bin or an item without a place."""

    def __init__(self, relaxation: ClassRelaxation, goal: Goal, scales: Floats, one_item: Floats) -> None:
        """For each price: about how large it is, and what one item takes of its row."""
        self._relaxation, self._goal, self._base = relaxation, goal, relaxation.all_stay
        intact = np.flatnonzero((relaxation.room >= 0).all(axis=1))
        self._choices = sparse.vstack([sparse.csr_array((len(intact), len(self._base))), relaxation.loose], "csr")
        self._block = np.append(intact, relaxation.bins + relaxation.loose_item)
        self._stiffness = np.maximum(abs(relaxation.loose).sum(axis=0)[:-1], one_item) / (CLASSES.stride * scales)
        self._priced = np.append(relaxation.classes.priced, np.ones(len(goal.limit), bool))

    def descend(self, prices: Floats, size: float, enough: int, time: TimeBudget) -> Floats:
        centre, hoped, smoothing, nodes = prices, math.inf, CLASSES.smoothing * size, float(CLASSES.nodes)
        while not time.over:
            unlearnt = self._learn(self._relaxation.solve(prices, int(nodes), time), prices, CLASSES.tie * size)
            value, lowest = self._value(prices) + unlearnt, self._value(centre)
            if value < lowest:
                self._stiffness *= CLASSES.ease if 2 * (lowest - value) > lowest - hoped else 1
                centre, lowest = prices, value
            elif prices is not centre:
                self._stiffness *= CLASSES.stiffen
            prices = self._next_prices(centre, smoothing, time) * self._priced
            hoped, smoothing = self._value(prices), max(CLASSES.cooling * smoothing, CLASSES.least_smoothing * size)
            nodes = min(nodes * CLASSES.node_growth, CLASSES.last_nodes)
            settled = lowest - hoped <= min(
                CLASSES.settled * abs(lowest + self._goal.offset), CLASSES.closed * (lowest - enough)
            )
            if lowest < enough + 1 - CLASSES.margin or (settled and smoothing < CLASSES.fine * size):
                break
        return centre

    def _learn(self, responses: Responses, prices: Floats, tie: float) -> float:
        """Take the exchanges that beat their bins' known ones by most. Returns what the others would add."""
        rates, relaxation = np.append(-prices, 1), self._relaxation
        known = group_max(self._block, self._choices @ rates, relaxation.bins + self._goal.items, -np.inf)
        lead = responses.exchanges @ rates - known[responses.bins]
        better = np.argsort(-lead, kind="stable")[: np.count_nonzero(lead > tie)]
        new, others = np.split(better, [CLASSES.new + len(relaxation.loose_item) + np.isinf(lead).sum()])
        order = np.argsort(block := np.append(self._block, responses.bins[new]), kind="stable")
        self._choices, self._block = (
            sparse.vstack([self._choices, responses.exchanges[new]], "csr")[order],
            block[order],
        )
        return float(lead[others].sum())

    def _value(self, prices: Floats) -> float:
        rates, first = np.append(-prices, 1), np.flatnonzero(np.diff(self._block, prepend=-1))
        return float((self._base * rates).sum() + np.maximum.reduceat(self._choices @ rates, first).sum())

    def _next_prices(self, centre: Floats, smoothing: float, time: TimeBudget) -> Floats:
        """The best for the known choices, with a penalty on the square of the way from the centre."""
        several, stiffness = np.bincount(self._block)[self._block] > 1, self._stiffness
        choices, base = self._choices[several], self._base + self._choices[~several].sum(axis=0)
        _, first, block, count = np.unique(self._block[several], True, True, True)
        across = choices.T.tocsr()

        def evaluate(prices: Floats) -> tuple[float, Floats]:
            time.spend(nominal(visits=2 * len(block)))
            rates = np.append(-prices, 1)
            best = np.maximum.reduceat(value := choices @ rates, first)
            odds = np.exp(np.maximum((value - best[block]) / smoothing, -50))
            total, pull = np.add.reduceat(odds, first), stiffness * (prices - centre)
            earned = (base * rates).sum() + (best + smoothing * np.log(total)).sum()
            taken = base + across @ (odds / total[block])
            return float(earned + (pull * (prices - centre)).sum() / 2), pull - taken[:-1]

        curvature = stiffness + (across.power(2) @ (1 / count)[block])[:-1] / smoothing / 4
        return minimise(evaluate, centre, 1 / curvature, CLASSES.precision * smoothing, -math.inf, time)
