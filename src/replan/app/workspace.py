"""All that one server holds."""

import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from replan import samples
from replan.app import searches
from replan.app.bringing import Brought, sample_problem
from replan.app.faults import Refusal
from replan.app.folder import Folder
from replan.app.jobs import Job, Jobs
from replan.app.schema.planners import Event, Sample
from replan.app.uploads import Uploads

SECONDS_TO_STOP = 2


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder, self.jobs, self.uploads = Folder(folder), Jobs(), Uploads()
        self.opened: Job | str | None = None
        """The planner that the command named, or the job that makes it."""
        self.closing = False
        self._naming = threading.Lock()

    def start(self) -> str:
        """The screen that the printed address leads to."""
        if isinstance(job := self.opened, Job) and not job.news.version:
            return f"#/starting/{job.news.id}" * (job in self.jobs.all())
        name = job.news.planner if isinstance(job, Job) else job
        return f"#/plan/{quote(name, safe='')}" if name else ""

    def free_name(self, wish: str) -> str:
        return self.folder.free_name(wish, self._being_made())

    def _being_made(self) -> frozenset[str]:
        return frozenset(job.news.planner for job in self.jobs.all() if job.task is searches.begin and not job.ended)

    def begin(
        self,
        name: str | None,
        wish: str,
        bring: Callable[[], Brought],
        *,
        events: list[Event] | None = None,
        time_limit: float | None = None,
        note: str | None = None,
    ) -> Job:
        """Start to make a planner. Without a `name`, it gets a free one like the `wish`."""
        with self._naming:
            path = self.folder.new_path(name := name or self.free_name(wish))
            if name in self._being_made():
                raise Refusal(409, f"a planner named {name!r} is being made; choose another name")
            self.folder.forget_draft(name)
            beginning = searches.Beginning(path, bring, events or [], time_limit, note)
            return self.jobs.submit(Job(name, searches.begin, beginning))

    def begin_sample(self, sample: str, name: str | None = None, time_limit: float | None = None, **more: Any) -> Job:
        made = samples.sample(sample)
        bring, seconds = partial(sample_problem, made.before, made.flags), time_limit or made.demo_seconds
        return self.begin(name, sample, bring, time_limit=seconds, note=made.story, **more)

    def close(self) -> None:
        self.closing = True
        self.jobs.close(SECONDS_TO_STOP)


@cache
def sample_of(name: str) -> Sample:
    made = samples.sample(name)
    events = [Event.model_validate(row) for row in made.events]
    terms = {key: made.aim.get(key) for key in ("now", "change_by")}
    return Sample(name=name, story=made.story, disturbance=made.disturbance, events=events, **terms)
