"""Sampling the blocks of a search, as candidate lists do in other local searches.

Long lanes are cut into short blocks, and a column that could go in many places is offered in a few. So a sample's size
follows the input's, however wide the windows or many the resources. Each sample cuts and offers differently.
"""

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.schedule.blocks import Blocks, empty_blocks, set_sequences
from replan.kinds.schedule.sequence import Workspace, mark_all_repeats, new_workspace
from replan.kinds.schedule.timeline import Stretches, Timeline, merged
from replan.kinds.schedule.tuning import SEARCH
from replan.kinds.schedule.windows import Windows, by_time, cut_to_fit
from replan.model.arrays import Ints, distinct, ranges, stable_order
from replan.runtime.tuning import nominal


class BlockSampler:
    def __init__(self, line: Timeline) -> None:
        ends = line.resource * line.stride + line.release + line.duration
        self._line, self._by_end, lanes = line, line.bound[stable_order(ends[line.bound])], line.lanes
        first, last = line.reach(self._by_end, line.resource[self._by_end], lanes)
        size = len(lanes.start) + 1
        visitors = (
            len(line.free) + np.cumsum(np.bincount(first, minlength=size) - np.bincount(last, minlength=size))[:-1]
        )
        length = lanes.end - lanes.start
        typical = float(np.minimum(line.duration, 4 * np.median(line.duration)).mean())
        self._block_length = SEARCH.spans * np.maximum(typical, length / np.maximum(visitors, 1))
        self._too_long = length > 1.5 * self._block_length
        self._long = np.flatnonzero(line.duration > 3 * typical)
        self._offers = int(
            np.clip(
                SEARCH.windows // np.where(line.latest > line.release, 4, 1).sum(),
                SEARCH.least_offers,
                SEARCH.most_offers,
            )
        )
        self._only: tuple[Windows, Ints] | None = None
        if not self._too_long.any():
            (segments, block), rng = line.openings.within(lanes), np.random.default_rng(0)
            column, segment, complete = self._offer(segments, rng)
            self._only = self._windows(column, segment, segments, block, rng) if complete else None
        self.varies = self._only is None
        """Whether another sample could give other windows."""

    def sample(self, goal: Goal, choice: Choice, rng: np.random.Generator, *, may_shift: bool) -> Blocks:
        """Blocks that hold the choice, second copies included. Shifting it can make items clash across resources."""
        line = self._line
        choice = choice.only(np.argsort(choice.place))
        if may_shift and self._too_long.any() and rng.random() < 0.5:
            choice = self._pushed_late(choice)
        segments, block = line.openings.within(self._cut_lanes(choice, rng))
        held = choice.column * len(block) + np.searchsorted(segments.start, choice.place, "right") - 1
        if self._only:
            windows, key = self._only[0].with_own_bits(), self._only[1]
        else:
            column, segment, complete = self._offer(segments, rng)
            if not complete:
                column, segment = np.divmod(distinct(np.append(column * len(block) + segment, held)), len(block))
            windows, key = self._windows(column, segment, segments, block, rng)
        blocks = empty_blocks(windows, goal)
        set_sequences(blocks, *_find(key, windows.column, held, choice, len(line.item)))
        return blocks

    def _windows(
        self, column: Ints, segment: Ints, segments: Stretches, block: Ints, rng: np.random.Generator
    ) -> tuple[Windows, Ints]:
        """The windows of these pairs, and a key for each that names its column and its segment."""
        line = self._line
        windows, pair = cut_to_fit(line, column, segment, segments, block)
        windows, which = by_time(windows, line.stride)
        mark_all_repeats(windows, new_workspace(windows, 0, int(line.item.max()) + 1, rng))
        return windows, (column * len(block) + segment)[pair[which]]

    def cost(self, blocks: Blocks) -> float:
        """The nominal seconds that sampling these blocks took."""
        return SEARCH.sample_work(len(blocks.held)) if self.varies else nominal(visits=len(blocks.held))

    def _pushed_late(self, choice: Choice) -> Choice:
        """The same sequences, starting as late as they can. Otherwise idle time would only ever drift one way."""
        line, (column, place) = self._line, choice
        duration = line.duration[column]
        closes = line.openings.end[np.searchsorted(line.openings.start, place, "right") - 1]
        latest = np.minimum(line.latest[column] + place - place % line.stride, closes - duration)
        busy = np.cumsum(duration) - duration
        return Choice(column, np.minimum.accumulate((latest - busy)[::-1])[::-1] + busy)

    def _cut_lanes(self, choice: Choice, rng: np.random.Generator) -> Stretches:
        line, lanes = self._line, self._line.lanes
        if not self._too_long.any():
            return lanes
        block = self._block_length * 2 ** rng.uniform(-0.7, 1)
        count = np.ceil((lanes.end - lanes.start) / block).astype(np.int64) * self._too_long
        lane, step = ranges(np.zeros_like(count), count)
        cuts = lanes.start[lane] + ((step + rng.random(len(count))[lane]) * block[lane]).astype(np.int64)
        cuts = cuts[cuts < lanes.end[lane]]
        # Spare some long columns, which would otherwise never find a block to hold them.
        spared = rng.permutation(self._long)[: max(1, len(cuts) // 8)]
        resource = np.where(
            line.resource[spared] < 0, rng.choice(line.open_resources, len(spared)), line.resource[spared]
        )
        begins = resource * line.stride + rng.integers(line.release[spared], line.latest[spared] + 1)
        first, last = merged(begins, begins + line.duration[spared]).meeting(cuts, cuts + 1)
        cuts = cuts[first >= last]
        placed = Stretches(choice.place, choice.place + line.duration[choice.column])
        first, last = placed.meeting(cuts, cuts + 1)
        cuts[first < last] = placed.end[first[first < last]]
        edges = np.unique(np.concatenate([[0], cuts, [line.resources * line.stride]]))
        return lanes.within(Stretches(edges[:-1], edges[1:]))[0]

    def _offer(self, segments: Stretches, rng: np.random.Generator) -> tuple[Ints, Ints, bool]:
        """Pairs of a column and a segment, and whether those are all there are."""
        line, rooms = self._line, self._line.open_resources
        tries = min(len(rooms), self._offers)
        room = rng.integers(len(rooms), size=(len(line.free), 1)) + rng.choice(len(rooms), tries, replace=False)
        column = np.append(self._by_end, np.repeat(line.free, tries))
        first, last = line.reach(column, np.append(line.resource[self._by_end], rooms[room % len(rooms)]), segments)
        most = np.where(line.resource[column] < 0, self._offers // tries, self._offers)
        crowded = np.flatnonzero(last - first > most)
        pair, segment = ranges(first, np.minimum(last, first + most))
        if len(crowded):
            drawn = np.flatnonzero((last - first > most)[pair])
            segment[drawn] = rng.integers(first[pair[drawn]], last[pair[drawn]])
        return column[pair], segment, not len(crowded) and (tries == len(rooms) or not len(line.free))


def _find(key: Ints, column: Ints, held: Ints, choice: Choice, columns: int) -> tuple[Ints, Ints]:
    """The window that has each held key, and its start."""
    chosen = np.zeros(columns, bool)
    chosen[choice.column] = True
    near = np.flatnonzero(chosen[column])
    near = near[np.argsort(key[near])]
    held, first = np.unique(held, return_index=True)
    return near[np.searchsorted(key[near], held)], choice.place[first]


def workspace_for(windows: Windows, goal: Goal, rng: np.random.Generator) -> Workspace:
    return new_workspace(windows, SEARCH.labels, goal.items, rng)
