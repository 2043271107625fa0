"""The manual is true: its examples run and print what it shows, its links lead somewhere, and it names every flag."""

import re
import shlex
import signal
import subprocess
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import replan
from replan.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
WITH_EXAMPLES = [page for page, text in PAGES.items() if {"python", "sh"} & dict(FENCE.findall(text)).keys()]
SEARCHING = ("solve", "update", "frontier", "explain", "batch")


def run_command(line: str, *, hurried: bool) -> str:
    """In this process, since starting Python for each command would take most of the time."""
    words = shlex.split(line, comments=True)[1:]
    if words[0] in SEARCHING:
        words += ["--threads", "1", *["--time-limit", "0.5"] * hurried]
    handler = signal.getsignal(signal.SIGINT)
    try:
        result = CliRunner().invoke(app, words, catch_exceptions=False)
    finally:
        signal.signal(signal.SIGINT, handler)
    stated = re.search(r"# exit status (\d+)", line)
    assert result.exit_code == (int(stated[1]) if stated else 0), f"{line}\n{result.output}"
    return result.output


def run_shell(code: str, *, hurried: bool) -> str:
    output = ""
    for part in re.split(r"^(replan .*)\n", code.replace("\\\n", ""), flags=re.MULTILINE):
        if part.startswith("replan "):
            output += run_command(part, hurried=hurried)
        elif part:
            output += subprocess.run(["sh", "-ec", part], check=True, capture_output=True, text=True).stdout
    return output


def lines_of(text: str) -> set[str]:
    return {" ".join(line.split()) for line in text.splitlines()}


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    blocks, output = FENCE.findall(PAGES[page]), ""
    # Output that is shown must not depend on the clock, so such a page's problems are tiny and get no time limit.
    hurried = "text" not in dict(blocks)
    for language, code in blocks:
        if language == "python":
            exec(code, {})
            assert (output := capsys.readouterr().out)
        elif language == "sh":
            output = run_shell(code, hurried=hurried)
        elif language == "text":
            assert lines_of(code) <= lines_of(output), output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCE.sub("", PAGES[page])):
        target = (page.parent / path) if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}, (path, anchor)


def test_the_readme_lists_every_page():
    assert [
        page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in PAGES[ROOT / "README.md"]
    ] == []


def test_every_command_and_flag_is_described():
    text, root = PAGES[ROOT / "docs/commands.md"], get_command(app)
    assert set(root.commands) == set(re.findall(r"^replan (\w+)", text, re.MULTILINE))
    names = {name for command in (root, *root.commands.values()) for flag in command.params for name in flag.opts}
    assert {name for name in names if name.startswith("--")} == set(re.findall(r"--[a-z][a-z-]+", text))


def test_every_json_key_and_public_name_is_described():
    def named(page: str) -> set[str]:
        return set(re.findall(r"`(\w+)", PAGES[ROOT / "docs" / page]))

    problem = replan.Problem.from_tables({"item": ["a"], "duration": [1], "start": [0]})
    old = replan.solve(problem).plan
    curve = replan.frontier(problem, old).to_dict()
    keys = {*replan.update(problem, old).to_dict(), *replan.check(problem, old).to_dict(), *curve, *curve["points"][0]}
    assert keys <= named("commands.md")
    assert replan.explain(problem, old, "a").to_dict().keys() <= named("reasons.md") | named("commands.md")
    assert replan.describe(problem).to_dict().keys() <= named("commands.md")
    assert set(replan.__all__) <= named("python.md")
