"""Profit against change: both ends first, then waves of limits on change where the curve is least known.

Each limit is a job that starts from its neighbours' plans and prices. A job depends on nothing else, so it gives the
same plan here and on any executor.
"""

import math
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, wait
from dataclasses import dataclass, replace
from typing import Any

from replan.bounds.volume import Prices
from replan.engine.board import Board
from replan.engine.corners import Corner, first_limits, knee_of, next_limits, thinned
from replan.engine.curve import Curve, Probe
from replan.engine.nearness import nearest_plan
from replan.engine.outcome import UNSETTLED, bound_claim, change_bound_of, claim_of
from replan.engine.run import Run, running
from replan.engine.scheduler import pursue
from replan.engine.settings import Settings
from replan.engine.tuning import SHARES, UPDATE
from replan.formulation.columns import Choice
from replan.model.frontier import FrontierData, PointData
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.runtime import remote_calls
from replan.runtime.time_budget import TimeBudget
from replan.tables.problems.plan_tables import plan_of

Listener = Callable[[PointData], None]
Done = tuple[Probe, float]
"""With the seconds that it took."""


@dataclass(frozen=True)
class Job:
    allowance: int
    starts: list[Choice]
    prices: Prices | None
    seconds: float


def frontier(
    run: Run, old: Entries, points: int, executor: Executor | None, found: Listener | None = None
) -> FrontierData[Any]:
    """`found` receives the first end, and then each new corner of the curve."""
    run.claims_ratio = False
    formulation, effort = run.formulation(old), UPDATE.effort + UPDATE.frontier_point * points
    terms, curve, time = formulation.terms, Curve(run, formulation), run.time_budget(effort * run.effort)
    ends, least = time.part(UPDATE.effort / effort), run.show(curve.least)
    pursue(least, ends.part(SHARES.pricing))
    run.confirm(least)
    best, told = run.show(curve.within(terms.most_change)), set[tuple[int, int]]()

    def tell(corners: list[Corner]) -> None:
        for corner in corners:
            if found and (corner.change, corner.profit) not in told:
                told.add((corner.change, corner.profit))
                found(_point(best, corner, int(min(curve.bound_at(corner.change), best.bound)), False))

    tell([Corner(terms.change_of(least.best), terms.profit_of(least.best), least.best)] if least.best else [])
    curve.raise_profit(best, ends if best.best else time)
    least.offer(best.best)
    if least.best is None:
        least.lower_bound_to(-math.inf if best.infeasible else math.inf)
        if not least.infeasible:
            run.note(UNSETTLED)
        return _frontier(run, claim_of(run, least).status, [], closed=least.infeasible, change_bound=None)

    curve.record(best)
    probes, jobs = curve.probes, _Jobs(run, old, executor, time)
    probes.append(Probe(least.best))
    limits = first_limits(curve.corners(), points)
    while limits and not time.over:
        tell(curve.corners())
        missing = max(points - len(probes) + 1, len(limits), 2 if len(probes) > points else 1)
        seconds = min(time.left / missing, math.inf if time.timed else UPDATE.frontier_point * run.effort)
        probes += jobs.run([_job(curve, limit, seconds) for limit in limits])
        limits = next_limits(curve.corners(), [probe.allowance for probe in probes], points, terms.change_rounding)

    # What is left goes to the least change, and to the points, as far as they are not proven.
    if not (least.closed or time.over):
        least.offer(curve.corners()[0].choice)
        pursue(least, time.part(SHARES.exact, math.inf if time.timed else run.effort))
        run.confirm(least)
        probes.append(Probe(least.best))
    corners = thinned(curve.corners(), points)
    unproven = [c.change for c in corners if curve.bound_at(c.change) > c.profit + best.goal.tolerance(c.profit)]
    if time.timed and time.left > 0.5 * best.space.min_search * len(unproven) > 0:
        probes += jobs.run([_job(curve, limit, time.left / len(unproven)) for limit in unproven])

    corners = thinned(curve.corners(), points)
    made = [_point(best, corner, int(curve.bound_at(corner.change)), corner is knee_of(corners)) for corner in corners]
    bound = bound_claim(best, best.bound, made[-1].profit, corners[-1].profit).bound
    proven = (
        claim_of(run, least).status == "optimal" and not any(point.gap for point in made) and bound == made[-1].profit
    )
    figures = {"change_bound": change_bound_of(least), "bound": bound}
    return _frontier(run, "optimal" if proven else "feasible", made, closed=proven and not limits, **figures)


def _frontier(run: Run, status: str, points: list[PointData], *, closed: bool, **figures: Any) -> FrontierData[Any]:
    figures |= {"kind": run.problem.kind, "seconds": run.seconds, "stopped": run.stopped(closed), "notes": run.notes}
    return FrontierData(status=status, points=points, **figures)


def _job(curve: Curve, allowance: int, seconds: float) -> Job:
    return Job(allowance, curve.plans_within(allowance), curve.prices_near(allowance), seconds)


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
        self.time.spend(sum(spent for _, spent in done.values()))
        return [done[number][0] for number in sorted(done)]

    def _send(self, executor: Executor, jobs: list[Job]) -> dict[int, Done]:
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


def _probe_elsewhere(problem: Problem, old: Entries, settings: Settings, job: Job) -> Done:
    with running(problem, replace(settings, time_limit=settings.time_limit and job.seconds)) as run:
        return _probe(run, old, job)


def _probe(run: Run, old: Entries, job: Job) -> Done:
    time = TimeBudget(run.threads, job.seconds)
    formulation = run.formulation(old)  # A space remembers its last searches, so each job gets a new one.
    rounding, curve = formulation.terms.change_rounding, Curve(run, formulation)
    # In rounded units, two plans of the same change can be `change_rounding` apart.
    board = run.show(curve.within(job.allowance + 2 * rounding, *job.starts))
    board.prices = job.prices
    curve.raise_profit(board, time)
    return replace(curve.record(board), allowance=job.allowance + rounding), time.spent + 0.1 * board.space.min_search


def _point(best: Board, corner: Corner, bound: int, knee: bool) -> PointData:
    scene, verdict = nearest_plan(best.formulation, corner.choice)
    figures: dict[str, Any] = verdict._measured() | {
        "bound": bound_claim(best, bound, verdict.profit, corner.profit).bound
    }
    return PointData(plan=plan_of(scene.problem, scene.plan), knee=knee, _scene=scene, **figures)
