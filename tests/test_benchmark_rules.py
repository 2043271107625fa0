"""The benchmark's own reading of rules: its verifier, the peers' model, the converters and the targets."""

from dataclasses import asdict
from importlib.util import find_spec
from itertools import product
from random import Random

import pytest

from benchmarks import rule_suite, rule_tables
from benchmarks.folders import ProblemFolders
from benchmarks.generate import FAMILIES
from benchmarks.greedy import greedy
from benchmarks.model import build
from benchmarks.problem import Problem, read_table, write_table
from benchmarks.results import Results
from benchmarks.runners import run_peer
from benchmarks.sections import main
from benchmarks.verify import verify

RULES = [
    {"per": "resource", "sum": "size", "max": 3},
    {"per": "resource", "sum": "size", "min": 2, "penalty": 4},
    {"where": "size>0", "per": "team", "distinct": "resource.zone", "min": 2, "penalty": 3},
    {"per": "resource", "distinct": "resource", "penalty": "resource.rent"},
    {"per": "resource", "sum": "size", "balance": "range", "penalty": 2},
    {"per": "resource", "sum": "size", "balance": "peak", "max": 2},
    {"where": "team=x", "per": "resource.zone", "then": "team=y"},
    {"where": "team!=y", "per": "resource", "then": "size<0", "penalty": 5},
]
TIMETABLE = """<instance><descriptor><days value="2"/><periods_per_day value="2"/></descriptor>
<courses><course id="a" teacher="t" lectures="2" min_days="2" students="12"/>
<course id="b" teacher="u" lectures="1" min_days="1" students="5"/></courses>
<rooms><room id="big" size="20"/><room id="small" size="10"/></rooms>
<curricula><curriculum id="q"><course ref="a"/><course ref="b"/></curriculum></curricula>
<constraints><constraint type="period" course="b"><timeslot day="1" period="1"/></constraint></constraints>
</instance>"""
RAW = {
    "itc-t.xml": TIMETABLE,
    "itc-t.first.txt": "a big 0 0\na small 0 1\nb big 1 0\n",
    "roadef-t.txt": "1  0 10  2  0 0 10 4 0 1  0 1 10 4 1 0  2 1 0 1 0  2  0 3 1  1 3 1  0  1 10 100",
    "roadef-t.first.txt": "0 0",
    "roster-t.txt": "SECTION_HORIZON\n3\nSECTION_SHIFTS\nD,480,\nSECTION_STAFF\nA,D=3,960,0,3,1,1,1\n"
    "SECTION_DAYS_OFF\nA,0\nSECTION_SHIFT_ON_REQUESTS\nSECTION_SHIFT_OFF_REQUESTS\nA,1,D,3\n"
    "SECTION_COVER\n0,D,0,100,1\n1,D,1,100,1\n2,D,1,100,1\n",
    "spot5-t.txt": "2\n0 5 1 1 0\n1 4 2 1 0 2 0\n1\n2 0 1 1 1\n",
    "reviewers-t.csv": "0.5\n0.25\n1\n0.125\n",
}


@pytest.fixture
def folders(tmp_path):
    (tmp_path / "outside" / "raw").mkdir(parents=True)
    for name, text in RAW.items():
        (tmp_path / "outside" / "raw" / name).write_text(text)
    return ProblemFolders(tmp_path / "cache", tmp_path / "outside")


def fleet(folder, rules):
    items = [["a", 5, 2, "x"], ["b", 4, 3, "x|y"], ["c", 3, -1, "y"], ["d", 6, 2, "x"]]
    write_table(folder / "options.csv", ["item", "profit", "size", "team"], items)
    write_table(folder / "resources.csv", ["resource", "zone", "rent"], [["h", "n", 2], ["i", "n", 7], ["j", "s", 4]])
    names = list(dict.fromkeys(name for rule in rules for name in rule))
    write_table(folder / "rules.csv", ["rule", *names], [["r", *(rule.get(n, "") for n in names)] for rule in rules])
    return Problem.read(folder)


def every_choice(model):
    by_item = {}
    for j, column in enumerate(model.columns):
        by_item.setdefault(column["item"], [None]).append(j)
    return [{j: None for j in picks if j is not None} for picks in product(*by_item.values())]


def optimum(problem):
    model = build(problem, [], None)
    verdicts = (verify(problem, model.rows(choice)) for choice in every_choice(model))
    return max(verdict["profit"] for verdict in verdicts if not verdict["violations"])


