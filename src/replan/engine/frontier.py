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
from replan.engine.outcome import UNSETTLED, bound_claim, change_bound_of, claim_of
from replan.engine.run import Run, running
from replan.engine.settings import Settings
from replan.engine.solver import Solver
from replan.engine.tuning import UPDATE
from replan.engine.update import most_within
from replan.formulation.columns import Choice
from replan.model.frontier import FrontierData, PointData
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.runtime import remote_calls
from replan.runtime.time_budget import TimeBudget
from replan.tables.problems.plans import plan_of


@dataclass(frozen=True)
class Job:
    allowance: int
    starts: list[Choice]
    prices: Prices | None
    seconds: float


@dataclass(frozen=True)
class Probe:
    """What is known of the plans within one limit on change. A limit of -1 stands for a plan without a bound."""

    choice: Choice | None
    allowance: int = -1
    bound: int = 0
    prices: Prices | None = None
    spent: float = 0.0


def frontier(run: Run, old: Entries, points: int, executor: Executor | None) -> FrontierData[Any]:
    run.claims_ratio = False
    formulation, effort = run.formulation(old), UPDATE.frontier_ends + UPDATE.frontier_point * points
    terms, remains, time = formulation.terms, formulation.remains(), run.time_budget(effort * run.effort)
    ends, least = time.part(UPDATE.frontier_ends / effort), run.solver(formulation, terms.least_change(), remains)
    least.improve(ends.part(UPDATE.frontier_least))
    run.confirm(least)
    best = run.solver(formulation, terms.most_profit(terms.most_change), remains, least.best)
    best.lower_bound_to(-math.inf if least.infeasible else math.inf)
    most_within(run, best, remains, ends if best.best else time)
    least.offer(best.best)
    if least.best is None:
        least.lower_bound_to(-math.inf if best.infeasible else math.inf)
        if not least.infeasible:
            run.note(UNSETTLED)
        return _frontier(run, claim_of(run, least).status, [], closed=least.infeasible, change_bound=None)

    probes = [Probe(best.best, terms.most_change, best.bound, best.prices), Probe(least.best)]
    jobs = _Jobs(run, old, executor, time)
    limits = first_limits(_corners(best, probes), points)
    while limits and not time.over:
        missing = max(points - len(probes) + 1, len(limits), 2 if len(probes) > points else 1)
        seconds = min(time.left / missing, math.inf if time.timed else UPDATE.frontier_point * run.effort)
        probes += jobs.run([_job(best, probes, limit, seconds) for limit in limits])
        tried = [probe.allowance for probe in probes]
        limits = next_limits(_corners(best, probes), tried, points, terms.change_rounding)

    # What is left goes to the least change, and to the points, as far as they are not proven.
    if not (least.closed or time.over):
        least.offer(_corners(best, probes)[0].choice)
        least.improve(time.part(UPDATE.first_plan, math.inf if time.timed else run.effort))
        run.confirm(least)
        probes.append(Probe(least.best))
    corners = thinned(_corners(best, probes), points)
    unproven = [c.change for c in corners if _bound_at(probes, c.change) > c.profit + best.goal.tolerance(c.profit)]
    if time.timed and time.left > 0.5 * best.space.min_search * len(unproven) > 0:
        probes += jobs.run([_job(best, probes, limit, time.left / len(unproven)) for limit in unproven])

    corners = thinned(_corners(best, probes), points)
    made = [_point(best, corner, _bound_at(probes, corner.change), corner is knee_of(corners)) for corner in corners]
    bound = bound_claim(best, best.bound, made[-1].profit, corners[-1].profit).bound
    proven = (
        claim_of(run, least).status == "optimal" and not any(point.gap for point in made) and bound == made[-1].profit
    )
    figures = {"change_bound": change_bound_of(least), "bound": bound}
    return _frontier(run, "optimal" if proven else "feasible", made, closed=proven and not limits, **figures)


def _frontier(run: Run, status: str, points: list[PointData], *, closed: bool, **figures: Any) -> FrontierData[Any]:
    figures |= {"kind": run.problem.kind, "seconds": run.seconds, "stopped": run.stopped(closed), "notes": run.notes}
    return FrontierData(status=status, points=points, **figures)


