"""A planner's claims over several steps, against exhaustive search. Its repairs and carried bounds are put to work."""

import os
from random import Random

import pytest

import replan
from replan.engine import repair
from replan.engine.tuning import UPDATE
from replan.formulation import neighbourhood
from replan.planner import steps
from tests.engine.test_claims import near
from tests.support import cases, events, rules, ties
from tests.support.bandwidth import bandwidth
from tests.support.exhaustive import exact

PLAIN = {"schedule": cases.schedule, "assign": cases.assign, "bandwidth": bandwidth, "select": cases.select} | ties.TIED
RULED = {name: rules.RULED[f"ruled {name}"] for name in ("schedule", "assign", "tied schedule", "tied assign")}
SEEDS = int(os.environ.get("REPLAN_TEST_SEEDS", "12"))


@pytest.fixture(autouse=True)
def repairs_suffice(monkeypatch):
    """As on a large problem: few items are freed, and a wide gap is let pass."""
    for module in (repair, steps):
        monkeypatch.setattr(module, "UPDATE", UPDATE._replace(local=1, drift=9))
    monkeypatch.setattr(neighbourhood, "AROUND", neighbourhood.AROUND._replace(base=1, each=0))


def planner_of(make, seed, path):
    for attempt in range(50):
        case = make(1000 * seed + attempt)
        if len(case.options) > 3 and (first := replan.solve(case.problem(), threads=1)).plan:
            return events.copy_of(case), replan.Planner.create(
                path, case.problem(), first.plan if seed % 3 == 0 else None
            )
    raise AssertionError("no case has a plan")


def run_days(case, planner, seed, best_of):
    rng = Random(seed)
    for day in range(4):
        rows, edited = events.disturb(case, f"{seed} {day}", 2)
        if len({row["item"] for row in edited.options}) > 6:
            continue
        edited.old, price = list(planner.plan), rng.choice([0, 1, 1, 1, 3])
        result, (net, profit, change) = planner.propose(rows, change_price=price, threads=1), best_of(edited, price)
        assert (result.plan is None) == (net is None)
        if result.plan is None:
            continue
        verdict = replan.check(edited.problem(), result.plan, planner.plan)
        assert (verdict.violations, verdict.change) == ([], result.change)
        assert verdict.profit == pytest.approx(result.profit, rel=1e-12)
        assert result.net_bound >= net - near(net) and result.bound >= profit - near(profit)
        assert result.change_bound <= change + 1e-9
        assert result.status != "optimal" or result.net >= net - near(net)
        planner.accept(result)
        assert replan.Planner.open(planner.path).plan == planner.plan == result.plan
        case, planner = edited, rng.choice([planner, replan.Planner.open(planner.path)])


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", PLAIN)
def test_every_step_claims_what_is_true(kind, seed, tmp_path):
    def best_of(case, price):
        if not (outcomes := case.outcomes(updating=True)):
            return None, None, None
        return max(p - exact(price) * c for p, c in outcomes), max(outcomes)[0], min(c for _, c in outcomes)

    run_days(*planner_of(PLAIN[kind], seed, tmp_path / "p.replan"), seed, best_of)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", RULED)
def test_and_under_rules(kind, seed, tmp_path):
    """The frontier, which is itself tested against exhaustive search, gives the best values."""

    def best_of(case, price):
        if not (points := replan.frontier(case.problem(), case.old, points=40, threads=1).points):
            return None, None, None
        return max(point.profit - price * point.change for point in points), points[-1].profit, points[0].change

    run_days(*planner_of(RULED[kind], seed, tmp_path / "p.replan"), seed, best_of)


def test_a_shorter_period_has_fewer_runs_of_days_to_pay_for(tmp_path):
    options = [{"item": f"duty {day}", "day": day, "profit": 9 if day == 2 else 0} for day in (1, 2, 3)]
    limit = [{"rule": "rest", "per": "days(2)", "max": 0, "penalty": 2}]
    planner = replan.Planner.create(tmp_path / "p.replan", replan.Problem.from_tables(options, rules=limit))
    by_hand = replan.solve(replan.Problem.from_tables(options[1:], rules=limit))
    result = planner.propose(cancel="duty 1", change_price=1)
    assert (result.profit, result.status) == (by_hand.profit, "optimal") == (7, "optimal") and result.bound >= 7


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", ["schedule", "tied schedule", "ruled schedule"])
def test_and_as_time_passes(kind, seed, tmp_path):
    """A cold update of the same events proves the best values."""
    case, planner = planner_of((PLAIN | rules.RULED)[kind], seed, tmp_path / "p.replan")
    rng, now = Random(seed), min(row["start"] for row in planner.plan)
    length = max(row["end"] - row["start"] for row in planner.plan)
    for day in range(4):
        rows, edited = events.disturb(case, f"{seed} {day}", 2, (events.close, events.require, events.add))
        now += length * rng.choice([0, 0.25, 1])
        late = [row for row in planner.plan if row["start"] < now <= row["end"] and rng.random() < 0.3]
        rows += [{"event": "actual", "where": f"item={row['item']}", "end": row["end"] + length} for row in late]
        terms = {"now": now, "change_price": rng.choice([0, 1, 1, 3]), "notice": rng.choice([None, None, length])}
        cold = replan.update(planner.problem, events=rows, threads=1, **terms)
        result = planner.propose(rows, threads=1, **terms)
        assert (result.plan is None) == (cold.plan is None)
        if result.plan is None:
            continue
        assert result.net_bound >= cold.net - near(cold.net) and result.bound >= cold.profit - near(cold.profit)
        assert result.net <= cold.net_bound + near(cold.net) and result.change_bound <= cold.change + 1e-9
        assert result.status != "optimal" or result.net >= cold.net - near(cold.net)
        planner.accept(result)
        case = edited
