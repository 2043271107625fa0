"""HiGHS and CP-SAT, each in processes of its own.

There a solver can be ended at once, though it overruns its time limits, and the two libraries cannot clash.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import threading
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any, Literal

from replan.runtime.interpreter import python_command
from replan.runtime.time_budget import Threads

Library = Literal["HiGHS", "CP-SAT"]
START_UP = 10
"""The most seconds that a run waits for a worker before it begins."""


class Worker:
    def __init__(self, library: Library) -> None:
        command, environment = python_command(str(Path(__file__).with_name("solver_worker.py")), library)
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**environment, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )
        self._requests: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self.greeted = False
        threading.Thread(target=self._relay, daemon=True, name="replan-solver").start()

    def _relay(self) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), self._process as process:
            assert process.stdin and process.stdout
            while (request := self._requests.get()) is not None:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                self._answers.put(pickle.load(process.stdout))
        self._answers.put({"error": f"its process ended with status {self._process.returncode}"})

    def ask(self, request: dict[str, Any], give_up: Callable[[], bool]) -> dict[str, Any] | None:
        self._requests.put(request)
        self.greeted = True
        while not give_up():
            with contextlib.suppress(queue.Empty):
                return self._answers.get(timeout=0.01)
        return None

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def end(self) -> None:
        self._process.kill()
        self._requests.put(None)


_idle: dict[Library, list[Worker]] = defaultdict(list)


def prepare(library: Library) -> None:
    """Have a worker start up in the background, if none is waiting."""
    if not _idle[library]:
        with contextlib.suppress(OSError):
            _idle[library].append(Worker(library))


def wait_for(library: Library) -> None:
    """Until a worker has started up, or failed to."""
    if not any(worker.greeted for worker in _idle[library][-1:]):
        late = perf_counter() + START_UP
        ask(library, {"task": "greet"}, Threads(), lambda: perf_counter() > late)


def ask(
    library: Library, request: dict[str, Any], threads: Threads, give_up: Callable[[], bool]
) -> dict[str, Any] | None:
    """The answer, or None if `give_up` came first or the solver failed. The run then has a note of the failure."""
    if library in threads.failures:
        return None
    worker = answer = None
    try:
        while worker is None or not worker.alive:
            try:
                worker = _idle[library].pop()
            except IndexError:
                worker = Worker(library)
                break
        answer = worker.ask(request, give_up)
    except OSError as error:
        answer = {"error": str(error)}
    finally:
        if worker:
            _idle[library].append(worker) if answer and "error" not in answer else worker.end()
    if answer and "error" in answer:
        threads.failures[library] = answer["error"]
        return None
    return answer


@atexit.register
def _end_all() -> None:
    for workers in _idle.values():
        while workers:
            workers.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
