"""`replan open` in a process of its own."""

import re
import socket
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import replan
from replan.cli.app import app
from tests.app.files import DAY, LEAK
from tests.app.serving import command, until


def written(folder, files):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


@pytest.mark.wide
def test_a_problem_becomes_a_planner_that_a_restart_finds_as_it_was_left(tmp_path):
    week = written(tmp_path / "week", DAY)
    with command(tmp_path, "week", "--from", week / "plan.csv", "--budget", "cost=950", "--port", 0) as api:
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", api.address)
        until(lambda: api.get("planners"))
        assert api.get("planners/week/versions/1")["budgets"][0]["limit"] == 950
        api.call("PUT", "planners/week/events", {"events": [LEAK]})
        next(listening := api.stream("planners/week/stream"))  # An open tab does not hold up the end.
    assert api.process.returncode == 130 and list(listening) == []
    with command(week, "../week.replan", "--port", api.port, REPLAN_TOKEN="sixteen-characters") as again:
        assert (
            again.token == "sixteen-characters" and b"#/plan/week" in again.raw("GET", f"/?token={again.token}").content
        )
        assert again.get("planners/week/events")["events"][0]["where"] == LEAK["where"]


@pytest.mark.wide
def test_the_help_does_not_load_the_server():
    code = "import sys, replan.cli.app; print({'fastapi', 'uvicorn', 'polars', 'pydantic'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_bad_usage_ends_the_command_before_anything_is_served(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "bad", {"options.csv": "item,profit\na,lots\n"})
    written(tmp_path / "theirs", DAY | {"replan.toml": 'host = "0.0.0.0"'})
    (tmp_path / "odd.replan").write_text("no planner")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for words, cause in {
            "bad": "row 2, column profit",
            "odd.replan": "odd.replan",
            "theirs": "host reaches outside",
            "--rota": "need a PROBLEM",
            "--public-url plans.test": "write it as https",
            f"--port {taken.getsockname()[1]}": "already in use",
        }.items():
            result = CliRunner().invoke(app, ["open", "--no-browser", *words.split()])
            assert isinstance(result.exception, replan.InputError) and cause in str(result.exception), words
