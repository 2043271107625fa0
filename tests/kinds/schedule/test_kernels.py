"""Each kernel against a plain twin."""

from functools import cache
from itertools import pairwise, product
from random import Random

import numpy as np
import pytest

import replan
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.terms import Terms
from replan.kinds.schedule.board import choice_on
from replan.kinds.schedule.dealer import Dealer, scratch_for
from replan.kinds.schedule.exact import find_starts
from replan.kinds.schedule.fluid import Fluid
from replan.kinds.schedule.layout import lay_out
from replan.kinds.schedule.oracle import LocalRatio
from replan.kinds.schedule.relaxation import Sequences, lay_lanes
from replan.kinds.schedule.sequence import best_slots, best_windows, mark_all_repeats, new_scratch, shortlist
from replan.kinds.schedule.sweep import sweep
from replan.kinds.schedule.windows import arrange
from replan.model.checker import check
from replan.runtime.time_budget import Crew
from replan.search.multipliers import Mood, open_ledger, open_market
from replan.tables.problems.plans import entries_of
from tests.support.cases import busy_schedule, schedule
from tests.support.exhaustive import has_order

seeds = pytest.mark.parametrize("seed", range(30))


def one_piece(seed, slack, count=9):
    rng = np.random.default_rng(seed)
    release = rng.integers(0, 25, count)
    latest, duration = release + rng.integers(0, slack + 1, count), rng.integers(1, 9, count)
    windows, _ = arrange(np.arange(count), rng.integers(0, 6, count), np.zeros(count, int), release, latest, duration)
    return windows, new_scratch(windows, 100, 6, rng), rng.uniform(-2, 9, count)


def best_by_every_start(windows, value):
    @cache
    def best_from(now):
        fitting = [w for w in range(len(value)) if windows.release[w] <= now <= windows.latest[w]]
        return (
            0
            if now > 60
            else max([best_from(now + 1)] + [value[w] + best_from(now + windows.duration[w]) for w in fitting])
        )

    return best_from(0)


def solve_piece(windows, scratch, value):
    scratch.value[: len(value)] = value
    count = best_windows(windows, 0, 0.0, scratch) if windows.flexible[0] else best_slots(windows, 0, scratch)
    picked, start = scratch.picked[:count][::-1], scratch.start[:count][::-1]
    assert np.all((windows.release[picked] <= start) & (start <= windows.latest[picked]))
    assert np.all(start[1:] >= (start + windows.duration[picked])[:-1])
    return picked


@seeds
@pytest.mark.parametrize("slack", [0, 12])
def test_a_sequence_is_the_best_over_every_start(seed, slack):
    windows, scratch, value = one_piece(seed, slack)
    assert value[solve_piece(windows, scratch, value)].sum() == pytest.approx(best_by_every_start(windows, value))


@seeds
@pytest.mark.parametrize("slack", [0, 12])
def test_with_bits_no_item_repeats(seed, slack):
    windows, scratch, value = one_piece(seed, slack)
    mark_all_repeats(windows, scratch)
    items = windows.item[solve_piece(windows, scratch, value)].tolist()
    assert 0 < len(items) == len(set(items))


@seeds
def test_the_shortlist_keeps_the_densest(seed):
    windows, scratch, value = one_piece(seed, 5, count=80)
    scratch.value[:80] = value
    shortlist(windows, 0, 20, scratch)
    kept = np.flatnonzero(scratch.value[:80] > 0)
    assert 15 <= len(kept) <= 20 and set(kept) == set(np.argsort(-value / windows.duration)[: len(kept)])


@seeds
def test_an_order_is_found_whenever_there_is_one(seed):
    rng = Random(seed)
    jobs = [(start := rng.randint(0, 12), start + rng.randint(0, 14), rng.randint(1, 6)) for _ in range(6)]
    starts = find_starts(jobs)
    assert (starts is not None) == has_order(tuple((first, latest + length, length) for first, latest, length in jobs))
    if starts:
        spans = sorted((start, start + job[2]) for start, job in zip(starts, jobs))
        assert all(a[1] <= b[0] for a, b in pairwise(spans))
        assert all(first <= start <= latest for start, (first, latest, _) in zip(starts, jobs))


