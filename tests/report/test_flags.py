"""`--report` and `--steps`, run as a user runs them."""

import csv
import json
import subprocess
import sys

import pytest

from tests.report.outcomes import Page

TABLES = {
    "swap/options.csv": "item,resource,ram,profit\nx,a,4,1\nx,b,4,5\nx,c,4,1\ny,a,4,5\ny,b,4,1\n",
    "swap/resources.csv": "resource,ram\na,4\nb,4\nc,4\n",
    "old.csv": "item,resource\nx,a\ny,b\n",
    "stuck.csv": "item,resource\nx,gone\n",
    "select.csv": "item,profit\nx,1\n",
}
UPDATE = ["update", "swap", "--from", "old.csv"]


@pytest.fixture
def run(tmp_path):
    (tmp_path / "swap").mkdir()
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text)
    command = [sys.executable, "-m", "replan"]
    return lambda *words: subprocess.run([*command, *words], cwd=tmp_path, capture_output=True, text=True)


def test_an_update_writes_its_steps_and_its_page(run, tmp_path):
    done = run(*UPDATE, "--steps", "steps.csv", "--report", "page.html", "--json")
    assert done.returncode == 0 and json.loads(done.stdout).items() >= {"waves": 3, "parkings": 1, "stops": 0}.items()
    rows = list(csv.reader((tmp_path / "steps.csv").read_text().splitlines()))
    assert rows == [row.split() for row in ("wave action item from to", "1 park x a c", "2 move y b a", "3 move x c b")]
    page = Page((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert "park" in page.texts and page.tips["this"] == ["change 2, profit 10"]


def test_the_summary_counts_the_steps(run):
    assert run(*UPDATE, "--steps", "steps.csv").stdout.endswith("3 steps in 3 waves, with 1 parking and no stop\n")


def test_without_a_plan_there_is_only_the_page(run, tmp_path):
    done = run("update", "swap", "--from", "stuck.csv", "--max-change", "0", "--steps", "s.csv", "--report", "p.html")
    assert done.returncode == 1 and not (tmp_path / "s.csv").exists()
    assert "the least change needed is 1" in (tmp_path / "p.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "swap", "--report", "page.pdf"], "must end in .html"),
        (["solve", "swap", "--report", "nowhere/page.html"], "does not exist"),
        ([*UPDATE, "--steps", "plan.csv"], "--out and --steps name the same file"),
        (["update", "select.csv", "--from", "old.csv", "--steps", "steps.csv"], "--steps is for the assign kind"),
    ],
)
def test_a_file_that_cannot_be_made_is_refused_and_none_is_written(run, tmp_path, words, message):
    done = run(*words, "--out", "plan.csv")
    assert done.returncode == 2 and message in done.stderr and not (tmp_path / "plan.csv").exists()
