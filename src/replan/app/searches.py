"""What the jobs do: find a first plan, seek repairs, and say why."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import replan
from replan.app import repairs
from replan.app.bringing import Brought
from replan.app.faults import Refusal
from replan.app.jobs import Job
from replan.app.mends import without_flags
from replan.app.picture import encoded, picture_of, scene_of
from replan.app.schema.planners import Choice, Clash, Event, Terms
from replan.model.frontier import FrontierData, PointData
from replan.model.problem import Objective
from replan.model.result import Progress
from replan.model.scene import Scene
from replan.report import summary
from replan.report.text import other_notes
from replan.tables.problems.plan_tables import plan_of
from replan.tables.problems.plans import read_plan

POINTS = 4
DRAWING, MOST_PAUSE = 6, 0.5
"""A search takes every core, so it pauses while its first repair is drawn: so many times as long as the picture took
to make, and at most so many seconds."""


class Beginning(NamedTuple):
    path: Path
    bring: Callable[[], Brought]
    events: list[Event]
    time_limit: float | None = None
    note: str | None = None


class Proposal(NamedTuple):
    version: int
    terms: Terms


class SoFar(NamedTuple):
    """The best plan of a search that goes on."""

    problem: replan.Problem
    progress: Progress

    @property
    def _scene(self) -> Scene:
        if (plan := self.progress.plan) is None:
            raise Refusal(404, "this search has no plan yet")
        return scene_of(self.problem, read_plan(self.problem, plan, "the plan"))


def pictured(found: SoFar | PointData | replan.Result) -> bytes:
    scene = found._scene
    assert scene is not None
    return encoded(picture_of(scene) if isinstance(found, SoFar) else picture_of(scene, found.changes or (), found))


def rows_of(events: list[Event]) -> list[dict[str, Any]] | None:
    return [event.model_dump() for event in events] or None


def _watched(job: Job, objective: Objective) -> dict[str, Any]:
    return {
        "progress": lambda news: job.tell(progress=repairs.progress_in_words(news, objective)),
        "cancel": job.cancel,
    }


def _remarks(outcome: replan.Result | replan.Frontier) -> dict[str, Any]:
    return {
        "status": outcome.status,
        "clash": outcome.clash and Clash.model_validate(outcome.clash),
        "warnings": [*map(without_flags, outcome.warnings)],
        "notes": [*map(without_flags, other_notes(outcome))],
    }


def _first(profit: float, bound: float | None, proof: str = "") -> list[Choice]:
    counts = dict.fromkeys(("change", "added", "moved", "dropped"), 0)
    bound = bound if bound is not None and math.isfinite(bound) else None
    words: dict[str, Any] = {"title": "The first plan", "summary": "", "proof": proof, **counts}
    return [Choice(id=0, profit=profit, bound=bound, proven=bool(proof) and bound == profit, **words)]


def begin(job: Job) -> None:
    """A plan that the user brings is stored as it is, whatever it breaks."""
    path, bring, events, time_limit, note = job.given
    problem, plan = bring()
    problem = problem.after(rows_of(events)) if events else problem

    def watch(news: Progress) -> None:
        job.tell(progress=repairs.progress_in_words(news, problem.objective))
        if news.stage == "profit" and news.value is not None and (job.plans or news.plan is not None):
            job.plans[0] = SoFar(problem, news)
            job.tell(choices=_first(news.value, news.bound))

    if plan is None:
        result = replan.solve(problem, time_limit=time_limit, progress=watch, cancel=job.cancel)
        headline = summary.headline(result)
        if result.plan is None or result.profit is None:
            job.tell(**_remarks(result), headline=headline, choices=[])
            return
        job.plans[0], plan, note = result, result, note or f"{headline}."
        job.tell(**_remarks(result), headline=headline, choices=_first(result.profit, result.bound, f"{headline}."))
    replan.Planner.create(path, problem, plan, note=note).close()
    job.tell(version=1)


class _Offer:
    """The points of a search, each under a number that it keeps while others come and go."""

    def __init__(self, job: Job, objective: Objective) -> None:
        self._job, self._objective = job, objective

    def add(self, point: PointData) -> None:
        self._keep(point)
        began, first = time.monotonic(), self._job.ready is None
        self._job.ready = self._job.ready or (0, pictured(self._job.plans[0]))
        pause = first * min(MOST_PAUSE, DRAWING * (time.monotonic() - began))
        among = list[PointData]()
        for each in sorted(self._job.plans.values(), key=lambda each: (each.change, -each.profit)):
            among += [each] * (not among or each.profit > among[-1].profit)
        self._tell(among, None)
        self._job.cancel.wait(pause)

    def end(self, curve: FrontierData[Any]) -> None:
        for point in curve.points:
            self._keep(point)
        if curve.points:
            self._tell(curve.points, curve)

    def _keep(self, point: PointData) -> None:
        """A number always stands for the same plan, so that what is accepted is what was seen."""
        plans = self._job.plans
        same = (id for id, each in plans.items() if (each.change, each.profit) == (point.change, point.profit))
        plans[next((id for id in same if plans[id].plan == point.plan), len(plans))] = point

    def _tell(self, among: list[PointData], curve: FrontierData[Any] | None) -> None:
        choices = [repairs.of_point(id, point, among, self._objective, curve) for id, point in self._job.plans.items()]
        self._job.tell(choices=sorted(choices, key=lambda choice: (choice.change, choice.profit)))


def propose(planner: replan.Planner, job: Job) -> None:
    terms, objective = job.given.terms, planner.problem.objective
    given = terms.model_dump(exclude={"events"}, exclude_none=True) | _watched(job, objective)
    if terms.change_price is None and terms.max_change is None:
        offer = _Offer(job, objective)
        curve = planner.choices(rows_of(terms.events), points=POINTS, found=offer.add, **given)
        offer.end(curve)
        job.tell(**_remarks(curve), headline=repairs.ends_of(curve))
    elif (result := planner.propose(rows_of(terms.events), **given)).plan is None:
        job.tell(**_remarks(result), headline=summary.headline(result))
    else:
        job.plans[0] = result
        job.tell(**_remarks(result), choices=[repairs.of_result(result)])


def explain(scene: Scene, item: str, job: Job) -> None:
    from replan.reasons.placed import why_there

    problem: Any = scene.problem
    if (number := problem.items.index.get(item, -1)) >= 0 and number in scene.plan.item:
        job.tell(reasons=why_there(scene, number))
        return
    answer = replan.explain(problem, plan_of(problem, scene.plan), item, **_watched(job, problem.objective))
    lines = [line for line in summary.explanation_lines(answer) if not line.startswith("  ")]
    job.tell(reasons=[line.removeprefix("- ") for line in lines])
