"""Lagrangian relaxation of the rows of one option for each item: each lane then takes its best sequence.

Alike resources are solved once, and windows are rounded to a grid.
"""

import threading
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from replan.bounds.volume import Relaxed, summed
from replan.formulation.goal import Goal
from replan.kinds.schedule.blocks import Blocks, empty_blocks, price_windows, shares
from replan.kinds.schedule.sequence import Workspace, best_slots, best_windows, new_workspace
from replan.kinds.schedule.timeline import Stretches, Timeline
from replan.kinds.schedule.tuning import BOUND
from replan.kinds.schedule.windows import Windows, all_windows, arrange, block_of, by_time
from replan.model.arrays import Floats, Ints, unshared
from replan.model.problem import ANY
from replan.runtime.jit import kernel
from replan.runtime.time_budget import Threads


@dataclass(frozen=True)
class Lanes:
    """What the relaxation solves, whatever the goal."""

    windows: Windows
    copies: Floats
    """How many alike resources each block stands for."""
    labels: int
    """No block has more."""
    instant: Ints
    """Columns that are shorter than a grid step, and so take no time."""


def lay_lanes(line: Timeline) -> Lanes | None:
    """Lanes that are cheap enough to solve some hundred times, if there are such."""
    columns = len(line.item)
    for pool_named in (False, True) if len(line.free) else (False,):
        twin = _twins(line, pool_named)
        windows = all_windows(_pooled(line, twin), BOUND.windows + BOUND.windows_each * columns)
        if windows is not None and (
            lanes := _on_grid(windows, np.bincount(twin), line.stride, 10**6 + BOUND.starts_each * columns)
        ):
            return lanes
    return None


