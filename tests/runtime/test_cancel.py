"""`cancel=` ends any run, from any thread and on any thread."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import replan
from tests.support.cases import busy_schedule

CALLS = {
    "solve": lambda problem, old, **keywords: replan.solve(problem, **keywords),
    "update": replan.update,
    "frontier": replan.frontier,
}


@pytest.fixture(scope="module")
def busy():
    problem = replan.Problem.from_tables(busy_schedule(5, 600))
    return problem, replan.solve(problem, time_limit=0).plan.to_polars().head(20)


@pytest.mark.parametrize("name", CALLS)
def test_a_run_on_another_thread_returns_its_best_plan(busy, name):
    cancel, found = threading.Event(), threading.Event()

    def progress(report):
        if report.value:
            found.set()
            assert cancel.wait(600)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(CALLS[name], *busy, time_limit=3600, progress=progress, cancel=cancel)
        assert found.wait(600)
        cancel.set()
        outcome = running.result(600)
    best = outcome.points[-1] if name == "frontier" else outcome
    verdict = replan.check(busy[0], best.plan)
    assert outcome.stopped == "interrupt" and verdict and verdict.profit == best.profit > 0


@pytest.mark.parametrize("name", CALLS)
def test_a_run_that_is_cancelled_beforehand_says_that_no_search_ran(busy, name):
    (cancel := threading.Event()).set()
    outcome = CALLS[name](*busy, cancel=cancel)
    assert (outcome.status, outcome.stopped, outcome.kind) == ("unknown", "interrupt", "schedule")
    assert outcome.points == [] if name == "frontier" else outcome.plan is None
    assert outcome.bound is None and "No search ran" in outcome.notes[-1] and "No search ran" in str(outcome)


def test_a_cancelled_explanation_claims_nothing(busy):
    (cancel := threading.Event()).set()
    answer = replan.explain(*busy, busy[0].items.names[0], cancel=cancel)
    assert (answer.reason, answer.possible, answer.plan) == ("unknown", None, None)
    assert "No search ran" in str(answer)


@pytest.mark.parametrize("name", ["solve", "update"])
def test_progress_holds_a_checked_plan_of_its_value_for_any_thread(busy, name):
    cancel, reports = threading.Event(), []

    def progress(report):
        reports.append(report)
        if report.stage == "profit" and report.value:
            cancel.set()

    CALLS[name](*busy, time_limit=3600, progress=progress, cancel=cancel)
    report = next(report for report in reports if report.stage == "profit" and report.value)
    with ThreadPoolExecutor(1) as pool:
        plan = pool.submit(lambda: report.plan).result()
    verdict = replan.check(busy[0], plan)
    assert isinstance(plan, replan.Plan) and verdict and verdict.profit == report.value
    assert pickle.loads(pickle.dumps(report)).plan == plan and replan.Progress(stage="compiling").plan is None


def test_a_run_leaves_the_event_alone():
    cancel = threading.Event()
    result = replan.solve(replan.Problem.from_tables({"item": ["a"], "profit": [2]}), cancel=cancel)
    assert (result.profit, result.stopped, cancel.is_set()) == (2, "gap", False)


def test_cancel_must_be_an_event():
    with pytest.raises(replan.InputError, match=r"cancel must be a threading\.Event, not True"):
        replan.solve("anywhere", cancel=True)
