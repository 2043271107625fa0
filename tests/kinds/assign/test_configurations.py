"""The configuration bound and its exchanges, against brute force."""

import os
from functools import cache
from itertools import product
from random import Random

import numpy as np
import pytest

import replan
from replan.engine.run import running
from replan.engine.settings import Settings
from replan.formulation.terms import Limit
from replan.kinds.assign import class_relaxation, configurations, size_classes, space
from replan.kinds.assign.exchanges import Occupants, exchange, fill_table, new_exchanges, new_scratch
from replan.kinds.assign.tuning import CLASSES
from replan.runtime.time_budget import Threads, TimeBudget
from replan.tables.problems.plans import read_plan
from tests.support.exhaustive import AssignCase

SEEDS = int(os.environ.get("REPLAN_TEST_SEEDS", "40"))


def tune(monkeypatch, **numbers):
    for module in (class_relaxation, configurations, size_classes, space):
        monkeypatch.setattr(module, "CLASSES", CLASSES._replace(**numbers))


@pytest.mark.parametrize("nodes", [8, 100_000])
@pytest.mark.parametrize("cells", [9, 5000])
def test_an_exchange_and_its_bound_enclose_the_optimum(nodes, cells, monkeypatch):
    tune(monkeypatch, cells=cells)
    for seed in range(3 * SEEDS):
        rng, dimensions = np.random.default_rng(seed), 1 + seed % 3
        capacity, size = rng.integers(6, 16, (1, dimensions)), rng.integers(0, 6, (5, dimensions))
        classes = size_classes.SizeClasses(
            rng.integers(0, 9, (4, dimensions)).clip(0, capacity), np.zeros(4, bool), capacity
        )
        prices, worth = rng.uniform(-1, 4, len(classes)).clip(0) * classes.priced, rng.uniform(-1, 5, 5)
        occupants, (_, offers) = (
            Occupants(np.array([0, 5]), size, worth, capacity - size.sum(axis=0)),
            classes.offers(prices, 1e-9),
        )
        fill_table(classes.table, offers)
        found = new_exchanges(occupants, 48)
        exchange(classes.table, offers, occupants, nodes, found, np.zeros(1, np.int64), new_scratch(occupants, 48))

        wanted = tuple(zip(prices, map(tuple, classes.size)))

        @cache
        def most(room, wanted=wanted):
            left = [(price, tuple(np.subtract(room, own))) for price, own in wanted if price]
            return max([0, *(price + most(rest) for price, rest in left if min(rest) >= 0)])

        rooms = [
            (out, occupants.room[0] + size[out].sum(axis=0)) for out in map(np.array, product([False, True], repeat=5))
        ]
        best = max(most(tuple(room)) - worth[out].sum() for out, room in rooms if room.min() >= 0)
        assert found.gain[0] - 1e-7 <= best <= found.bound[0] + 1e-7
        if nodes > 8:
            comes = found.comes[0][found.comes[0] >= 0]
            assert np.all(occupants.room[0] + size[found.leaves].sum(axis=0) >= offers.size[comes].sum(axis=0))
            assert offers.price[comes].sum() - worth[found.leaves].sum() == pytest.approx(best)
            assert found.bound[0] == pytest.approx(best, abs=1e-7)


def machines(seed):
    rng = Random(seed)
    names = ["cpu", "ram"][: rng.randint(1, 2)]
    bins = [{"resource": name, **{n: rng.randint(6, 14) for n in names}} for name in "AB"]
    options, old = [], []
    for item in range(5):
        rule = {"required": rng.random() < 0.2, "pinned": rng.random() < 0.1, "drop_cost": rng.randint(0, 6)}
        for _ in range(1 + (item == 4)):
            costs = {"profit": rng.randint(-2, 12), "cost": rng.randint(0, 5), "move_cost": rng.randint(0, 3)}
            options.append({"item": f"i{item}", **{n: rng.randint(0, 8) for n in names}, **rule, **costs})
        if item < 4:
            old.append({"item": f"i{item}", "resource": rng.choice("AABC")})
    return AssignCase(options, bins, {"cost": rng.randint(5, 14)} if seed % 2 else {}, old)


def tighter_bound(formulation, goal):
    time, own = TimeBudget(Threads(), 0.06), formulation.space
    if len(goal.unplaceable) or not own.can_tighten(goal):
        return np.inf
    found = own.tighter_prices(goal, own.rough_prices(goal, time.part(0.05), goal.worst - 1), time, goal.worst - 1)
    return found.bound + goal.offset if found else np.inf


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_bound_holds_for_every_goal_of_an_update(seed, monkeypatch):
    tune(monkeypatch, **({"cells": 400} if seed % 3 else {"most": 3, "cells": 16, "few": 9}))
    case = machines(seed)
    problem, outcomes = case.problem(), case.outcomes(updating=True)
    with running(problem, Settings()) as run:
        run.load_kernels()
        formulation = run.formulation(read_plan(problem, case.old, "old", old=True))
        terms, profit, change = formulation.terms, *sorted(outcomes or {(0, 0)})[len(outcomes) * 3 // 4]
        per_change, per_profit = terms.change_unit.size, terms.profit_unit.size
        assert tighter_bound(formulation, terms.least_change()) * per_change >= max(
            (-c for _, c in outcomes), default=-np.inf
        )
        if outcomes:
            floor = terms.least_change(Limit.of(int(profit / per_profit)))
            assert tighter_bound(formulation, floor) * per_change >= max(-c for p, c in outcomes if p >= profit)
            limit = terms.most_profit(terms.allowance(float(change)))
            assert tighter_bound(formulation, limit) * per_profit >= max(p for p, c in outcomes if c <= change)


@pytest.mark.wide
def test_many_small_gaps_are_no_place_for_a_large_item():
    """Each of 150 displaced items fits only if another is dropped, so it is cheaper to drop them."""
    resources = [{"resource": f"h{k}", "size": 10} for k in range(600)]
    options = [{"item": f"i{k}", "size": 4, "profit": 1, "move_cost": 1, "drop_cost": 3} for k in range(1350)]
    old = [{"item": f"i{k}", "resource": f"h{k // 2}"} for k in range(1350)]
    options[0]["size"] = 3
    result = replan.update(replan.Problem.from_tables(options, resources=resources), old, max_change=400, time_limit=5)
    assert result.status == "infeasible" and 400 < result.change_bound <= 450
