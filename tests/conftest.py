import logging
import os
import signal
import time
from collections import defaultdict

import pytest

from replan.engine.run import Run
from replan.runtime import solver_process

DEPTH = pytest.StashKey[float]()
"""Of a further seed: how far down its test's seeds it is, from 0 to 1."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test's seeds, all but the first sixth are wide runs. They come last, and each test gets its turn."""
    alike = defaultdict(list)
    for item in items:
        if "seed" in (given := getattr(getattr(item, "callspec", None), "params", {})):
            alike[item.function, repr({**given, "seed": None})].append(item)
    for runs in alike.values():
        for number in range(-(-len(runs) // 6), len(runs)):
            runs[number].add_marker(pytest.mark.wide)
            runs[number].stash[DEPTH] = number / len(runs)
    items.sort(key=lambda item: item.stash.get(DEPTH, 0))


def pytest_runtest_setup(item):
    """REPLAN_TEST_UNTIL is a time, in seconds since 1970, after which no further seed is begun."""
    if DEPTH in item.stash and time.time() > float(os.environ.get("REPLAN_TEST_UNTIL", "inf")):
        pytest.skip("there is no time left for further seeds")


@pytest.fixture(autouse=True)
def usual_signals():
    """A command that runs in the tests' own process ends by ignoring Ctrl-C."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


class Raising(logging.Handler):
    def emit(self, record):
        raise AssertionError(record.getMessage())


@pytest.fixture(autouse=True)
def no_plan_set_aside():
    """Users get a note if a search's plan fails the checker. Here it fails the test."""
    logging.getLogger("replan").addHandler(handler := Raising(logging.ERROR))
    yield handler
    logging.getLogger("replan").removeHandler(handler)


@pytest.fixture
def brief_runs(monkeypatch):
    """Runs without a time limit do a twentieth of their usual work."""
    usual, share = Run.time_budget, 3000 if os.environ.get("NUMBA_DISABLE_JIT") else 20
    monkeypatch.setattr(Run, "time_budget", lambda run, effort: usual(run, effort / share))


@pytest.fixture
def no_highs(monkeypatch, brief_runs):
    """Every claim must then come from prices, and every plan from a search: no solver's process answers."""
    monkeypatch.setattr(solver_process, "ask", lambda *_: None)


@pytest.fixture
def steps(caplog):
    """Returns the names of the improvers in the trace since it was last called."""
    caplog.set_level(logging.INFO, "replan")

    def taken():
        names = [record.args[0] for record in caplog.records if record.args]
        caplog.clear()
        return names

    return taken
