"""Simulated annealing with ejections, and a polish that only ever improves.

Unlike the plain method, a request pays a share of what the relaxation asks for its time.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.bandwidth.moves import Cooling, Incumbent, Workspace, anneal, settle
from replan.kinds.bandwidth.profile import Profile, choice_of, empty_profile, enter_fitting
from replan.kinds.bandwidth.requests import Finder, Requests
from replan.kinds.bandwidth.tuning import SEARCH
from replan.kinds.schedule.bookings import book_all
from replan.kinds.schedule.linking import Links
from replan.model.arrays import Floats, Ints, group_max
from replan.runtime.jit import random_state
from replan.runtime.tuning import COSTS, nominal
from replan.search.multipliers import LOWEST
from replan.search.repair import Repair
from replan.search.task import SearchTask
from replan.search.tuning import COMMON


def profile_of(requests: Requests, finder: Finder, items: int, choice: Choice) -> Profile:
    """As many of the placements as fit, the earlier ones first."""
    profile, request = empty_profile(requests, items), finder(choice)
    near = np.zeros((items + 1, 5), np.int64)
    enter_fitting(requests, profile, request[request >= 0], choice.place[request >= 0], near)
    return profile


class Search:
    def __init__(self, requests: Requests, finder: Finder, links: Links, time_costs: Floats, task: SearchTask) -> None:
        self._links = links
        self._requests, self._finder, self._time_costs, self._task = requests, finder, time_costs, task
        items = task.goal.items
        self._profile = profile_of(requests, finder, items, task.start)
        self._repair = Repair(task, self._choice())
        near, leaving, counts = (
            np.zeros((items + 1, 5), np.int64),
            np.zeros(items + 1, np.int64),
            np.zeros(16, np.int64),
        )
        bookings, placed = links.bookings(requests.column, requests.release), self._profile.held >= 0
        book_all(bookings, self._profile.held[placed], self._profile.start[placed], leaving.copy(), True)
        marks, random = np.zeros(items, bool), random_state(task.rng)
        self._work = Workspace(
            task.prices.row_prices.copy(), time_costs, bookings, near, leaving, marks, counts, random
        )
        task.time.spend(nominal(layouts=len(time_costs)))

    def _choice(self) -> Choice:
        return choice_of(self._requests, self._profile.held, self._profile.start)

    def _reduced_profit(self, row_prices: Floats) -> Floats:
        return self._task.goal.priced(row_prices)[self._requests.column] - self._time_costs

    def polish(self) -> Choice:
        requests, task, repair = self._requests, self._task, self._repair
        required = task.goal.required[requests.item]
        for row_prices, share in repair.rounds():
            self._work.row_prices[:] = row_prices
            offered = np.flatnonzero(task.rng.random(len(required)) <= share)
            order = offered[
                np.argsort(
                    -(self._reduced_profit(row_prices) + repair.missing_penalty * required)[offered], kind="stable"
                )
            ]
            settle(requests, self._profile, repair.tally, self._work, order, repair.missing_penalty)
            task.time.spend(nominal(visits=self._work.counts[2], layouts=len(required)))
            self._work.counts[2] = 0
        return self._choice()

    def run(self) -> Iterator[Choice]:
        task, requests, profile, work = self._task, self._requests, self._profile, self._work
        goal, tally = task.goal, self._repair.tally
        sizes = goal.sizes(task.prices.row_prices)
        size, row_price_steps, pool = float(sizes.mean()), goal.row_price_steps(sizes), self._pool(sizes)
        score, changed = np.array(task.incumbent or (LOWEST, LOWEST)), np.zeros(goal.items, np.int64)
        incumbent = Incumbent(score, profile.held.copy(), profile.start.copy(), changed, np.zeros(goal.items, bool))
        shown, beaten = 0.5, score.copy()
        # A row's penalty must stay mild for the weight of one item, or no single move could pass.
        penalty_factor = row_price_steps * min(SEARCH.row_penalty * goal.items, SEARCH.most_row_penalty)
        time = task.time.part(COMMON.searching)
        steps = int(np.clip(time.length / COSTS.visit / 300, 2000, 400_000))
        while len(pool) and not time.over:
            temperature = size * SEARCH.hot * (SEARCH.cold / SEARCH.hot) ** time.done
            cooling = Cooling(
                temperature,
                SEARCH.first_cost + (SEARCH.last_cost - SEARCH.first_cost) * time.done,
                SEARCH.missing * sizes.max(),
                penalty_factor,
            )
            anneal(requests, profile, tally, work, incumbent, pool, cooling, steps)
            excess, rate = tally.totals[:-2] - goal.tight, min(0.3, steps / (100 * len(pool)))
            work.row_prices[:] = np.maximum(work.row_prices + rate * penalty_factor * excess, 0)
            time.spend(nominal(visits=work.counts[2]))
            work.counts[2] = 0
            if time.done > shown:
                shown += COMMON.sampling
                yield self._choice()
        ends = [self._choice()]
        if not np.array_equal(score, beaten):
            ends.append(choice_of(requests, incumbent.held, incumbent.start))
            yield ends[-1]
        prices = replace(task.prices, row_prices=work.row_prices)
        for left, start in zip(range(len(ends), 0, -1), ends):
            last = replace(task, start=start, prices=prices, time=task.time.part(1 / left))
            yield Search(requests, self._finder, self._links, self._time_costs, last).polish()

    def _pool(self, sizes: Floats) -> Ints:
        """The requests to draw from. Those near their item's best at the prices are in it several times."""
        goal, item = self._task.goal, self._requests.item
        reduced_profit = self._reduced_profit(self._task.prices.row_prices)
        best = group_max(item, reduced_profit, goal.items, -np.inf)
        regret = (np.where(goal.required, best, np.maximum(best, 0))[item] - reduced_profit) / sizes[item]
        return np.repeat(np.arange(len(item)), 1 + (SEARCH.favour * np.exp(-regret / SEARCH.regret)).astype(np.int64))
