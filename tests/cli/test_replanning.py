"""The flags of a re-plan, on the command line and in a settings file."""

import json
import logging
import tomllib
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from tests.support.files import write

UPDATE = "update day --from old.csv"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The lathe stops at 11:00, before the afternoon's job. A spare job would earn 5."""
    write(
        tmp_path / "day",
        options="item,duration,profit,required\nshaft,90,9,yes\ngear,60,9,yes\nflange,45,9,yes\nspare,30,5,no\n",
        resources="resource,start,end\nmill,07:00,15:00\nlathe,07:00,11:00\n",
    )
    write(tmp_path, old="item,resource,start\nshaft,mill,08:00\ngear,lathe,09:00\nflange,lathe,13:00\n")
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


def figures(done, *keys):
    answer = json.loads(done.stdout)
    return tuple(answer[key] for key in keys)


def test_a_change_is_made_only_if_it_earns_its_price(run):
    keys = "profit", "change", "net", "net_bound"
    assert figures(run(f"{UPDATE} --change-price 4 --json"), *keys) == (32, 2, 24, 24)
    assert figures(run(f"{UPDATE} --change-price 6 --json"), *keys) == (27, 1, 21, 21)
    assert figures(run(f"{UPDATE} --change-price 4 --max-change 1 --json"), *keys) == (27, 1, 23, 23)


def test_after_a_breakdown_the_past_stays_and_nothing_moves_into_it(run):
    assert run(f"{UPDATE} --now 11:00 --max-change 1 --out new.csv --report new.html").exit_code == 0
    places = {row["item"]: (row["resource"], row["start"][:5]) for row in pl.read_csv("new.csv").to_dicts()}
    assert (places["shaft"], places["gear"]) == (("mill", "08:00"), ("lathe", "09:00"))
    assert places["flange"][0] == "mill" and places["flange"][1] >= "11:00"
    assert "Now is 11:00; what started earlier stays." in Path("new.html").read_text(encoding="utf-8")
    write(Path(), early="item,resource,start\nshaft,mill,08:00\ngear,lathe,09:00\nflange,mill,07:00\n")
    checks = [run(f"check day early.csv --from old.csv {flag}").exit_code for flag in ("", "--now 11:00")]
    assert checks == [0, 1]


def test_a_shift_within_the_leeway_costs_less(run):
    flags = f"{UPDATE} --change-price 6 --leeway 180"
    assert figures(run(f"{flags} --json"), "change", "moved", "shifted") == (0.25, 1, 1)
    assert "0.5 (0 added, 1 moved (1 only shifted), 0 dropped" in run(f"{flags} --shift-cost 0.5").stdout


def test_a_settings_file_holds_them_and_the_command_line_wins(run):
    stored = {"change-price": 6, "now": "09:30", "leeway": 180, "shift-cost": "0.5"}
    Path("day/replan.toml").write_text('change-price = 6\nnow = "09:30"\nleeway = 180\nshift-cost = 0.5\n')
    assert figures(run(f"{UPDATE} --json"), "net", "shifted") == (24, 1)
    assert figures(run(f"{UPDATE} --now 11:00 --json"), "net", "shifted") == (21, 0)
    assert figures(run(f"{UPDATE} --keep 100% --json"), "profit", "target") == (32, 32)
    [row] = json.loads(run("batch day --from old.csv --out plans --json").stdout)["problems"]
    assert (row["net"], row["shifted"]) == (24, 1)
    assert run("describe day --save saved.toml").exit_code == 0
    assert tomllib.loads(Path("saved.toml").read_text()) == stored


def test_a_batch_plans_again_only_at_another_price(run):
    def planned(price):
        done = run(f"batch day --from old.csv --out plans --json --change-price {price}")
        return json.loads(done.stdout)["problems"][0]["skipped"], pl.read_csv("plans/summary.csv")["net"][0]

    assert [planned(price) for price in (4, 4, 6)] == [(False, 24), (True, 24), (False, 21)]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{UPDATE} --change-price 1 --keep 1", "either keep or change_price"),
        (f"{UPDATE} --change-price -1", "0 or more"),
        (f"{UPDATE} --now soon", "now must be"),
        (f"{UPDATE} --shift-cost 0.5", "needs leeway"),
        (f"{UPDATE} --leeway 5 --shift-cost 2", "from 0 to 1"),
        ("batch day --out plans --change-price 1", "needs an old plan"),
        ("batch day --out plans --from old.csv --change-price 1 --keep 1", "either keep or change_price"),
    ],
)
def test_bad_values_are_refused(run, line, message):
    with pytest.raises(replan.InputError, match=message):
        run(line)


def test_verbose_traces_on_standard_error_and_leaves_the_json_alone(run, monkeypatch):
    log = logging.getLogger("replan")
    monkeypatch.setattr(log, "handlers", list(log.handlers))
    level, plain = log.level, run(f"{UPDATE} --json")
    try:
        traced = run(f"{UPDATE} --json --verbose")
    finally:
        log.setLevel(level)
    assert figures(traced, "profit", "change") == figures(plain, "profit", "change")
    assert " s  " in traced.stderr and " s  " not in plain.stderr
