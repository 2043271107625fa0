"""How long things may take: a stretch of the clock, or a fixed amount of work."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import pairwise
from time import perf_counter
from typing import NamedTuple, TypeVar

import numpy as np

from replan.model.arrays import Ints

T = TypeVar("T")


def even_shares(first: Ints, each: int) -> list[tuple[int, int]]:
    """Blocks in up to eight ranges of about equal work, for threads to take. `first` sums the work before each block.

    No range has much less than `each`. They depend on the work alone, so that results do not depend on the threads.
    """
    total = int(first[-1])
    parts = 2 ** min(max(total // each, 1).bit_length() - 1, 3)
    return list(pairwise([0, *np.searchsorted(first, np.arange(1, parts) * total // parts).tolist(), len(first) - 1]))


@dataclass
class Threads:
    """The threads of one run, and the two things that end it from outside."""

    count: int = 1
    deadline: float | None = None
    interrupted: bool = False
    on_poll: Callable[[], None] = lambda: None
    """Called often, on the thread that began the run."""
    failures: dict[str, str] = field(default_factory=dict)
    """Why each exact solver that failed in this run did."""
    _owner: int = field(default_factory=threading.get_ident)
    _pool: ThreadPoolExecutor | None = None
    _busy: bool = False

    @property
    def stopped(self) -> bool:
        if threading.get_ident() == self._owner:
            self.on_poll()
        return self.interrupted or (self.deadline is not None and perf_counter() >= self.deadline)

    def run(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """The tasks' results, in order. This thread works too. A task that calls this runs its own in turn."""
        workers = min(self.count, len(tasks))
        if workers <= 1 or self._busy:
            return [task() for task in tasks]
        self._pool = self._pool or ThreadPoolExecutor(self.count - 1, "replan")
        results: dict[int, T] = {}
        waiting = list(enumerate(tasks))[::-1]

        def work() -> None:
            while True:
                try:
                    number, task = waiting.pop()
                except IndexError:
                    return
                results[number] = task()

        self._busy = True
        helpers = [self._pool.submit(work) for _ in range(workers - 1)]
        work()
        for helper in helpers:
            helper.result()
        self._busy = False
        return [results[number] for number in range(len(tasks))]

    def close(self) -> None:
        self.interrupted = True
        if self._pool:
            self._pool.shutdown()


class TimeBudget:
    """An allowance in seconds.

    Under a time limit they are the clock's. Otherwise they are nominal: kernels count their steps and `spend` what
    those typically take, so that a run does the same work on any machine.
    """

    def __init__(self, threads: Threads, length: float, parent: "TimeBudget | None" = None) -> None:
        self.threads, self.length, self._parent = threads, max(length, 0.0), parent
        self._began, self._work = perf_counter(), 0.0
        self._within, self._called_off = parent, False

    @property
    def timed(self) -> bool:
        return self.threads.deadline is not None

    @property
    def spent(self) -> float:
        return perf_counter() - self._began if self.timed else self._work

    @property
    def left(self) -> float:
        return 0.0 if self.threads.stopped or self.called_off else max(self.length - self.spent, 0.0)

    @property
    def done(self) -> float:
        """The share that is spent, from 0 to 1."""
        return 1 - self.left / self.length if self.length else 1.0

    @property
    def over(self) -> bool:
        return self.left <= 0

    @property
    def called_off(self) -> bool:
        return self._called_off or (self._within is not None and self._within.called_off)

    def call_off(self) -> None:
        """End this and its parts early. Nominal seconds run on, since results may not depend on the threads' timing."""
        self._called_off = self.timed

    def spend(self, seconds: float) -> None:
        self._work += seconds
        if self._parent:
            self._parent.spend(seconds)

    def part(self, share: float = 1.0, most: float = math.inf) -> "TimeBudget":
        """A share of what is left, but at most so many seconds. What it spends counts here too."""
        return TimeBudget(self.threads, min(share * self.left, most), self)

    def split(self, tasks: Sequence[Callable[["TimeBudget"], T]]) -> list[T]:
        """Run the tasks side by side within what is left. Nominal seconds assume two cores."""
        workers = self.threads.count if self.timed else 2
        length = self.left / -(-len(tasks) // workers)

        def start(task: Callable[[TimeBudget], T]) -> Callable[[], tuple[T, float]]:
            def run() -> tuple[T, float]:
                time = TimeBudget(self.threads, length)
                time._within = self
                return task(time), time.spent

            return run

        results, spent = zip(*self.threads.run([start(task) for task in tasks]))
        self.spend(max(*spent, sum(spent) / 2))
        return list(results)


class Work(NamedTuple):
    """An estimate in nominal seconds: a fixed part, and a part for each of up to three things that are counted."""

    fixed: float
    first: float
    second: float = 0.0
    third: float = 0.0

    def __call__(self, first: float, second: float = 0, third: float = 0) -> float:
        return float(self.fixed + self.first * first + self.second * second + self.third * third)
