"""Status 1 means that there is no plan, and nothing else does."""

import errno
import gc
import os
import subprocess
import sys

import polars as pl
import pytest

import replan
from replan import cli


@pytest.fixture
def failing(tmp_path, monkeypatch, capsys):
    """The status and the error output of a command whose solver raises this."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("REPLAN_TRACEBACK", raising=False)
    for owner, name in ((cli, "on_stop_signals"), (gc, "set_threshold"), (gc, "freeze")):
        monkeypatch.setattr(owner, name, lambda *_: None)
    for name in ("stdout", "stderr", "excepthook"):
        monkeypatch.setattr(sys, name, getattr(sys, name))  # Typer replaces them.
    (tmp_path / "a.csv").write_text("item\na\n")

    def run(error, *words):
        def solve(*_, **__):
            raise error

        monkeypatch.setattr(replan, "solve", solve)
        monkeypatch.setattr(sys, "argv", ["replan", *words])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        return ending.value.code, capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (AssertionError("no\x1b[2J\nmore"), 3, "AssertionError('no\\x1b[2J')"),
        (pl.exceptions.PanicException("index"), 3, "PanicException"),
        (EOFError(), 3, "EOFError"),
        (BrokenPipeError(errno.EPIPE, "to a solver process"), 3, "BrokenPipeError"),
        (MemoryError(), 4, "out of memory"),
        (OSError(errno.ENOMEM, "Cannot allocate memory"), 4, "out of memory"),
    ],
)
def test_a_fault_has_a_short_message_and_its_own_status(failing, error, status, message):
    code, said = failing(error, "solve", "a.csv")
    assert code == status and message in said and "Traceback" not in said


def test_the_traceback_is_shown_on_request(failing, monkeypatch):
    monkeypatch.setenv("REPLAN_TRACEBACK", "1")
    code, said = failing(KeyError("k"), "solve", "a.csv")
    assert code == 3 and "Traceback" in said and "in solve" in said


@pytest.mark.parametrize(("error", "status"), [(KeyError("k"), 3), (MemoryError(), 4)])
def test_a_batch_with_a_failed_problem(failing, error, status):
    code, said = failing(error, "batch", "a.csv", "missing.csv", "--out", "out")
    assert code == status and f"a: {type(error).__name__}" in said


@pytest.mark.parametrize(("words", "status"), [(["--help"], 0), (["check", "a.csv", "a.csv"], 0), (["nothing"], 2)])
def test_a_closed_pipe_does_not_change_the_status(tmp_path, words, status):
    (tmp_path / "a.csv").write_text("item\na\n")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "replan", *words], cwd=tmp_path, stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == status