@pytest.mark.parametrize("rule", RULES)
def test_the_model_and_the_verifier_agree_on_every_plan(rule, tmp_path):
    problem = fleet(tmp_path, [rule])
    model, bitten = build(problem, [], None), False
    for choice in every_choice(model):
        verdict = verify(problem, model.rows(choice))
        assert (model.profit(choice), model.allows(choice)) == (verdict["profit"], not verdict["violations"])
        assert all(model.span(j)[0] <= value <= model.span(j)[1] for j, value in enumerate(model.values(choice)))
        bitten |= bool(verdict["penalty"] or verdict["violations"])
    assert bitten


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_a_peer_proves_the_optimum_under_rules(solver, tmp_path):
    if solver == "cpsat" and not find_spec("ortools"):
        pytest.skip("needs the extra peers")
    best = optimum(fleet(tmp_path, RULES))
    answer = run_peer(f"{solver}:1", tmp_path, "--warm", seconds=60)
    assert (answer["status"], answer["profit"]) == ("optimal", best)


@pytest.mark.parametrize("family", ["wards", "zones"])
def test_the_warm_start_keeps_the_rules(family, tmp_path):
    FAMILIES[family](Random(4), 60, tmp_path)
    problem = Problem.read(tmp_path)
    model = build(problem, [], None)
    start = greedy(model)
    verdict = verify(problem, model.rows(start))
    assert start and not verdict["violations"] and verdict["profit"] == model.profit(start)


@pytest.mark.parametrize(
    ("name", "best"),
    [("roadef-t", -20), ("itc-t", -2), ("roster-t", -3), ("spot5-t", 9), ("reviewers-t, least load 0", 1.75)],
)
def test_a_converted_problem_has_the_optimum_of_its_format(name, best, folders):
    assert optimum(Problem.read(folders.folder(name, None))) == best


def test_a_closure_removes_what_the_first_timetable_uses_most(folders):
    folder = folders.folder("itc-t, room-day closed", None)
    places = {(o["resource"], o["day"]) for o in read_table(folder / "options.csv")}
    assert places == {("big", "1"), ("small", "0"), ("small", "1")} and len(read_table(folder / "old.csv")) == 3


def test_a_raw_file_that_is_absent_or_broken(folders):
    (folders.outside / "raw" / "roadef-t.first.txt").unlink()
    (folders.outside / "raw" / "itc-t.xml").write_text("<instance>")
    assert folders.has("spot5-t") and not folders.has("roadef-t") and not folders.has("spot5-other")
    with pytest.raises(SystemExit, match="not in the format"):
        folders.folder("itc-t", None)


@pytest.mark.wide
def test_the_least_change_after_a_closure_sets_the_later_limits(folders, tmp_path, monkeypatch):
    monkeypatch.setattr(rule_suite, "CLOSED", [rule_suite.RuleEntry("itc-t, period closed", 6, "peer")])
    monkeypatch.setattr("benchmarks.sections.prepare", lambda *_: None)
    words = ["--problems", folders.outside, "--cache", folders.cache, "--out", tmp_path, "--only", "closed"]
    assert main([*map(str, words), "--sections", "rules", "--solvers", "replan", "highs:1", "--starts", "cold"]) == 0
    runs = Results(tmp_path / "results.json").rows("rules")["itc-t, period closed"]
    assert runs["least change"]["enough"] == runs["at the least change"]["change"] == 1
    assert runs["replan, 6 s"]["profit"] == runs["highs:1, cold"]["profit"] == -2


@pytest.mark.parametrize(
    ("limit", "share", "verdict"),
    [(60, 0.04, "met"), (10, 0.04, "met"), (60, 0.06, "**missed"), (10, 0.06, "not measured")],
)
def test_a_family_is_judged_by_its_mean(limit, share, verdict):
    rosters, rows = [entry for entry in rule_suite.RULES if entry.name.startswith("roster")], {}
    for entry, times in zip(rosters, (0, 0, 1, 3)):
        figures = {"status": "feasible", "profit": entry.published * (1 + times * share), "limit": limit}
        rows[entry.label] = {"run": {"solver": "replan", "aim": asdict(entry), **figures}}
    (line,) = rule_tables.families(rows)
    assert line[3] == f"{share:.2%}" and line[-1].startswith(verdict)
