"""Decision diagrams: their bounds against exhaustive search, and their use on rosters."""

from itertools import product
from random import Random

import numpy as np
import pytest

import replan
from replan.engine import formulation as formulations
from replan.engine.board import Board
from replan.engine.improvers.diagrams import Compiling, Paths
from replan.engine.run import running
from replan.engine.settings import Settings
from replan.formulation import diagram_layers, diagrams
from replan.formulation.tuning import DIAGRAMS
from replan.runtime.time_budget import Threads, TimeBudget
from replan.tables.problems.plans import read_plan
from tests.engine.test_claims import SEEDS, near
from tests.support import rules

KINDS = [kind for kind in rules.RULED if not kind.endswith(("cover", "tree"))]


def by_diagrams(problem, old=None, max_change=None):
    """The incumbent after their steps alone, and the diagrams; or None if there are none."""
    with running(problem, Settings()) as run:
        run.load_kernels()
        formulation, time = run.formulation(old), TimeBudget(Threads(), 0.02)
        goal = formulation.terms.most_profit(max_change)
        if (found := formulation.diagrams(goal, TimeBudget(Threads(), 1))) is None:
            return None
        incumbent = Board(formulation, goal)
        for improver in (Compiling(), Paths()):
            improver.step(incumbent, time)
        assert incumbent.fall_back() == []
        return incumbent, found


def split_at_random(monkeypatch, seed, parts, width):
    def any_parts(rules, items, least_rows):
        return np.unique(np.random.default_rng(seed).integers(0, parts, items), return_inverse=True)[1]

    tuning = DIAGRAMS._replace(within=0, narrow=width, arcs=0, most_options=1000)
    monkeypatch.setattr(formulations, "best_parts", any_parts)
    for module in (formulations, diagrams, diagram_layers):
        monkeypatch.setattr(module, "DIAGRAMS", tuning)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("parts", "width"), [(1, 1000), (2, 1000), (2, 1), (1, 2)])
@pytest.mark.parametrize("seeds", [SEEDS // 2, pytest.param(2 * SEEDS, marks=pytest.mark.wide)])
@pytest.mark.wide
def test_the_bound_holds_for_any_parts_and_widths(kind, parts, width, seeds, monkeypatch):
    tried = 0
    for seed in range(seeds):
        split_at_random(monkeypatch, seed, parts, width)
        case = rules.RULED[kind](seed + 1000 * parts + width)
        profits = [profit for profit, _ in case.outcomes(updating=False)]
        if outcome := by_diagrams(case.problem()):
            (incumbent, found), tried = outcome, tried + 1
            assert profits or incumbent.gain is None
            assert not profits or incumbent.amount(incumbent.bound) >= max(profits) - near(max(profits))
            if parts == 1 and not (found.linking.rate.any() or case.budgets) and incumbent.formulation.exact:
                assert incumbent.amount(incumbent.gain) == pytest.approx(float(max(profits)))
                assert incumbent.bound <= incumbent.gain + 1 + abs(incumbent.gain) / 10**9
    assert tried


def roster(seed, people, days, shifts="EL"):
    """Runs of two to four days, no early shift after a late one, and a penalty for each one short."""
    rng, options = Random(seed), []
    need = {key: rng.randint(1, 1 + people // 2) for key in product(range(days), shifts)}
    for person, day, shift in product(range(people), range(days), ["off", *shifts]):
        works = shift != "off"
        alone = [day] if works else [day - 1, day + 1]
        row = {"item": f"p{person} {day}", "resource": shift, "profit": rng.choice([0, 0, 0, -1, -3]), "required": True}
        row |= {"person": f"p{person}", "day": day, "need": need.get((day, shift)), "hours": 8 * works}
        row["run"] = "|".join(map(str, range(day - 4, day + 1))) if works else None
        row["night"] = {"E": day - 1, "L": day}.get(shift)
        options.append(row | {"alone": "|".join(map(str, alone))})
    rng.shuffle(options)
    table = [
        {"rule": "hours", "per": "person", "sum": "hours", "min": 4 * days, "max": 5 * days},
        {"rule": "runs", "per": "person|run", "max": 4},
        {"rule": "rest", "per": "person|night", "max": 1},
        {"rule": "lone days", "per": "person|alone", "max": 2, "penalty": 7},
        {"rule": "cover", "where": "resource!=off", "per": "day|resource", "min": "need", "penalty": 50},
    ]
    return replan.Problem.from_tables(options, rules=table)


def test_a_shuffled_roster_is_split_by_person_and_put_in_order():
    _, found = by_diagrams(roster(1, 6, 28))
    assert np.bincount(found.part).tolist() == [28] * 6
    assert set(found.linking.rule[found.linking.rate != 0]) == {4}
    assert len(found.paths.tail) < 6 * 28 * 300


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_under_a_limit_on_change(seed):
    old, problem = replan.solve(roster(seed, 3, 6)).plan, roster(seed + 100, 3, 6)
    exact = replan.update(problem, old, max_change=5)
    incumbent, _ = by_diagrams(problem, read_plan(problem, old, "the old plan"), 5)
    assert exact.status == "optimal"
    assert incumbent.amount(incumbent.gain) <= exact.profit <= incumbent.amount(incumbent.bound)


def test_a_roster_ends_near_its_bound_alike_on_any_threads():
    first, second = (replan.solve(roster(2, 16, 28), threads=threads, gap=0.01) for threads in (1, 2))
    assert first.gap <= 0.01 and first.plan == second.plan
