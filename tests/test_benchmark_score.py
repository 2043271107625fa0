"""The score, and the disturbances that it makes."""

import sys
from random import Random

import pytest

from benchmarks.disturb import disturb
from benchmarks.generate import FAMILIES
from benchmarks.problem import read_table
from benchmarks.score import arithmetic, cases
from benchmarks.score.command import main


def test_disturbances_add_up_from_day_to_day(tmp_path):
    FAMILIES["slots"](Random(1), 200, tmp_path / "0")
    room_days = []
    for day in (1, 2):
        disturb(tmp_path / str(day - 1), tmp_path / "0" / "old.csv", tmp_path / str(day), day)
    for day in "012":
        options = read_table(tmp_path / day / "options.csv")
        room_days.append({(o["resource"], int(o["start"]) // 1440) for o in options})
    assert room_days[0] - room_days[1] == {("r0", 2)} and len(room_days[1] - room_days[2]) == 1
    required = {o["item"] for o in options if o["required"]}
    assert len(required) == 3 and required.isdisjoint(row["item"] for row in read_table(tmp_path / "2" / "old.csv"))


@pytest.mark.wide
def test_the_score_runs_two_installs_side_by_side_and_keeps_their_runs(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cases, "GENERATED", {"slots": ["slots 30"]})
    monkeypatch.setattr(cases, "DISTURBED", ["slots 30"])
    words = ["--install", f"a={sys.executable}", "--install", f"b={sys.executable}", "--without", "b=whole"]
    words += ["--only", "slots", "slots-30/small-default", "--limits", "0.2", "--seeds", "1", "2"]
    words += ["--runs", str(tmp_path / "runs.jsonl"), "--cache", str(tmp_path)]
    assert main(words) == 0
    page, stored = capsys.readouterr().out, (tmp_path / "runs.jsonl").read_text()
    assert "| slots |" in page and "slots-30/small-default" in page and stored.count("\n") == 8
    assert main(words) == 0 and capsys.readouterr().out == page and (tmp_path / "runs.jsonl").read_text() == stored


def test_a_score_is_the_mean_distance_and_its_noise_comes_from_the_seeds():
    def score(*distances):
        return arithmetic.score({"case": "c", "limit": 1, "distance": each} for each in distances)

    assert arithmetic.distance(90, 100) == 0.1 and arithmetic.distance(None, 100) == 1
    assert score(0.1, 0.3) == pytest.approx((0.2, 0.2))
    assert arithmetic.verdict(score(0.1, 0.3), score(0.3, 0.3)) == "within noise"
    assert arithmetic.verdict(score(0.5, 0.5), score(0.3, 0.3)) == "worse"


def test_a_bound_below_a_known_plan_is_a_false_claim():
    run = {"status": "feasible", "value": 5, "bound": 6, "change_bound": None, "target": None}
    assert not list(arithmetic.false_claims(run, 6, [run]))
    assert "a plan of 7 is known" in next(arithmetic.false_claims(run, 7, [run]))
