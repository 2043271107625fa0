"""Batches on a real Dask scheduler."""

import json
import os
import socket
import subprocess
import sys

import pytest

import replan
from replan.batches import cluster as connecting
from replan.cli.cluster import Cluster as Flags
from tests.support.batches import COMMAND, answers, busy, run, write
from tests.support.cluster import Cluster, cluster, wait_until  # noqa: F401


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.wide
def test_a_frontier_is_the_local_one(cluster):  # noqa: F811
    problem = busy("busy.csv", 1)
    old = list(replan.solve(problem, gap="5%").plan)[::2]
    keywords = {"points": 4, "gap": "3%"}
    spread = replan.frontier(problem, old, executor=cluster.client.get_executor(), **keywords)
    assert spread.points == replan.frontier(problem, old, **keywords).points
    assert len(spread.points) == 4 and not spread.notes


@pytest.mark.wide
def test_the_answers_are_the_local_ones_though_a_worker_is_killed(cluster):  # noqa: F811
    paths = [write("bad.csv", "item,profit\na,lots\n"), write("tiny.csv"), *(busy(f"{n}.csv", n) for n in range(3))]
    old = write("old.csv", "item,resource,start\nc1,r0,5\nc,,4\n")
    words = [*paths, "--from", old, "--max-change", "90", "--gap", "5%", "--json", "--out", "spread"]
    with subprocess.Popen([*COMMAND, *words, "--cluster", cluster.address], stdout=subprocess.PIPE) as process:
        try:
            wait_until(lambda: cluster.busy_workers() == ["a", "b"])
            cluster.kill_worker("a")
            rows = json.loads(process.communicate(timeout=300)[0])["problems"]
        finally:
            process.kill()
    local = replan.batch(paths, old, max_change=90, gap="5%", out="local")
    assert answers(rows) == answers(local.problems) and [bool(row["plan"]) for row in rows] == [False] + [True] * 4
    again = replan.batch(paths, old, max_change=90, gap="5%", out="spread", executor=cluster.client.get_executor())
    assert [row["skipped"] for row in again.problems] == [False] + [True] * 4


@pytest.mark.wide
def test_a_cluster_that_cannot_do_the_work_says_why(tmp_path, monkeypatch):
    def refusal():
        with pytest.raises(replan.InputError) as caught, Flags(own.address).executor():
            pass
        return str(caught.value)

    write("stranger/replan.py", "")
    with Cluster(tmp_path) as own:
        with monkeypatch.context() as hurried:
            hurried.setattr(connecting, "WORKER_TIMEOUT", 0.1)
            assert "has no workers" in refusal()
        own.add_workers("stranger", PYTHONPATH=str(tmp_path / "stranger"))
        assert "a worker has no replan" in refusal()
        outcome = replan.batch([write("a.csv")], out="out", executor=own.client.get_executor())
        assert "a worker has no replan" in outcome.problems[0]["error"]


@pytest.mark.wide
def test_a_closed_port_is_a_clear_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        done = run(write("a.csv"), "--out", "out", "--cluster", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert done.returncode == 2 and "no Dask scheduler answers" in done.stderr and done.stderr.count("\n") == 1
    assert os.listdir() == ["a.csv"]


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port", "ftp://127.0.0.1:1", "127.0.0.1"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(replan.InputError, match="tcp://HOST:8786"), Flags(address).executor():
        pass


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with Flags().executor() as executor:
        assert executor is None
    with pytest.raises(replan.InputError, match=r"\[cluster\]"), Flags("tcp://127.0.0.1:1").executor():
        pass
