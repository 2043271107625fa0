"""Settings files, `describe`, and how warnings are shown."""

import json
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from tests.support.files import write

FLAGS = "--resources data/hosts.csv --column item=VM --column resource=Host --free resource"
MEMORY = ("--column", "resources.Memory=# Memory")


@pytest.fixture
def run(tmp_path, monkeypatch):
    write(tmp_path / "data", vms="VM,Host,Memory\nv1,old,48\nv2,h1,48\n", hosts="Host,# Memory\nh1,64\nh2,64\n")
    monkeypatch.chdir(tmp_path)
    return lambda line, *more: CliRunner().invoke(app, [*line.split(), *more], catch_exceptions=False)


def settings(text, path="data/replan.toml"):
    Path(path).write_text(text, encoding="utf-8-sig")


def test_describe_says_what_each_column_was_taken_for(run):
    found = json.loads(run(f"describe data/vms.csv {FLAGS} --json", *MEMORY).stdout)
    assert (found["kind"], found["objective"], found["items"], found["warnings"]) == ("assign", "items", 2, [])
    assert "on each resource, Memory sums to at most 64" in found["limits"]
    uses = {(row["table"], row["column"]): row["use"] for row in found["columns"]}
    assert (uses["options", "Host"], uses["resources", "# Memory"]) == ("where the item is now", "a capacity")


def test_saved_flags_serve_every_later_command_and_python(run, monkeypatch):
    settings('keep = "100%"\nout = "plan.csv"\n')
    run(f"describe data/vms.csv {FLAGS} --from data/vms.csv --save data/replan.toml", *MEMORY)
    saved = tomllib.loads(Path("data/replan.toml").read_text())
    assert saved.items() >= {"keep": "100%", "out": "plan.csv", "resources": "hosts.csv", "from": "vms.csv"}.items()
    monkeypatch.chdir("data")
    assert json.loads(run("update vms.csv --json").stdout)["moved"] == 1 and Path("plan.csv").exists()
    assert run("check vms.csv plan.csv").exit_code == 0 and replan.read("vms.csv").kind == "assign"
    assert replan.read("vms.csv", settings=False, number_rows=True).kind == "select"


def test_the_command_line_wins_name_by_name(run):
    settings('keep = 1\nresources = "hosts.csv"\nfree = "resource"\nbudget = ["count=0"]\n[column]\nitem = "Host"\n'
             'resource = "Host"\nresources.Memory = "# Memory"\n')  # fmt: skip
    line = "update data/vms.csv --from data/vms.csv --column item=VM --budget count=2 --max-change 1 --json"
    assert json.loads(run(line).stdout)["profit"] == 2
    problem = replan.read("data/vms.csv", column={"item": "VM"}, budgets={"count": 2})
    assert problem.items.names == ["v1", "v2"] and problem.budgets[0].limit == 2


def test_each_problem_of_a_batch_is_read_by_its_own_settings(run):
    for name, limit in (("one", 1), ("two", 2), ("broken", "")):
        write(Path(name), options="item\na\nb\nA\n")
        settings(f"threads = 1\n[budget]\ncount = {limit}\n", f"{name}/replan.toml")
    found = json.loads(run("batch one two broken --out plans --json").stdout)
    assert [row.get("profit") for row in found["problems"]] == [1, 2, None] and found["warnings"][0].startswith("one: ")
    assert run("batch one --out plans --strict").exit_code == 2
    settings("seed = 3\n", "two/replan.toml")
    with pytest.raises(replan.InputError, match="differ in seed"):
        run("batch one two --out plans")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colum = 1", "replan.toml: there is no flag colum; is column meant"),
        ("seed = ", r"not valid TOML .*line 1"),
        ('seed = "soon"', "replan.toml: seed: .*integer"),
        ('grid = "yes"', "grid needs true or false"),
        ("seed = [1, 2]", "seed needs one value"),
        ('column = "item"', "write it as OURS=THEIRS"),
        ('[column]\nitem = "Name"', r"no table has a column named Name.* \(with the flags in data.replan.toml\)"),
        ('out = "../plan.csv"', "out reaches outside this folder"),
    ],
)
def test_a_fault_in_the_file_is_named(run, text, message):
    settings(text + "\n")
    with pytest.raises(replan.InputError, match=message):
        run("solve data/vms.csv")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--column item=Host", "item is given twice, as VM and as Host"),
        ("--resources data/vms.csv", "--resources is given twice"),
        ("--column value=Memory", "--column value=Memory has no effect"),
        ("--strict --out plan.csv", "# Memory of data.hosts.csv limits nothing"),
    ],
)
def test_flags_that_are_refused(run, flags, message):
    with pytest.raises(replan.InputError, match=message):
        run(f"solve data/vms.csv {FLAGS} {flags}")
    assert not Path("plan.csv").exists()


def test_warnings_come_before_the_headline_and_only_once(run):
    lines = run(f"solve data/vms.csv {FLAGS} --out plan.csv --report page.html").stdout.splitlines()
    assert lines[0].startswith("Warning: The column # Memory") and lines[1] == "All 2 items placed"
    page = Path("page.html").read_text(encoding="utf-8")
    assert page.index("limits nothing") < page.index("<h1>") and page.count("limits nothing") == 1
    for command in ("check data/vms.csv plan.csv", "explain data/vms.csv plan.csv v1", "describe data/vms.csv"):
        found = json.loads(run(f"{command} {FLAGS} --json").stdout)
        assert found["warnings"] == found["notes"] == [lines[0].removeprefix("Warning: ")]


@pytest.mark.parametrize("command", ["solve .", "frontier . --from options.csv", "describe ."])
def test_nothing_printed_carries_control_codes(run, command):
    write(Path(), options="item,resource,required\n\x1b[2Ja,\x1b[2Jx,yes\n", resources="resource,count\ny,1\n")
    quiet, loud = run(f"{command} --quiet"), run(command)
    assert quiet.stdout == "" and quiet.stderr.startswith("Warning: ") and "\\x1b[2Jx" in quiet.stderr
    assert "\x1b" not in quiet.stderr + loud.output + str(replan.solve("."))
