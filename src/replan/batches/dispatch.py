"""Running a batch: the caller reads each problem, submits it, and writes its plan when that comes back."""

import os
import time
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from replan.api.problem import Problem
from replan.batches.folder import Folder
from replan.batches.job import Job
from replan.batches.names import Source
from replan.batches.result import Batch, Row
from replan.batches.workers import Workers
from replan.model.errors import InputError
from replan.runtime.interrupts import interruptible
from replan.runtime.remote_calls import describe


class Dispatch:
    def __init__(
        self, sources: Mapping[str, Source], folder: Folder, workers: Workers, progress: Callable[[Row], None] | None
    ) -> None:
        self._sources, self._folder, self._workers, self._progress = sources, folder, workers, progress
        self._running: dict[Future[Any], tuple[str, str]] = {}
        """The name and the fingerprint of each job."""
        self._interrupted = False
        self._rows: dict[str, Row] = {
            name: {
                "name": name,
                "source": None if isinstance(source, Problem) else os.fspath(source),
                "status": "unfinished",
                "plan": None,
                "skipped": False,
                "error": None,
            }
            for name, source in sources.items()
        }

    def run(self, read: Callable[[Source], Job]) -> Batch:
        began = time.perf_counter()
        with interruptible(lambda: setattr(self, "_interrupted", True)):
            try:
                self._run_all(read)
            finally:
                self._workers.cancel()
            rows, seconds = list(self._rows.values()), round(time.perf_counter() - began, 4)
            batch = Batch(problems=rows, summary=self._folder.summary, seconds=seconds, interrupted=self._interrupted)
            self._folder.save_summary(batch.to_polars())
        return batch

    def _run_all(self, read: Callable[[Source], Job]) -> None:
        for name, source in self._sources.items():
            self._collect(0)
            while self._workers.full and not self._interrupted:
                self._collect(0.1)
            if self._interrupted:
                break
            self._report(name, self._start(name, source, read))
        while self._running and not self._interrupted:
            self._collect(0.1)
        self._collect(0)

    def _start(self, name: str, source: Source, read: Callable[[Source], Job]) -> Row | None:
        try:
            job = read(source)
            fingerprint = job.fingerprint()
            if figures := self._folder.cached(name, fingerprint):
                return {**figures, "skipped": True}
            self._running[self._workers.start(job)] = name, fingerprint
        except BaseException as error:
            return self._failure(error)
        return None

    def _collect(self, timeout: float) -> None:
        wait(self._running, timeout, FIRST_COMPLETED)
        for future in [future for future in self._running if future.done()]:
            name, fingerprint = self._running.pop(future)
            self._report(name, self._finish(name, fingerprint, future))

    def _finish(self, name: str, fingerprint: str, future: Future[Any]) -> Row | None:
        try:
            answer = self._workers.finish(future)
            if answer.figures["stopped"] == "interrupt":  # Ctrl-C on a terminal reaches a pool's processes too.
                return None
            self._folder.save(name, fingerprint, answer)
        except BaseException as error:
            return self._failure(error)
        return answer.figures

    def _failure(self, error: BaseException) -> Row | None:
        if isinstance(error, KeyboardInterrupt | SystemExit):  # A panic in Polars is no Exception either.
            raise error
        status = "refused" if isinstance(error, InputError) else "failed"
        return None if self._interrupted else {"status": status, "error": describe(error)}

    def _report(self, name: str, fields: Row | None) -> None:
        if fields is not None:
            plan = None if fields.get("profit") is None else str(self._folder.plan(name))
            self._rows[name] |= {**fields, "plan": plan}
            if self._progress:
                self._progress(self._rows[name])
