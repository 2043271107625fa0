"""Batches in Python, on this machine."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import polars as pl
import pytest

import replan
from replan.batches import job, workers
from replan.batches.names import named
from replan.runtime import remote_calls
from tests.support.batches import TINY, answers, busy, write


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def column(outcome, key):
    return [row.get(key) for row in outcome.problems]


@pytest.mark.wide
def test_each_plan_is_that_of_a_single_run(brief_runs):
    paths = [busy(f"{seed}.csv", seed) for seed in range(3)]
    outcome = replan.batch(paths, out="out", budget={"cost": 30_000}, seed=5, threads=2)
    for path, row in zip(paths, outcome.problems):
        alone = replan.solve(path, budget={"cost": 30_000}, seed=5)
        assert Path(row["plan"]).read_text() == alone.plan.to_polars().write_csv()
        assert {**alone.to_dict(), "seconds": row["seconds"]}.items() <= row.items()
    summary = pl.read_csv("out/summary.csv")
    assert outcome and summary["profit"].to_list() == column(outcome, "profit") and summary["cost used"].max() <= 30_000


@pytest.mark.parametrize("name", ["theatres", "machines"])
@pytest.mark.wide
def test_an_old_plan_means_the_same_as_in_a_single_update(name, brief_runs):
    from replan.samples import sample

    before, after = (replan.Problem.from_tables(**tables) for tables in (sample(name).before, sample(name).after))
    old = replan.solve(before).plan
    row = replan.batch({"after": after}, iter(old), out="out", keep="98%").problems[0]
    alone = replan.update(after, old, keep="98%")
    assert row["change"] == alone.change > 0 and Path(row["plan"]).read_text() == alone.plan.to_polars().write_csv()


@pytest.mark.parametrize("start", ["thread", "spawn", "fork"])
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.wide
def test_any_executor_gives_the_local_answers(start):
    paths = [busy("busy.csv", 1), write("bad.csv", "item,profit\na,lots\n")]
    local = replan.batch(paths, out="local", gap="5%")
    context = start != "thread" and multiprocessing.get_context(start)
    with ProcessPoolExecutor(1, context) if context else ThreadPoolExecutor(2) as executor:
        spread = replan.batch(paths, out="spread", gap="5%", executor=executor)
        assert executor.submit(abs, -1).result() == 1
    assert answers(spread.problems) == answers(local.problems) and column(spread, "profit")[0] > 0


def test_bad_problems_do_not_sink_the_rest(monkeypatch):
    solve = replan.solve
    monkeypatch.setattr(replan, "solve", lambda p, **more: 1 / 0 if p.kind == "select" else solve(p, **more))
    paths = [
        write("text.csv", "item,profit\na,lots\n"),
        "missing.csv",
        write("crash.csv", "item\na\n"),
        write("clash.csv", "item,start,end,required\na,0,2,true\nb,1,3,true\n"),
        write("good.csv"),
    ]
    outcome = replan.batch(paths, out="out")
    assert column(outcome, "status") == ["refused", "refused", "failed", "infeasible", "optimal"] and not outcome
    assert "text.csv, row 2, column profit" in column(outcome, "error")[0]
    assert str(outcome).startswith("5 problems: 1 planned, 1 without a plan, 2 refused, 1 failed.")
    assert sorted(path.name for path in Path("out").glob("*.csv")) == ["good.csv", "summary.csv"]
    assert column(replan.batch(paths, out="out"), "skipped") == [False, False, False, True, True]


def test_a_panic_fails_one_problem(monkeypatch):
    def panic(*_, **__):
        raise pl.exceptions.PanicException("index out of bounds")

    monkeypatch.setattr(replan, "solve", panic)
    outcome = replan.batch([write("a.csv"), "missing.csv"], out="out")
    assert column(outcome, "status") == ["failed", "refused"] and "out of bounds" in column(outcome, "error")[0]


def test_a_rerun_skips_only_what_is_unchanged(monkeypatch):
    paths, old = [write("a/options.csv")[:1], write("b.csv")], write("old.csv", "item,start\nc,4\n")

    def skipped(**settings):
        return column(replan.batch(paths, old, out="out", **settings), "skipped")

    assert skipped() == [False, False]
    write("b.csv")
    assert skipped(threads=1, gap="0%") == [True, True]
    write("b.csv", TINY.replace("3,2", "9,2"))
    assert skipped() == [True, False]
    write("a/budgets.csv", "budget,limit\ncost,2\n")
    assert skipped() == [False, True]
    Path("out/a.csv").unlink()
    assert skipped() == [False, True]
    write("out/b.csv", "item,start\n")
    write("out/.replan/a.json", "{")
    assert skipped() == [False, False]
    write("old.csv", "item,start\nb,5\n")
    assert skipped() == [False, False]
    for settings in {"seed": 1}, {"keep": 0.5}, {"max_change": 1}, {"reading": {"budgets": {"count": 1}}}, {}:
        assert skipped(**settings) == [False, False]
    monkeypatch.setattr(job, "edition", lambda: "another")
    assert skipped() == [False, False]


def test_a_plan_goes_when_its_problem_no_longer_has_one():
    assert replan.batch([write("a.csv")], out="out") and Path("out/a.csv").exists()
    write("a.csv", "item,start,end,required\na,0,2,true\nb,1,3,true\n")
    assert not replan.batch(["a.csv"], out="out") and not Path("out/a.csv").exists()


def test_names_never_collide():
    paths = ["x/week.csv", "y/week.csv", "x/week.tsv", "Summary.csv", "day.csv", "DAY.csv", "day-2.csv"]
    assert list(named(paths)) == ["x-week", "y-week", "x-week-2", "Summary-2", "day", "DAY-3", "day-2"]
    assert list(named({"../up": "a.csv", "": "b.csv", 3: "c.csv"})) == ["_up", "problem", "3"]


def test_problems_are_read_only_as_there_is_room(monkeypatch):
    monkeypatch.setattr(workers, "MOST_BYTES", 1)
    paths = [write("0.csv"), "1.csv", "2.csv"]

    def write_the_next(row):
        write(f"{int(row['name']) + 1}.csv")

    with ThreadPoolExecutor(2) as executor:
        assert replan.batch(paths, out="out", executor=executor, progress=write_the_next)


def test_a_broken_pool_keeps_what_is_finished(monkeypatch):
    monkeypatch.setattr(workers, "MOST_JOBS", 1)
    paths = [write(f"{name}.csv") for name in "abc"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        worker = executor.submit(os.getpid).result()
        broken = replan.batch(
            paths, out="out", executor=executor, progress=lambda row: row["plan"] and os.kill(worker, signal.SIGKILL)
        )
    assert column(broken, "status") == ["optimal", "failed", "failed"]
    again = replan.batch(paths, out="out")
    assert again and column(again, "skipped") == [True, False, False]


def test_another_replan_does_not_open_a_call(monkeypatch):
    call = remote_calls.pack(abs, -1)
    with ThreadPoolExecutor(1) as executor:
        assert remote_calls.receive(remote_calls.send(executor, call)) == 1
        monkeypatch.setattr(remote_calls, "edition", lambda: "9.9")
        with pytest.raises(remote_calls.WorkerError, match=r"a worker has replan 9\.9"):
            remote_calls.receive(remote_calls.send(executor, call))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problems": []}, "no problems"),
        ({"problems": "a.csv"}, "must be a list"),
        ({"problems": [{"item": ["a"]}]}, "Problem.from_tables"),
        ({"keep": 0.9}, "needs an old plan"),
        ({"old": "a.csv", "keep": 0.9, "max_change": 1}, "not both"),
        ({"old": "missing.csv"}, "no such file"),
        ({"seed": -1}, "seed must be"),
        ({"reading": {"colour": 1}}, "'colour' is none"),
        ({"executor": "tcp://127.0.0.1:1"}, "get_executor"),
        ({"out": "."}, "an input of the batch"),
        ({"out": "a.csv/plans"}, "cannot be made"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(arguments, message):
    with pytest.raises(replan.InputError, match=message):
        replan.batch(**{"problems": [write("a.csv")], "out": "out", **arguments})
    assert os.listdir() == ["a.csv"] and Path("a.csv").read_text() == TINY


def test_a_pattern_may_catch_the_folder_of_an_earlier_run():
    write("week/a.csv")
    for _ in range(2):
        outcome = replan.batch(sorted(Path("week").glob("*")), out="week/plans")
    assert column(outcome, "name") == ["a"] and column(outcome, "skipped") == [True]
