"""Time in cells, each with a price. A span pays for the share of each cell that it takes, at its cheapest start.

A cell's row says that it is used no more than fully on average. With a cell between any two ends of slots, the best
prices give the bound of the linear program. A span with a wide window dodges any one cell's price, so each resource's
cells also have a level: one more price, spread over all of them. The levels follow the cells' own prices.
"""

from typing import NamedTuple

import numpy as np

from replan.kinds.schedule.timeline import merged
from replan.kinds.schedule.tuning import BOUND
from replan.model.arrays import Floats, Ints, distinct
from replan.runtime.jit import kernel


class Cells(NamedTuple):
    cuts: Ints
    length: Floats
    block: Ints
    part: Floats
    """The cell's part of its block; 0 if no span can reach it."""
    release: Ints
    """This and the rest are for each span."""
    latest: Ints
    duration: Ints
    share: Floats
    """How much of the capacity it takes."""
    begins: Ints
    """The cell of its release."""
    ends: Ints
    """The cell of its last tick, if it starts at its release."""
    work: int
    """The steps that pricing all spans takes."""


class TimePrices(NamedTuple):
    rate: Floats
    """The price of a tick in each cell."""
    before: Floats
    """The prices of all earlier cells; the last is that of all."""


def cut_cells(release: Ints, latest: Ints, duration: Ints, share: Floats, stride: int) -> Cells:
    """Each `stride` of the line is a block."""
    cuts = distinct(np.concatenate([release, latest, release + duration, latest + duration]))
    passed = (np.searchsorted(cuts, latest) - np.searchsorted(cuts, release)).sum()
    thinning = int(passed // max(BOUND.cells_per_window * len(release), 2000)) + 1
    reached = merged(release, latest + duration)
    cuts = distinct(np.concatenate([cuts[::thinning], *reached]))
    begins, ends = np.searchsorted(cuts, release, "right") - 1, np.searchsorted(cuts, release + duration) - 1
    work = len(release) + len(cuts) + 2 * int(passed) // thinning
    length, block = np.diff(cuts).astype(np.float64), np.unique(cuts[:-1] // stride, return_inverse=True)[1]
    used = length * np.less(*reached.meeting(cuts[:-1], cuts[1:]))
    part = used / np.maximum(np.bincount(block, used), 1)[block]
    return Cells(cuts, length, block, part, release, latest, duration, share, begins, ends, work)


def price_count(cells: Cells) -> int:
    return len(cells.length) + int(cells.block.max(initial=-1)) + 1


def time_prices_of(cells: Cells, prices: Floats) -> TimePrices:
    prices, levels = np.split(prices, [len(cells.length)])
    prices = prices + levels[cells.block] * cells.part
    return TimePrices(prices / cells.length, np.append(0, np.cumsum(prices)))


def total_price(time_prices: TimePrices, payers: float) -> float:
    """The price of all cells. A time cost is a difference of running sums, so each payer adds their rounding errors."""
    return float(time_prices.before[-1] * (1 + payers * (len(time_prices.rate) + 8) * 2.0**-52))


def wideness(cells: Cells) -> float:
    """From 0 for fixed slots to 1 for very wide windows."""
    slack = float((cells.latest - cells.release).sum(dtype=np.float64))
    return slack / max(slack + float(cells.duration.sum(dtype=np.float64)), 1)


def cell_steps(cells: Cells, sizes: Floats) -> Floats:
    """`Relaxation.steps`, from the size of each span's item."""
    if not cells.share.any():
        return np.ones(price_count(cells))
    length = np.minimum(cells.length, cells.duration.mean())
    # Levels matter as far as windows are wide.
    levels = np.bincount(cells.block, cells.length * (cells.part > 0)) * 4 * wideness(cells) ** 3
    lengths = np.append((length + length.mean()) / 2, levels)
    return np.asarray(sizes.sum() / (cells.share * cells.duration).sum() * lengths)


def cheapest(cells: Cells, time_prices: TimePrices) -> tuple[Floats, Ints]:
    """What each span pays at its cheapest start, and that start."""
    time_cost, start = np.zeros(len(cells.release)), np.zeros(len(cells.release), np.int64)
    _cheapest(cells, time_prices, time_cost, start)
    return time_cost, start


def excess_of(cells: Cells, span: Ints, start: Ints, times: Floats) -> Floats:
    """How far each cell and block is overused if these spans are placed so many times each."""
    use = np.zeros((2, len(cells.cuts)))
    _add_use(cells, span, start, times, use)
    excess = np.cumsum(use[0])[:-1] + use[1, :-1] / cells.length - 1
    return np.append(excess, np.bincount(cells.block, excess * cells.part))


@kernel
def cheapest_start(cells: Cells, span: int, time_prices: TimePrices) -> tuple[float, int]:
    """The least time cost and its start. Time cost is linear in the start until either end of the span meets a cut."""
    cuts, head, tail, (rate, before) = cells.cuts, cells.begins[span], cells.ends[span], time_prices
    start, duration = cells.release[span], cells.duration[span]
    least, best = np.inf, start
    while True:
        time_cost = before[tail] - before[head] + rate[tail] * (start + duration - cuts[tail])
        time_cost -= rate[head] * (start - cuts[head])
        if time_cost < least:
            least, best = time_cost, start
        if start == cells.latest[span]:
            return least * cells.share[span], best
        if start + duration == cuts[tail + 1]:
            tail += 1
        start = min(cuts[head + 1], cuts[tail + 1] - duration, cells.latest[span])
        if start == cuts[head + 1]:
            head += 1


@kernel
def _cheapest(cells: Cells, time_prices: TimePrices, time_cost: Floats, start: Ints) -> None:
    for span in range(len(time_cost)):
        time_cost[span], start[span] = cheapest_start(cells, span, time_prices)


@kernel
def _add_use(cells: Cells, spans: Ints, starts: Ints, times: Floats, use: Floats) -> None:
    """In row 0, the steps of the share that runs through whole cells; in row 1, share times ticks to correct it by."""
    for k in range(len(spans)):
        span, start = spans[k], starts[k]
        head, tail, share = cells.begins[span], cells.ends[span], cells.share[span] * times[k]
        end = start + cells.duration[span]
        while cells.cuts[head + 1] <= start:
            head += 1
        while cells.cuts[tail + 1] < end:
            tail += 1
        use[0, head] += share
        use[0, tail] -= share
        use[1, head] -= share * (start - cells.cuts[head])
        use[1, tail] += share * (end - cells.cuts[tail])
