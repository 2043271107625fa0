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
from replan.engine.run import Formulation, Run, running
from replan.engine.settings import Settings
from replan.engine.solver import Solver
from replan.engine.update import most_within, what_remains
from replan.formulation.columns import Choice, OldPlaces
from replan.model.clock import plain
from replan.model.frontier import FrontierData, PointData
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.runtime import remote_calls as parcels
from replan.runtime.time_budget import TimeBudget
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
    formulation = run.formulation(OldPlaces.of(run.problem, old))
    terms, effort, remains = formulation.terms, formulation.space.effort, what_remains(run, formulation, old)
    time = run.time_budget((ENDS + EACH * points) * effort)
    ends = time.part(ENDS / (ENDS + EACH * points))
    fewest = run.solver(formulation, terms.least_change(), [remains])
    fewest.improve(ends.part(0.35))
    best = run.solver(formulation, terms.most_profit(terms.most_change), [remains, fewest.best])
    if fewest.infeasible:
        best.lower_bound_to(-math.inf)
    most_within(run, formulation, best, remains, ends if best.best else time)
    fewest.offer(best.best)
    if fewest.best is None:
        fewest.lower_bound_to(-math.inf if best.infeasible else math.inf)
        if not fewest.infeasible:
            run.notes.append(UNSETTLED)
        return _frontier(run, status_of(fewest), [], closed=fewest.infeasible, change_bound=None)
    probes = [Probe(terms.most_change, _bound_of(best), best.best, best.prices), Probe.of_plan(fewest.best)]
    limits = first_limits(_corners(formulation, probes), points)
    while limits and not time.over:
        missing = max(points - len(probes) + 1, len(limits), 2 if len(probes) > points else 1)
        seconds = min(time.left / missing, math.inf if time.timed else EACH * effort)
        found = _run_all(run, old, [_job(formulation, probes, limit, seconds) for limit in limits], executor)
        time.spend(sum(probe.spent for probe in found))
        probes += found
        limits = next_limits(_corners(formulation, probes), [probe.allowance for probe in probes], points)
    # What is left goes to the least change, and under a time limit to the points, as far as they are not proven.
    if not (fewest.closed or time.over):
        fewest.offer(_corners(formulation, probes)[0].choice)
        fewest.improve(time.part(0.5, math.inf if time.timed else effort))
        probes.append(Probe.of_plan(fewest.best))
    unproven = [c.change for c in _corners(formulation, probes) if _bound_at(probes, c.change) > c.profit]
    if time.timed and time.left > 0.5 * formulation.space.min_search * len(unproven) > 0:
        jobs = [_job(formulation, probes, limit, time.left / len(unproven)) for limit in unproven]
        probes += _run_all(run, old, jobs, executor)
    corners = thinned(_corners(formulation, probes), points)
    made = [_point(run, formulation, old, corner, probes, corner is knee_of(corners)) for corner in corners]
    proven = fewest.optimal and all(point.gap == 0 for point in made) and best.optimal
    figures = {
        "change_bound": least_change_bound(formulation, fewest),
        "bound": _bound(formulation, probes[0].bound, made[-1].profit),
    }
    return _frontier(run, "optimal" if proven else "feasible", made, closed=proven and not limits, **figures)


def _frontier(run: Run, status: str, points: list[PointData], *, closed: bool, **figures: object) -> FrontierData[Any]:
    common = {"kind": run.problem.kind, "seconds": run.seconds, "stopped": run.stopped(closed), "notes": run.notes}
    return FrontierData(status=status, points=points, **common, **figures)  # type: ignore[arg-type]


def _corners(formulation: Formulation, probes: list[Probe]) -> list[Corner]:
    """The plans that no other beats in both profit and change, by rising change."""
    terms, corners = formulation.terms, list[Corner]()
    plans = [Corner(terms.change_of(p.choice), terms.profit_of(p.choice), p.choice) for p in probes if p.choice]
    for plan in sorted(plans, key=lambda plan: (plan.change, -plan.profit)):
        if not corners or plan.profit > corners[-1].profit + 2 * terms.rounding():
            corners.append(plan)
    return corners


def _job(formulation: Formulation, probes: list[Probe], allowance: int, seconds: float) -> Job:
    below = [corner.choice for corner in _corners(formulation, probes) if corner.change <= allowance]
    # The prices at the two ends say little about the curve between them.
    priced = [probe for probe in probes[3:] if probe.prices]
    nearest = min(priced, key=lambda probe: abs(probe.allowance - allowance), default=None)
    return Job(allowance, below[-1:], nearest.prices if nearest else None, seconds)


def _run_all(run: Run, old: Entries, jobs: list[Job], executor: Executor | None) -> list[Probe]:
    if executor is None:
        return [_probe(run, old, job) for job in jobs if not run.threads.stopped]
    try:
        calls = (
            parcels.pack(_probe_elsewhere, run.stated, old, replace(run.settings, progress=None), job) for job in jobs
        )
        futures = [parcels.send(executor, call) for call in calls]
        while wait(futures, 0.1).not_done:
            if run.threads.stopped and run.threads.interrupted:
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
    time = TimeBudget(run.threads, job.seconds)
    # A space remembers its last searches, so each job gets a new one.
    formulation = run.formulation(OldPlaces.of(run.problem, old))
    remains, notes = what_remains(run, formulation, old), len(run.notes)
    # In rounded units, two plans of the same change can be this far apart.
    slack = 0 if formulation.terms.change_unit.exact else 2 * len(formulation.old.planned)
    solver = run.solver(formulation, formulation.terms.most_profit(job.allowance + 2 * slack), [remains, *job.starts])
    solver.prices = job.prices and job.prices.restated(1.0, job.prices.row_prices)
    most_within(run, formulation, solver, remains, time)
    del run.notes[notes:]  # They speak of a guarantee, which a point does not claim.
    return Probe(
        job.allowance + slack,
        _bound_of(solver),
        solver.best,
        solver.prices,
        time.spent + 0.1 * formulation.space.min_search,
    )


def _bound_of(solver: Solver) -> int:
    return solver.gain if solver.optimal and solver.gain is not None else solver.bound


def _bound_at(probes: list[Probe], change: int) -> int:
    return min(probe.bound for probe in probes if probe.allowance >= change)


def _bound(formulation: Formulation, units: int, profit: float) -> float:
    return settled_bound(formulation, plain(formulation.terms.profit_unit.amount(units)), profit)


def _point(
    run: Run, formulation: Formulation, old: Entries, corner: Corner, probes: list[Probe], knee: bool
) -> PointData:
    scene, verdict = checked(run, formulation, corner.choice, old)
    assert verdict.change is not None and verdict.changes is not None
    bound = _bound_at(probes, corner.change)
    figures = {
        key: getattr(verdict, key) for key in ("change", "profit", "added", "moved", "dropped", "budgets", "changes")
    }
    plan = plan_of(run.stated, scene.plan)
    return PointData(bound=_bound(formulation, bound, verdict.profit), plan=plan, knee=knee, _scene=scene, **figures)
