"""The kernels behind ties, against plain twins."""

from itertools import combinations

import numpy as np
import pytest

import replan
from replan.bounds.volume import Prices
from replan.engine.formulation import Formulation
from replan.formulation.columns import Choice
from replan.formulation.presolve import presolve
from replan.kinds.schedule.bookings import book, book_all
from replan.runtime.time_budget import Threads, TimeBudget
from tests.support.cases import busy_schedule
from tests.support.ties import TIED


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("kind", TIED)
def test_any_prices_on_the_ties_bound_the_optimum(kind, seed):
    case, rng = TIED[kind](seed, paper=True), np.random.default_rng(seed)
    problem = presolve(case.problem()).problem
    formulation = Formulation.of(presolve(problem))
    space, goal, best = (
        formulation.space,
        formulation.terms.most_profit(),
        max(p for p, _ in case.outcomes(updating=False)),
    )
    if not len(goal.item):
        assert best == 0
        return
    prices: Prices = space.rough_prices(goal, TimeBudget(Threads(), 0.002), -1)
    for _ in range(3):
        prices = space.better_prices(goal, prices, TimeBudget(Threads(), 0.003), -1)
        assert formulation.terms.profit_unit.amount(prices.bound) >= float(best) * (1 - 1e-12)
        prices = prices.restated(rng.uniform(0.3, 2), prices.row_prices)


@pytest.mark.parametrize("seed", range(10))
def test_the_diary_counts_the_pairs_that_clash(seed):
    rng = np.random.default_rng(seed)
    options = [option | {"uses": rng.choice(["x", "y", "x|y"])} for option in busy_schedule(seed, 12, days=1)]
    problem = replan.Problem.from_tables(options)
    links = Formulation.of(presolve(problem)).space._links
    line, every = links.line, np.arange(len(options))
    choice = Choice(every, line.resource * line.stride + line.release)

    def pairs(some):
        return sum(
            len({*a["uses"].split("|")} & {*b["uses"].split("|")})
            for a, b in combinations([options[k] for k in some], 2)
            if a["item"] != b["item"] and a["start"] < b["end"] and b["start"] < a["end"]
        )

    bookings, clashes = links.bookings(*choice), np.zeros_like(every)
    book_all(bookings, every, choice.place, clashes, True)
    assert clashes.sum() == pairs(every) > 0
    assert sum(book(bookings, k, choice.place[k], -1) for k in every[::2]) == pairs(every) - pairs(every[1::2])
    kept = links.without_clashes(choice).column
    assert pairs(kept) == 0 and all(pairs([*kept, k]) for k in np.setdiff1d(every, kept))
