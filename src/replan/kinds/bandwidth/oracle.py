"""The local-ratio oracle for bandwidth, which solves wide and narrow requests apart and keeps the better answer.

Wide requests take over half of their resource, so they run one at a time, and stacking them as for a schedule earns
1/2 of their best. A narrow one pays twice its share of each stake that it overlaps. A plan then pays each stake at
most three times, while a span that cannot be unstacked is blocked by shares of over 1/2, which pay its stake in full.
So narrow requests earn 1/3 of their best, and the better answer 1/5 of the optimum. Windows lose a margin, as they do
in a schedule.
"""

import heapq

import numpy as np

from replan.core.jit import kernel
from replan.kinds.bandwidth.requests import Requests
from replan.kinds.schedule.oracle import Stack, sink
from replan.lagrange.oracle import Selection
from replan.model.arrays import Array, Floats, Ints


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
        value, size = profits[requests.column], 2 * len(requests.column) + 16
        rate = np.ones(len(value)) if wide else 2 * requests.demand / np.maximum(requests.capacity, 1)
        queue = np.zeros((2, len(value)), np.int64)
        while True:
            request, start, end = np.zeros((3, size), np.int64)
            stack = Stack(request, start, end, np.zeros(size), np.zeros(1, np.int64))
            if stake(requests, value, rate, self._margin, np.zeros(requests.item.max(initial=0) + 1), queue, stack):
                break
            size *= 4
        taken = _unstack(requests, request[: stack.size[0]], start[: stack.size[0]])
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


@kernel
def stake(
    requests: Requests, value: Floats, rate: Floats, margin: float, staked: Floats, queue: Array, stack: Stack
) -> bool:
    """Stack spans by their ends. A request pays `rate` times the stakes it overlaps. False if the stack is full."""
    size, total, bottom = len(value), 0.0, 0
    for request in range(size):
        queue[0, request], queue[1, request] = requests.release[request] + requests.duration[request], request
    while size:
        end, request, top = queue[0, 0], queue[1, 0], stack.size[0]
        start, item = end - requests.duration[request], requests.item[request]
        if top > bottom and requests.lane[stack.column[top - 1]] != requests.lane[request]:
            total, bottom = 0.0, top
        spare = value[request] * (1 - margin) - staked[item]
        # Find the first entry that a start must clear, along with all before it, to leave an excess.
        low, high = bottom, top
        while low < high:
            middle = (low + high) // 2
            due = rate[request] * (total - (stack.below[middle - 1] if middle > bottom else 0.0))
            if stack.end[middle] <= start or due >= spare:
                low = middle + 1
            else:
                high = middle
        clear = max(start, stack.end[low - 1]) if low > bottom else start
        if spare > 0 and clear == start:
            if top == len(stack.end):
                return False
            due = rate[request] * (total - (stack.below[low - 1] if low > bottom else 0.0))
            excess = value[request] - staked[item] - due
            staked[item], total = staked[item] + excess, total + excess
            stack.column[top], stack.start[top], stack.end[top] = request, start, end
            stack.below[top], stack.size[0] = total, top + 1
            clear = start + 1
        if spare > 0 and clear <= requests.latest[request]:
            sink(queue, size, clear + requests.duration[request], request)
        else:
            size -= 1
            sink(queue, size, queue[0, size], queue[1, size])
    return True
