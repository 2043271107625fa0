"""HiGHS and CP-SAT, each in processes of its own.

There a solver can be left at once, though it overruns its time limits, and the two libraries cannot clash.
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
Message = dict[str, Any]
START_UP = 10
"""The most seconds that a run waits for a worker before it begins."""
POLL = 0.005
"""The seconds between two looks at whether to give up."""
LAST_ANSWER = 0.03
"""The seconds that a stopped solver has to end in. After that, its best solution so far is the answer."""
BEST_SO_FAR = 0.25
"""The most seconds to wait for that, on a machine so busy that the worker does not get to run."""
WINDING_DOWN = 0.5
"""A solver that goes on for so many seconds after that is killed. Starting another takes about as long."""


class Worker:
    """It takes one request at a time. A thread writes to it and another reads, so that no caller blocks on a pipe."""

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
        self._requests: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._news = threading.Condition()
        self._answer: Message | None = None
        self.started, self.busy = False, False
        for relay in (self._write, self._read):
            threading.Thread(target=relay, daemon=True, name="replan-solver").start()

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (request := self._requests.get()) is not None:
                pickle.dump(request, pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._hear(pickle.load(pipe))
        self._requests.put(None)
        self._hear({"error": f"its process ended with status {self._process.wait()}"})

    def _hear(self, message: Message) -> None:
        with self._news:
            self._answer, self.started, self.busy = message, True, "interim" in message
            self._news.notify_all()

    def _within(self, seconds: float, condition: Callable[[], bool]) -> bool:
        with self._news:
            return self._news.wait_for(condition, seconds)

    def _until(self, condition: Callable[[], bool], give_up: Callable[[], bool]) -> bool:
        while not give_up():
            if self._within(POLL, condition):
                return True
        return False

    def ask(self, request: Message, give_up: Callable[[], bool], wanted: Callable[[], bool]) -> Message | None:
        if not self._until(lambda: self.started, give_up):
            return None
        with self._news:
            if self._answer and "error" in self._answer:
                return self._answer
            self._answer, self.busy = None, True
        self._requests.put(request)
        if self._until(lambda: not self.busy, give_up):
            return self._answer
        self._requests.put({"task": "stop"})
        if not wanted():
            return None
        if not self._within(LAST_ANSWER, lambda: not self.busy):
            self._within(BEST_SO_FAR, lambda: self._answer is not None)
        return None if self._answer == {"interim": True} else self._answer

    def wind_down(self) -> None:
        self._within(WINDING_DOWN, lambda: not self.busy)

    @property
    def usable(self) -> bool:
        return not self.busy and "error" not in (self._answer or {}) and self._process.poll() is None

    def end(self) -> None:
        self._process.kill()


_idle: dict[Library, list[Worker]] = defaultdict(list)


def prepare(library: Library) -> None:
    """Have a worker start up in the background, if none is waiting."""
    if not _idle[library]:
        with contextlib.suppress(OSError):
            _idle[library].append(Worker(library))


def wait_for(library: Library, give_up: Callable[[], bool] = lambda: False) -> None:
    """Until a worker has started up, or failed to."""
    if not any(worker.started for worker in _idle[library][-1:]):
        late = perf_counter() + START_UP
        ask(library, {"task": "greet"}, Threads(), lambda: give_up() or perf_counter() > late)


def ask(
    library: Library,
    request: Message,
    threads: Threads,
    give_up: Callable[[], bool],
    wanted: Callable[[], bool] = lambda: False,
) -> Message | None:
    """The answer, or None if the solver failed. The run then has a note of the failure.

    If `give_up` comes first, the solver is stopped. The answer is then what it has so far, if that is `wanted`.
    """
    if library in threads.failures or give_up():
        return None
    worker = None
    try:
        answer = (worker := _take(library)).ask(request, give_up, wanted)
    except OSError as error:
        answer = {"error": str(error)}
    finally:
        if worker and worker.busy:
            threading.Thread(target=_put_back, args=(library, worker), daemon=True, name="replan-solver").start()
        elif worker:
            _put_back(library, worker)
    if answer and "error" in answer:
        threads.failures[library] = answer["error"]
        return None
    return answer


def _take(library: Library) -> Worker:
    while True:
        try:
            worker = _idle[library].pop()
        except IndexError:
            return Worker(library)
        if worker.usable:
            return worker


def _put_back(library: Library, worker: Worker) -> None:
    """One that is still starting up is taken last."""
    worker.wind_down()
    if worker.usable:
        _idle[library].insert(len(_idle[library]) * worker.started, worker)
    else:
        worker.end()


@atexit.register
def _end_all() -> None:
    for workers in _idle.values():
        while workers:
            workers.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
