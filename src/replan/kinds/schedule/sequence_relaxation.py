"""Lagrangian relaxation of the rows of one option for each item: each lane then takes its best sequence.

Alike resources are solved once, and windows are rounded to a grid.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from replan.bounds.volume import Relaxed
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
        kept = twin[line.openings.start // line.stride] == line.openings.start // line.stride
        resource = np.where(line.resource == ANY, ANY, twin[line.resource])
        pooled = replace(line, resource=resource, openings=Stretches(*(edge[kept] for edge in line.openings)))
        windows = all_windows(pooled, BOUND.windows + BOUND.windows_each * columns)
        if windows is not None and (
            lanes := _on_grid(windows, np.bincount(twin), line.stride, 10**6 + BOUND.starts_each * columns)
        ):
            return lanes
    return None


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


class _Part(NamedTuple):
    """The optimum of some of the lanes."""

    value: float
    payers: Ints
    often: Floats
    """How often it takes each of those."""
    weight: Floats
    seconds: float


class SequenceRelaxation:
    def __init__(self, lanes: Lanes, goal: Goal, threads: Threads) -> None:
        self._lanes, self._goal, self._threads = lanes, goal, threads
        self._blocks = empty_blocks(lanes.windows, goal)
        rng = np.random.default_rng(0)
        parts = shares(lanes.windows, BOUND.share, tapered=True)
        self._parts = [(share, new_workspace(lanes.windows, lanes.labels, 0, rng)) for share in parts]
        self._payers, self._often = np.empty_like(lanes.windows.column), np.empty(len(lanes.windows.column))
        self.floor = np.where(goal.required, -np.inf, 0.0)

    def steps(self, sizes: Floats) -> Floats:
        return sizes

    def solve(self, prices: Floats, row_prices: Floats) -> Relaxed:
        relaxed = self._fill(self._blocks, self._goal.item, prices, row_prices, -1.0)
        return relaxed._replace(value=relaxed.value + float(prices.sum()))

    def solve_with_sides(self, prices: Floats, row_prices: Floats, side_costs: Floats) -> tuple[Relaxed, Floats]:
        item = self._goal.item
        relaxed = self._fill(self._by_column, np.arange(len(item)), prices[item] + side_costs, row_prices, 0.0)
        excess = np.bincount(item, relaxed.excess, len(prices)).astype(np.float64) - 1
        return relaxed._replace(value=relaxed.value + float(prices.sum()), excess=excess), relaxed.excess

    @cached_property
    def _by_column(self) -> Blocks:
        """The blocks with each column as an item of its own."""
        windows = self._blocks.windows
        return self._blocks._replace(windows=windows._replace(item=windows.column.astype(np.uint32)))

    def _fill(self, blocks: Blocks, payer: Ints, prices: Floats, row_prices: Floats, base: float) -> Relaxed:
        """Each column pays the price of its `payer`. The excess is `base` plus how often each of those is taken."""

        def solve_part(share: tuple[int, int], work: Workspace) -> _Part:
            first, weight, work.steps[0] = blocks.windows.first[share[0]], unshared(len(row_prices)), 0
            payers, often = self._payers[first:], self._often[first:]
            value, count = fill_lanes(blocks, *share, copies, prices, row_prices, work, payers, often, weight)
            return _Part(value, payers[:count], often[:count], weight, 1e-9 * work.steps[0] / min(len(self._parts), 2))

        copies, taken = self._lanes.copies, np.full(len(prices), base)
        parts = self._threads.run([partial(solve_part, *part) for part in self._parts])
        if len(self._lanes.instant):
            parts.append(self._take_instants(payer, prices, row_prices))
        for part in parts:
            _add_at(taken, part.payers, part.often)
        values, _, _, weights, seconds = zip(*parts)
        return Relaxed(sum(values), taken, np.sum(weights, axis=0), sum(seconds))

    def _take_instants(self, payer: Ints, prices: Floats, row_prices: Floats) -> _Part:
        goal, column = self._goal, self._lanes.instant
        value = goal.gain[column] - prices[payer[column]] - (row_prices[:, None] * goal.weight[:, column]).sum(axis=0)
        column = column[value > 0]
        weight = goal.weight[:, column].sum(axis=1, dtype=np.float64)
        return _Part(float(value[value > 0].sum()), payer[column], np.ones(len(column)), weight, 2e-5)


@kernel
def fill_lanes(
    blocks: Blocks,
    first_block: int,
    last_block: int,
    copies: Floats,
    prices: Floats,
    row_prices: Floats,
    work: Workspace,
    payers: Ints,
    often: Floats,
    weight: Floats,
) -> tuple[float, int]:
    """Solve each block exactly, and add its sequence to `weight`.

    Returns the total value, and how many windows it has listed: each that it took, once, with how often.
    """
    windows, total, length = blocks.windows, 0.0, 0
    for block in range(first_block, last_block):
        price_windows(blocks, block, row_prices, prices, work.value)
        count = best_windows(windows, block, 0.0, work) if windows.flexible[block] else best_slots(windows, block, work)
        entry = work.cursor
        for k in range(count):
            entry[work.picked[k]] = -1
        for k in range(count):
            window = windows.first[block] + work.picked[k]
            total += copies[block] * work.value[work.picked[k]]
            if entry[work.picked[k]] < 0:
                entry[work.picked[k]], payers[length], often[length] = length, windows.item[window], 0.0
                length += 1
            often[entry[work.picked[k]]] += copies[block]
            for row in range(len(row_prices)):
                weight[row] += copies[block] * blocks.amounts[row, window]
    return total, length


@kernel
def _add_at(sums: Floats, where: Ints, amounts: Floats) -> None:
    for k in range(len(where)):
        sums[np.uint64(where[k])] += amounts[k]
