"""The trace of a run: one line for each phase, on the logger `replan`."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

log = logging.getLogger("replan")
log.addHandler(logging.NullHandler())


def show_trace() -> None:
    """On standard error."""
    log.handlers[:] = [logging.StreamHandler()]
    log.setLevel(logging.INFO)


@contextmanager
def traced(phase: str, state: Callable[[], str] = str) -> Iterator[None]:
    began = perf_counter()
    yield
    if log.isEnabledFor(logging.INFO):
        log.info("%-22s %7.3f s  %s", phase, perf_counter() - began, state())
