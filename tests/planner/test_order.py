"""A planner and a batch keep a problem's order from one version to the next."""

import pytest

import replan
from tests.support import orders
from tests.support.files import write
from tests.support.orders import pairs

SHOP = "item,job,resource,duration\na,J,M,3\nb,J,N,4\nc,K,M,2\nd,K,N,2\n"
PLAN = {"item": list("abcd"), "resource": list("MNMN"), "start": [0, 3, 3, 7]}
FLAGS = {"job": "job", "minimise": "makespan"}


def link(text):
    return {"event": "add", "table": "precedences", "set": text}


@pytest.fixture
def planner(tmp_path):
    problem = replan.read(write(tmp_path / "shop", options=SHOP, setups="from,to,time\nc,a,5\n"), **FLAGS)
    with replan.Planner.create(tmp_path / "shop.replan", problem, PLAN) as made:
        yield made


def test_accepted_links_and_set_ups_are_read_back_and_undone(planner):
    first = planner.problem
    events = [link("before=d;after=b;lag=1"), {"event": "set", "table": "setups", "set": "time=1"}]
    result = planner.propose(events, change_price=0.01, change_by="order", threads=1)
    assert (result.profit, result.status) == (-10, "optimal")
    planner.accept(result)
    assert orders.stated(replan.read(planner.path)) == orders.stated(first.after(events))
    planner.undo()
    assert orders.stated(replan.read(planner.path)) == orders.stated(first)


@pytest.mark.wide
def test_a_fresh_export_keeps_the_planners_links_around_what_it_lacks(planner, tmp_path):
    planner.accept(planner.propose([link("before=a;after=c"), link("before=c;after=b")], change_price=1, threads=1))
    export = write(tmp_path / "export", options=SHOP.replace("c,K,M,2\n", "").replace("b,J", "b,L"))
    planner.accept(planner.propose(problem=export, change_price=1, threads=1))
    assert pairs(replan.read(planner.path)) == {"a>b"}


def test_no_bound_is_carried_past_a_cancelled_blocker(tmp_path):
    options = {"item": ["permit", "build"], "start": [0, 0], "end": [9, 9], "duration": [8, 8], "profit": [1, 50]}
    problem = replan.Problem.from_tables(options, precedences=[{"before": "permit", "after": "build"}])
    with replan.Planner.create(tmp_path / "site.replan", problem) as planner:
        result = planner.propose(cancel="permit", change_price=1, threads=1)
    assert result.profit == result.bound == 50


@pytest.mark.wide
def test_the_warning_of_a_cycle_is_that_of_the_latest_version(tmp_path):
    rows = [{"before": "a", "after": "b"}, {"before": "b", "after": "a"}]
    problem = replan.Problem.from_tables({"item": list("abc"), "duration": [1] * 3}, precedences=rows)
    with replan.Planner.create(tmp_path / "loop.replan", problem) as planner:
        assert len(planner.plan) == 1 and replan.read(planner.path).warnings
        mend = {"event": "cancel", "table": "precedences", "where": "before=b"}
        planner.accept(planner.propose([mend], change_price=0.1, threads=1))
        assert len(planner.plan) == 3 and not planner.problem.warnings and not replan.read(planner.path).warnings


def test_an_impossible_cycle_of_required_items_has_no_plan(tmp_path):
    folder = write(tmp_path / "loop", options=SHOP, precedences="before,after\nb,a\n")
    result = replan.solve(replan.read(folder, **FLAGS), threads=1)
    assert result.status == "infeasible" and "precedences.csv, row 2" in result.warnings[0]


@pytest.mark.wide
def test_a_batch_plans_again_when_only_a_link_has_changed(tmp_path):
    def profit(links):
        folder = write(tmp_path / "shop", options=SHOP, precedences=f"before,after,lag\n{links}\n")
        return replan.batch([folder], out=tmp_path / "out", reading=FLAGS, threads=1).problems[0]["profit"]

    assert (profit("b,c,0"), profit("b,c,2")) == (-11, -13)
