"""What every kind's search and oracle must do."""

import numpy as np
import pytest
from numba.core import event

import replan
from replan import kinds
from replan.engine.warmup import warm_up
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.terms import Terms
from replan.model.checker import check
from replan.runtime.time_budget import Threads, TimeBudget
from replan.samples import NAMES, sample
from replan.search.task import SearchTask
from replan.tables.problems.plan_tables import entries_of
from tests.support.cases import KINDS


def set_up(problem):
    old = OldPlaces.of(problem, None)
    space = kinds.load(problem.family).build(problem, old)
    return space, Terms(problem, space.columns, old)


@pytest.mark.parametrize("kind", ["assign", "select", "cover", "tree"])
@pytest.mark.parametrize("seed", range(60))
def test_the_oracle_keeps_its_ratio(kind, seed):
    case = KINDS[kind](seed, paper=True)
    case.budgets = {}
    space, terms = set_up(problem := case.problem())
    oracle = space.oracle(0.01)
    picks = space.picks(Choice(*oracle(terms.profit.astype(float))))
    verdict = check(problem, entries_of(problem, picks), option=picks.option)
    best = max(profit for profit, _ in case.outcomes(updating=False))
    assert verdict and verdict.profit >= oracle.ratio * float(best) * (1 - 1e-12)


@pytest.mark.parametrize("name", ["sites", "clinics", "cables"])
def test_annealing_keeps_its_books(name):
    """Its totals are kept step by step; here they are counted afresh."""
    space, terms = set_up(replan.Problem.from_tables(**sample(name).before))
    goal, time = terms.most_profit(), TimeBudget(Threads(), 1)
    search = space.annealing(
        SearchTask(goal, space.rough_prices(goal, time, 0), Choice.empty(), None, np.random.default_rng(0), time)
    )
    search.state.penalty_factor[:] = 0.01
    search.anneal(0.2 * goal.gain.max(), 20_000)
    choice = search.choice(search.state.column[search.state.column >= 0])
    assert len(choice.column) and np.array_equal(search.state.totals[:-1], goal.amounts[choice.column].sum(axis=0))
    assert len(space.feasible_part(choice).column) == len(choice.column)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.wide
def test_every_sample_replans_alike_on_any_threads_and_compiles_nothing_late(name, brief_runs):
    chosen = sample(name)
    before, after = (replan.Problem.from_tables(**tables) for tables in (chosen.before | chosen.flags, chosen.after))
    warm_up(before, lambda: None)
    with event.install_recorder("numba:compile") as recorder:
        first = replan.solve(before)
        second, twin = (replan.update(after, first.plan, keep=chosen.keep, threads=threads) for threads in (1, 3))
        assert replan.update(after, second.plan, keep=chosen.keep).change == 0
    # With pauses, only the exact solver's bound is tight, and a brief run does not wait for it.
    assert second.plan == twin.plan and second.change > 0 and second.gap < (0.2 if before.pause else 0.1)
    assert recorder.buffer == []
