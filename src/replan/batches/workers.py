"""What runs a batch's jobs: threads of this process, or the workers of an executor."""

import threading
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any, Protocol

from replan.batches.job import Answer, Job
from replan.runtime import remote_calls

MOST_JOBS, MOST_BYTES = 1024, 2**30
"""How much is submitted to an executor at a time. It does not say how many workers it has."""


class Workers(Protocol):
    @property
    def full(self) -> bool:
        """Whether to wait for an answer before reading another problem."""

    def start(self, job: Job) -> Future[Any]: ...

    def finish(self, future: Future[Any]) -> Answer: ...

    def cancel(self) -> None:
        """Give up what is unfinished, without waiting for it."""


class Local:
    """Problems side by side, sharing out the threads. Kernels release the GIL."""

    def __init__(self, threads: int, problems: int) -> None:
        self._concurrent = min(threads, problems)
        self._threads, self._busy = threads // self._concurrent, 0
        self._pool, self._cancelled = ThreadPoolExecutor(self._concurrent, "replan-batch"), threading.Event()

    @property
    def full(self) -> bool:
        return self._busy > self._concurrent

    def start(self, job: Job) -> Future[Answer]:
        self._busy += 1
        return self._pool.submit(job.run, self._threads, self._stop_if_cancelled)

    def finish(self, future: Future[Answer]) -> Answer:
        self._busy -= 1
        return future.result()

    def cancel(self) -> None:
        self._cancelled.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _stop_if_cancelled(self, _: object) -> None:
        if self._cancelled.is_set():
            raise CancelledError


class Remote:
    """The executor is its owner's, and stays open."""

    def __init__(self, executor: Executor, threads: int) -> None:
        self._executor, self._threads = executor, threads
        self._sizes: dict[Future[bytes], int] = {}

    @property
    def full(self) -> bool:
        return len(self._sizes) >= MOST_JOBS or sum(self._sizes.values()) >= MOST_BYTES

    def start(self, job: Job) -> Future[bytes]:
        call = remote_calls.pack(job.run, self._threads)
        future = remote_calls.send(self._executor, call)
        self._sizes[future] = len(call)
        return future

    def finish(self, future: Future[bytes]) -> Answer:
        del self._sizes[future]
        return remote_calls.receive(future)

    def cancel(self) -> None:
        for future in self._sizes:
            future.cancel()
