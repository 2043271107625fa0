"""Each kernel against a plain twin."""

from functools import cache
from itertools import pairwise, product
from random import Random

import numpy as np
import pytest

import replan
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.terms import Terms
from replan.kinds.schedule.blocks import choice_on
from replan.kinds.schedule.exact import find_starts
from replan.kinds.schedule.layout import lay_out
from replan.kinds.schedule.linear_relaxation import Grid, LinearRelaxation
from replan.kinds.schedule.oracle import LocalRatio
from replan.kinds.schedule.sampling import BlockSampler, workspace_for
from replan.kinds.schedule.sequence import best_slots, best_windows, mark_all_repeats, new_workspace, shortlist
from replan.kinds.schedule.sequence_relaxation import SequenceRelaxation, lay_lanes
from replan.kinds.schedule.sweep import sweep
from replan.kinds.schedule.windows import arrange
from replan.model.checker import check
from replan.runtime.time_budget import Threads
from replan.search.multipliers import StepSizes, new_multipliers, new_usage
from replan.tables.problems.plan_tables import entries_of
from tests.support.cases import busy_schedule, schedule
from tests.support.exhaustive import has_order

seeds = pytest.mark.parametrize("seed", range(30))


def one_piece(seed, slack, count=9):
    rng = np.random.default_rng(seed)
    release = rng.integers(0, 25, count)
    latest, duration = release + rng.integers(0, slack + 1, count), rng.integers(1, 9, count)
    windows, _ = arrange(np.arange(count), rng.integers(0, 6, count), np.zeros(count, int), release, latest, duration)
    return windows, new_workspace(windows, 100, 6, rng), rng.uniform(-2, 9, count)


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


def solve_piece(windows, work, value):
    work.value[: len(value)] = value
    count = best_windows(windows, 0, 0.0, work) if windows.flexible[0] else best_slots(windows, 0, work)
    picked, start = work.picked[:count][::-1], work.start[:count][::-1]
    assert np.all((windows.release[picked] <= start) & (start <= windows.latest[picked]))
    assert np.all(start[1:] >= (start + windows.duration[picked])[:-1])
    return picked


@seeds
@pytest.mark.parametrize("slack", [0, 12])
def test_a_sequence_is_the_best_over_every_start(seed, slack):
    windows, work, value = one_piece(seed, slack)
    assert value[solve_piece(windows, work, value)].sum() == pytest.approx(best_by_every_start(windows, value))


@seeds
@pytest.mark.parametrize("slack", [0, 12])
def test_with_bits_no_item_repeats(seed, slack):
    windows, work, value = one_piece(seed, slack)
    mark_all_repeats(windows, work)
    items = windows.item[solve_piece(windows, work, value)].tolist()
    assert 0 < len(items) == len(set(items))


@seeds
def test_the_shortlist_keeps_the_densest(seed):
    windows, work, value = one_piece(seed, 5, count=80)
    work.value[:80] = value
    shortlist(windows, 0, 20, work)
    kept = np.flatnonzero(work.value[:80] > 0)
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
    linear = LinearRelaxation(Grid(line, goal.items), goal, Threads())
    prices, row_prices = rng.uniform(0, 8, len(linear.floor)), rng.uniform(0, 1, 1)
    time_cost = [prices[first:last].min() for first, last in linear.demands.cells]
    value = goal.priced(row_prices) - line.duration * time_cost
    expected = sum(max(0, *value[goal.item == item]) for item in range(goal.items)) + prices[:-1] @ linear.capacity
    assert linear.solve(prices, row_prices).value == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(120))
def test_both_relaxations_bound_the_optimum_at_any_prices(seed):
    case = schedule(seed, paper=True)
    layout, terms = laid_out(case.problem())
    goal, rng = terms.most_profit(), np.random.default_rng(seed)
    best = float(max(profit for profit, _ in case.outcomes(updating=False)))
    if not len(goal.item):
        assert best == 0
        return
    for relaxation in (
        LinearRelaxation(Grid(layout.line, goal.items), goal, Threads()),
        SequenceRelaxation(lay_lanes(layout.line), goal, Threads()),
    ):
        sizes = goal.sizes(np.zeros(len(goal.limit)))
        prices, row_prices = (
            rng.random(len(relaxation.floor)) * relaxation.steps(sizes),
            rng.random(len(goal.limit)) * goal.row_price_steps(sizes),
        )
        bound = relaxation.solve(prices, row_prices).value + row_prices @ goal.limit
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
    blocks = BlockSampler(layout.line).sample(goal, Choice.empty(), rng, may_shift=True)
    multipliers, usage = (
        new_multipliers(goal, np.zeros(goal.items), np.ones(1), None, rng),
        new_usage(goal, np.zeros(0, int)),
    )
    for _ in range(5):
        sweep(
            blocks,
            (0, len(blocks.length)),
            3,
            multipliers,
            usage,
            StepSizes(0.02, 0.01, 0.01, 0.3, 1.0, 5.0),
            workspace_for(blocks.windows, goal, rng),
            None,
        )
    recount = new_usage(goal, choice_on(blocks).column)
    assert (
        usage.totals[-2] > 0
        and np.array_equal(usage.totals, recount.totals)
        and np.array_equal(usage.copies, recount.copies)
    )
