"""The knapsack against brute force, and the search on problems that take one."""

from itertools import product
from random import Random

import numpy as np
import pytest

import replan
from replan.formulation.columns import OldPlaces
from replan.formulation.terms import Terms
from replan.kinds.assign import knapsack_relaxation as relaxation
from replan.kinds.assign.bins import Bins
from replan.kinds.assign.knapsack import new_workspace
from replan.kinds.assign.knapsack_relaxation import pack
from replan.kinds.assign.linear_relaxation import LinearRelaxation, capacity_prices_of, find_ways
from replan.kinds.assign.space import AssignSpace
from replan.runtime.time_budget import Threads, TimeBudget
from tests.support.cases import assign


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("nodes", [16, 100_000])
def test_a_packing_and_its_bound_enclose_the_optimum(seed, nodes):
    rng, count, dimensions = np.random.default_rng(seed), 10, 1 + seed % 3
    size, capacity = rng.integers(0, 9, (count, dimensions)), rng.integers(5, 25, (1, dimensions))
    item, value, columns = rng.integers(0, 8, count), rng.uniform(-1, 9, count), np.arange(count)
    bins = Bins(capacity, size, item, np.array([0, count]), columns, columns[:0], np.full(count, -1), item)
    work, capacity_prices = new_workspace(bins, 8, rng), rng.uniform(0, 2, dimensions)
    offered = pack(bins, 0, capacity[0], value, bins.free, capacity_prices, np.ones(dimensions), nodes, work)

    def allowed(chosen):
        return np.all(size[chosen].sum(axis=0) <= capacity) and len(set(item[chosen])) == len(item[chosen])

    best = max(value[chosen].sum() for chosen in map(np.array, product([False, True], repeat=count)) if allowed(chosen))
    packed = work.column[:offered][work.chosen[:offered]]
    assert allowed(packed) and value[packed].sum() == pytest.approx(work.result[0]) and not work.present.any()
    assert work.result[0] - 1e-9 <= best <= work.result[1] + 1e-9
    if nodes > 16:
        assert work.result[1] == pytest.approx(best) == work.result[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_fluid_gives_each_item_its_best_way(seed):
    problem = assign(seed, paper=True).problem()
    old = OldPlaces.of(problem, None)
    space = AssignSpace(problem, old)
    goal, ways = (
        Terms(problem, space.columns, old).most_profit(),
        find_ways(space.bins, space.resource, len(old.planned)),
    )
    prices, row_prices = np.random.default_rng(seed).random(ways.capacity.size), np.zeros(len(goal.limit))
    net = goal.gain[ways.column] - (capacity_prices_of(ways, prices)[ways.row] * ways.size).sum(axis=1)
    expected = sum(net[goal.item[ways.column] == item].max(initial=0) for item in range(goal.items))
    linear = LinearRelaxation(space.bins, ways, goal, [], Threads())
    assert linear.solve(prices, row_prices).value == pytest.approx(expected + prices @ ways.capacity.ravel())
    linear.smoothing = 0.5
    assert linear.solve(prices, row_prices).value >= expected + prices @ ways.capacity.ravel() - 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_splitting_a_hard_bin_into_cases_keeps_its_bound_valid(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "BOUND", relaxation.BOUND._replace(nodes=2))
    rng = np.random.default_rng(seed)
    size, profit = rng.integers(1, 30, (11, 2)), rng.integers(1, 40, 11)
    options = {"item": range(11), "cpu": size[:, 0], "ram": size[:, 1], "profit": profit}
    problem = replan.Problem.from_tables(options, resources=[{"resource": "r", "cpu": 70, "ram": 60}])
    old = OldPlaces.of(problem, None)
    space = AssignSpace(problem, old)
    terms = Terms(problem, space.columns, old)
    packings = relaxation.KnapsackRelaxation(space.bins, terms.most_profit(), np.ones((1, 2)), Threads())
    best = max(profit @ x for x in map(np.array, product((0, 1), repeat=11)) if np.all(x @ size <= (70, 60)))
    bound = packings.solve_thoroughly(np.zeros(11), np.zeros(0), TimeBudget(Threads(), 1)).value
    assert best <= bound * terms.profit_unit.size <= 1.1 * best


def planted(seed, hosts, spare):
    """Items cut from the hosts' capacities, so that a plan with all of them exists."""
    rng, options, old = Random(seed), [], []
    for host in range(hosts):
        cuts = [np.diff([0, *sorted(rng.sample(range(1, 1000), 7)), 1000]).tolist() for _ in range(2)]
        for cpu, ram in zip(*cuts):
            options.append({"item": f"vm{len(options)}", "cpu": cpu, "ram": ram, "required": True})
            old.append({"item": options[-1]["item"], "resource": f"h{host}"})
    return options, [{"resource": f"h{host}", "cpu": 1000 + spare, "ram": 1000 + spare} for host in range(hosts)], old


def test_a_tight_problem_with_every_item_required_gets_a_plan():
    options, hosts, _ = planted(1, 40, spare=20)
    assert replan.solve(replan.Problem.from_tables(options, resources=hosts)).profit == 320


def test_draining_a_host_moves_only_its_tenants_if_they_fit():
    options, hosts, old = planted(2, 60, spare=800)
    result = replan.update(replan.Problem.from_tables(options, resources=hosts[1:]), old, keep="100%")
    assert (result.status, result.moved, result.change_bound) == ("optimal", 8, 8)


def test_draining_makes_room_for_a_tenant_that_fits_nowhere():
    options, hosts, old = planted(2, 60, spare=700)
    assert replan.update(replan.Problem.from_tables(options, resources=hosts[1:]), old, keep="100%").moved == 9


def test_two_items_never_share_a_capacity_that_is_too_small():
    options = [{"item": name, "size": 35} for name in "ab"]
    assert replan.solve(replan.Problem.from_tables(options, resources=[{"resource": "r", "size": 58.75}])).profit == 1


def test_equal_hosts_cause_no_move():
    problem = replan.Problem.from_tables([{"item": "a", "size": 1}], resources={"resource": ["r", "s"], "size": [2, 2]})
    assert replan.update(problem, [{"item": "a", "resource": "s"}], max_change=5).change == 0
