"""The search: annealing from the relaxation's prices, and a polish that only ever improves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.bandwidth.chart import Chart, choice_of, empty_chart, enter_fitting
from replan.kinds.bandwidth.moves import Climate, Desk, Record, anneal, settle
from replan.kinds.bandwidth.requests import Finder, Requests
from replan.kinds.schedule.diary import write_all
from replan.kinds.schedule.ties import Ties
from replan.kinds.space import Brief
from replan.model.arrays import Floats, Ints, group_max
from replan.runtime.jit import random_state
from replan.search.multipliers import LOWEST
from replan.search.repair import Mender

STEP = 1.2e-8
"""The nominal seconds of a kernel's step."""
FIRST_HEAT, LAST_HEAT = 0.2, 0.015
"""As shares of a typical item's size."""
FIRST_RENT, LAST_RENT = 0.8, 0.4


def chart_of(requests: Requests, finder: Finder, items: int, choice: Choice) -> Chart:
    """As many of the placements as fit, the earlier ones first."""
    chart, request = empty_chart(requests, items), finder(choice)
    near = np.zeros((items + 1, 5), np.int64)
    enter_fitting(requests, chart, request[request >= 0], choice.place[request >= 0], near)
    return chart


class Search:
    def __init__(self, requests: Requests, finder: Finder, ties: Ties, rents: Floats, brief: Brief) -> None:
        self._ties = ties
        self._requests, self._finder, self._rents, self._brief = requests, finder, rents, brief
        items = brief.goal.items
        self._chart = chart_of(requests, finder, items, brief.start)
        self._mender = Mender(brief, self._choice())
        near, leaving, counts = (
            np.zeros((items + 1, 5), np.int64),
            np.zeros(items + 1, np.int64),
            np.zeros(16, np.int64),
        )
        diary, placed = ties.diary(requests.column, requests.release), self._chart.held >= 0
        write_all(diary, self._chart.held[placed], self._chart.start[placed], leaving.copy(), True)
        marks, random = np.zeros(items, bool), random_state(brief.rng)
        self._desk = Desk(brief.prices.tolls.copy(), rents, diary, near, leaving, marks, counts, random)
        brief.span.spend(4e-5 + 5e-8 * len(rents))

    def _choice(self) -> Choice:
        return choice_of(self._requests, self._chart.held, self._chart.start)

    def _surplus(self, tolls: Floats) -> Floats:
        return self._brief.goal.priced(tolls)[self._requests.column] - self._rents

    def polish(self) -> Choice:
        requests, brief, mender = self._requests, self._brief, self._mender
        required = brief.goal.required[requests.item]
        for tolls, share in mender.rounds():
            self._desk.tolls[:] = tolls
            offered = np.flatnonzero(brief.rng.random(len(required)) <= share)
            order = offered[np.argsort(-(self._surplus(tolls) + mender.bounty * required)[offered], kind="stable")]
            settle(requests, self._chart, mender.standing, self._desk, order, mender.bounty)
            brief.span.spend(3e-5 + STEP * self._desk.counts[2] + 1e-7 * len(required))
            self._desk.counts[2] = 0
        return self._choice()

    def run(self) -> Iterator[Choice]:
        brief, requests, chart, desk = self._brief, self._requests, self._chart, self._desk
        goal, standing = brief.goal, self._mender.standing
        sizes = goal.sizes(brief.prices.tolls)
        size, toll_steps, pool = float(sizes.mean()), goal.toll_steps(sizes), self._pool(sizes)
        score, changed = np.array(brief.record or (LOWEST, LOWEST)), np.zeros(goal.items, np.int64)
        record = Record(score, chart.held.copy(), chart.start.copy(), changed, np.zeros(goal.items, bool))
        shown, beaten = 0.5, score.copy()
        # A row's penalty must stay mild for the weight of one item, or no single move could pass.
        stiffness = toll_steps * min(0.02 * goal.items, 5.0)
        span = brief.span.part(0.9)
        steps = int(np.clip(span.length / STEP / 300, 2000, 400_000))
        while len(pool) and not span.over:
            heat = size * FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** span.done
            climate = Climate(heat, FIRST_RENT + (LAST_RENT - FIRST_RENT) * span.done, 4 * sizes.max(), stiffness)
            anneal(requests, chart, standing, desk, record, pool, climate, steps)
            excess, rate = standing.totals[:-2] - goal.limit, min(0.3, steps / (100 * len(pool)))
            desk.tolls[:] = np.maximum(desk.tolls + rate * stiffness * excess, 0)
            span.spend(4e-5 + STEP * desk.counts[2])
            desk.counts[2] = 0
            if span.done > shown:
                shown += 0.05
                yield self._choice()
        ends = [self._choice()]
        if not np.array_equal(score, beaten):
            ends.append(choice_of(requests, record.held, record.start))
            yield ends[-1]
        prices = replace(brief.prices, tolls=desk.tolls)
        for left, start in zip(range(len(ends), 0, -1), ends):
            last = replace(brief, start=start, prices=prices, span=brief.span.part(1 / left))
            yield Search(requests, self._finder, self._ties, self._rents, last).polish()

    def _pool(self, sizes: Floats) -> Ints:
        """The requests to draw from. Those near their item's best at the prices are in it several times."""
        goal, item = self._brief.goal, self._requests.item
        surplus = self._surplus(self._brief.prices.tolls)
        best = group_max(item, surplus, goal.items, -np.inf)
        regret = (np.where(goal.required, best, np.maximum(best, 0))[item] - surplus) / sizes[item]
        return np.repeat(np.arange(len(item)), 1 + (7 * np.exp(-regret / 0.15)).astype(np.int64))
