"""Proposing, accepting and looking back, in Python and with the commands."""

import gc
import json
import pickle
import threading
import weakref
from pathlib import Path

import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from tests.support.cases import busy_schedule
from tests.support.files import meaning, write

OPTIONS = "Case;duration;profit\nhip;3:00;9,5\nknee;2:00;7\neye;1:00;4\n"
ROOMS = "resource,start,end\nT1,08:00,13:00\nT2,08:00,11:00\n"
OLD = "item,resource,start\nhip,T1,08:00\nknee,T2,08:00\neye,T1,12:00\n"


@pytest.fixture
def planner(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, old=OLD))
    problem = replan.read(write(Path("day"), options=OPTIONS, resources=ROOMS), column={"item": "Case"}, turnover=15)
    return replan.Planner.create("day.replan", problem, "old.csv", note="Monday")


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def places(plan):
    return {row["item"]: f"{row['resource']} {row['start'][:5]}" for row in plan}


def test_a_proposal_stores_nothing_until_it_is_accepted(planner):
    before, first = planner.path.read_bytes(), planner.plan
    result = planner.propose(
        [{"event": "close", "where": "resource=T1", "start": "11:30", "note": "leak"}], change_price=1
    )
    assert planner.path.read_bytes() == before and planner.plan == first
    assert planner.accept(result, note="mended") == planner.version == 2
    with replan.Planner.open("day.replan") as again:
        assert again.plan == result.plan and meaning(again.problem) == meaning(planner.problem)
        assert again.at(1).plan == first and again.problem.turnover == 900
        one, two = again.history
    assert (one["note"], one["profit"], two["note"], two["change"]) == ("Monday", 20.5, "mended", result.change)
    assert meaning(again_of(planner, two["events"])) == meaning(planner.problem)
    assert [row | {"forced": 0, "cause": 0} for row in planner.compare(1, 2)] == [
        row | {"forced": 0, "cause": 0} for row in result.changes
    ]
    assert pickle.loads(pickle.dumps(result.plan)) == result.plan
    with pytest.raises(replan.InputError, match="closed"):
        again.propose()


def again_of(planner, events):
    return planner.at(1).problem.after(events)


def test_undo_is_a_new_version(planner):
    with pytest.raises(replan.InputError, match="nothing to undo"):
        planner.undo()
    planner.accept(planner.propose(cancel=["eye"], now="09:00", budget={"count": 2}))
    assert planner.now == "09:00:00" and replan.Planner.open(planner.path).problem.budgets[0].limit == 2
    assert planner.undo() == 3 and planner.plan == planner.at(1).plan and planner.now is None
    assert meaning(replan.read(planner.path)) == meaning(planner.at(1).problem)
    assert (planner.history[2]["undoes"], planner.history[2]["added"]) == (2, 1)
    assert planner.undo(to=2) == 4 and planner.compare(3)[0]["change"] == "cancelled"
    with pytest.raises(replan.InputError, match="no version 9; it has 1 to 4"):
        planner.at(9)


def test_a_stale_proposal_is_refused(planner, tmp_path):
    other, twin = replan.Planner.open(planner.path), replan.Planner.create("twin.replan", planner.problem, "old.csv")
    ours, theirs = planner.propose(cancel="eye"), other.propose(cancel="knee")
    other.accept(theirs)
    for keeper, result in ((planner, ours), (other, theirs), (twin, ours)):
        with pytest.raises(replan.ConflictError, match="Nothing was stored"):
            keeper.accept(result)
    assert (planner.version, twin.version, planner.plan) == (2, 1, theirs.plan)
    with pytest.raises(replan.InputError, match="takes a result of propose"):
        planner.accept(replan.update(planner.problem))
    with pytest.raises(replan.InputError, match="has no plan"):
        planner.accept(planner.propose(set="hip:required=true;duration=999"))


def test_the_past_and_actual_times_are_remembered(planner):
    planner.accept(planner.propose(actual="hip@..13:30", now="11:00", change_price=9))
    for each in (planner, replan.Planner.open(planner.path)):
        later = each.propose(set="eye:profit=1", change_price=0)
        assert later.change == 0 and places(later.plan) == {"hip": "T1 08:00", "knee": "T2 08:00"}
    assert replan.check(planner.path)