def laid_out(problem):
    old = OldPlaces.of(problem, None)
    layout = lay_out(problem, old)
    return layout, Terms(problem, layout.columns, old)


@seeds
def test_the_fluid_gives_each_item_its_best_column(seed):
    layout, terms = laid_out(replan.Problem.from_tables(busy_schedule(seed, 15, slack=400), budgets={"cost": 900}))
    goal, line, rng = terms.most_profit(), layout.line, np.random.default_rng(seed)
    fluid = Fluid(line, goal, Crew())
    prices, tolls = rng.uniform(0, 8, len(fluid.floor)), rng.uniform(0, 1, 1)
    rent = [prices[first:last].min() for first, last in fluid.demands.cells]
    value = goal.priced(tolls) - line.duration * rent
    expected = sum(max(0, *value[goal.item == item]) for item in range(goal.items)) + prices[:-1] @ fluid.capacity
    assert fluid.solve(prices, tolls).value == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(120))
def test_both_relaxations_bound_the_optimum_at_any_prices(seed):
    case = schedule(seed, paper=True)
    layout, terms = laid_out(case.problem())
    goal, rng = terms.most_profit(), np.random.default_rng(seed)
    best = float(max(profit for profit, _ in case.outcomes(updating=False)))
    if not len(goal.item):
        assert best == 0
        return
    for relaxation in (Fluid(layout.line, goal, Crew()), Sequences(lay_lanes(layout.line), goal, Crew())):
        sizes = goal.sizes(np.zeros(len(goal.limit)))
        prices, tolls = (
            rng.random(len(relaxation.floor)) * relaxation.steps(sizes),
            rng.random(len(goal.limit)) * goal.toll_steps(sizes),
        )
        bound = relaxation.solve(prices, tolls).value + tolls @ goal.limit
        assert bound * float(terms.profit_unit.size) >= best * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(150))
def test_the_oracle_keeps_its_ratio(seed):
    case = schedule(seed, paper=True, shapes=["slot"] if seed % 2 else ["window", "slot", "anywhere"])
    case.budgets = {}
    problem = case.problem()
    layout, _ = laid_out(problem)
    oracle = LocalRatio(layout.line, 0.05)
    picks = layout.picks(Choice(*oracle(problem.options.profit[layout.columns.option])))
    assert oracle.ratio in (0.5, 0.45)
    assert check(problem, entries_of(problem, picks), option=picks.option).violations == []
    best = max(profit for profit, _ in case.outcomes(updating=False))
    assert problem.options.profit[picks.option].sum() >= oracle.ratio * float(best) * (1 - 1e-12)


def test_the_oracle_does_not_list_the_starts_of_a_wide_window():
    options = [{"item": n, "start": 0, "end": 10**12, "duration": 1 + n, "profit": 1 + n % 7} for n in range(300)]
    problem = replan.Problem.from_tables(options)
    assert len(LocalRatio(laid_out(problem)[0].line, 0.01)(problem.options.profit).elements) >= 250


@pytest.mark.parametrize(("seed", "slack"), list(product(range(3), [0, 200])))
def test_a_sweep_keeps_its_books(seed, slack):
    layout, terms = laid_out(replan.Problem.from_tables(busy_schedule(seed, 60, slack=slack), budgets={"cost": 9000}))
    goal, rng = terms.most_profit(), np.random.default_rng(seed)
    board = Dealer(layout.line).deal(goal, Choice.empty(), rng)
    market, ledger = open_market(goal, np.zeros(goal.items), np.ones(1), None, rng), open_ledger(goal, np.zeros(0, int))
    for _ in range(5):
        sweep(
            board,
            0,
            len(board.length),
            3,
            market,
            ledger,
            Mood(0.02, 0.01, 0.01, 0.3, 1.0, 5.0),
            scratch_for(board.windows, goal, rng),
        )
    recount = open_ledger(goal, choice_on(board).column)
    assert (
        ledger.totals[-2] > 0
        and np.array_equal(ledger.totals, recount.totals)
        and np.array_equal(ledger.copies, recount.copies)
    )
