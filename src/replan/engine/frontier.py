"""Profit against change: both ends first, then waves of limits on change where the curve is least known.

Each limit is a job that starts from its neighbours' plans and prices. A job depends on nothing else, so it gives the
same plan here and on any executor.
"""

import math
from concurrent.futures import BrokenExecutor, Executor, wait
from dataclasses import dataclass, replace
from typing import Any

from replan.bounds.volume import Prices
from replan.engine.curve import Corner, first_limits, knee_of, next_limits, thinned
from replan.engine.outcome import UNSETTLED, checked, least_change_bound, settled_bound, status_of
from replan.engine.run import Run, Setting, running
from replan.engine.settings import Settings
from replan.engine.solver import Solver
from replan.engine.update import most_within, what_remains
from replan.formulation.columns import Choice, OldPlaces
from replan.model.clock import plain
from replan.model.frontier import FrontierData, PointData
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.runtime import remote_calls as parcels
from replan.runtime.time_budget import Span
from replan.tables.problems.plans import plan_of

ENDS, EACH = 1.2, 0.35
"""The work for both ends, and for each point, as shares of that of one `solve`."""


@dataclass(frozen=True)
class Job:
    allowance: int
    starts: list[Choice]
    prices: Prices | None
    seconds: float


@dataclass(frozen=True)
class Probe:
    """What is known of the plans within one limit on change."""

    allowance: int
    bound: int
    choice: Choice | None
    prices: Prices | None
    spent: float = 0.0

    @staticmethod
    def of_plan(choice: Choice | None) -> "Probe":
        """A plan that comes with no bound."""
        return Probe(-1, 0, choice, None)


def frontier(run: Run, old: Entries, points: int, executor: Executor | None) -> FrontierData[Any]:
    setting = run.setting(OldPlaces.of(run.problem, old))
    terms, effort, remains = setting.terms, setting.space.effort, what_remains(run, setting, old)
    span = run.span((ENDS + EACH * points) * effort)
    ends = span.part(ENDS / (ENDS + EACH * points))
    mending = run.solver(setting, terms.least_change(), [remains])
    mending.improve(ends.part(0.35))
    best = run.solver(setting, terms.most_profit(terms.most_change), [remains, mending.best])
    if mending.infeasible:
        best.lower_bound_to(-math.inf)
    most_within(run, setting, best, remains, ends if best.best else span)
    mending.offer(best.best)
    if mending.best is None:
        mending.lower_bound_to(-math.inf if best.infeasible else math.inf)
        if not mending.infeasible:
            run.notes.append(UNSETTLED)
        return _frontier(run, status_of(mending), [], closed=mending.infeasible, change_bound=None)
    probes = [Probe(terms.most_change, _bound_of(best), best.best, best.prices), Probe.of_plan(mending.best)]
    limits = first_limits(_corners(setting, probes), points)
    while limits and not span.over:
        missing = max(points - len(probes) + 1, len(limits), 2 if len(probes) > points else 1)
        seconds = min(span.left / missing, math.inf if span.timed else EACH * effort)
        found = _run_all(run, old, [_job(setting, probes, limit, seconds) for limit in limits], executor)
        span.spend(sum(probe.spent for probe in found))
        probes += found
        limits = next_limits(_corners(setting, probes), [probe.allowance for probe in probes], points)
    # What is left goes to the least change, and under a time limit to the points, as far as they are not proven.
    if not (mending.closed or span.over):
        mending.offer(_corners(setting, probes)[0].choice)
        mending.improve(span.part(0.5, math.inf if span.timed else effort))
        probes.append(Probe.of_plan(mending.best))
    unproven = [c.change for c in _corners(setting, probes) if _bound_at(probes, c.change) > c.profit]
    if span.timed and span.left > 0.5 * setting.space.pace * len(unproven) > 0:
        jobs = [_job(setting, probes, limit, span.left / len(unproven)) for limit in unproven]
        probes += _run_all(run, old, jobs, executor)
    corners = thinned(_corners(setting, probes), points)
    made = [_point(run, setting, old, corner, probes, corner is knee_of(corners)) for corner in corners]
    proven = mending.optimal and all(point.gap == 0 for point in made) and best.optimal
    figures = {
        "change_bound": least_change_bound(setting, mending),
        "bound": _bound(setting, probes[0].bound, made[-1].profit),
    }
    return _frontier(run, "optimal" if proven else "feasible", made, closed=proven and not limits, **figures)


