"""A planner's proposals: a repair around the events, and a search of the whole where that is not known to be enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from replan.api.calls import Call
from replan.api.edits import Edits
from replan.api.inputs import after_corrections, as_of, as_old
from replan.api.problem import PathLike, Problem
from replan.api.replanning import Aim, checked_points, curve_of, presented, updated
from replan.engine.repair import completed, part_around, repair
from replan.engine.run import running
from replan.engine.settings import Settings
from replan.engine.tuning import UPDATE
from replan.formulation.neighbourhood import Standing
from replan.model.clock import plain
from replan.model.entries import relinked
from replan.model.plan import Entries
from replan.model.result import ResultData, VerdictData
from replan.model.scene import Scene
from replan.model.sums import net
from replan.model.units import written
from replan.planner.carried import CarriedBounds, each_alone
from replan.planner.exports import fresh_export
from replan.planner.proposals import OrderedPlan, Proposal, carried_over, spelt
from replan.reasons.forced import with_causes
from replan.results.outcomes import Frontier, Point, Result, published
from replan.store.database import Head
from replan.tables.events.short import FORMS

Offered = TypeVar("Offered", Result, Point)
SHARED = {
    *("events", "now", "notice", "leeway", "shift_cost", "change_by", "budget", "turnover", "pause", *FORMS),
    *("time_limit", "gap", "seed", "threads", "method", "epsilon", "oracle", "progress"),
}
OF_AIM = ("keep", "max_change", "change_price")


@dataclass(frozen=True)
class Step:
    """The planner's latest version, after a proposal's events."""

    call: Call
    head: Head
    before: Problem
    after: Problem
    stored: Entries
    problem: Problem
    """From now on, like the old plan."""
    old: Entries
    fresh: bool

    @staticmethod
    def of(
        call: Call, head: Head, before: Problem, export: Problem | PathLike | None, keywords: dict[str, Any]
    ) -> "Step":
        after = Edits.of(keywords).applied_to(before if export is None else fresh_export(before, export))
        call.problem = after
        call.settings.check_kind(after.kind)
        stored = as_old(after, carried_over(before, after))
        after, old = after_corrections(after, stored)
        stored = stored if old is stored else relinked(stored, after)
        after = replace(after, stored=replace(before.stored, plan=old))
        problem, old = as_of(after, old, keywords.get("now"), keywords.get("notice"))
        return Step(call, head, before, after, stored, problem, old, export is not None)

    @cached_property
    def standing(self) -> Standing:
        return Standing(self.problem, self.old)

    @cached_property
    def bounds(self) -> CarriedBounds:
        known = CarriedBounds.of_record(self.before.stored.record)
        return CarriedBounds() if self.fresh else known.through(self.before, self.after, self.problem)

    def repaired(self, max_change: float | None, price: float | None) -> tuple[Scene, VerdictData] | None:
        """A checked plan in which only items near the disturbance change, if there is one."""
        settings, index = self.call.settings, self.problem.items.index
        touched = np.zeros(len(self.problem.items.names) + 1, bool)
        touched[[index.get(name, -1) for effect in self.problem.events for name in effect.items]] = True
        if settings.method != "auto" or not (part := part_around(self.standing, touched[:-1], price or 0.0)):
            return None
        listener = settings.progress
        progress = listener and (lambda news: listener(news) if news.stage == "compiling" else None)
        with running(part.problem, replace(settings, progress=progress, gap=0.0), self.call.watch) as run:
            found = repair(run, part, max_change, price)
        if not (found and (whole := completed(self.standing, part, found))[1]):
            return None
        (scene, verdict), hurried = whole, self.call.watch.interrupted
        changes = verdict.changes and with_causes(found, verdict.changes, hurried=hurried)
        return scene, replace(verdict, changes=changes)

    def profit_bound(self, profit: float) -> float:
        known = self.bounds.profit
        return plain(max(known if math.isfinite(known) else each_alone(self.standing, 0.0), profit))

    def as_result(self, scene: Scene, verdict: VerdictData, price: float) -> ResultData:
        value = net([verdict.profit], written(price) * written(verdict.change or 0))
        bound = min(self.bounds.net_at(price, self.problem), each_alone(self.standing, price))
        optimal, names = bound - value <= 1e-12 * abs(value), verdict.budgets
        return ResultData(
            **verdict._measured(),
            status="optimal" if optimal else "feasible",
            kind=self.problem.kind,
            plan=None,
            bound=self.profit_bound(verdict.profit),
            guarantee=None,
            seconds=self.call.watch.seconds,
            stopped="interrupt" if self.call.watch.interrupted else "gap" if optimal else "effort",
            notes=[],
            prices=dict.fromkeys(names),
            change_bound=plain(min(round(-each_alone(self.standing, 1.0, profits=False), 9), verdict.change or 0) + 0),
            net=value,
            net_bound=value if optimal else plain(bound),
            _aim="change_price",
            _scene=scene,
        )

    def suffices(self, result: ResultData, price: float) -> bool:
        """Unless a gap or a time is asked for, the gap may drift a little from that of the last search of the whole.

        At a lower price than that search had, changes may pay anywhere.
        """
        settings, gap, known = self.call.settings, result.gap or 0.0, self.bounds
        usual = not settings.gap and settings.time_limit is None and price >= known.price
        drifted = gap <= min(known.gap, UPDATE.loose_gap) + UPDATE.drift
        return gap <= settings.gap or (usual and drifted)

    def offered(self, found: Offered, bounds: CarriedBounds) -> Offered:
        """With what the planner needs to accept it."""
        if not (scene := found._scene):
            return found
        bounds = bounds.accepted(scene, [row["item"] for row in found.changes or ()])
        proposal = Proposal(self.head, self.after, self.stored, spelt(self.problem), bounds, self.fresh)
        return replace(found, plan=OrderedPlan(self.after, scene.plan), _proposal=proposal)


def propose(head: Head, before: Problem, export: Problem | PathLike | None, keywords: dict[str, Any]) -> Result:
    settings, aim = _settings("propose", keywords, OF_AIM), Aim.checked(*map(keywords.get, OF_AIM))
    with Call(settings) as call:
        step, start = Step.of(call, head, before, export, keywords), None
        if aim.price is not None and (repaired := step.repaired(aim.max_change, aim.price)):
            start, result = repaired[0].plan, step.as_result(*repaired, aim.price)
            if step.suffices(result, aim.price) or call.watch.is_late:
                stopped = (
                    "gap" if (result.gap or 0) <= settings.gap else "time" if call.watch.is_late else result.stopped
                )
                result = replace(result, stopped="interrupt" if call.watch.interrupted else stopped)
                return step.offered(presented(Result, step.problem, result), step.bounds)
        # A delay can reach any item that comes after it, so with order there is no part to repair.
        brief = step.problem.ordered and aim.price is not None and not settings.gap
        found = updated(call, step.problem, step.old, aim, start, brief=brief)
        unlimited = aim.max_change is None and step.problem.notice is None
        return step.offered(found, step.bounds.with_result(found, aim.price) if unlimited else step.bounds)
    return presented(Result, call.problem, call.no_result(aim.name))


def choices(
    head: Head,
    before: Problem,
    export: Problem | PathLike | None,
    keywords: dict[str, Any],
    found: Callable[[Point], None] | None,
) -> Frontier:
    settings, points = _settings("choices", keywords, ("points", "executor")), checked_points(keywords["points"])
    with Call(settings) as call:
        step = Step.of(call, head, before, export, keywords)
        listener = (lambda point: found(step.offered(published(Point, point), step.bounds))) if found else None
        if found and (repaired := step.repaired(None, None)):
            scene, verdict = repaired
            figures: dict[str, Any] = verdict._measured() | {"plan": None, "bound": step.profit_bound(verdict.profit)}
            found(step.offered(Point(**figures, knee=False, _scene=scene), step.bounds))
        curve = curve_of(call, step.problem, step.old, points, keywords.get("executor"), listener)
        bounds = step.bounds
        if curve.bound is not None and step.problem.notice is None:
            bounds = replace(bounds, profit=min(bounds.profit, curve.bound))
        return replace(curve, points=[step.offered(point, bounds) for point in curve.points])
    return presented(Frontier, call.problem, call.no_frontier())


def _settings(name: str, keywords: dict[str, Any], own: tuple[str, ...]) -> Settings:
    if unknown := keywords.keys() - SHARED - {*own}:
        raise TypeError(f"{name}() got an unexpected keyword argument {min(unknown)!r}")
    return Settings.checked(keywords)
