"""Each search for order alone, on problems too large to enumerate: its plans pass the checker, and are good."""

from random import Random

import numpy as np
import pytest

import replan
from replan.engine.run import running
from replan.engine.settings import Settings
from replan.kinds.sequence import critical_search
from replan.runtime.time_budget import TimeBudget
from replan.search.task import SearchTask

MAKESPAN = [{"rule": "makespan", "time": "end", "penalty": 1}]


def packed_shop(seed, machines=5, length=60, *, flexible=False, cut=None, **more):
    """Its operations are cut from machines that are never idle, so its best makespan is `length`.

    None runs across a multiple of `cut`.
    """
    rng, options, links, free = Random(seed), [], [], {}
    common = range(cut or length, length, cut or length)
    cuts = [(machine, sorted({*rng.sample(range(1, length), length // 6), *common})) for machine in range(machines)]
    for start, end, machine in sorted((a, b, m) for m, own in cuts for a, b in zip([0, *own], [*own, length])):
        item, ready = f"{machine}@{start}", [job for job, until in free.items() if until <= start]
        if ready and rng.random() < 0.9:
            del free[before := rng.choice(ready)]
            links.append({"before": before, "after": item})
        free[item], own = end, {"item": item, "profit": 0, "required": True, "family": rng.choice("xyz")}
        for slower in range(1 + flexible):
            options.append(own | {"resource": f"m{(machine + slower) % machines}", "duration": end - start + slower})
    rng.shuffle(options)
    return replan.Problem.from_tables(options, precedences=links, rules=MAKESPAN, **more)


def searched(problem, name, seconds):
    """The profits of all plans that the search hands on, after the first."""
    with running(problem, Settings.checked({"threads": 1})) as run:
        run.load_kernels(name if name in ("tabu", "genetic", "routes") else "")
        formulation = run.formulation()
        space, goal, rng = formulation.space, formulation.terms.most_profit(), np.random.default_rng(0)
        prices = space.rough_prices(goal, TimeBudget(run.threads, 0.01), goal.worst)
        empty = run.board(formulation, goal).starts[0]
        first = space.polish(SearchTask(goal, prices, empty, None, rng, TimeBudget(run.threads, 0)))
        searches = {"lists": space.search, "held": space.sequencing.neighbourhoods(), **space.sequencing.searches(goal)}
        plans = searches[name](
            SearchTask(goal, prices, first, goal.score(first), rng, TimeBudget(run.threads, seconds))
        )
        verdicts = [formulation.checked(plan)[1] for plan in (first, *plans)]
    assert [verdict.violations for verdict in verdicts] == [[]] * len(verdicts)
    return [verdict.profit for verdict in verdicts]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("flexible", [False, True])
@pytest.mark.parametrize(("name", "seconds", "worst"), [("tabu", 0.1, 63), ("lists", 0.3, 67), ("held", 0.4, 66)])
def test_a_packed_shop_is_packed_again(name, seconds, worst, flexible, seed):
    assert -60 >= searched(packed_shop(seed, flexible=flexible), name, seconds)[-1] >= -worst


@pytest.mark.parametrize("seed", range(6))
def test_tabu_search_works_through_a_large_shop_stretch_by_stretch(seed, monkeypatch):
    monkeypatch.setattr(critical_search, "TABU", critical_search.TABU._replace(window=40, window_walk=20, passes=999))
    profits = searched(packed_shop(seed, 6, 200, flexible=seed % 2), "tabu", 0.1)
    assert profits[-1] > profits[0] and profits[-1] >= -216


@pytest.mark.parametrize("seed", range(6))
def test_tabu_search_keeps_set_ups_and_a_turnover(seed):
    rng = Random(seed)
    setups = [{"from": a, "to": b, "time": rng.randint(0, 6)} for a in ["", *"xyz"] for b in "xyz"]
    profits = searched(packed_shop(seed, flexible=True, setups=setups, turnover=1), "tabu", 0.05)
    assert profits[-1] > profits[0]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("pause", [False, True])
def test_tabu_search_packs_a_shop_around_its_closures(pause, seed):
    hours = [{"resource": f"m{k}", "start": a, "end": b} for k in range(5) for a, b in ((0, 30), (50, 999))]
    problem = packed_shop(seed, flexible=seed % 2, cut=30, resources=hours, pause=pause)
    assert -80 >= searched(problem, "tabu", 0.15)[-1] >= -84


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("pause", [False, True])
@pytest.mark.parametrize("window", [40, 1000])
def test_tabu_search_keeps_to_each_machines_own_hours(window, pause, seed, monkeypatch):
    monkeypatch.setattr(critical_search, "TABU", critical_search.TABU._replace(window=window, passes=999))
    rng = Random(seed)
    days = [(k, 40 * day + rng.randint(0, 9)) for k in range(5) for day in range(12)]
    hours = [{"resource": f"m{k}", "start": start, "end": start + rng.randint(28, 31)} for k, start in days]
    setups = [{"from": a, "to": b, "time": rng.randint(0, 2)} for a in ["", *"xyz"] for b in "xyz"]
    problem = packed_shop(seed, 5, 120, flexible=True, cut=20, resources=hours, setups=setups, pause=pause)
    profits = searched(problem, "tabu", 0.05)
    assert min(profits) == profits[0]
    # What one stretch gains is often lost in waiting for the next morning.
    assert profits[-1] > profits[0] or (window == 40 and not pause)


@pytest.mark.parametrize("seed", range(6))
def test_ruin_and_recreate_finds_rounds_that_leave_no_time_to_spare(seed):
    rng, visits, places = Random(seed), [], {"": (0, 0)}
    for van in range(3):
        time, here = 0, ""
        for stop in range(10):
            places[item := f"{van}-{stop}"] = rng.randint(-9, 9), rng.randint(-9, 9)
            time, here = time + sum(abs(a - b) for a, b in zip(places[here], places[item])) + 5, item
            visits.append(
                {"item": item, "start": max(time - 25, 0), "end": time + 3, "duration": 5, "profit": 1 + stop}
            )
    travel = [
        {"from": a, "to": b, "time": abs(x - u) + abs(y - v)}
        for a, (x, y) in places.items()
        for b, (u, v) in places.items()
        if a != b
    ]
    vans = [{"resource": f"van {van}", "start": 0, "end": 500} for van in range(3)]
    profits = searched(replan.Problem.from_tables(visits, resources=vans, setups=travel), "routes", 0.1)
    assert profits[-1] == sum(visit["profit"] for visit in visits)


@pytest.mark.parametrize("seed", range(6))
def test_each_further_change_by_order_wins_back_time_after_a_late_part(seed, no_highs):
    problem = packed_shop(seed, 4, 80)
    plan = replan.solve(problem).plan
    first = min(plan, key=lambda row: (row["start"], row["item"]))["item"]
    late = problem.after(set=f"{first}:start=25;end=999")
    results = [replan.update(late, plan, change_by="order", max_change=most) for most in (0, 3, 30)]
    assert [result.change <= most for result, most in zip(results, (0, 3, 30))] == [True] * 3
    assert results[0].status == "optimal" and results[0].profit < results[1].profit <= results[2].profit


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("under_way", [False, True])
def test_the_genetic_search_packs_a_project_whose_crews_are_never_idle(under_way, seed):
    rng, tasks, links = Random(seed), [], []
    for team in range(4):
        cuts, crew = (
            sorted(rng.sample(range(1, 40), 7)),
            {"fitters": rng.randint(1, 9), "cranes": rng.choice([1, 2**20])},
        )
        for start, end in zip([0, *cuts], [*cuts, 40]):
            earlier = [task for task in tasks if task["until"] <= start]
            tasks.append({"item": f"{team}@{start}", "duration": end - start, "until": end, "first": not start, **crew})
            if under_way:
                tasks[-1] |= {"start": start, "end": end} if start < 8 else {"start": 8, "end": 999}
            links += (
                [{"before": rng.choice(earlier)["item"], "after": tasks[-1]["item"], "type": "FS"}] if earlier else []
            )
    most = {name: sum(task[name] for task in tasks if task["first"]) for name in ("fitters", "cranes")}
    rules = MAKESPAN + [{"rule": name, "per": "moment", "sum": name, "max": limit} for name, limit in most.items()]
    options = [task | {"profit": 0, "required": True} for task in rng.sample(tasks, len(tasks))]
    profits = searched(replan.Problem.from_tables(options, precedences=links, rules=rules), "genetic", 0.1)
    assert -40 >= profits[-1] >= -41
