"""Reading the rules table: its mistakes, its doubts and its limits, and each way to give it."""

import json
import pickle

import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from replan.tables.problems import rules as reading
from tests.support.files import workbook, write

OPTIONS = "item,ram,profit,team,level\nx,4,5,red,1\ny,4,3,red,2\nz,2,1,blue|green,2\n"
HOSTS = "resource,ram,zone\na,8,north\nb,8,south\n"
ONE_EACH = "rule,per,max\none each,team,1\n"


def folder_with(path, rules):
    return write(path, options=OPTIONS, resources=HOSTS, rules=rules)


def second_row(path, **cells):
    """A sound rule, and then one of these cells."""
    cells = {"rule": "mine", "max": "", **cells}
    return folder_with(path, f"{','.join(cells)}\nfine,9{',' * (len(cells) - 2)}\n{','.join(cells.values())}\n")


@pytest.mark.parametrize(
    ("cells", "column", "cause"),
    [
        ({"per": "taem"}, "per", "there is no field taem; the nearest is team"),
        ({"per": "zone"}, "per", "the nearest is resource.zone"),
        ({"per": "start.day"}, "per", "needs a schedule with dates"),
        ({"where": "team"}, "where", "'team' is no condition"),
        ({"where": "team=red and level=1"}, "where", "put ; between them"),
        ({"where": "level>high"}, "where", "'high' is not a number"),
        ({"where": "team<3"}, "where", "team has the value 'red'"),
        ({"then": "tema=red"}, "then", "the nearest is team"),
        ({"sum": "resource.zone"}, "sum", "'north', which is not a number"),
        ({"sum": "team"}, "sum", "several values for one option"),
        ({"sum": "ram", "distinct": "team"}, "distinct", "one measure"),
        ({"then": "team=red", "max": "1"}, "max", "has no measure or limit"),
        ({"balance": "even", "per": "team"}, "balance", "neither peak nor range"),
        ({"max": "2x"}, "max", "neither a number nor a field"),
        ({"max": "levle"}, "max", "the nearest is level"),
        ({"max": "80%"}, "max", "needs a column of"),
        ({"max": "level", "per": "team"}, "max", "needs one value for team=red, but is both 1 and 2"),
        ({"min": "3", "max": "2"}, "min", "the min is above the max"),
        ({"penalty": "-1"}, "penalty", "cannot be negative"),
        ({"of": "-1"}, "of", "negative amount"),
        ({"rule": "", "max": "1"}, "rule", "a rule needs a name"),
    ],
)
def test_a_mistake_names_its_file_row_column_and_cause(tmp_path, cells, column, cause):
    with pytest.raises(replan.InputError) as refusal:
        replan.read(second_row(tmp_path, **cells))
    assert f"rules.csv, row 3, column {column}: " in str(refusal.value) and cause in str(refusal.value)


def test_a_rule_that_matches_nothing_warns_with_the_nearest_value(tmp_path):
    warnings = replan.read(second_row(tmp_path, where="team=rde")).warnings
    assert "row 3, column where: team is never 'rde'; the nearest value is 'red'" in warnings[0]
    assert "the rule mine matches no option" in warnings[1]
    with pytest.raises(replan.InputError, match="never 'rde'"):
        replan.read(tmp_path, strict=True)


@pytest.mark.parametrize(
    ("rows", "decimal", "penalty"),
    [("a;1.200\nb;2,5", None, 1202.5), ("a;1,200\nb;2.5", None, 1202.5), ("a;1,234", "comma", 1.234)],
)
def test_a_limit_follows_the_decimal_mark_of_its_table(tmp_path, rows, decimal, penalty):
    problem = replan.read(folder_with(tmp_path, f"rule;penalty\n{rows}\n"), decimal=decimal)
    assert replan.check(problem, [{"item": "x", "resource": "a"}]).penalty == penalty


def test_a_misspelt_column_warns(tmp_path):
    assert "If it is penalty, give it that name" in replan.read(second_row(tmp_path, penality="3")).warnings[0]


@pytest.mark.parametrize("column", ["where", "per", "sum", "distinct", "of", "min", "max", "then", "penalty"])
def test_a_cell_is_never_evaluated(tmp_path, monkeypatch, column):
    monkeypatch.chdir(tmp_path)
    for cell in ("__import__('os').mkdir('made')", "1+1", "level>0+1"):
        with pytest.raises(replan.InputError, match=f"row 3, column {column}"):
            replan.read(second_row(tmp_path, **{column: cell}))
    assert not (tmp_path / "made").exists()


