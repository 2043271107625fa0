"""The command, run as a user runs it."""

import json
import os
import re
import signal
import subprocess
import sys
import time

import polars as pl
import pytest

from tests.support.cases import busy_schedule

COMMAND = [sys.executable, "-m", "replan"]


@pytest.fixture
def run(tmp_path):
    (tmp_path / "tiny.csv").write_text("item,start,end,profit,cost\n[bold]a,1,5,3,2\nb,5,6,2,2\nc,4,6,4,2\n")
    (tmp_path / "old.csv").write_text("item,start\nc,4\nb,9\n")
    return lambda *words: subprocess.run([*COMMAND, *words], cwd=tmp_path, capture_output=True, text=True)


def test_json_is_all_that_is_printed(run, tmp_path):
    done = run("solve", "tiny.csv", "--json", "--out", "plan.csv", "--budget", "cost=4")
    answer = json.loads(done.stdout)
    assert done.returncode == 0 and answer.pop("seconds") >= 0 and 0.49 < answer.pop("guarantee") < 0.5
    assert answer.pop("prices")["cost"] >= 0
    budgets = {"cost": {"used": 4, "limit": 4}}
    assert answer == {
        "status": "optimal",
        "kind": "schedule",
        "profit": 5,
        "bound": 5,
        "gap": 0,
        "budgets": budgets,
        "stopped": "gap",
        "penalty": 0,
        "rules": {},
        "clash": None,
        "notes": [],
        "warnings": [],
    }
    assert (tmp_path / "plan.csv").read_text() == "item,start,end,profit,cost\n[bold]a,1,5,3,2\nb,5,6,2,2\n"
    assert run("check", "tiny.csv", "plan.csv").returncode == 0


def test_an_update_reads_at_a_glance(run, tmp_path):
    done = run("update", "tiny.csv", "--from", "old.csv", "--changes", "changes.csv")
    assert "The best possible profit, with 3 changes; no plan does this with fewer\n" in done.stdout
    assert "[bold]a" in done.stdout
    assert (tmp_path / "changes.csv").read_text().splitlines() == [
        "item,change,cost,old_start,new_start,forced,cause",
        "c,dropped,1,4,,false,it makes way for [bold]a and b",
        "b,moved,1,9,5,true,its old place is no longer allowed",
        "[bold]a,added,1,,1,false,",
    ]


def test_no_plan_exits_with_1_and_leaves_the_old_file(run, tmp_path):
    done = run("update", "tiny.csv", "--from", "old.csv", "--max-change", "0", "--out", "old.csv")
    assert done.returncode == 1 and "the least change needed is 1" in done.stdout
    assert (tmp_path / "old.csv").read_text() == "item,start\nc,4\nb,9\n"


def test_a_failed_check_exits_with_1(run):
    done = run("check", "tiny.csv", "old.csv", "--json")
    assert done.returncode == 1 and json.loads(done.stdout)["violations"] == ["b has no option at 9"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve missing.csv", "no such file"),
        ("solve tiny.csv --out nowhere/plan.csv", "does not exist"),
        ("solve tiny.csv --budget cost", "NAME=LIMIT"),
        ("solve tiny.csv --budget price=3", "choose from profit, cost, count"),
        ("solve tiny.csv --threads 0", "threads must be"),
        ("solve tiny.csv --time-limit nan", "the time limit must be"),
        ("solve tiny.csv --colour", "No such option"),
        ("update tiny.csv --from old.csv --keep 99", "such as 0.99 or 99%"),
        ("update tiny.csv --from old.csv --keep 1 --max-change 2", "not both"),
        ("demo nothing", "choose from theatres"),
    ],
)
@pytest.mark.wide
def test_bad_usage_exits_with_2_and_no_traceback(run, words, message):
    done = run(*words.split())
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr and "Traceback" not in done.stderr


@pytest.mark.wide
def test_an_example_can_be_solved_and_is_never_overwritten(run):
    assert run("example", "theatres", "week").returncode == 0
    assert run("solve", "week", "--gap", "3%", "--out", "week/plan.csv", "--quiet").stdout == ""
    assert "urgent-1 is required" in run("check", "week/disturbed", "week/plan.csv").stdout
    assert "exists already" in run("example", "theatres", "week").stderr


@pytest.mark.wide
def test_the_demo_compares_with_solving_from_scratch(run):
    done = run("demo")
    replanned, scratch = next(line.split()[1:] for line in done.stdout.splitlines() if line.startswith("change "))
    assert done.returncode == 0 and 3 * int(replanned) < int(scratch)
    lines = done.stdout.splitlines()
    assert max(map(len, lines)) <= 80 and "--change-price 200 --now 2027-03-03T10:00" in done.stdout
    times = re.findall(r"Theatre \d (\w+) (\d\d:\d\d)", done.stdout)
    assert times and all(day in ("Thu", "Fri") or (day == "Wed" and hour >= "10:00") for day, hour in times)


def test_help_loads_nothing_heavy():
    script = "import sys, replan.cli.app; print({'numpy', 'numba', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.wide
def test_ctrl_c_on_a_terminal_writes_the_best_plan(run, tmp_path):
    pl.DataFrame(busy_schedule(1, 900, slack=60, days=20)).write_csv(tmp_path / "busy.csv")
    ours, theirs = os.openpty()
    words = ["solve", "busy.csv", "--time-limit", "600", "--out", "plan.csv", "--json"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(
        [*COMMAND, *words], cwd=tmp_path, stdout=subprocess.PIPE, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        shown, deadline = b"", time.monotonic() + 120
        while b"gap" not in shown and time.monotonic() < deadline:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate(timeout=60)[0])
    os.close(ours)
    assert b"profit" in shown and (process.returncode, answer["stopped"]) == (130, "interrupt")
    assert run("check", "busy.csv", "plan.csv").returncode == 0
