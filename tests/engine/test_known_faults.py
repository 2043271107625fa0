"""Small problems on which a claim is easily false, each with its right answer."""

import numpy as np
import pytest

import replan
from replan.formulation import presolve
from replan.formulation.columns import Choice
from replan.kinds.schedule.space import ScheduleSpace
from tests.support.cases import busy_schedule


def table(text):
    header, *rows = (line.split(",") for line in text.split())
    return [dict(zip(header, row)) for row in rows]


def problem(options, resources=None, **more):
    return replan.Problem.from_tables(table(options), resources=resources and table(resources), **more)


@pytest.mark.parametrize(
    ("options", "resources", "budgets", "profit"),
    [
        (
            "item,resource,ram,required a,s,0.1,y b,s,0.2,y c,b,33333.333333333336,y",
            "resource,ram s,0.3 b,65536",
            {},
            3,
        ),
        ("item,profit,cost buy,5,0.1 sell,-1,-0.1 other,1,333.3333333333333", None, {"cost": 0}, 4),
        ("item,resource,cpu,required a,s,0.1,y b,b,4364.445856287404,", "resource,cpu s,0.1 b,5000", {}, 2),
        ("item,start,end,duration a,0,1000000000000000,2.5 b,0,3,2.5 c,0,3,2.5", None, {}, 2),
        ("item,start,end,duration a,0,1e15,2.5 b,0,2.75,2.5 c,0,0.25,0.25 d,0,2.75,0.1", None, {}, 3),
        ("item,cost a,10000000000000.5 b,0.5", None, {"cost": 10000000000000.5}, 1),
    ],
)
def test_exact_fits_survive_awkward_neighbours(options, resources, budgets, profit):
    result = replan.solve(problem(options, resources, budgets=budgets))
    assert (result.status, result.profit) == ("optimal", profit)


@pytest.mark.parametrize("third", ["6.666666666666666", "6.666666666666667", "6.66666666666667", "6.666666667"])
def test_thirds_fill_a_window_however_they_are_written(third):
    options = "item,start,end,duration,required " + " ".join(f"{item},1080,1100,{third},y" for item in "abc")
    assert replan.solve(problem(options)).profit == 3


def test_a_huge_penalty_leaves_small_amounts_their_worth():
    result = replan.update(problem("item,profit a,3.5 never,-1e15"), [], keep=1)
    assert (result.profit, result.bound) == (3.5, 3.5)
    costly = problem("item,required,add_cost,drop_cost a,yes,0.1,1 keep,,1,1e15")
    assert replan.update(costly, [{"item": "keep"}], max_change=0.1).change == 0.1


def test_what_the_precision_cannot_settle_is_not_called_optimal():
    options = [{"item": n, "profit": -1e15} for n in range(5000)] + [{"item": "a", "profit": np.pi}]
    result = replan.solve(replan.Problem.from_tables(options))
    assert (result.status, result.profit) == ("feasible", np.pi) and result.bound > np.pi
    assert "precision" in result.notes[0]


@pytest.mark.parametrize("seed", range(6))
def test_a_roomy_schedule_with_uses_and_a_budget(seed):
    rng = np.random.default_rng(seed)
    options = {"item": range(16), "duration": rng.choice([15, 20, 30], 16), "uses": rng.choice(["", "", "", "x"], 16)}
    rooms = table("resource,start,end A,08:00,18:00 B,08:00,18:00")
    result = replan.solve(replan.Problem.from_tables(options, resources=rooms, budgets={"count": 16}))
    assert (result.status, result.profit) == ("optimal", 16)


@pytest.mark.parametrize("demand", [1, 0.5])
@pytest.mark.parametrize("step", [1000, 600, 400], ids=["apart", "touching", "overlapping"])
def test_many_hours_of_a_used_resource_are_not_multiplied_out(step, demand, monkeypatch, brief_runs):
    monkeypatch.setattr(presolve, "MOST_SPANS", 0)
    options = [
        {"item": n, "resource": "room", "duration": 90 + 7 * n, "uses": "x", "demand": demand} for n in range(40)
    ]
    hours = [{"resource": "room"}] + [{"resource": "x", "start": step * k, "end": step * k + 600} for k in range(90)]
    assert replan.solve(replan.Problem.from_tables(options, resources=hours)).profit == 40


