"""Whatever a run needs is compiled before its clock starts."""

import subprocess
import sys

SCRIPT = """
import gc, replan
from numba.core.dispatcher import Dispatcher
from replan.engine.warmup import warm_up
from replan.samples import NAMES, sample

def signatures():
    kernels = [kernel for kernel in gc.get_objects() if issubclass(type(kernel), Dispatcher)]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

for name in sorted(NAMES, key=lambda name: name != "machines"):
    before, after = (replan.Problem.from_tables(**tables) for tables in (sample(name).before, sample(name).after))
    warm_up(before, lambda: None)
    ready = signatures()
    replan.update(after, replan.solve(before, time_limit=0.3).plan, time_limit=0.5)
    assert ready and signatures() == ready, (name, signatures() - ready)
"""


def test_a_fresh_process_meets_no_new_kernel_after_its_warm_up():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
