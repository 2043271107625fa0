"""Change by order, and work that pauses, against the plainest way to work them out."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import replan
from replan.model.hours import open_spans
from replan.model.pauses import Calendars, ends_at
from replan.model.turns import out_of_turn


def test_the_items_taken_out_of_turn_are_the_cheapest_that_leave_the_rest_in_order():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(0, 8))
        resource, cost = rng.integers(0, 2, size), rng.choice([0, 0.1, 0.2, 0.3, 1], size)
        old, new = rng.integers(0, 6, (2, size)).astype(float)
        pinned = (old == new) & (rng.random(size) < 0.7)
        crossing = (resource[:, None] == resource) & (old[:, None] < old) & (new[:, None] > new)
        sets = [np.array(out, bool) for out in itertools.product([False, True], repeat=size)]
        sets = [out for out in sets if not crossing[~out][:, ~out].any() and not pinned[out].any()]
        ranks = {out.tobytes(): (round(cost[out].sum(), 6), out.sum(), -abs(new - old)[out].sum()) for out in sets}
        assert ranks[out_of_turn(resource, old, new, cost, pinned, 1e-9).tobytes()] == min(ranks.values())


@pytest.mark.parametrize("seed", range(12))
def test_work_pauses_while_its_resource_or_anything_it_uses_is_closed(seed):
    rng = random.Random(seed)
    hours = {name: np.reshape(sorted(rng.sample(range(30), 6)), (3, 2)).tolist() for name in "RST"}
    options = [
        {"item": k, "resource": rng.choice("RSU"), "uses": rng.choice(["", "T", "saw"]), "start": 0, "end": 28}
        | {"duration": rng.randint(1, 6)}
        for k in range(8)
    ]
    resources = [{"resource": name, "start": a, "end": b} for name in hours for a, b in hours[name]]
    problem = replan.Problem.from_tables(options, resources=[*resources, {"resource": "U", "start": 0, "end": 99}])
    problem, option = replace(problem, pause=True), np.arange(8)
    ends = np.array([ends_at(problem, option, problem.options.resource, np.full(8, float(t))) for t in range(30)]).T
    latest = Calendars(problem, option, problem.options.resource).latest_starts(np.full(8, 28.0))
    spans = {which: (a, b) for which, a, b in zip(*open_spans(problem, option, problem.options.resource))}
    for k, row in enumerate(options):
        needs = [hours[name] for name in (row["resource"], row["uses"]) if name in hours]
        working = [t for t in range(99) if all(any(a <= t < b for a, b in own) for own in needs)]
        ahead = [[t for t in working if t >= start][row["duration"] - 1 :] for start in range(30)]
        assert ends[k].tolist() == [left[0] + 1 if left else np.inf for left in ahead]
        starts = [t for t in working if t < 30 and ends[k][t] <= 28]
        assert latest[k] == max(starts, default=-np.inf)
        assert spans.get(k) == ((starts[0], ends[k][starts[-1]]) if starts else None)


def test_paused_work_in_thirds_of_an_hour_does_not_start_at_a_closing():
    options = [{"item": item, "resource": "lathe", "duration": 2 / 3, "job": "J"} for item in "abcd"]
    hours = [{"resource": "lathe", "start": day, "end": day + 2 / 3} for day in range(6)]
    result = replan.solve(
        replan.Problem.from_tables(options, resources=hours, job="job", minimise="makespan"), pause=True
    )
    assert sorted(row["start"] for row in result.plan) == pytest.approx([0, 1, 2, 3])
    assert result.profit == pytest.approx(-11 / 3)