def test_choices_come_as_they_are_found_and_any_can_be_accepted(planner):
    found = []
    curve = planner.choices(close="T2", found=found.append)
    assert [point.change for point in curve.points] == [1] == [found[0].change] and curve.status == "optimal"
    curve = planner.choices(close="T1@08:00..09:00", points=3)
    assert [(point.change, point.profit) for point in curve.points] == [(1, 11), (2, 20.5)]
    planner.accept(curve.points[-1])
    assert planner.plan == curve.points[-1].plan and replan.check(planner.problem)


def test_a_fresh_export_says_what_differs(planner):
    Path("export.csv").write_text("Case;duration;profit\nhip;3:00;9,5\nknee;3:30;7\nhand;0:30;2\n")
    result = planner.propose(problem="export.csv", keep=1)
    said = " ".join(result.notes)
    assert all(
        f"{verb} 1 of the items: {item}" in said
        for verb, item in (("adds", "hand"), ("lacks", "eye"), ("changes", "knee"))
    )
    assert result.cancelled == ["eye"] and "no resources, so the planner's stay" in said and not result.warnings
    assert json.loads(run("update day.replan --fresh export.csv --keep 1 --json").stdout)["profit"] == result.profit
    assert any("fresh export" in (change["cause"] or "") for change in result.changes)
    planner.accept(result)
    assert replan.Planner.open(planner.path).plan == result.plan and planner.problem.turnover == 900
    assert not any("export" in note for note in planner.propose().notes if "export.csv" not in note)
    bare = planner.propose(problem=replan.Problem.from_tables({"item": ["hip"], "start": ["08:00"], "duration": [60]}))
    assert "The export has no resources, so those of the planner no longer hold." in bare.warnings


def test_a_rota_is_its_own_plan_and_comes_back_as_its_sheet(tmp_path):
    write(tmp_path, ward="Name,2027-03-01,2027-03-02\nn1,E,E\nn2,L,\nn3,,L\n")
    planner = replan.Planner.create(tmp_path / "ward.replan", replan.read(tmp_path / "ward.csv", rota=True))
    (tmp_path / "ward.csv").unlink()
    result = planner.propose(close="n1@2027-03-02..2027-03-02")
    assert result.change == 1 and "no rules" in result.warnings[0]
    planner.accept(result)
    replan.Planner.open(planner.path).propose().write_back(tmp_path / "new.csv")
    assert (tmp_path / "new.csv").read_text().splitlines()[2:] == ["n2,L,E", "n3,,L"]


def test_a_large_plan_is_repaired_around_its_events(tmp_path, steps):
    options = busy_schedule(1, 3000, rooms=12, days=20)
    problem = replan.Problem.from_tables(options)
    planner = replan.Planner.create(tmp_path / "big.replan", problem, time_limit=1)
    first, size = next(iter(planner.plan)), planner.path.stat().st_size
    closure = f"{first['resource']}@{first['start']}..{first['end']}"
    steps()
    result = planner.propose(close=closure, change_price=400)
    assert steps().count("formulate") == 1 and result.forced == 1 and result.guarantee is None
    assert planner.propose(close=closure, change_price=400, threads=1).plan == result.plan
    cold = replan.update(problem, planner.plan, close=closure, change_price=400)
    assert result.net_bound >= cold.net and result.net >= 0.999 * cold.net
    assert planner.propose(close=closure, change_price=400, gap=1e-9).net_bound < result.net_bound
    planner.accept(result)
    for row in list(planner.plan)[:10]:
        planner.accept(planner.propose(cancel=row["item"], change_price=400, gap=0.5))
    assert planner.path.stat().st_size - size < 30_000 < size / 3
    (cancel := threading.Event()).set()
    assert planner.propose(change_price=400, cancel=cancel).stopped == "interrupt"


