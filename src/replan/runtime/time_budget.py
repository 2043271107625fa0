"""How long things may take: a stretch of the clock, or a fixed amount of work."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from replan.model.arrays import Ints
from replan.runtime.stopwatch import Stopwatch

T = TypeVar("T")


def even_shares(first: Ints, each: int, *, tapered: bool = False) -> list[tuple[int, int]]:
    """Blocks in ranges for threads to take. `first` sums the work before each block.

    There are up to eight of about equal work, none much below `each`. `tapered` then cuts the last two into six that
    get smaller, so that the threads end together. They depend on the work alone, so threads change no result.
    """
    total = int(first[-1])
    parts = 2 ** min(max(total // each, 1).bit_length() - 1, 3)
    quarters = [4] * (parts - 2) + [2, 2, 1, 1, 1, 1] if tapered and parts > 1 else [4] * parts
    cuts = np.searchsorted(first, np.cumsum(quarters)[:-1] * total // (4 * parts))
    return list(pairwise([0, *cuts.tolist(), len(first) - 1]))


@dataclass
class Threads:
    """The threads of one run, and the two things that end it from outside."""

    count: int = 1
    deadline: float | None = None
    watch: Stopwatch = field(default_factory=Stopwatch)
    on_poll: Callable[[], None] = lambda: None
    """Called often, on the thread that began the run."""
    failures: dict[str, str] = field(default_factory=dict)
    """Why each exact solver that failed in this run did."""
    _owner: int = field(default_factory=threading.get_ident)
    _pool: ThreadPoolExecutor | None = None
    _closed: bool = False

    @property
    def timed(self) -> bool:
        return self.deadline is not None

    def now(self) -> float:
        """The run's clock, which the deadline refers to."""
        return self.watch.now()

    @property
    def interrupted(self) -> bool:
        """By Ctrl-C or the caller's `cancel`. Tasks that outlive their run are too."""
        return self._closed or self.watch.interrupted

    def off_the_clock(self) -> AbstractContextManager[None]:
        return self.watch.off_the_clock()

    @property
    def stopped(self) -> bool:
        if threading.get_ident() == self._owner:
            self.on_poll()
        return self.interrupted or (self.deadline is not None and self.now() >= self.deadline)

    def run(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """The tasks' results, in order. This thread takes the first. A task may call this, and idle threads help it."""
        workers = min(self.count, len(tasks))
        if workers <= 1:
            return [task() for task in tasks]
        self._pool = self._pool or ThreadPoolExecutor(self.count - 1, "replan")
        results: dict[int, T] = {}
        waiting = list(enumerate(tasks))[:0:-1]

        def work() -> None:
            while True:
                try:
                    number, task = waiting.pop()
                except IndexError:
                    return
                results[number] = task()

        helpers = [self._pool.submit(copy_context().run, work) for _ in range(workers - 1)]
        results[0] = tasks[0]()
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [results[number] for number in range(len(tasks))]

    def close(self) -> None:
        """`on_poll` goes too: it leads back to the run, whose arrays would else wait for the garbage collector."""
        self._closed, self.on_poll = True, lambda: None
        if self._pool:
            self._pool.shutdown(wait=not self.watch.halted)


class TimeBudget:
    """An allowance in seconds.

    Under a time limit they are the clock's. Otherwise they are nominal: kernels count their steps and `spend` what
    those typically take, so that a run does the same work on any machine.
    """

    def __init__(self, threads: Threads, length: float, parent: "TimeBudget | None" = None) -> None:
        self.threads, self.length, self._parent = threads, max(length, 0.0), parent
        self._began, self._work, self.timed = threads.now(), 0.0, threads.timed
        self._within, self._called_off = parent, False
        self.workers: int = parent.workers if parent else threads.count if self.timed else 2
        """How many tasks count as running at once. Nominal seconds assume two cores."""

    @property
    def spent(self) -> float:
        return self.threads.now() - self._began if self.timed else self._work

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

    def overrun_by(self, seconds: float) -> bool:
        """For work that is of no use unless it ends: whether to give it up, if the clock may pass the end so far."""
        return self.threads.stopped or self.called_off or (self.timed and self.spent > self.length + seconds)

    def spend(self, seconds: float) -> None:
        self._work += seconds
        if self._parent:
            self._parent.spend(seconds)

    def part(self, share: float = 1.0, most: float = math.inf) -> "TimeBudget":
        """A share of what is left, but at most so many seconds. What it spends counts here too."""
        return TimeBudget(self.threads, min(share * self.left, most), self)

    def split(
        self, tasks: Sequence[Callable[["TimeBudget"], T]], decisive: Callable[[T], bool] = lambda _: False
    ) -> list[T]:
        """Run the tasks side by side within what is left.

        A decisive result calls off the other tasks. Without a clock only the first task's can, and it then stands
        alone, since results may not depend on the threads' timing.
        """
        length, together = self.left / -(-len(tasks) // self.workers), self.part()

        def run(number: int) -> tuple[T, float]:
            time = TimeBudget(self.threads, length)
            time._within, time.workers = together, max(self.workers // len(tasks), 1)
            result = tasks[number](time)
            if (self.timed or number == 0) and decisive(result):
                together._called_off = True
            return result, time.spent

        outcomes = self.threads.run([partial(run, number) for number in range(len(tasks))])
        results, spent = zip(*(outcomes[:1] if together._called_off and not self.timed else outcomes))
        self.spend(max(*spent, sum(spent) / self.workers))
        return list(results)


class Work(NamedTuple):
    """An estimate in nominal seconds: a fixed part, and a part for each of up to three things that are counted."""

    fixed: float
    first: float
    second: float = 0.0
    third: float = 0.0

    def __call__(self, first: float, second: float = 0, third: float = 0) -> float:
        return float(self.fixed + self.first * first + self.second * second + self.third * third)
