"""The local-ratio oracle for bandwidth, which solves wide and narrow requests apart and keeps the better answer.

Wide requests take over half of their resource, so they run one at a time, and stacking them as for a schedule earns 1/2
of their best. A narrow one pays twice its share of each reduction that it overlaps. A plan then pays each reduction at
most three times, while a span that cannot be unstacked is blocked by shares of over 1/2, which pay its reduction in
full. So narrow requests earn 1/3 of their best, and the better answer 1/5 of the optimum. Windows lose a margin, as
they do in a schedule.
"""

import heapq

import numpy as np

from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule.oracle import new_stack, stacked
from replan.kinds.schedule.windows import arrange
from replan.lagrange.oracle import Selection
from replan.model.arrays import Floats, Ints


class WideAndNarrow:
    enumerable = False
    """Given spans would leave a capacity that varies in time, for which the proof fails."""

    def __init__(self, requests: Requests, epsilon: float) -> None:
        wide = requests.demand > requests.capacity // 2
        self._classes = [(requests.only(which), loss) for which, loss in ((wide, 2), (~wide, 3)) if which.any()]
        loss = sum(loss for _, loss in self._classes) or 1
        self._margin = 0.0 if np.all(requests.release == requests.latest) else min(loss * epsilon, 0.5)
        self.ratio = (1 - self._margin) / loss

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection:
        answers = [self._solve(requests, loss == 2, profits) for requests, loss in self._classes]
        nothing = Selection(np.zeros(0, np.int64), np.zeros(0, np.int64))
        return max(answers, key=lambda answer: profits[answer.elements].sum(), default=nothing)

    def _solve(self, requests: Requests, wide: bool, profits: Floats) -> Selection:
        requests = requests.only(profits[requests.column] > 0)
        times, count = (requests.release, requests.latest, requests.duration), len(requests.column)
        windows, order = arrange(np.arange(count), requests.item, requests.lane, *times)
        rate = np.ones(count) if wide else 2 * requests.demand / np.maximum(requests.capacity, 1)
        value, reduced = profits[requests.column], np.zeros(requests.item.max(initial=0) + 1)
        stack = stacked(windows, value[order], rate[order], self._margin, reduced, new_stack(2 * count + 16))
        request, start = stack.column[: stack.size[0]], stack.start[: stack.size[0]]
        taken = _unstack(requests, request, start)
        return Selection(requests.column[request[taken]], start[taken])


def _unstack(requests: Requests, request: Ints, start: Ints) -> Ints:
    """The entries that fit, last first. All that are taken end no earlier, so a span's last tick decides."""
    some = requests.only(request)
    spans = zip(*(field.tolist() for field in (some.item, start, start + some.duration, some.demand, some.capacity)))
    running: list[tuple[int, int]] = []
    placed, taken, load = set(), [], 0
    for entry, (item, begin, end, demand, capacity) in reversed(list(enumerate(spans))):
        while running and -running[0][0] >= end:
            load -= heapq.heappop(running)[1]
        if item not in placed and load + demand <= capacity:
            heapq.heappush(running, (-begin, demand))
            placed.add(item)
            taken.append(entry)
            load += demand
    return np.array(taken, np.int64)
