"""The flags of order in commands, settings files and planners."""

import json
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from tests.support.files import write
from tests.support.orders import pairs, setups

OPTIONS = "item,lot,step,resource,duration,needs\na,J,1,M,2,\nb,J,2,N,3,\nc,K,1,M,4,\nd,K,2,N,1,a\n"
PLAN = "item,resource,start\na,M,0\nb,N,2\nc,M,3\nd,N,7\n"
FLAGS = (
    "--job lot --operation step --after needs --precedences data/links.csv --setups data/changes.csv "
    "--minimise makespan --pause"
)
LINKS = {"a>b", "c>d", "a>d", "b>d"}


@pytest.fixture
def run(tmp_path, monkeypatch):
    write(tmp_path / "data", shop=OPTIONS, links="before,after\nb,d\n", changes="from,to,time\na,c,1\n", plan=PLAN)
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_describe_saves_the_flags_for_commands_and_python(run, monkeypatch):
    described = run(f"describe data/shop.csv {FLAGS} --save data/replan.toml --strict").stdout
    assert "follows it: 4" in described and "set-ups between items: 1" in described
    saved = tomllib.loads(Path("data/replan.toml").read_text())
    assert saved.items() >= {"job": "lot", "precedences": "links.csv", "setups": "changes.csv", "pause": True}.items()
    monkeypatch.chdir("data")
    problem = replan.read("shop.csv")
    assert pairs(problem) == LINKS and setups(problem) and problem.pause
    assert json.loads(run("check shop.csv plan.csv --json").stdout)["profit"] == -8


def test_a_slide_is_no_change_by_order(run):
    write(Path("data"), slid=PLAN.replace("d,N,7", "d,N,9"))
    line = f"check data/shop.csv data/slid.csv --from data/plan.csv {FLAGS} --json"
    assert [json.loads(run(f"{line} --change-by {by}").stdout)["change"] for by in ("place", "order")] == [1, 0]
    with pytest.raises(replan.InputError, match="either leeway or change_by order"):
        run(f"{line} --change-by order --leeway 2")


def test_a_planner_keeps_the_flags(run):
    assert run(f"start data/shop.csv shop.replan --from data/plan.csv {FLAGS}").exit_code == 0
    problem = replan.read("shop.replan")
    assert (
        pairs(problem) == LINKS and problem.pause and json.loads(run("check shop.replan --json").stdout)["profit"] == -8
    )
    assert "c starts at 3, before b ends at 5" in run("check shop.replan --set c:needs=b").stdout
    with pytest.raises(replan.InputError, match="--job has no effect"):
        run("check shop.replan --job lot")
