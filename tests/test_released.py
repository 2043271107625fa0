"""What each release offered still works. The fixtures were written by those releases; never write them again."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import replan
from replan.batches.folder import Folder
from tests.support.files import meaning
from tests.support.interface import interface

FIXTURES = Path(__file__).parent / "fixtures"
FORMAT_1, FORMAT_2, PLANNER_1 = FIXTURES / "format1", FIXTURES / "format2", FIXTURES / "planner1"
ITEMS = ["007", "7", "=1+1", 'Zoë, "Z"', "late"]
PLAN = {
    ("007", "east", "2027-03-14T08:00:00", "2027-03-14T09:30:00"),
    ("7", "east", "2027-03-14T09:30:00", "2027-03-14T10:00:00"),
    ("=1+1", "west", "2027-03-14T08:00:00", "2027-03-14T09:00:00"),
    ('Zoë, "Z"', "west", "2027-03-14T09:00:00", "2027-03-14T09:45:00"),
}


def test_the_interface_only_grows():
    released, today = json.loads((FIXTURES / "interface.json").read_text()), interface()
    assert released.keys() <= today.keys()
    for key, names in released.items():
        fewer, more = (today[key], names) if key.endswith("requires") else (names, today[key])
        assert set(fewer) <= set(more), key


def test_a_problem_opens_whole():
    problem = replan.read(FORMAT_1 / "week")
    assert (problem.kind, problem.items.names, problem.resources) == ("schedule", ITEMS, ["east", "west"])
    assert problem.items.required.tolist() == [True, False, False, False, False]
    assert meaning(replan.read(FORMAT_1 / "week.xlsx")) == meaning(problem)
    result = replan.solve(problem)
    assert (result.status, result.profit, result.budgets["cost"]) == ("optimal", 14.75, {"used": 10, "limit": 10})
    assert {(row["item"], row["resource"], row["start"], row["end"]) for row in result.plan} == PLAN


@pytest.mark.parametrize("name", ["plan.csv", "plan.tsv", "plan.xlsx", "plan.parquet", "plan.json", "batch/week.csv"])
def test_a_plan_opens_whole(name):
    rows = [dict(zip(("item", "resource", "start", "end"), row)) for row in PLAN]
    for plan, old in ((FORMAT_1 / name, rows), (rows, FORMAT_1 / name)):
        verdict = replan.check(FORMAT_1 / "week", plan, old)
        assert verdict and (verdict.profit, verdict.change, list(verdict.notes)) == (14.75, 0, [])


def test_a_batch_carries_on_in_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FORMAT_1, tmp_path / "copy"))
    record, before = json.loads(Path("batch/.replan/week.json").read_text()), pl.read_csv("batch/summary.csv")
    assert Folder(Path("batch")).cached("week", record["fingerprint"])["profit"] == 14.75
    replan.batch(["week", "batch"], out="batch")
    same = ["name", "status", "profit", "bound", "cost used", "source", "plan"]
    after = pl.read_csv("batch/summary.csv")
    assert set(before.columns) <= set(after.columns) and after.select(same).equals(before.select(same))


def test_a_batch_knows_its_old_plan_for_its_own(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "batch", tmp_path / "batch")
    outcome = replan.batch([FORMAT_1 / "week"], out=folder, budget={"cost": 0})
    assert outcome.problems[0]["status"] == "infeasible" and not (folder / "week.csv").exists()


def test_rules_and_settings_open_whole():
    problem = replan.read(FORMAT_2 / "day")
    assert problem.turnover == 15 * 60 and [rule.name for rule in problem.rules.rules] == ["hours", "overtime"]
    result, verdict = replan.solve(problem), replan.check(problem, FORMAT_2 / "plan.csv")
    assert (result.status, result.profit, result.budgets["count"]["limit"]) == ("optimal", 1480, 3)
    assert verdict and verdict.profit == 1480
    verdict = replan.check(FORMAT_2 / "shifts.xlsx", FORMAT_2 / "shifts-plan.xlsx")
    assert verdict and verdict.profit == replan.solve(FORMAT_2 / "shifts.xlsx").profit == 253


def test_every_version_of_a_planner_opens_whole(tmp_path):
    planner = replan.Planner.open(shutil.copy(PLANNER_1 / "day.replan", tmp_path))
    first = ["eye 08:00..09:00", "hand 09:15..11:15", "hip 11:30..15:30"]
    late = ["eye 08:00..09:40", "hip 11:30..15:30"]
    plans = [first, first[1:], first, [*late, "hand 15:45..17:45"], late, [late[0], "toe 09:55..10:25", late[1]]]
    for row, plan, profit in zip(planner.history, plans, [1480, 1300, 1480, 1400, 1200, 1700], strict=True):
        version = planner.at(row["version"])
        assert [f"{each['item']} {each['start'][:5]}..{each['end'][:5]}" for each in version.plan] == plan
        verdict = replan.check(version.problem)
        assert verdict and verdict.profit == row["profit"] == profit
    second, third = planner.history[1:3]
    assert (second["note"], second["events"][1]["start"], third["undoes"]) == ('leak, "Zoë"', "16:30", 2)
    assert planner.now == "09:55:00" and replan.check(planner.at(2).problem).budgets["count"]["limit"] == 2
    assert planner.accept(planner.propose(cancel="hip", change_price=1)) == 7


def test_a_planner_keeps_its_rota_s_sheet_and_rules(tmp_path):
    planner = replan.Planner.open(shutil.copy(PLANNER_1 / "ward.replan", tmp_path))
    result = planner.propose()
    result.write_back(tmp_path / "ward.csv")
    assert (tmp_path / "ward.csv").read_text().splitlines()[2:] == ["n2,L,E", "n3,,L"]
    assert (result.change, [rule.name for rule in planner.problem.rules.rules]) == (0, ["lates"])