def _frontier(run: Run, status: str, points: list[PointData], *, closed: bool, **figures: object) -> FrontierData[Any]:
    common = {"kind": run.problem.kind, "seconds": run.seconds, "stopped": run.stopped(closed), "notes": run.notes}
    return FrontierData(status=status, points=points, **common, **figures)  # type: ignore[arg-type]


def _corners(setting: Setting, probes: list[Probe]) -> list[Corner]:
    """The plans that no other beats in both profit and change, by rising change."""
    terms, corners = setting.terms, list[Corner]()
    plans = [Corner(terms.change_of(p.choice), terms.profit_of(p.choice), p.choice) for p in probes if p.choice]
    for plan in sorted(plans, key=lambda plan: (plan.change, -plan.profit)):
        if not corners or plan.profit > corners[-1].profit + 2 * terms.rounding():
            corners.append(plan)
    return corners


def _job(setting: Setting, probes: list[Probe], allowance: int, seconds: float) -> Job:
    below = [corner.choice for corner in _corners(setting, probes) if corner.change <= allowance]
    # The prices at the two ends say little about the curve between them.
    priced = [probe for probe in probes[3:] if probe.prices]
    nearest = min(priced, key=lambda probe: abs(probe.allowance - allowance), default=None)
    return Job(allowance, below[-1:], nearest.prices if nearest else None, seconds)


def _run_all(run: Run, old: Entries, jobs: list[Job], executor: Executor | None) -> list[Probe]:
    if executor is None:
        return [_probe(run, old, job) for job in jobs if not run.crew.halted]
    try:
        calls = (
            parcels.pack(_probe_elsewhere, run.stated, old, replace(run.settings, progress=None), job) for job in jobs
        )
        futures = [parcels.send(executor, call) for call in calls]
        while wait(futures, 0.1).not_done:
            if run.crew.halted and run.crew.interrupted:
                return [parcels.receive(future) for future in futures if not future.cancel() and future.done()]
        return [parcels.receive(future) for future in futures]
    except (parcels.WorkerError, BrokenExecutor) as error:
        if (note := f"Some points were solved here, since the executor failed: {error}.") not in run.notes:
            run.notes.append(note)
        return _run_all(run, old, jobs, None)


def _probe_elsewhere(problem: Problem, old: Entries, settings: Settings, job: Job) -> Probe:
    with running(problem, replace(settings, time_limit=settings.time_limit and job.seconds)) as run:
        return _probe(run, old, job)


def _probe(run: Run, old: Entries, job: Job) -> Probe:
    span = Span(run.crew, job.seconds)
    # A space remembers its last searches, so each job gets a new one.
    setting = run.setting(OldPlaces.of(run.problem, old))
    remains, notes = what_remains(run, setting, old), len(run.notes)
    # In rounded units, two plans of the same change can be this far apart.
    slack = 0 if setting.terms.change_unit.exact else 2 * len(setting.old.planned)
    solver = run.solver(setting, setting.terms.most_profit(job.allowance + 2 * slack), [remains, *job.starts])
    solver.prices = job.prices and job.prices.restated(1.0, job.prices.tolls)
    most_within(run, setting, solver, remains, span)
    del run.notes[notes:]  # They speak of a guarantee, which a point does not claim.
    return Probe(
        job.allowance + slack, _bound_of(solver), solver.best, solver.prices, span.spent + 0.1 * setting.space.pace
    )


def _bound_of(solver: Solver) -> int:
    return solver.gain if solver.optimal and solver.gain is not None else solver.bound


def _bound_at(probes: list[Probe], change: int) -> int:
    return min(probe.bound for probe in probes if probe.allowance >= change)


def _bound(setting: Setting, units: int, profit: float) -> float:
    return settled_bound(setting, plain(setting.terms.profit_unit.amount(units)), profit)


def _point(run: Run, setting: Setting, old: Entries, corner: Corner, probes: list[Probe], knee: bool) -> PointData:
    scene, verdict = checked(run, setting, corner.choice, old)
    assert verdict.change is not None and verdict.changes is not None
    bound = _bound_at(probes, corner.change)
    figures = {
        key: getattr(verdict, key) for key in ("change", "profit", "added", "moved", "dropped", "budgets", "changes")
    }
    plan = plan_of(run.stated, scene.plan)
    return PointData(bound=_bound(setting, bound, verdict.profit), plan=plan, knee=knee, _scene=scene, **figures)
