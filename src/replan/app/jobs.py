"""Searches, each on a thread of its own. A few run at once, a few more wait, and the rest are refused."""

import logging
import secrets
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from replan.app.faults import Refusal, faults_of, own_fault
from replan.app.schema import planners as schema
from replan.model.errors import InputError

MOST_RUNNING, MOST_QUEUED, MOST_KEPT = 2, 8, 16
"""The last is for those that have ended, whose plans take memory."""
Task = Callable[["Job"], None]


class Job:
    def __init__(self, planner: str, task: Task, given: Any = None) -> None:
        self.news = schema.Job(id=secrets.token_hex(8), planner=planner)
        """It is replaced, and never changed, so any thread may read it."""
        self.task, self.given = task, given
        self.cancel = threading.Event()
        self.plans: dict[int, Any] = {}
        """For each choice, what the planner or the search gave."""
        self.ready: tuple[int, bytes] | None = None
        """The picture of its first choice."""
        self.listeners: set[Callable[[], None]] = set()
        self._lock = threading.Lock()

    @property
    def ended(self) -> bool:
        return self.news.state in ("done", "failed")

    def tell(self, **news: Any) -> None:
        with self._lock:
            self.news = self.news.model_copy(update=news)
        for listener in [*self.listeners]:
            listener()

    def plan(self, choice: int | None) -> Any:
        if choice not in self.plans:
            raise Refusal(404, f"this search has no plan {choice}")
        return self.plans[choice]

    def run(self) -> dict[str, Any]:
        """Returns its last news."""
        self.tell(state="running")
        try:
            self.task(self)
        except (InputError, Refusal) as error:
            return {"state": "failed", "errors": faults_of(error)}
        except BaseException as error:  # A panic in Polars is no Exception.
            logging.getLogger("replan.app").exception("A search has failed.")
            return {"state": "failed", "errors": [own_fault(error)]}
        return {"state": "done"}


class Jobs:
    def __init__(self) -> None:
        self._all: dict[str, Job] = {}
        self._queue: deque[Job] = deque()
        self._workers: set[threading.Thread] = set()
        self._lock = threading.Lock()

    def submit(self, job: Job) -> Job:
        with self._lock:
            if sum(not each.ended for each in self._all.values()) >= MOST_RUNNING + MOST_QUEUED:
                raise Refusal(429, f"{MOST_RUNNING} searches are running and {MOST_QUEUED} are waiting; try again soon")
            for old in [each for each in self._all.values() if each.ended][:-MOST_KEPT]:
                del self._all[old.news.id]
            self._all[job.news.id] = job
            self._queue.append(job)
            if len(self._workers) < MOST_RUNNING:
                self._workers.add(worker := threading.Thread(target=self._work, name="search", daemon=True))
                worker.start()
        return job

    def get(self, id: str) -> Job:
        """One that is asked for is the last to be forgotten."""
        with self._lock:
            if id not in self._all:
                raise Refusal(404, "this search is no longer known; search again")
            self._all[id] = self._all.pop(id)
            return self._all[id]

    def all(self) -> list[Job]:
        with self._lock:
            return [*self._all.values()]

    def stop(self, job: Job) -> None:
        """One that runs ends with the best that it has."""
        with self._lock:
            if waiting := job in self._queue:
                self._queue.remove(job)
        if waiting:
            job.tell(stopped=True, state="done", status="unknown", headline="No search ran")
        elif not job.ended:
            job.tell(stopped=True)
            job.cancel.set()

    def close(self, seconds: float) -> None:
        for job in self.all():
            self.stop(job)
        for worker in [*self._workers]:
            worker.join(seconds)

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._queue:
                    self._workers.remove(threading.current_thread())
                    return
                job = self._queue.popleft()
            job.tell(**job.run(), progress=None)
