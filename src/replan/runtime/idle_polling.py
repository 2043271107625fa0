"""Keeping the cores of a small virtual machine from halting while a run's threads wait for each other.

Threads hand over work, and the GIL, every few milliseconds. A virtual core that halts in between goes back to a busy
host, which often wakes it behind the other one: two threads are then no faster than one. Waiting for the GIL cannot
spin, so a process of idle priority spins on each core instead, and any other work displaces it at once. A thread would
not do: on a loaded machine it gets no turn for seconds, and the program could not exit until then.
"""

import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, Popen

from replan.runtime.cores import usable_cores
from replan.runtime.interpreter import python_command

MOST_CORES = 4
"""With more, most would spin for nothing."""
LEAST_STOLEN = 0.002
"""The share of the cores' busy time that the host must have taken."""
UNPOLLED_SECONDS = 0.05
"""A shorter run would not earn back their start."""
_SPIN = "import posix\nwhile posix.getppid() == {parent}: pass  # replan keeps a core awake"


def cores_to_poll(threads: int, root: Path = Path("/")) -> set[int]:
    """All of them, if the run has them all and their host is busy. Otherwise none."""
    with suppress(OSError, AttributeError, ValueError):
        cores = os.sched_getaffinity(0)
        whole = 1 < len(cores) <= min(threads, MOST_CORES) and len(cores) == usable_cores(root)
        wanted = os.environ.get("OMP_WAIT_POLICY", "").lower() != "passive"
        if whole and wanted and _host_is_busy(root) and not any(_has_sibling(core, root) for core in cores):
            return cores
    return set()


def _host_is_busy(root: Path) -> bool:
    user, nice, system, _, _, _, _, stolen = map(int, (root / "proc/stat").read_text().split(maxsplit=9)[1:9])
    return stolen > LEAST_STOLEN * (user + nice + system)


def _has_sibling(core: int, root: Path) -> bool:
    """Spinning on one hardware thread would slow the other."""
    return (root / f"sys/devices/system/cpu/cpu{core}/topology/thread_siblings_list").read_text().strip() != str(core)


@contextmanager
def idle_polling(cores: Iterable[int]) -> Iterator[None]:
    with ExitStack() as pollers:
        with suppress(OSError):  # The run is only slower without them.
            for core in cores:
                pollers.enter_context(_poller(core))
        yield


@contextmanager
def _poller(core: int) -> Iterator[None]:
    command, _ = python_command("-I", "-S", "-c", _SPIN.format(parent=os.getpid()))
    process = Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
    try:
        os.sched_setscheduler(process.pid, os.SCHED_IDLE, os.sched_param(0))
        os.sched_setaffinity(process.pid, {core})
        yield
    finally:
        process.kill()
        threading.Thread(target=process.wait, daemon=True).start()
