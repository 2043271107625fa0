"""What only large problems do: work in parts, side by side. The plan must not depend on the threads."""

from functools import cache
from itertools import combinations, pairwise
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

import replan
from replan.formulation import cliques
from replan.formulation.graph import in_order, inverted, neighbours, renumbered
from replan.kinds.schedule import search as schedule_search
from replan.kinds.schedule.search import independent_shares
from replan.kinds.select import space as select_space
from replan.runtime.time_budget import Threads, even_shares
from tests.support.cases import busy_schedule


def grid(side):
    """Sites that conflict with the eight around them, in no order."""
    name = np.random.default_rng(0).permutation(side * side).reshape(side, side)
    pairs = [(name[:-1], name[1:]), (name[:, :-1], name[:, 1:]), (name[:-1, :-1], name[1:, 1:])]
    pairs.append((name[1:, :-1], name[:-1, 1:]))
    return np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])


def test_cliques_that_are_grown_in_halves_cover_the_renumbered_graph(monkeypatch):
    monkeypatch.setattr(cliques, "BLOCK", 64)
    conflicts = grid(60)
    graph, number = renumbered(neighbours(np.vstack([conflicts, conflicts[:9, ::-1]]), 3600))
    members, (low, high, _) = cliques.cliques_of(graph, np.random.default_rng(0).random(3600))
    each = np.split(members.entries, members.first[1:-1])
    covered = {pair for clique in each for pair in combinations(sorted(clique.tolist()), 2)}
    assert covered == set(map(tuple, np.sort(number[conflicts]).tolist())) and len(graph.entries) == 2 * len(covered)
    assert max(map(max, each[slice(*low)])) < 1800 <= min(map(min, each[slice(*high)]))


@pytest.mark.parametrize("at_once", [1, 50, 10**6])
def test_neighbours_are_sorted_in_parts(at_once, monkeypatch):
    monkeypatch.setattr("replan.formulation.graph.SORTED_AT_ONCE", at_once)
    graph, order = neighbours(grid(9) + 2, 90), np.random.default_rng(0).permutation(90)
    before, after = (np.split(each.entries, each.first[1:-1]) for each in (graph, in_order(graph, order, Threads())))
    assert [each.tolist() for each in after] == [[item for item in order if item in each] for each in before]


@pytest.mark.parametrize("seed", range(5))
def test_renumbering_keeps_every_list_also_among_lone_items(seed):
    conflicts = np.random.default_rng(seed).integers(3000, size=(1000 * (seed + 1), 2))
    graph = neighbours(conflicts, 3000)
    result, number = renumbered(graph)
    before, after = (np.split(each.entries, each.first[1:-1]) for each in (graph, result))
    assert sorted(number) == list(range(3000))
    assert all(after[number[item]].tolist() == number[before[item]].tolist() for item in range(3000))


@pytest.mark.parametrize(("each", "sizes"), [(999, [64]), (32, [16, 16, 8, 8, 8, 8]), (16, [16, 16, 8, 8, 4, 4, 4, 4])])
def test_tapered_shares_get_smaller_and_leave_out_no_block(each, sizes):
    assert even_shares(np.arange(65), each, tapered=True) == list(pairwise(np.cumsum([0, *sizes]).tolist()))


