"""Who does a batch's jobs: threads of this process, or the workers of an executor."""

import threading
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any, Protocol

from replan.batches.job import Answer, Job
from replan.runtime import remote_calls as parcels

MOST_JOBS, MOST_BYTES = 1024, 2**30
"""How much is handed to an executor at a time. It does not say how many workers it has."""


class Hands(Protocol):
    @property
    def full(self) -> bool:
        """Whether to wait for an answer before reading another problem."""

    def start(self, job: Job) -> Future[Any]: ...

    def finish(self, future: Future[Any]) -> Answer: ...

    def dismiss(self) -> None:
        """Give up what is unfinished, without waiting for it."""


class Local:
    """Problems side by side, sharing out the threads. Kernels release the GIL."""

    def __init__(self, threads: int, problems: int) -> None:
        self._abreast = min(threads, problems)
        self._threads, self._busy = threads // self._abreast, 0
        self._pool, self._dismissed = ThreadPoolExecutor(self._abreast, "replan-batch"), threading.Event()

    @property
    def full(self) -> bool:
        return self._busy > self._abreast

    def start(self, job: Job) -> Future[Answer]:
        self._busy += 1
        return self._pool.submit(job.run, self._threads, self._stop_if_dismissed)

    def finish(self, future: Future[Answer]) -> Answer:
        self._busy -= 1
        return future.result()

    def dismiss(self) -> None:
        self._dismissed.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _stop_if_dismissed(self, _: object) -> None:
        if self._dismissed.is_set():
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
        parcel = parcels.pack(job.run, self._threads)
        future = parcels.send(self._executor, parcel)
        self._sizes[future] = len(parcel)
        return future

    def finish(self, future: Future[bytes]) -> Answer:
        del self._sizes[future]
        return parcels.receive(future)

    def dismiss(self) -> None:
        for future in self._sizes:
            future.cancel()
