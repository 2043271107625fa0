"""Rounds on a problem with rules, when their time runs short."""

from random import Random

import replan
from benchmarks import generate
from replan.bounds.rule_prices import RulePrices
from replan.engine.run import running
from replan.engine.settings import Settings
from replan.runtime.time_budget import Threads, TimeBudget


def test_prices_for_rules_that_are_lowered_in_pieces_get_about_as_far(tmp_path):
    generate.wards(Random(1), 200, tmp_path)
    problem = replan.read(tmp_path)

    def fall(pieces):
        with running(problem, Settings()) as run:
            formulation = run.formulation()
            solver = run.solver(formulation, formulation.terms.most_profit())
            while not (solver.prices and solver.prices.settled):
                solver.price(TimeBudget(Threads(), 1))
            plain, solver.prices = solver.bound, solver.prices.restarted(5e-4)
            assert RulePrices.of(solver.goal)[0].tighten()
            for _ in range(pieces):
                solver.price(TimeBudget(Threads(), 1 / pieces))
            return plain - solver.bound

    assert fall(40) > 0.97 * fall(1) > 0


def test_a_search_that_gained_nothing_does_not_win_a_race_against_one_without_time(tmp_path):
    generate.wards(Random(1), 200, tmp_path)
    with running(replan.read(tmp_path), Settings()) as run:
        formulation = run.formulation()
        solver = run.solver(formulation, formulation.terms.most_profit())
        solver._compare([solver.best], [], contested=True)
        assert solver.best is not None and solver._leader is None