def test_a_rule_past_the_limit_is_refused_before_its_pairs_are_made():
    many = "|".join(map(str, range(1000)))
    options = [{"item": n, "p": many, "q": many, "r": many, "s": many} for n in range(3)]
    with pytest.raises(replan.InputError, match=f"column per: .* over {reading.MOST_PAIRS:,} pairs"):
        replan.Problem.from_tables(options, rules=[{"rule": "huge", "per": "p|q|r|s", "max": 1}])


def test_options_that_may_go_on_too_many_resources_are_refused():
    options, hosts = {"item": range(20_000), "ram": [1] * 20_000}, {"resource": range(1000), "ram": [9] * 1000}
    with pytest.raises(replan.InputError, match="more than 10,000,000 pairs of options and resources"):
        replan.Problem.from_tables(options, resources=hosts, rules=[{"rule": "few", "per": "resource", "max": 1}])


def test_a_table_of_other_rules_is_ignored_with_a_note(tmp_path):
    problem = replan.read(folder_with(tmp_path, "rule,text\n1,No food in the server room\n"))
    assert problem.rules is None and not problem.warnings and "rules.csv is not read" in problem.notes[0]


def test_two_of_a_label_on_a_host_need_the_label_set_free():
    options, hosts = {"item": [*"wxyz"], "ram": [1] * 4, "apart": ["web"] * 4}, {"resource": ["a"], "ram": [9]}
    tables = {"resources": hosts, "rules": [{"rule": "two", "per": "apart|resource", "max": 2}]}
    assert "pass --column NAME=apart" in replan.Problem.from_tables(options, **tables).warnings[0]
    result = replan.solve(replan.Problem.from_tables(options, **tables, ignore="apart", strict=True))
    assert result.profit == 2 and result.rules["two"]["groups"][0]["group"] == "apart=web, resource=a"


def invoke(*words):
    result = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


@pytest.mark.parametrize("source", ["folder", "flag", "sheet", "settings"])
def test_every_command_reads_the_rules(tmp_path, source):
    problem, flags = write(tmp_path / "week", options=OPTIONS, resources=HOSTS), []
    if source == "sheet":
        tables = {"options": OPTIONS, "resources": HOSTS, "Rules": ONE_EACH}
        sheets = {name: [line.split(",") for line in text.splitlines()] for name, text in tables.items()}
        problem = workbook(tmp_path / "week.xlsx", **sheets)
    elif source == "folder":
        write(problem, rules=ONE_EACH)
    else:
        flags = ["--rules", write(tmp_path, limits=ONE_EACH) / "limits.csv"]
    if source == "settings":
        invoke("describe", problem, *flags, "--save", problem / "replan.toml")
        flags = []
    old, plan = write(tmp_path, old="item,resource\nx,a\ny,a\n") / "old.csv", tmp_path / "plan.csv"
    assert invoke("solve", problem, *flags, "--out", plan)["profit"] == 6
    update = invoke("update", problem, *flags, "--from", old, "--steps", tmp_path / "steps.csv")
    assert (update["profit"], update["forced"], update["rules_at_end"]) == (6, 1, [])
    assert invoke("frontier", problem, *flags, "--from", old)["bound"] == 6
    assert invoke("check", problem, old, *flags)["violations"] == [
        "the rule one each is broken for team=red: 2 is 1 over its max of 1"
    ]
    assert invoke("explain", problem, plan, "y", *flags)["reason"] == "rule"
    assert any(limit.startswith("the rule one each: ") for limit in invoke("describe", problem, *flags)["limits"])
    assert invoke("batch", problem, *flags, "--out", tmp_path / "plans")["problems"][0]["profit"] == 6


def test_a_batch_plans_again_only_when_the_rules_change(tmp_path):
    problem = write(tmp_path / "week", options=OPTIONS, resources=HOSTS)

    def planned(most):
        rules = [{"rule": "few", "per": "team", "max": most}]
        row = replan.batch([problem], out=tmp_path / "plans", reading={"rules": rules}).problems[0]
        return row["profit"], row["skipped"]

    assert [planned(1), planned(1), planned(2)] == [(6, False), (6, True), (9, False)]


def test_a_pickled_problem_keeps_its_rules(tmp_path):
    assert replan.solve(pickle.loads(pickle.dumps(replan.read(folder_with(tmp_path, ONE_EACH))))).profit == 6
