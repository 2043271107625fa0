"""replan inside another program: forked, frozen, embedded, interrupted, or short of cores."""

import multiprocessing
import signal
import sys
from concurrent.futures import Executor, Future
from pathlib import Path

import pytest

import replan
from replan.runtime import solver_process
from replan.runtime.cores import usable_cores
from tests.support.cases import busy_schedule


@pytest.fixture
def needs_a_solver(monkeypatch, brief_runs):
    """Prices alone cannot prove this one: a ring of five conflicts."""
    monkeypatch.setattr(solver_process, "_idle", type(solver_process._idle)(list))
    conflicts = [{"a": n, "b": (n + 1) % 5} for n in range(5)]
    yield replan.Problem.from_tables({"item": range(5), "profit": [10, 11, 12, 13, 14]}, conflicts=conflicts)
    solver_process._end_all()


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_is_told_to_use_spawn(needs_a_solver):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        for call, argument in ((replan.solve, needs_a_solver), (replan.Problem.from_tables, {"item": [1]})):
            with pytest.raises(RuntimeError, match="spawn"):
                pool.apply_async(call, [argument]).get(60)


@pytest.mark.parametrize("name", ["path", "executable"])
def test_the_solver_starts_from_an_embedded_python(name, needs_a_solver, monkeypatch):
    monkeypatch.setattr(sys, name, [*sys.path, Path("plugins"), None] if name == "path" else "/usr/bin/uwsgi")
    result = replan.solve(needs_a_solver)
    assert (result.status, result.notes) == ("optimal", [])


def test_a_frozen_program_is_not_started_again(needs_a_solver, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    result = replan.solve(needs_a_solver)
    assert result.profit == 26 and "could not run" in result.notes[0] and "frozen" in result.notes[0]


def test_a_solver_that_cannot_start_is_reported(needs_a_solver, monkeypatch, tmp_path):
    for library in ("highspy", "ortools"):
        (tmp_path / f"{library}.py").write_text("raise ImportError('a library is missing')")
    monkeypatch.syspath_prepend(tmp_path)
    result = replan.solve(needs_a_solver)
    assert result.profit == 26 and "a library is missing" in result.notes[0]


def test_the_hosts_own_handler_hears_ctrl_c():
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    problem = replan.Problem.from_tables(busy_schedule(5, 600))
    result = replan.solve(problem, time_limit=600, progress=lambda p: p.value and signal.raise_signal(signal.SIGINT))
    assert result.stopped == "interrupt" and heard


def test_a_frontier_does_not_wait_for_a_busy_executor():
    class Busy(Executor):
        def submit(self, *_):
            futures.append(Future())
            return futures[-1]

    futures, problem = [], replan.Problem.from_tables({"item": [*"abc"], "profit": [9, 3, 1]})
    curve = replan.frontier(problem, [], executor=Busy(), time_limit=1)
    assert futures and all(future.cancelled() for future in futures)
    assert len(curve.points) == 4 and "did not answer in time" in curve.notes[0]


@pytest.mark.parametrize(
    ("files", "limited"),
    [
        ({"cpu.max": "50000 100000"}, True),
        ({"cpu.max": "max 100000", "pod/cpu.max": "100000 100000"}, True),
        ({"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "100000"}, True),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, False),
    ],
)
def test_a_containers_quota_limits_the_threads(files, limited, tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    for name, text in {"../../../proc/self/cgroup": "0::/pod/job", **files}.items():
        (path := (tmp_path / "sys/fs/cgroup" / name).resolve()).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert usable_cores(tmp_path) == (1 if limited else 8)
