"""Each solver's claims become ours, so each is tested against enumeration. Run this on every upgrade of either."""

from dataclasses import replace

import pytest

from replan.exact.program import THOROUGH
from replan.runtime.time_budget import Threads, TimeBudget
from tests.support import programs

WAYS = {"HiGHS": ("HiGHS", {}), "CP-SAT": ("CP-SAT", {}), "thorough CP-SAT": ("CP-SAT", THOROUGH)}


def faults(way, shape, seeds):
    library, options = WAYS[way]
    for seed in seeds:
        program = replace(programs.draw(shape, seed), library=library, options=options)
        gains = programs.solutions(program).astype(object) @ program.gain.astype(object)
        best = max(gains, default=None)
        for beat in [None] if best is None else [None, best - 1]:
            found = program.solve(TimeBudget(Threads(), 1), beat)
            if best is not None and found.bound < best:
                yield seed, beat, f"the bound is {found.bound}, and {best} is reached"
            if best is None and found.finished and found.values is not None and programs.keeps(program, found.values):
                yield seed, beat, "enumeration missed a solution"
            if program.upper.max() <= 4 and abs(program.rows.weight).max(initial=0) < 10**12 and not found.finished:
                yield seed, beat, "it is not solved"


@pytest.mark.parametrize(
    "seeds", [range(150), pytest.param(range(150, 700), marks=pytest.mark.wide)], ids=["few", "many"]
)
@pytest.mark.parametrize("shape", programs.SHAPES)
@pytest.mark.parametrize("way", WAYS)
def test_no_bound_is_below_the_optimum(way, shape, seeds):
    assert list(faults(way, shape, seeds)) == []
