"""The command on users' files, and in the places where users install it."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import pytest

import replan
from replan.samples import sample
from tests.support.files import meaning, write

KERNEL = """
import sys
import numpy as np
from replan.runtime.jit import uniform
value = uniform(np.ones(2 * int(sys.argv[1]), np.uint64)[:: int(sys.argv[1])])
print(value, sum(uniform._dispatcher.stats.cache_hits.values()))
"""


def run(folder, *words):
    return subprocess.run([sys.executable, "-m", "replan", *words], cwd=folder, capture_output=True, text=True)


def start(script, *words, **environment):
    command, environment = [sys.executable, "-c", script, *words], {**os.environ, **environment}
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def printed(process):
    text = process.communicate()[0]
    assert process.returncode == 0
    return text.split()


def test_flags_alone_read_foreign_files_and_the_old_plan_is_replaced(tmp_path):
    cases = "Случай;Minutes;Value\n=1+1;1:00;1.200\n<script>[bold];0:30;900\n".encode("cp1251")
    write(tmp_path, cases=cases, rooms="resource;date;start;end\nR;01/02/2027;8:00;9:30\n")
    (tmp_path / "plan.json").write_text("[]")
    flags = "--column item=Случай --column duration=Minutes --column profit=Value --resources rooms.csv"
    flags += " --encoding cp1251 --decimal comma --date-order day-first --from plan.json --out plan.json"
    done = run(tmp_path, "update", "cases.csv", *flags.split())
    assert "=1+1" in done.stdout and "<script>[bold]" in done.stdout
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert {(row["item"], row["profit"], row["start"][:10]) for row in plan} == {
        ("=1+1", 1200, "2027-02-01"),
        ("<script>[bold]", 900, "2027-02-01"),
    }


def test_each_fault_gets_a_line_without_control_codes_and_the_old_plan_stays(tmp_path):
    write(tmp_path, options="item,profit,\x1b[2J\na,,x\nb,x,1\n", old="item\na\n")
    done = run(tmp_path, "update", ".", "--from", "old.csv", "--out", "old.csv", "--budget", "\x1b[2J=1")
    assert done.returncode == 2 and [line[:6] for line in done.stderr.splitlines()] == ["Error:"] * 3
    assert "\x1b" not in done.stderr and (tmp_path / "old.csv").read_text() == "item\na\n"


def test_an_example_as_a_workbook_is_the_same_problem(tmp_path):
    assert "week.replan --events week.xlsx" in run(tmp_path, "example", "theatres", "week.xlsx").stdout
    for name, tables in (("week", sample("theatres").before), ("week-disturbed", sample("theatres").after)):
        assert meaning(replan.read(tmp_path / f"{name}.xlsx")) == meaning(replan.Problem.from_tables(**tables))


@pytest.mark.wide
def test_a_read_only_install_with_nowhere_to_cache(tmp_path):
    shutil.copytree(Path(replan.__file__).parent, tmp_path / "replan", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "blocked").touch()  # Nothing can be made below a file, whoever runs the test.
    before = set(tmp_path.rglob("*"))
    blocked = str(tmp_path / "blocked" / "cache")
    script = """
import replan
problem = replan.Problem.from_tables({"item": [1], "a": [1], "b": [2]})
print(replan.__file__, replan.solve(problem, method="lagrange").profit)
"""
    process = start(
        script, PYTHONPATH=str(tmp_path), PYTHONDONTWRITEBYTECODE="1", REPLAN_CACHE_DIR=blocked, HOME=blocked
    )
    assert printed(process) == [str(tmp_path / "replan" / "__init__.py"), "1"] and set(tmp_path.rglob("*")) == before


@pytest.mark.wide
def test_first_runs_at_once_and_a_cache_that_they_left_crossed_or_cut(tmp_path):
    def both():
        return [printed(process) for process in [start(KERNEL, step, REPLAN_CACHE_DIR=str(tmp_path)) for step in "12"]]

    (value, _), (other, _) = both()
    assert value == other
    for step in "12":  # At once, one may have displaced the other's entry.
        printed(start(KERNEL, step, REPLAN_CACHE_DIR=str(tmp_path)))
    first, second = sorted(tmp_path.rglob("*.nbc"))
    second.write_bytes(first.read_bytes())
    first.write_bytes(first.read_bytes()[:100])
    assert both() == [[value, "0"]] * 2


def test_several_threads_get_the_same_plan():
    options = {"item": range(40), "profit": [k * 7 % 11 for k in range(40)], "cost": [k % 5 + 1 for k in range(40)]}
    conflicts = {"a": range(39), "b": range(1, 40)}

    def plan(_):
        return replan.solve(replan.Problem.from_tables(options, conflicts=conflicts, budgets={"cost": 30})).plan

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(plan, range(4))) == [plan(0)] * 4


def test_it_solves_after_importing_ortools():
    if not find_spec("ortools"):
        pytest.skip("needs the peers extra")
    script = """
from ortools.sat.python import cp_model
import replan
ring = {"a": range(5), "b": [1, 2, 3, 4, 0]}
result = replan.solve(replan.Problem.from_tables({"item": range(5)}, conflicts=ring))
print(result.status, result.profit)
"""
    assert printed(start(script)) == ["optimal", "2"]
