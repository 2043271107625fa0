"""The benchmark's verifier shares no code with the product, so it doubles as a second checker."""

from random import Random

import pytest

from benchmarks.generate import FAMILIES
from benchmarks.runners import run_replan


@pytest.mark.parametrize("family", list(FAMILIES))
def test_generated_problems_pass_the_verifier(family, tmp_path):
    FAMILIES[family](Random(4), 200, tmp_path)
    answer = run_replan(tmp_path, "--max-change", 60, "--gap", "3%", update=True)
    assert answer["change"] <= 60 and answer["gap"] <= 0.05
