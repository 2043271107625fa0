import os
import signal

import pytest

from replan.engine.run import Run
from replan.exact import solving as exact


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    """A command that runs in the tests' own process ends by ignoring it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def brief_runs(monkeypatch):
    """Runs without a time limit do a twentieth of their usual work."""
    time = Run.time_budget
    monkeypatch.setattr(
        Run,
        "time_budget",
        lambda run, effort: time(run, effort / (3000 if os.environ.get("NUMBA_DISABLE_JIT") else 20)),
    )


@pytest.fixture
def no_highs(monkeypatch, brief_runs):
    """Every claim must then come from prices, and every plan from the search."""
    monkeypatch.setattr(exact, "_solve", lambda *_: exact.Finding())
