import sys

import pytest

import replan
from benchmarks import time_slices


def test_only_a_runs_own_turns_count():
    assert time_slices.within([(0, 1), (2, 3), (4, 6), (8, 9)], (0.5, 5)) == 2.5


@pytest.mark.skipif(sys.platform == "win32", reason="it stops processes by signals")
def test_three_runs_take_turns_until_each_has_ended(tmp_path):
    (tmp_path / "options.csv").write_text("item,start,end,profit\na,0,2,3\nb,1,3,4\nc,2,4,3\n")
    (tmp_path / "old.csv").write_text("item,start\nb,1\n")
    assert replan.update(tmp_path, tmp_path / "old.csv").change == 3
    seconds = time_slices.solver_seconds(tmp_path, 0)
    assert seconds.keys() == time_slices.TURNS.keys() and min(seconds.values()) > 0