@pytest.mark.parametrize(("reach", "side_by_side"), [(0, 8), (1, 4), (2, 1)])
def test_shares_are_swept_side_by_side_only_if_they_have_few_items_in_common(reach, side_by_side):
    item = [100 * ((share + ahead) % 8) + n for share in range(8) for ahead in range(reach + 1) for n in range(100)]
    windows = SimpleNamespace(item=np.array(item), first=np.arange(9) * len(item) // 8)
    assert independent_shares(windows, list(pairwise(range(9))), 800) == side_by_side


def test_inverted_lists_name_each_list_of_a_member():
    graph = neighbours(grid(9) + 2, 90)
    before, after = (np.split(each.entries, each.first[1:-1]) for each in (graph, inverted(graph, 90)))
    assert [each.tolist() for each in after] == [sorted(each.tolist()) for each in before]


@cache
def slots():
    return replan.Problem.from_tables(busy_schedule(0, 21_000, rooms=20, days=100))


def shifts():
    """Each job has a window on two days in a row, so a share of the days meets only its neighbours."""
    rng, options = Random(0), []
    for item in range(4000):
        day, length = rng.randrange(8), rng.randint(20, 120)
        for start in (1000 * (each % 8) + rng.randint(0, 400) for each in (day, day + 1)):
            timing = {"start": start, "end": start + length + 60, "duration": length}
            options.append({"item": item, "resource": rng.randrange(50), "profit": rng.randint(9, 99), **timing})
    return replan.Problem.from_tables(options)


@cache
def hosts():
    rng = Random(0)
    options = [{"item": n, "cpu": (cpu := rng.randint(1, 40)), "profit": cpu + rng.randrange(30)} for n in range(4000)]
    return replan.Problem.from_tables(options, resources=[{"resource": n, "cpu": 200} for n in range(300)])


@cache
def named_hosts():
    rng = Random(0)
    options = [
        {"item": n, "resource": host, "cpu": (cpu := rng.randint(1, 40)), "profit": cpu + rng.randrange(30)}
        for n in range(6000)
        for host in rng.sample(range(300), 5)
    ]
    return replan.Problem.from_tables(options, resources=[{"resource": n, "cpu": 200} for n in range(300)])


@cache
def sites():
    rng, conflicts = np.random.default_rng(0), grid(150)
    options = {"item": range(22_500), "profit": rng.integers(1, 99, 22_500), "cost": rng.integers(1, 9, 22_500)}
    return replan.Problem.from_tables(options, conflicts=dict(zip("ab", conflicts.T)), budgets={"cost": 15_000})


@pytest.mark.parametrize("make", [slots, hosts, sites])
@pytest.mark.wide
def test_one_thread_and_three_agree(make):
    problem = make()
    one, three = (replan.solve(problem, gap=0.03, threads=threads) for threads in (1, 3))
    assert one.plan == three.plan and one.bound == three.bound and one.gap <= 0.03


def test_a_search_in_red_black_order_does_not_depend_on_threads(monkeypatch, brief_runs):
    found = []
    monkeypatch.setattr(schedule_search, "EFFORT", schedule_search.EFFORT._replace(share=10_000))
    monkeypatch.setattr(
        schedule_search, "independent_shares", lambda *given: found.append(independent_shares(*given)) or found[-1]
    )
    problem = shifts()
    one, three = (replan.solve(problem, threads=threads) for threads in (1, 3))
    assert set(found) == {4} and one.plan == three.plan and one.bound == three.bound and one.gap < 0.06


@pytest.mark.wide
def test_both_halves_of_an_update_price_the_same_cliques(monkeypatch):
    problem, priced, balance = sites(), [], select_space.balance
    old = list(replan.solve(problem, gap=0.03).plan)[2000:]
    monkeypatch.setattr(select_space, "balance", lambda *given: priced.append(given) or balance(*given))
    result = replan.update(problem, old, gap=0.03)
    assert len({id(given[0]) for given in priced}) == 1 < len({len(given[2].limit) for given in priced})
    assert result.profit >= result.target and result.change_bound <= result.change


def test_an_update_with_time_for_few_searches_still_spares_most_changes():
    problem = hosts()
    old = list(replan.solve(problem, gap=0.03).plan)[200:]
    result = replan.update(problem, old, gap=0.03)
    assert result.change_bound <= result.change < len(old) / 3


@pytest.mark.parametrize("make", [slots, named_hosts])
@pytest.mark.wide
def test_a_heavy_update_of_a_large_plan_keeps_the_share_on_any_threads(make):
    problem = make()
    old = list(replan.solve(problem, gap=0.03).plan)
    old = old[len(old) // 5 :]
    one, three = (replan.update(problem, old, gap=0.03, threads=threads) for threads in (1, 3))
    assert one.plan == three.plan and one.profit >= one.target
    assert one.change_bound <= one.change <= 1.25 * one.change_bound


@pytest.mark.wide
def test_a_heavy_update_of_items_that_may_go_anywhere_does_not_depend_on_threads():
    problem = hosts()
    old = list(replan.solve(problem, gap=0.03).plan)[800:]
    one, three = (replan.update(problem, old, gap=0.03, threads=threads) for threads in (1, 3))
    verdict = replan.check(problem, one.plan, old)
    assert one.plan == three.plan and (verdict.profit, verdict.change) == (one.profit, one.change)
    assert one.profit >= one.target and one.change_bound <= one.change <= 1.25 * one.change_bound
