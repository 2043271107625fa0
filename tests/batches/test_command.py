"""`replan batch`, run as a user runs it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

from replan.cli.app import app
from tests.support.batches import COMMAND, busy, run, write
from tests.support.cluster import wait_until


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_table_names_each_problem_and_the_status_is_the_worst():
    old = write("old.csv", "item,start\nc,4\nb,9\n")
    words = [write("x/[red]a.csv"), write("y/[red]a.csv"), "--from", old, "--out", "out", "--budget", "cost=2"]
    done = run(*words, "missing.csv")
    assert done.returncode == 2 and done.stderr.endswith("missing: missing.csv: there is no such file or folder\n")
    assert ["x-[red]a", "optimal", "4", "0%", "1"] in [line.split()[:5] for line in done.stdout.splitlines()]
    done = run(*words, "--max-change", "0", "--quiet")
    assert (done.returncode, done.stdout) == (1, "") and "the least change needed is 1" in done.stderr


@pytest.mark.wide
def test_ctrl_c_keeps_what_is_finished():
    paths = [write("first.csv"), busy("long.csv", 1, 900), write("last.csv")]
    words = "--out", "out", "--time-limit", "600", "--threads", "1", "--json"
    with subprocess.Popen([*COMMAND, *paths, *words], stdout=subprocess.PIPE) as process:
        try:
            wait_until(Path("out/first.csv").exists)
        finally:
            process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 130 and answer["interrupted"]
    assert pl.read_csv(answer["summary"])["status"].to_list() == ["optimal", "unfinished", "unfinished"]
    assert sorted(os.listdir("out")) == [".replan", "first.csv", "summary.csv"]
    again = run(paths[0], *words)
    assert again.returncode == 0 and json.loads(again.stdout)["problems"][0]["skipped"]


def test_the_shell_completes_commands_and_flags():
    def complete(line):
        asking = {"_REPLAN_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        return subprocess.check_output(
            [sys.executable, "-m", "replan"], env={**os.environ, **asking}, text=True
        ).split()

    assert complete("replan ba") == ["batch"] and complete("replan batch --clu") == ["--cluster"]


def test_a_cost_is_called_a_cost(tmp_path):
    (tmp_path / "week.csv").write_text("item,price\na,2\nb,5\n")
    words = ["batch", str(tmp_path / "week.csv"), "--minimise", "price", "--budget", "count=2"]
    header, _, row, *_ = CliRunner().invoke(app, [*words, "--out", str(tmp_path / "plans")]).stdout.splitlines()
    assert (header.split()[2], row.split()[2]) == ("cost", "7")
    assert pl.read_csv(tmp_path / "plans" / "summary.csv").select("profit", "cost").row(0) == (-7, 7)
