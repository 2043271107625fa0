"""Each selectable oracle, alone and inside the method, against exhaustive search."""

import json
import math
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from typer.testing import CliRunner

import replan
from replan import kinds, lagrange
from replan.cli.app import app
from replan.engine import paper
from replan.formulation.columns import Choice, OldPlaces
from replan.lagrange.budgeted import Method
from replan.lagrange.configuration import ROUNDING, ConfigurationLP
from replan.model import checker
from replan.oracles.partition import maximal_sets, split
from replan.oracles.registry import choose
from replan.oracles.status import OracleStatus
from replan.runtime import solver_process
from replan.runtime.time_budget import Threads, TimeBudget
from replan.tables.problems.plan_tables import entries_of
from tests.engine import test_claims as claims
from tests.support.bandwidth import bandwidth, busy_links
from tests.support.cases import KINDS

CASES = {**KINDS, "bandwidth": bandwidth}
PAIRS = [("assign", "configuration"), ("assign", "local-ratio"), ("select", "halldorsson"), *product(CASES, ["highs"])]
SEEDS = range(max(claims.SEEDS // 8, 1))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("kind", "name"), PAIRS)
@pytest.mark.parametrize("claim", ["test_solve", "test_update_within_a_limit", "test_update_keeping_a_share"])
def test_claims(claim, kind, name, seed, monkeypatch):
    monkeypatch.setattr(claims, "KINDS", CASES)
    monkeypatch.setattr(claims, "settings", lambda _: {"method": "lagrange", "oracle": name, "threads": 1})
    getattr(claims, claim)(kind, seed, "lagrange")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("kind", "name"), [*PAIRS, ("bandwidth", None), ("cover", None)])
def test_the_ratio_holds_without_the_shortcut_or_a_bound(kind, name, seed, monkeypatch):
    monkeypatch.setattr(paper, "Method", lambda *given, **named: Method(*given, **named, shortcut=False))
    case = CASES[kind](seed, paper=True)
    case.budgets = {"cost": case.budgets.get("cost", 5)}
    result = replan.solve(case.problem(), method="lagrange", oracle=name, threads=1)
    if case.has_guarantee:
        assert result.guarantee > 0 and result.profit >= result.guarantee * max(case.outcomes(updating=False))[0]


@pytest.mark.parametrize("seed", range(claims.SEEDS // 2))
@pytest.mark.parametrize(("kind", "name"), [pair for pair in PAIRS if pair[0] != "cover"])
def test_an_oracle_alone_keeps_its_ratio(kind, name, seed):
    case = CASES[kind](seed, paper=True)
    case.budgets, case.more = {}, {**case.more, "spanning": False}
    problem, status = case.problem(), OracleStatus(TimeBudget(Threads(), math.inf))
    space = kinds.load(problem.family).build(problem, OldPlaces.of(problem, None))
    oracle = choose(name, "lagrange", problem, space, 0.01, status)
    picks = space.picks(Choice(*oracle(problem.options.profit[space.columns.option])))
    verdict = checker.check(problem, entries_of(problem, picks), None, picks.option)
    assert verdict.violations == [] and not status.unproven
    assert verdict.profit >= oracle.ratio * max(case.outcomes(updating=False))[0] * (1 - 1e-12)


def machines(dimensions):
    rng = Random(1)
    amounts = ["profit", "cost", "add_cost", *dimensions]
    options = [{"item": k, "drop_cost": 0, **{name: rng.randint(1, 9) for name in amounts}} for k in range(14)]
    hosts = [{"resource": name, **dict.fromkeys(dimensions, 15)} for name in "ABC"]
    return replan.Problem.from_tables(options, resources=hosts), [{"item": k, "resource": "A"} for k in range(3)]


def test_the_stated_ratios_for_assignment():
    (hosts, old), (servers, _) = machines(["ram"]), machines(["storage", "load"])
    for result, ratio in (
        (replan.solve(hosts, budget={"cost": 20}, method="lagrange"), 0.3873),
        (replan.solve(hosts, budget={"cost": 20}, method="lagrange", oracle="local-ratio"), 1 / 3),
        (replan.update(servers, old, method="lagrange"), 0.2448),
        (replan.update(hosts, old, method="lagrange", oracle="highs"), 0.5),
    ):
        assert ratio - 0.01 <= result.guarantee < ratio
        assert result.change is None or result.reapproximation[0] == 1


@pytest.mark.parametrize("slack", [0, 50])
def test_the_stated_ratio_for_bandwidth(slack):
    options, resources = busy_links(1, 40, slack=slack)
    problem = replan.Problem.from_tables(options, resources=resources, budgets={"cost": 9000})
    assert 1 / 6 - 0.01 <= replan.solve(problem, method="lagrange").guarantee < 1 / 6


@pytest.mark.parametrize(("name", "r"), [("greedy", 1 / 199), ("halldorsson", 1 / 2)])
def test_epsilon_falls_with_the_ratio_for_independent_sets(name, r):
    star = [{"a": 0, "b": k} for k in range(1, 200)]
    options = [{"item": k, "cost": 1 + k % 7} for k in range(200)]
    problem = replan.Problem.from_tables(options, conflicts=star, budgets={"cost": 50})
    assert (
        r / (1 + r) - r / 200 - 1e-12 <= replan.solve(problem, method="lagrange", oracle=name).guarantee < r / (1 + r)
    )


def test_partitioning_finds_the_leaves_that_greedy_shuts_out():
    options = [{"item": k, "profit": 2 + (k == 0)} for k in range(50)]
    problem = replan.Problem.from_tables(options, conflicts=[{"a": 0, "b": k} for k in range(1, 50)])
    greedy, parted = (replan.solve(problem, method="lagrange", oracle=name) for name in ("greedy", "halldorsson"))
    assert (greedy.profit, parted.profit, parted.guarantee) == (3, 98, 0.5)


def test_an_answer_without_proof_establishes_nothing(monkeypatch):
    monkeypatch.setattr(solver_process, "ask", lambda *_: None)
    star = [{"a": 0, "b": k} for k in range(1, 6)]
    problem = replan.Problem.from_tables([{"item": k, "profit": 2 + (k == 0)} for k in range(6)], conflicts=star)
    result = replan.solve(problem, method="lagrange", oracle="highs")
    assert (result.profit, result.guarantee) == (3, None) and "ended before" in result.notes[-1]


def test_the_flag_selects_and_a_wrong_name_is_refused(tmp_path):
    (path := tmp_path / "options.csv").write_text("item,start,end\na,0,2\nb,1,3\n")
    done = CliRunner().invoke(app, ["solve", str(path), "--method", "lagrange", "--oracle", "highs", "--json"])
    assert 0.99 <= json.loads(done.stdout)["guarantee"] < 1
    for name, cause in (("best", "must be one of"), ("halldorsson", "schedule kind; these can: local-ratio, highs")):
        with pytest.raises(replan.InputError, match=cause):
            replan.solve(path, oracle=name)


@pytest.mark.parametrize("seed", range(20))
def test_parts_are_few_and_their_pieces_solved_exactly(seed):
    rng, n = Random(seed), 30
    edges = {pair for pair in combinations(range(n), 2) if rng.random() < (seed + 1) / 20}
    around = [[b for b in range(n) if (min(a, b), max(a, b)) in edges] for a in range(n)]
    pieces = split(around, 5)
    home = {item: (part, k) for k, (part, items) in enumerate(pieces) for item in items}
    assert sorted(home) == list(range(n)) and max(home.values())[0] < min(n / 5, max(map(len, around)) + 1)
    assert all(home[a] == home[b] or home[a][0] != home[b][0] for a, b in edges)
    for _, items in pieces:
        subsets = (s for size in range(6) for s in combinations(sorted(items), size))
        free = [set(s) for s in subsets if edges.isdisjoint(combinations(s, 2))]
        assert sorted(map(sorted, maximal_sets(items, around))) == sorted(
            sorted(s) for s in free if not any(s < t for t in free)
        )


class Bins:
    """Each bin can hold any subset of a few sets of its own, and its solver gives the worst answer allowed."""

    def __init__(self, seed, ratio, items=5, bins=3):
        rng, self.ratio = Random(seed), ratio
        wholes = [[sorted(rng.sample(range(items), rng.randint(1, 3))) for _ in range(3)] for _ in range(bins)]
        self.holds = [sorted({s for w in own for k in range(4) for s in combinations(w, k)}) for own in wholes]
        self.profit, self.cost = np.array(rng.choices([1, 2, 3, 3, 8], k=2 * items * bins), float).reshape(2, -1)
        apart = (way for way in product(*self.holds) if len(set().union(*way)) == sum(map(len, way)))
        self.plans = {tuple(sorted(i * bins + b for b, held in enumerate(way) for i in held)) for way in apart}

    def pack(self, bin, profits, given=()):
        values = {s: sum(profits[i] for i in s) for s in self.holds[bin] if set(given) <= set(s)}
        return min((s for s in values if values[s] >= self.ratio * max(values.values())), key=values.get, default=None)


@pytest.mark.parametrize("seed", range(claims.SEEDS // 2))
def test_rounding_keeps_its_share_of_the_lp_which_bounds_the_optimum(seed):
    bins = Bins(seed, 1)
    profits, refusing = bins.profit.reshape(5, 3).T.ravel(), []

    def pack(bin, values, _):
        chosen = np.array([i for i in bins.pack(bin, values) if values[i] > 0 and not refusing], np.int64)
        return chosen, values[chosen].sum()

    program = ConfigurationLP(
        np.tile(np.arange(5), 3), np.arange(0, 16, 5), profits, pack, TimeBudget(Threads(), math.inf)
    )
    assert program.solve(ROUNDING, math.inf)[1]
    mix, best = program.relax()[0], max(bins.profit[list(plan)].sum() for plan in bins.plans)
    assert program.bound == pytest.approx(program.value) and program.bound >= best - 1e-9
    refusing.append(True)  # The rounding must now do with the LP's own configurations.
    assert ROUNDING * program.value <= profits[program.round(mix)].sum() <= best


@pytest.mark.parametrize("seed", SEEDS)
def test_separable_assignment_from_a_solver_for_one_bin(seed):
    bins = Bins(seed, [1, 0.5][seed % 2], items=4, bins=2)
    oracle = lagrange.SeparableAssignment(bins.pack, 4, 2, ratio=bins.ratio)
    budgets = [(bins.cost, 6)]
    answer = lagrange.maximise(oracle, bins.profit, budgets, ratio=oracle.ratio, takes_given=True, shortcut=False)
    within = [list(plan) for plan in bins.plans if bins.cost[list(plan)].sum() <= 6]
    assert list(answer.elements) in within and answer.guarantee > (0.387 if bins.ratio == 1 else 0.24) - 0.015
    assert answer.profit >= answer.guarantee * max(bins.profit[plan].sum() for plan in within)
