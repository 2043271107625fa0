import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.wide
@pytest.mark.parametrize(
    ("claims", "way"), [("engine/test_claims.py", "prices"), ("order/test_order_claims.py", "searches")]
)
def test_the_kernels_run_as_plain_python(claims, way):
    """Without the compiler, an index out of range is an error and not a stray write."""
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", f"tests/{claims}", "-k", way]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "REPLAN_TEST_SEEDS": "4", "REPLAN_TEST_UNTIL": "inf"}
    run = subprocess.run(command, cwd=Path(__file__).parents[2], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
