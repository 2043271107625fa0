"""Whatever a run needs is compiled before its clock starts."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import gc, replan
from numba.core.dispatcher import Dispatcher
from replan.engine import run
from replan.samples import NAMES, sample
from tests.support.cases import busy_schedule

def signatures():
    kernels = [kernel for kernel in gc.get_objects() if issubclass(type(kernel), Dispatcher)]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

def load(problem, watch, *arguments, **keywords):
    with watch.off_the_clock():
        assert signatures() == ready, signatures() - ready
        loaded = usual(problem, watch, *arguments, **keywords)
        ready.update(signatures())
    return loaded

ready, usual, run.load = set(), run.load, load
for name in sorted(NAMES, key=lambda name: name != "machines"):
    before, after = sample(name).problem(), replan.Problem.from_tables(**sample(name).after)
    replan.update(after, replan.solve(before, time_limit=0.3).plan, time_limit=0.5)
for rules in (None, [{"rule": "few", "per": "resource", "max": 50}]):
    problem = replan.Problem.from_tables(busy_schedule(7, 2500, slack=90), budgets={"cost": 9000}, rules=rules)
    replan.update(problem, replan.solve(problem, method="lagrange", time_limit=0.5).plan, max_change=500, time_limit=1)
assert ready and signatures() == ready, signatures() - ready
"""


@pytest.mark.wide
def test_a_fresh_process_meets_no_new_kernel_while_its_clock_runs():
    """A kernel that is not in the cache would be compiled at that very call."""
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr
