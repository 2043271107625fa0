"""The scheduler gives work to what closes the gap, whatever that is."""

from random import Random

import pytest

import replan
from benchmarks import generate
from replan.bounds.rule_prices import RulePrices
from replan.engine.improver import Improver
from replan.engine.improvers import IMPROVERS
from replan.engine.improvers.prices import price
from replan.engine.run import running
from replan.engine.settings import Settings
from replan.runtime.time_budget import Threads, TimeBudget
from tests.support.cases import busy_schedule


def test_prices_for_rules_that_are_lowered_in_pieces_get_about_as_far(tmp_path):
    generate.wards(Random(1), 200, tmp_path)
    problem = replan.read(tmp_path)

    def fall(pieces):
        with running(problem, Settings()) as run:
            formulation = run.formulation()
            board = run.board(formulation, formulation.terms.most_profit())
            while not (board.prices and board.prices.settled):
                price(board, TimeBudget(Threads(), 1))
            plain, board.prices = board.bound, board.prices.restarted(5e-4)
            assert RulePrices.of(board.goal)[0].tighten()
            for _ in range(pieces):
                price(board, TimeBudget(Threads(), 1 / pieces))
            return plain - board.bound

    assert fall(40) > 0.97 * fall(1) > 0


class Idle(Improver):
    name, random = "idle", False

    def __init__(self):
        self.lengths = []

    def share(self, board):
        return 5.0

    def step(self, board, time):
        self.lengths.append(time.left)
        time.spend(time.left)


def test_an_improver_that_finds_nothing_loses_the_lead(monkeypatch, steps):
    monkeypatch.setattr("replan.engine.scheduler.IMPROVERS", [*IMPROVERS, idle := Idle()])
    result = replan.solve(replan.Problem.from_tables(busy_schedule(7, 600)))
    assert idle.lengths and sum(idle.lengths) < 1 and result.gap < 0.03
    assert steps()[-2] != "idle"


@pytest.mark.parametrize("limits", [{}, {"time_limit": 3600}])
@pytest.mark.parametrize("rules", [None, [{"rule": "any", "max": 10**6}]])
def test_neither_a_time_limit_nor_a_trivial_rule_changes_what_runs_first(limits, rules, steps):
    problem = replan.Problem.from_tables(busy_schedule(7, 1500), rules=rules)
    result = replan.solve(problem, gap="3%", **limits)
    taken = [name for name in steps() if name in ("rough-prices", "polish", "prices", "search", "moves", "whole")]
    assert result.stopped == "gap" and taken[:3] == ["rough-prices", "polish", "prices"] and "moves" not in taken


@pytest.mark.usefixtures("brief_runs")
@pytest.mark.parametrize("family", ["wards", "zones", "tied", "surgeons"])
@pytest.mark.wide
def test_racers_side_by_side_give_the_same_plan_on_any_threads(family, tmp_path):
    generate.FAMILIES[family](Random(1), 300, tmp_path)
    one, two, five = (replan.solve(tmp_path, threads=threads) for threads in (1, 2, 5))
    assert one.plan == two.plan == five.plan and one.bound == two.bound == five.bound and len(one.plan)
