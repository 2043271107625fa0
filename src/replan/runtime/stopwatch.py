"""The clock of one call, from its first row read, and the two things that end it: a time limit and a cancel.

A search looks at the clock itself. What comes before it cannot, since it spends its time in libraries and in the
compiler. So that work is `awaited` on a thread of its own, which the call leaves behind when it has to stop, and which
ends at its next `checkpoint`.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from time import perf_counter
from typing import TypeVar

T = TypeVar("T")

GRACE = 1.0
"""The seconds by which reading and formulating may pass the time limit, so that a very short one still gives a plan."""
POLL = 0.01
_THREAD = "replan-awaited"
_left_behind: ContextVar[threading.Event | None] = ContextVar("left_behind", default=None)


class Halted(BaseException):
    """The call had to stop before its search began. It is no `Exception`, which a reader might take for bad input."""


def checkpoint() -> None:
    """For long loops: ends work that nobody waits for any more. Outside `Stopwatch.awaited` it does nothing."""
    if (left_behind := _left_behind.get()) and left_behind.is_set():
        raise Halted


def is_work_left_behind() -> bool:
    """Whether Python, on its way out, would have to wait for a checkpoint."""
    return any(thread.name == _THREAD for thread in threading.enumerate())


class Stopwatch:
    def __init__(self, time_limit: float | None = None, cancel: threading.Event | None = None) -> None:
        self._cancel, self._interrupted = cancel, False
        self._lock, self._pauses = threading.Lock(), 0
        self._paused: tuple[float, float | None] = 0.0, None
        """The seconds that were off the clock, and the time at which it stands, if it does."""
        self.began = self.now()
        self.deadline = None if time_limit is None else self.began + time_limit
        self.halted = False
        """Whether any work was left behind."""

    def now(self) -> float:
        paused, standing = self._paused
        return perf_counter() - paused if standing is None else standing

    @property
    def seconds(self) -> float:
        return round(self.now() - self.began, 4)

    def interrupt(self) -> None:
        """As a cancel does, but without setting the caller's event."""
        self._interrupted = True

    @property
    def interrupted(self) -> bool:
        """It stays so, even if the caller's event is cleared."""
        if self._cancel is not None and self._cancel.is_set():
            self._interrupted = True
        return self._interrupted

    @property
    def is_late(self) -> bool:
        return self._must_halt(0)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        with self._lock:
            self._pauses, self._paused = self._pauses + 1, (self._paused[0], self.now())
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._paused = perf_counter() - self.now(), None

    def awaited(self, task: Callable[[], T], poll: Callable[[], object] = lambda: None, patience: float = 0) -> T:
        """The task's result, or `Halted` after a cancel or the end of the grace. This thread calls `poll` meanwhile.

        A task that does look at the clock, if seldom, gets `patience` seconds to end by itself, in place of the grace.
        """
        if not patience and self._must_halt(GRACE):
            raise Halted
        outcome, left_behind = Future[T](), threading.Event()

        def work() -> None:
            _left_behind.set(left_behind)
            try:
                outcome.set_result(task())
            except BaseException as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=copy_context().run, args=[work], name=_THREAD, daemon=False)
        thread.start()
        try:
            while wait([outcome], POLL).not_done:
                checkpoint()
                poll()
                if self._must_halt(0 if patience else GRACE) and wait([outcome], patience).not_done:
                    raise Halted
        except BaseException:
            self.halted = True
            left_behind.set()
            raise
        thread.join()
        poll()
        return outcome.result()

    def _must_halt(self, grace: float) -> bool:
        late = self.deadline is not None and not self._pauses and self.now() >= self.deadline + grace
        return self.interrupted or late
