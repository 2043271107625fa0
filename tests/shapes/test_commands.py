"""The flags for the planner's own shapes, from the command line."""

import json

import pytest
from typer.testing import CliRunner

from replan.cli.app import app

ROTA = ",March 2027,,\nName,1,2,3\nn1,E,E,L\nn2,,AL,\nn3,L,,E\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rota.csv").write_text(ROTA)
    (tmp_path / "replan.toml").write_text('rota = true\noff = "AL"\n')
    return lambda line: CliRunner().invoke(app, line.split())


def names(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*.*"))


def test_an_update_writes_every_shape_and_a_failed_one_leaves_no_notices(run, tmp_path):
    done = run("update rota.csv --close n1@2..3 --now 2 --write-back new.csv --notices out --out plan.ics --json")
    assert done.exit_code == 0 and json.loads(done.stdout)["change"] == 2
    assert (tmp_path / "new.csv").read_text() == ",March 2027,,\nName,1,2,3\nn1,E,,\nn2,,AL,L\nn3,L,E,E\n"
    assert names(tmp_path / "out") == ["n1.txt", "n2.txt", "n3.txt"]
    assert run("check rota.csv new.csv --from plan.ics").exit_code == 0
    assert run("update rota.csv --close n1 --close n2 --notices out").exit_code == 1
    assert names(tmp_path / "out") == []


def test_a_planner_writes_back_without_the_file_and_counts_every_move(run, tmp_path):
    assert run("start rota.csv ward.replan").exit_code == 0
    (tmp_path / "rota.csv").unlink(), (tmp_path / "replan.toml").unlink()
    assert run("update ward.replan --close n1@1..1 --accept").exit_code == 0
    events = "event,table,where,set\nadd,resources,,resource=bank\nclose,,resource=n2,\n"
    (tmp_path / "events.csv").write_text(events)
    assert run("update ward.replan --events events.csv --write-back new.csv --out plan.ics").exit_code == 0
    assert (tmp_path / "new.csv").read_text() == ",March 2027,,\nName,1,2,3\nn1,,E,L\nn2,,AL,\nn3,L,,E\nbank,E,,\n"
    assert (tmp_path / "plan.ics").read_text().count("SEQUENCE:2") == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--write-back rota.csv", "was read from this file"),
        ("--write-back new.xlsx", "must end in .csv"),
        ("--write-back new.csv --out new.csv", "name the same file"),
        ("--changes changes.ics", "must end in"),
        ("--notices rota.csv", "name a folder"),
        ("--notices-by shift", "needs --notices"),
        ("--notices out --notices-by ward", "no such column"),
    ],
)
def test_a_file_that_cannot_be_made_is_refused_and_nothing_is_written(run, tmp_path, flags, cause):
    done = run(f"update rota.csv --close n1@3..3 --report page.html {flags}")
    assert cause in str(done.exception) and names(tmp_path) == ["replan.toml", "rota.csv"]
    assert (tmp_path / "rota.csv").read_text() == ROTA and not (tmp_path / "out").exists()
