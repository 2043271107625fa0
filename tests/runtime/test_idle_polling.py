"""Processes of idle priority that keep a virtual machine's cores awake."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from replan.runtime import idle_polling, time_budget

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the priority")


def machine(root, monkeypatch, cores=2, stolen=70, quota="max", sibling="", policy=""):
    files = {"proc/stat": f"cpu  900 0 100 5000 1 0 1 {stolen}\n", "sys/fs/cgroup/cpu.max": f"{quota} 100000"}
    files |= {f"sys/devices/system/cpu/cpu{k}/topology/thread_siblings_list": f"{k}{sibling}\n" for k in range(cores)}
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True)
        (root / name).write_text(text)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cores)))
    monkeypatch.setenv("OMP_WAIT_POLICY", policy)
    return root


@pytest.mark.parametrize("cores", [2, 4])
def test_a_small_virtual_machine_on_a_busy_host_is_polled(tmp_path, monkeypatch, cores):
    assert idle_polling.cores_to_poll(4, machine(tmp_path, monkeypatch, cores)) == set(range(cores))


@pytest.mark.parametrize(
    ("threads", "facts"),
    [
        (2, {"stolen": 1}),
        (2, {"stolen": ""}),
        (2, {"cores": 4}),
        (8, {"cores": 8}),
        (2, {"cores": 1}),
        (4, {"cores": 4, "quota": 200000}),
        (2, {"sibling": ",9"}),
        (2, {"policy": "PASSIVE"}),
    ],
)
def test_no_other_is(tmp_path, monkeypatch, threads, facts):
    assert idle_polling.cores_to_poll(threads, machine(tmp_path, monkeypatch, **facts)) == set()


def pollers(parent):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            found += [int(path.parent.name)] * (f"getppid() == {parent}:".encode() in path.read_bytes())
    return found


def comes_to(count, parent):
    return any(len(pollers(parent)) == count or time.sleep(0.02) for _ in range(3000))


@pytest.fixture
def core():
    probe = "import os; os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))"
    if subprocess.run([sys.executable, "-c", probe], capture_output=True, check=False).returncode:
        pytest.skip("this system has no idle priority")
    return max(os.sched_getaffinity(0))


def test_a_short_run_starts_none(monkeypatch):
    asked = []
    monkeypatch.setattr(time_budget, "cores_to_poll", lambda count: asked.append(count) or set())
    monkeypatch.setattr(time_budget, "UNPOLLED_SECONDS", 1000)
    threads = time_budget.Threads(2)
    assert threads.run([lambda: 1, lambda: 2]) == [1, 2] and not asked
    threads.close()


def test_a_poller_lasts_from_the_first_shared_task_to_the_end_of_the_run(monkeypatch, core):
    monkeypatch.setattr(time_budget, "cores_to_poll", lambda _: {core})
    monkeypatch.setattr(time_budget, "UNPOLLED_SECONDS", 0)
    threads = time_budget.Threads(2)
    assert threads.run([lambda: 1]) == [1] and comes_to(0, os.getpid())
    assert threads.run([lambda: 1, lambda: 2]) == [1, 2] and comes_to(1, os.getpid())
    (poller,) = pollers(os.getpid())
    assert (os.sched_getscheduler(poller), os.sched_getaffinity(poller)) == (os.SCHED_IDLE, {core})
    threads.close()
    assert comes_to(0, os.getpid())


def test_a_poller_ends_when_its_program_is_killed(core):
    program = f"from replan.runtime.idle_polling import idle_polling\nwith idle_polling([{core}]): input()"
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE) as parent:
        assert comes_to(1, parent.pid)
        parent.kill()
    assert comes_to(0, parent.pid)


def test_a_run_goes_on_where_the_priority_is_refused(monkeypatch, core):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    with idle_polling.idle_polling([core]):
        assert comes_to(0, os.getpid())
