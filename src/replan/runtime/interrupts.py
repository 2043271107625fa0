"""Ctrl-C, and the signals that act like it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


def on_stop_signals(action: Callable[[], object]) -> None:
    """For the command, which owns its process: what Ctrl-C does outside a run. SIGTERM becomes Ctrl-C."""

    def act_outside_runs(*_: object) -> None:
        action()

    act_outside_runs.yields_to_runs = True  # type: ignore[attr-defined]
    signal.signal(signal.SIGINT, act_outside_runs)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))


@contextmanager
def interruptible(stop: Callable[[], None]) -> Iterator[None]:
    """Inside, Ctrl-C calls `stop`, and then the host program's own handler if it has set one.

    Python's default handler is not called, since its KeyboardInterrupt would lose the best plan so far.
    """
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        stop()
        if previous is not signal.default_int_handler and not hasattr(previous, "yields_to_runs"):
            previous(number, frame)

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