def _pooled(line: Timeline, twin: Ints) -> Timeline:
    """With one resource of each pool. If that leaves them all, the line itself, which knows its lanes."""
    if np.array_equal(twin, np.arange(line.resources)):
        return line
    kept = twin[line.openings.start // line.stride] == line.openings.start // line.stride
    resource = np.where(line.resource == ANY, ANY, twin[line.resource])
    return replace(line, resource=resource, openings=Stretches(*(edge[kept] for edge in line.openings)))


def _twins(line: Timeline, pool_named: bool) -> Ints:
    """For each resource, the first with the same hours. One that a column names stands alone, unless `pool_named`.

    Pooling those lets the column use any resource of the pool, which only relaxes the problem.
    """
    twin = np.arange(line.resources)
    named = np.bincount(line.resource[line.bound], minlength=line.resources) > 0
    edges = np.searchsorted(line.openings.start, np.arange(line.resources + 1) * line.stride)
    hours = np.column_stack(line.openings) % line.stride
    seen: dict[bytes, int] = {}
    for resource in np.flatnonzero(pool_named | ~named):
        twin[resource] = seen.setdefault(hours[edges[resource] : edges[resource + 1]].tobytes(), int(resource))
    return twin


def _on_grid(windows: Windows, twins: Ints, stride: int, most_starts: int) -> Lanes | None:
    """Round the times of flexible blocks down to a grid, which caps their labels.

    Every sequence survives, since floor(start) + floor(duration) <= floor(start + duration).
    """
    block, heads = block_of(windows), windows.first[:-1]
    typical = np.add.reduceat(windows.duration.astype(np.float64), heads) / np.diff(windows.first)
    origin = np.minimum.reduceat(windows.release, heads)[block]
    slack, fineness = windows.latest - windows.release, float(BOUND.finest)
    while True:
        step = np.where(windows.flexible, np.maximum(typical // fineness, 1), 1).astype(np.int64)[block]
        if (slack // step).sum(dtype=np.float64) <= most_starts:
            break
        if (fineness := fineness / 1.5) < BOUND.coarsest:
            return None
    release, latest = (time - (time - origin) % step for time in (windows.release, windows.latest))
    duration = windows.duration - windows.duration % step
    labels = int(np.add.reduceat((latest - release) // step + 1, heads).max(initial=0))
    lasts = duration > 0
    coarse, _ = arrange(*(part[lasts] for part in (windows.column, windows.item, block, release, latest, duration)))
    coarse, _ = by_time(coarse, stride)
    copies = twins[coarse.release[coarse.first[:-1]] // stride].astype(np.float64)
    return Lanes(coarse, copies, labels, np.unique(windows.column[~lasts]))


class SequenceRelaxation:
    def __init__(self, lanes: Lanes, goal: Goal, threads: Threads) -> None:
        self._lanes, self._goal, self._threads = lanes, goal, threads
        self._blocks = empty_blocks(lanes.windows, goal)
        rng = np.random.default_rng(0)
        parts = shares(lanes.windows, BOUND.share, tapered=True)
        self._parts = [(share, new_workspace(lanes.windows, lanes.labels, 0, rng)) for share in parts]
        self.floor = np.where(goal.required, -np.inf, 0.0)

    def steps(self, sizes: Floats) -> Floats:
        return sizes

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        relaxed = self._fill(self._blocks, self._goal.item, prices, row_prices)
        np.subtract(relaxed.excess, 1, out=relaxed.excess)
        return relaxed._replace(value=relaxed.value + float(prices.sum()))

    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        item = self._goal.item
        relaxed = self._fill(self._by_column, np.arange(len(item)), prices[item] + side_costs, row_prices)
        excess = np.bincount(item, relaxed.excess, len(prices)).astype(np.float64) - 1
        return relaxed._replace(value=relaxed.value + float(prices.sum()), excess=excess), relaxed.excess

    @cached_property
    def _by_column(self) -> Blocks:
        """The blocks with each column as an item of its own."""
        windows = self._blocks.windows
        return self._blocks._replace(windows=windows._replace(item=windows.column.astype(np.uint32)))

    def _fill(self, blocks: Blocks, payer: Ints, prices: Floats, row_prices: Floats) -> Relaxed:
        """Each column pays the price of its `payer`. In place of the excess stands how often each of those is taken.

        Each thread counts on its own. Counts are whole, so their sum does not depend on who took which share.
        """
        taken: dict[int, Floats] = defaultdict(partial(np.zeros, len(prices)))

        def solve_part(share: tuple[int, int], work: Workspace) -> Relaxed:
            own, weight, work.steps[0] = taken[threading.get_ident()], unshared(len(row_prices)), 0
            value = fill_lanes(blocks, *share, self._lanes.copies, prices, row_prices, work, own, weight)
            return Relaxed(value, np.zeros(0), weight, 1e-9 * work.steps[0] / min(len(self._parts), 2))

        parts = self._threads.run([partial(solve_part, *part) for part in self._parts])
        total, *others = taken.values()
        for other in others:
            total += other
        if len(self._lanes.instant):
            parts.append(self._take_instants(payer, prices, row_prices, total))
        return summed(parts)._replace(excess=total)

    def _take_instants(self, payer: Ints, prices: Floats, row_prices: Floats, taken: Floats) -> Relaxed:
        goal, column = self._goal, self._lanes.instant
        value = goal.gain[column] - prices[payer[column]] - (row_prices[:, None] * goal.weight[:, column]).sum(axis=0)
        column = column[value > 0]
        np.add.at(taken, payer[column], 1)
        weight = goal.weight[:, column].sum(axis=1, dtype=np.float64)
        return Relaxed(float(value[value > 0].sum()), np.zeros(0), weight, 2e-5)


@kernel
def fill_lanes(
    blocks: Blocks,
    first_block: int,
    last_block: int,
    copies: Floats,
    prices: Floats,
    row_prices: Floats,
    work: Workspace,
    taken: Floats,
    weight: Floats,
) -> float:
    """Solve each block exactly, and add its sequence to `taken` and `weight`. Returns the total value."""
    windows, total = blocks.windows, 0.0
    for block in range(first_block, last_block):
        price_windows(blocks, block, row_prices, prices, work.value)
        count = best_windows(windows, block, 0.0, work) if windows.flexible[block] else best_slots(windows, block, work)
        for k in range(count):
            window = windows.first[block] + work.picked[k]
            total += copies[block] * work.value[work.picked[k]]
            taken[windows.item[window]] += copies[block]
            for row in range(len(row_prices)):
                weight[row] += copies[block] * blocks.amounts[row, window]
    return total