def test_a_plan_that_fails_the_checker_does_not_cost_the_run(monkeypatch, no_highs, no_plan_set_aside):
    def overlapping(space, task):
        column = np.unique(space.columns.item, return_index=True)[1]
        yield Choice(column, space._line.resource[column] * space._line.stride + space._line.release[column])

    monkeypatch.setattr(ScheduleSpace, "search", overlapping)
    no_plan_set_aside.setLevel(100)
    busy = replan.Problem.from_tables(busy_schedule(0, 200))
    result = replan.solve(busy)
    assert result.status == "feasible" and replan.check(busy, result.plan) and result.gap < 0.2
    assert "set aside" in result.notes[0]


def test_a_spanning_tree_may_take_other_edges_to_hold_one():
    edges = "item,a,b,cost ab_cheap,A,B,1 ab_dear,A,B,5 bc_cheap,B,C,1 bc_dear,B,C,5"
    plan = table("item ab_cheap bc_dear")
    assert replan.explain(problem(edges, budgets={"cost": 6}, spanning=True), plan, "ab_dear").possible


@pytest.mark.parametrize("seconds", [0, 0.001, 0.005])
def test_a_short_explanation_does_not_call_a_gain_unprofitable(seconds):
    hosts = problem("item,profit,cpu a,-6,8 a,5,7 b,1,6", "resource,cpu B,31")
    answer = replan.explain(hosts, table("item,resource b,B"), "a", time_limit=seconds)
    assert (answer.reason, answer.profit_change) == ("passed over", 5)


def test_nothing_is_forced_while_the_old_plan_keeps_every_rule():
    hosts = problem("item,profit,ram a,1,1 a,9,4 b,1,2", "resource,ram host,4")
    result = replan.update(hosts, table("item,resource,ram a,host,1 b,host,2"))
    assert (result.dropped, result.forced) == (1, 0)
    swaps = problem("item,profit,x,y a,-1,1,-1 b,-1,-1,1", budgets={"x": 0, "y": 0})
    result = replan.update(swaps, table("item a b"))
    assert (result.dropped, result.forced) == (2, 0)


def test_a_tiny_frontier_in_thirds_takes_few_probes(monkeypatch):
    from replan.engine import frontier

    calls, probe = [], frontier._probe
    monkeypatch.setattr(frontier, "_probe", lambda *job: calls.append(job) or probe(*job))
    options = [{"item": n, "start": n, "end": n + 2, "profit": n + 1, "add_cost": np.e + n / 3} for n in range(4)]
    curve = replan.frontier(replan.Problem.from_tables(options), [], method="lagrange")
    assert curve.points[-1].profit >= 4 and len(calls) < 25


def test_a_rule_that_demands_what_it_selects_does_not_keep_a_problem_from_its_proof():
    options = [{"item": n, "profit": n, "team": n % 2} for n in range(1, 5)]
    rules = [
        {"rule": "same", "where": "team=1", "then": "team=1"},
        {"rule": "even", "per": "team", "balance": "peak", "min": 3, "penalty": 1.5},
    ]
    result = replan.solve(replan.Problem.from_tables(options, rules=rules, budgets={"count": 3}))
    assert (result.status, result.profit) == ("optimal", 7.5)


@pytest.mark.parametrize(
    ("options", "more", "profit"),
    [
        (
            "item,profit,cost A,4,32354930.03 B,29,21473341.55 C,22,39777845.36 D,24,16377279.67 E,26,4761022.53",
            {"budgets": {"cost": 79_000_000}, "conflicts": table("a,b B,E")},
            75,
        ),
        (
            "item,resource,profit,w i2,r0,8,2000000 i4,r1,2,7000000 i6,r0,-9,8",
            {"rules": table("rule,per,sum,of,min,balance,penalty r,resource,w,8,87499999.003,peak,9")},
            10,
        ),
        (
            "item,g,profit,w i0,g0,-7,60000000006 i1,g0,3,70000000002 i2,g0,0,60000000000 i3,g1,0,3",
            {"rules": table("rule,per,sum,min,balance r,g,w,70000000005,range")},
            3,
        ),
    ],
    ids=["money", "peak", "range"],
)
def test_large_numbers_do_not_mislead_a_solver(options, more, profit):
    result = replan.solve(problem(options, **more))
    assert result.profit == profit <= result.bound