def _corners(best: Solver, probes: list[Probe]) -> list[Corner]:
    """The plans that no other beats in both profit and change, by rising change."""
    terms, corners = best.formulation.terms, list[Corner]()
    plans = [Corner(terms.change_of(p.choice), terms.profit_of(p.choice), p.choice) for p in probes if p.choice]
    for plan in sorted(plans, key=lambda plan: (plan.change, -plan.profit)):
        if corners and plan.profit <= corners[-1].profit + terms.profit_rounding + best.goal.tolerance(plan.profit):
            continue
        while corners and plan.change <= corners[-1].change + terms.change_rounding:
            corners.pop()
        corners.append(plan)
    return corners


def _job(best: Solver, probes: list[Probe], allowance: int, seconds: float) -> Job:
    below = [corner.choice for corner in _corners(best, probes) if corner.change <= allowance]
    # The prices at the two ends say little about the curve between them.
    priced = [probe for probe in probes[3:] if probe.prices]
    nearest = min(priced, key=lambda probe: abs(probe.allowance - allowance), default=None)
    return Job(allowance, below[-1:], nearest.prices if nearest else None, seconds)


@dataclass
class _Jobs:
    """Runs jobs on the executor, until that fails or does not keep up with the time limit, and then here."""

    caller: Run
    old: Entries
    executor: Executor | None
    time: TimeBudget

    def run(self, jobs: list[Job]) -> list[Probe]:
        done = self._send(self.executor, jobs) if self.executor else {}
        for number, job in enumerate(jobs):
            if number not in done and not self.time.threads.stopped:
                seconds = min(job.seconds, self.time.left / (len(jobs) - len(done))) if self.time.timed else job.seconds
                done[number] = _probe(self.caller, self.old, replace(job, seconds=seconds))
        self.time.spend(sum(probe.spent for probe in done.values()))
        return [done[number] for number in sorted(done)]

    def _send(self, executor: Executor, jobs: list[Job]) -> dict[int, Probe]:
        run, settings = self.caller, replace(self.caller.settings, progress=None, cancel=None)
        patience = self.time.part(
            most=min(0.8 * self.time.left, max(self.time.left / 2, 1.2 * sum(job.seconds for job in jobs)))
        )
        try:
            calls = (remote_calls.pack(_probe_elsewhere, run.problem, self.old, settings, job) for job in jobs)
            futures = [remote_calls.send(executor, call) for call in calls]
            while wait(futures, 0.02).not_done and not (run.threads.stopped or (patience.timed and patience.over)):
                pass
            answered = {number: future for number, future in enumerate(futures) if future.done()}
            for future in futures:
                future.cancel()
            done = {number: remote_calls.receive(future) for number, future in answered.items()}
            trouble = "it did not answer in time" if len(done) < len(jobs) and not run.threads.stopped else None
        except (remote_calls.WorkerError, BrokenExecutor) as error:
            done, trouble = {}, str(error)
        if trouble:
            run.note(f"Some points were solved here, since the executor failed: {trouble}.")
            self.executor = None
        return done


def _probe_elsewhere(problem: Problem, old: Entries, settings: Settings, job: Job) -> Probe:
    with running(problem, replace(settings, time_limit=settings.time_limit and job.seconds)) as run:
        return _probe(run, old, job)


def _probe(run: Run, old: Entries, job: Job) -> Probe:
    time = TimeBudget(run.threads, job.seconds)
    formulation = run.formulation(old)  # A space remembers its last searches, so each job gets a new one.
    terms, remains = formulation.terms, formulation.remains()
    # In rounded units, two plans of the same change can be `change_rounding` apart.
    solver = run.solver(formulation, terms.most_profit(job.allowance + 2 * terms.change_rounding), remains, *job.starts)
    solver.start_from(job.prices)
    most_within(run, solver, remains, time)
    spent = time.spent + 0.1 * formulation.space.min_search
    return Probe(solver.best, job.allowance + terms.change_rounding, solver.bound, solver.prices, spent)


def _bound_at(probes: list[Probe], change: int) -> int:
    return min(probe.bound for probe in probes if probe.allowance >= change)


def _point(best: Solver, corner: Corner, bound: int, knee: bool) -> PointData:
    scene, verdict = best.formulation.checked(corner.choice)
    figures: dict[str, Any] = verdict._measured() | {
        "bound": bound_claim(best, bound, verdict.profit, corner.profit).bound
    }
    return PointData(plan=plan_of(scene.problem, scene.plan), knee=knee, _scene=scene, **figures)
