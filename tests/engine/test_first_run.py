"""A small problem is proven without Numba, and `replan compile` spares a large one the wait."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from tests.support.cases import busy_schedule

TUTORIAL = """
import sys
from tests.test_docs import FENCE, PAGES, ROOT, run_shell
for language, code in FENCE.findall(PAGES[ROOT / "docs" / "tutorial.md"]):
    if language == "sh":
        run_shell(code, hurried=False)
assert "numba" not in sys.modules
"""
SMALL = """
import json, sys, replan
from tests.support.cases import busy_schedule
result = replan.solve(replan.Problem.from_tables(busy_schedule(3, 20, slack=SLACK), budgets={"cost": 3000}))
print(json.dumps([result.status, list(result.plan), result.prices, "numba" in sys.modules]))
"""


def run_cold(script, folder):
    environment = os.environ | {"REPLAN_CACHE_DIR": str(folder / "cache"), "PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.wide
def test_the_tutorial_never_compiles(tmp_path):
    run_cold(TUTORIAL, tmp_path)
    assert not (tmp_path / "cache").exists()


def test_a_small_problem_gets_the_same_answer_with_and_without_kernels(tmp_path):
    replan.solve(replan.Problem.from_tables(busy_schedule(3, 400)), time_limit=0.01)
    for slack in (0, 40):
        warm = replan.solve(replan.Problem.from_tables(busy_schedule(3, 20, slack=slack), budgets={"cost": 3000}))
        cold = json.loads(run_cold(SMALL.replace("SLACK", str(slack)), tmp_path))
        assert cold == ["optimal", list(warm.plan), warm.prices, False]


def test_compile_fills_the_cache_for_a_kind():
    done = CliRunner().invoke(app, ["compile", "tree"])
    assert done.exit_code == 0 and "tree is ready" in done.output
    assert any(Path(re.search(r"is in (.*)\.$", done.output)[1]).rglob("kruskal.*.nbi"))


def test_compile_refuses_an_unknown_kind_and_a_cache_that_cannot_be_made(tmp_path, monkeypatch):
    assert "the kinds are schedule" in str(CliRunner().invoke(app, ["compile", "trees"]).exception)
    (tmp_path / "file").touch()
    monkeypatch.setenv("REPLAN_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert "REPLAN_CACHE_DIR" in str(CliRunner().invoke(app, ["compile"]).exception)
