"""The benchmark's tool. Its verifier shares no code with the product, so it doubles as a second checker."""

import json
from importlib.util import find_spec
from itertools import combinations
from random import Random

import pytest

from benchmarks import judge, peer, suite
from benchmarks.generate import FAMILIES
from benchmarks.greedy import greedy
from benchmarks.measure import Fault, measure
from benchmarks.model import build
from benchmarks.problem import Problem, read_table, write_table
from benchmarks.results import Results
from benchmarks.runners import check, run_peer, run_replan
from benchmarks.sections import main
from benchmarks.verify import verify

WITHOUT_RULES = [family for family in FAMILIES if family not in ("wards", "zones", "blocks", "tied")]
CASES = [
    ["a", "r1", 0, 4, 5, "ann"],
    ["b", "r2", 3, 6, 4, "ann|bob"],
    ["c", "r1", 4, 8, 3, "bob"],
    ["d", "r3", 0, 9, 2, "r2"],
]


@pytest.fixture
def clinic(tmp_path):
    folder = tmp_path / "outside" / "clinic"
    write_table(folder / "options.csv", ["item", "resource", "start", "end", "profit", "uses"], CASES)
    write_table(folder / "old.csv", ["item", "resource", "start", "end"], [])
    return folder


@pytest.mark.parametrize(
    "family", [family if family == "gap" else pytest.param(family, marks=pytest.mark.wide) for family in WITHOUT_RULES]
)
def test_generated_problems_pass_the_verifier(family, tmp_path):
    FAMILIES[family](Random(4), 30, tmp_path)
    answer = run_replan(tmp_path, "--max-change", 10, "--gap", "3%", update=True)
    assert answer["change"] <= 10 and answer["gap"] <= 0.05


def test_the_verifier_knows_what_items_use(clinic):
    problem = Problem.read(clinic)
    clashing = [
        a["item"] + b["item"] for a, b in combinations(problem.options, 2) if verify(problem, [a, b])["violations"]
    ]
    assert clashing == ["ab", "bc", "bd"]


@pytest.mark.parametrize("family", WITHOUT_RULES)
@pytest.mark.parametrize("max_change", [None, 40])
def test_the_warm_start_is_a_plan_that_improves_on_the_old_one(family, max_change, tmp_path):
    FAMILIES[family](Random(4), 100, tmp_path)
    problem, old = Problem.read(tmp_path), read_table(tmp_path / "old.csv")
    model = build(problem, old if max_change else [], max_change)
    verdict = verify(problem, model.rows(greedy(model)), old)
    assert not verdict["violations"] and (not max_change or verdict["change"] <= max_change)
    assert verdict["profit"] >= verify(problem, old)["profit"]


@pytest.mark.parametrize("solver", peer.SOLVERS)
def test_a_peer_proves_the_optimum_and_reports_its_way_there(solver, clinic):
    if solver == "cpsat" and not find_spec("ortools"):
        pytest.skip("needs the extra peers")
    answer = run_peer(f"{solver}:1", clinic, seconds=60)
    assert (answer["status"], answer["profit"], answer["incumbents"][-1][1]) == ("optimal", 10, 10)


@pytest.mark.parametrize(
    ("items", "claims", "message"),
    [
        ("ab", {"profit": 9}, "a overlaps b on ann"),
        ("ac", {"profit": 9}, "the profit is 8"),
        ("ac", {"change": 1}, "the change is 2"),
        ("ac", {"bound": 7}, "above the bound"),
        ("acd", {}, "over 2"),
    ],
)
def test_false_claims_are_faults(clinic, items, claims, message):
    write_table(clinic / "plan.csv", ["item", "resource", "start", "end"], [c[:4] for c in CASES if c[0] in items])
    with pytest.raises(Fault, match=message):
        check(clinic, clinic / "plan.csv", {"bound": None, **claims}, update=True, max_change=2)


def test_memory_counts_child_processes(tmp_path, monkeypatch):
    child = "import time; held = b'x' * 200_000_000; time.sleep(1)"
    (tmp_path / "parent.py").write_text(
        f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}]); print({{}})"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert 200 < measure("parent")["megabytes"] < 300
    with pytest.raises(Fault, match="No module named absent"):
        measure("absent")


@pytest.mark.wide
def test_the_scale_section_compares_its_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(suite, "SCALE", [suite.Size("slots 30", 0.2, 600, megabytes=1, files=600)])
    assert main(["--sections", "scale", "--out", str(tmp_path), "--cache", str(tmp_path)]) == 0
    runs = Results(tmp_path / "results.json").rows("scale")["slots 30"]
    assert runs["solve"]["profit"] > runs["a tenth"]["profit"]
    assert runs["update"]["change"] > 0 and judge.scale_targets(runs)["memory"] is False


def record(solver, profit, bound, seconds, **more):
    status = "optimal" if profit == bound else "feasible"
    return {"solver": solver, "profit": profit, "bound": bound, "status": status, "seconds": seconds, **more}


@pytest.mark.parametrize(
    ("incumbents", "bound", "wins"),
    [
        ([(0.5, 80), (30, 95)], 120, []),
        ([(0.5, 91), (30, 95)], 120, ["profit at 1 s"]),
        ([(30, 96)], 120, ["profit"]),
        ([(30, 95)], 99, ["bound"]),
        ([(30, 95)], 95, ["proof"]),
    ],
)
def test_a_peer_that_wins_is_marked(incumbents, bound, wins):
    ours = {"short": record("replan", 90, 110, 1, limit=1), "long": record("replan", 95, 100, 10, limit=10)}
    assert (
        judge.peer_wins(ours | {"peer": record("highs:2", incumbents[-1][1], bound, 60, incumbents=incumbents)}) == wins
    )


@pytest.mark.wide
def test_a_part_is_merged_into_earlier_results(tmp_path, capsys):
    outside, out = tmp_path / "outside", tmp_path / "out"
    write_table(outside / "mine" / "options.csv", ["item", "profit", "cost"], [["a", 5, 3], ["b", 4, 2], ["c", 3, 2]])
    write_table(outside / "mine" / "budgets.csv", ["budget", "limit"], [["cost", 4]])
    write_table(outside / "tree" / "options.csv", ["item", "a", "b"], [["e", 1, 2]])
    words = ["--problems", str(outside), "--out", str(out), "--limits", "10", "--solvers"]
    assert main([*words, "replan", "--only", "mine"]) == 0
    assert main([*words, "highs:1", "--only", "mine", "tree", "--starts", "warm"]) == 0
    saved, page = json.loads((out / "results.json").read_text()), (out / "results.md").read_text()
    runs = [(r["run"], r["profit"]) for r in saved["records"] if r["row"] == "mine"]
    assert runs == [("replan, 10 s", 7), ("replan, no limit", 7), ("highs:1, warm", 7)] and len(saved["sittings"]) == 2
    assert "| mine | 7 (highs:1, warm" in page and "does not know the column a" in page and str(tmp_path) not in page
    assert (out / "quality.png").read_bytes().startswith(b"\x89PNG") and page in capsys.readouterr().out
