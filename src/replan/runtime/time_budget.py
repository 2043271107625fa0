"""How long things may take: a stretch of the clock, or a fixed amount of work."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeVar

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
class Crew:
    """The threads of one run, and the two things that end it from outside."""

    threads: int = 1
    deadline: float | None = None
    interrupted: bool = False
    heartbeat: Callable[[], None] = lambda: None
    """Called often, on the thread that began the run."""
    _owner: int = field(default_factory=threading.get_ident)
    _pool: ThreadPoolExecutor | None = None

    @property
    def halted(self) -> bool:
        if threading.get_ident() == self._owner:
            self.heartbeat()
        return self.interrupted or (self.deadline is not None and time.perf_counter() >= self.deadline)

    def run(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """The tasks' results, in order. This thread works too. Tasks must not call `run` with several tasks."""
        hands = min(self.threads, len(tasks))
        if hands <= 1:
            return [task() for task in tasks]
        self._pool = self._pool or ThreadPoolExecutor(self.threads - 1, "replan")
        results: dict[int, T] = {}
        waiting = list(enumerate(tasks))[::-1]

        def work() -> None:
            while True:
                try:
                    number, task = waiting.pop()
                except IndexError:
                    return
                results[number] = task()

        helpers = [self._pool.submit(work) for _ in range(hands - 1)]
        work()
        for helper in helpers:
            helper.result()
        return [results[number] for number in range(len(tasks))]

    def dismiss(self) -> None:
        self.interrupted = True
        if self._pool:
            self._pool.shutdown()


class Span:
    """An allowance in seconds.

    Under a time limit they are the clock's. Otherwise they are nominal: kernels count their steps and `spend` what
    those typically take, so that a run does the same work on any machine.
    """

    def __init__(self, crew: Crew, length: float, parent: "Span | None" = None) -> None:
        self.crew, self.length, self._parent = crew, max(length, 0.0), parent
        self._began, self._work = time.perf_counter(), 0.0

    @property
    def timed(self) -> bool:
        return self.crew.deadline is not None

    @property
    def spent(self) -> float:
        return time.perf_counter() - self._began if self.timed else self._work

    @property
    def left(self) -> float:
        return 0.0 if self.crew.halted else max(self.length - self.spent, 0.0)

    @property
    def done(self) -> float:
        """The share that is spent, from 0 to 1."""
        return 1 - self.left / self.length if self.length else 1.0

    @property
    def over(self) -> bool:
        return self.left <= 0

    def spend(self, seconds: float) -> None:
        self._work += seconds
        if self._parent:
            self._parent.spend(seconds)

    def part(self, share: float = 1.0, most: float = math.inf) -> "Span":
        """A share of what is left, but at most so many seconds. What it spends counts here too."""
        return Span(self.crew, min(share * self.left, most), self)

    def split(self, tasks: Sequence[Callable[["Span"], T]]) -> list[T]:
        """Run the tasks side by side within what is left. Nominal seconds assume two cores."""
        hands = self.crew.threads if self.timed else 2
        length = self.left / -(-len(tasks) // hands)

        def start(task: Callable[[Span], T]) -> Callable[[], tuple[T, float]]:
            def run() -> tuple[T, float]:
                span = Span(self.crew, length)
                return task(span), span.spent

            return run

        results, spent = zip(*self.crew.run([start(task) for task in tasks]))
        self.spend(max(*spent, sum(spent) / 2))
        return list(results)
