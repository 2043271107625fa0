"""HiGHS, in processes of its own.

There it can be ended at once, though it overruns its time limits, and it cannot clash with the copy inside OR-Tools.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any


class Worker:
    def __init__(self) -> None:
        script = str(Path(__file__).with_name("highs_worker.py"))
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            [sys.executable, "-P", script],
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )
        self._requests: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        threading.Thread(target=self._relay, daemon=True, name="replan-highs").start()

    def _relay(self) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), self._process as process:
            assert process.stdin and process.stdout
            while (request := self._requests.get()) is not None:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                self._answers.put(pickle.load(process.stdout))
        self._answers.put(None)

    def ask(self, request: dict[str, Any], give_up: Callable[[], bool]) -> dict[str, Any] | None:
        self._requests.put(request)
        while not give_up():
            with contextlib.suppress(queue.Empty):
                return self._answers.get(timeout=0.01)
        return None

    def end(self) -> None:
        self._process.kill()
        self._requests.put(None)


_idle: list[Worker] = []


def prepare() -> None:
    """Have a worker start up in the background, if none is waiting."""
    if not _idle:
        with contextlib.suppress(OSError):
            _idle.append(Worker())


def ask(request: dict[str, Any], give_up: Callable[[], bool]) -> dict[str, Any] | None:
    """HiGHS's answer, or None if it failed or `give_up` came first."""
    try:
        worker = _idle.pop()
    except IndexError:
        try:
            worker = Worker()
        except OSError:
            return None
    answer = None
    try:
        answer = worker.ask(request, give_up)
    finally:
        if answer is None:
            worker.end()
        else:
            _idle.append(worker)
    return answer


@atexit.register
def _end_all() -> None:
    while _idle:
        _idle.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
