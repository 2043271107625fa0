"""The benchmark's small disturbances."""

from random import Random

from benchmarks import suite
from benchmarks.disturb import disturb
from benchmarks.generate import FAMILIES
from benchmarks.problem import read_table
from benchmarks.results import Results
from benchmarks.sections import main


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


def test_every_part_starts_from_one_solve(tmp_path, monkeypatch):
    for name in ("DISTURBED", "KEPT", "DAILY"):
        monkeypatch.setattr(suite, name, ["graph 60"])
    monkeypatch.setattr(suite, "DAYS", 1)
    monkeypatch.setattr("benchmarks.__main__.prepare", lambda *_: None)
    words = ["--sections", "disturbances", "--out", str(tmp_path), "--cache", str(tmp_path), "--solvers", "replan"]
    assert main([*words, "highs:1", "--only", "60, default", "100%, light", "days"]) == 0
    rows = Results(tmp_path / "results.json").rows("disturbances")
    small, kept, days = rows.values()
    assert small["update"]["change"] == small["highs:1"]["change"] == small["highs:1"]["change_bound"] >= 3
    assert kept["a fifth less"]["goal"] == kept["update"]["target"] and len(list(tmp_path.glob("*/*.solved"))) == 1
    assert days["fresh solve"]["profit"] >= days["fresh solve"]["last_day"] == days["day 1"]["profit"]
    assert "met: no needless change" in (tmp_path / "results.md").read_text()
