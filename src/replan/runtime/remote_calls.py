"""Calls that travel to the workers of any executor as bytes.

A call is opened inside its task, and only by the same replan that packed it. So a worker with another replan, or
none, fails that task and nothing more, and a scheduler in between needs no replan at all.
"""

import hashlib
import multiprocessing
import pickle
import subprocess
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cache, partial
from pathlib import Path
from typing import Any

from replan.model.errors import InputError
from replan.model.version import __version__
from replan.runtime.interpreter import python_command

SAME_REPLAN = "install the same replan on every machine"


class WorkerError(RuntimeError):
    """A call failed on a worker, or never got there, through no fault of its input."""


@cache
def edition() -> str:
    """The version with a digest of the source, since two commits may share a version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py"), key=lambda path: path.parts):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:8]}"


def pack(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> bytes:
    """A call as bytes, which `pickle.loads` carries out."""
    return pickle.dumps(_Call(pickle.dumps(partial(function, *arguments, **keywords))))


def send(executor: Executor, packed: bytes) -> Future[bytes]:
    return executor.submit(pickle.loads, packed)


def receive(future: Future[bytes]) -> Any:
    """What the call returned. Raises its `InputError`, and a `WorkerError` for any other failure."""
    if future.cancelled():
        raise WorkerError("the executor cancelled the work; its scheduler may have gone")
    return unpack(future.exception() or future.result())


def unpack(reply: bytes | BaseException) -> Any:
    if isinstance(reply, BaseException):
        raise WorkerError(describe(reply)) from reply
    answer, failure = pickle.loads(reply)
    if failure:
        raise failure
    return answer


def describe(error: BaseException) -> str:
    if isinstance(error, InputError | WorkerError):
        return str(error)
    if isinstance(error, ModuleNotFoundError) and "'replan" in str(error):
        return f"a worker has no replan, or an older one; {SAME_REPLAN}"
    return f"{type(error).__name__}: {error}"


class _Call:
    def __init__(self, call: bytes) -> None:
        self.call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return _open, (edition(), self.call)


def _open(sender: str, call: bytes) -> bytes:
    try:
        if sender != edition():
            raise WorkerError(f"a worker has replan {edition()}, and the caller {sender}; {SAME_REPLAN}")
        if multiprocessing.parent_process() and multiprocessing.get_start_method(allow_none=True) == "fork":
            return _open_afresh(call)
        return pickle.dumps((pickle.loads(call)(), None))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in Polars is no Exception.
        return pickle.dumps((None, (InputError if isinstance(error, InputError) else WorkerError)(describe(error))))


def _open_afresh(call: bytes) -> bytes:
    """In a new interpreter: Polars waits for ever in a fork of a process that has used it."""
    script = "import pickle, sys; sys.stdout.buffer.write(pickle.load(sys.stdin.buffer))"
    command, environment = python_command("-c", script)
    done = subprocess.run(command, input=pickle.dumps(_Call(call)), capture_output=True, env=environment)
    if done.returncode:
        raise WorkerError(f"a worker's process ended with status {done.returncode}")
    return done.stdout
