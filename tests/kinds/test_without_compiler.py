import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("part", ["not wide", pytest.param("wide", marks=pytest.mark.wide)])
def test_the_kernels_run_as_plain_python(part):
    """Without the compiler, an index out of range is an error and not a stray write."""
    root = Path(__file__).parents[2]
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "tests/engine/test_claims.py",
        "-k",
        "prices",
        "-m",
        part,
    ]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "REPLAN_TEST_SEEDS": "4"}
    run = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