def test_the_commands(planner):
    assert run("start day new.replan --column item=Case --from old.csv").exit_code == 0
    assert json.loads(run("update new.replan --close T1@11:30.. --change-price 1 --json").stdout)["change"] == 1
    done = run(
        "update new.replan --close T1@11:30.. --change-price 1 --accept --note leak --json "
        "--out plan.csv --report p.html"
    )
    assert json.loads(done.stdout)["version"] == 2 and run("check new.replan plan.csv").exit_code == 0
    assert "leak: close T1 11:30.." in " ".join(run("history new.replan").stdout.split())
    assert json.loads(run("history new.replan --at 2 --json --out two.csv").stdout)["changes"][0]["item"] == "eye"
    assert Path("two.csv").read_text() == Path("plan.csv").read_text()
    assert "is equal to version 1" in run("undo new.replan").stdout
    assert len(json.loads(run("history new.replan --json").stdout)["versions"]) == 3
    for line in ("solve", "frontier --close T2", "check", "describe", "batch --close T2 --keep 1 --out plans"):
        command, *flags = line.split()
        assert run(" ".join([command, "new.replan", *flags])).exit_code == 0, line
    assert "is in the plan on T2" in run("explain new.replan knee").stdout
    assert run("check new.replan --close T2").exit_code == 1
    assert json.loads(run("start day solved.replan --column item=Case --json").stdout)["bound"] == 20.5
    impossible = run("start day no.replan --column item=Case --set hip:required=1;duration=999")
    assert impossible.exit_code == 1 and "hip is required" in impossible.stdout and not Path("no.replan").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("start day day.replan --column item=Case", "exists already"),
        ("start day day.db", "must end in .replan"),
        ("update day --from old.csv --accept", "needs a planner's file"),
        ("update day.replan --from old.csv --accept", "leave out --from"),
        ("update day.replan --note x", "--note needs --accept"),
        ("update day.replan --fill profit=1", "keeps its own tables and flags"),
        ("update day --column item=Case", "the old plan is missing"),
        ("update day.replan --accept --close T1 --out nowhere/plan.csv", "does not exist"),
        ("history nothing.replan", "no such file"),
    ],
)
def test_what_the_commands_refuse(planner, line, message):
    with pytest.raises(replan.InputError, match=message):
        run(line)
    assert planner.version == 1 and [path.name for path in Path().glob("*.replan")] == ["day.replan"]


def test_a_settings_file_beside_a_planner_gives_only_what_applies(planner):
    Path("replan.toml").write_text('change-price = 1\nturnover = 99\n[column]\nitem = "Case"\n')
    assert json.loads(run("update day.replan --json").stdout)["net"] == 20.5


def test_an_update_whose_files_cannot_be_made_stores_nothing(planner, monkeypatch):
    def refuse(*_):
        raise replan.InputError("plan.csv: the disk is full")

    line = "update day.replan --close T1@11:30.. --change-price 1 --accept --out plan.csv"
    with monkeypatch.context() as patch, pytest.raises(replan.InputError, match=r"full$"):
        patch.setattr("replan.results.plan.Plan._encoded", refuse)
        run(line)
    assert planner.version == 1
    monkeypatch.setattr("replan.tables.files.writing.write_files", refuse)
    with pytest.raises(replan.InputError, match="full; the plan itself is stored, as version 2"):
        run(line)


@pytest.mark.parametrize("rules", [None, [{"rule": "few", "per": "resource", "max": 200}]])
def test_a_step_frees_the_version_before_without_the_garbage_collector(tmp_path, rules):
    problem = replan.Problem.from_tables(busy_schedule(1, 600, rooms=6, days=8), rules=rules)
    planner = replan.Planner.create(tmp_path / "p.replan", problem, gap=0.1)
    planner.accept(planner.propose(cancel=next(iter(planner.plan))["item"], change_price=400, gap=0.5))
    before = weakref.ref(planner.problem.options)
    gc.disable()
    try:
        planner.accept(planner.propose(cancel=next(iter(planner.plan))["item"], change_price=400, gap=0.5))
        planner.accept(planner.propose(cancel=next(iter(planner.plan))["item"], change_price=400, gap=0.5))
        assert before() is None
    finally:
        gc.enable()
