"""Pursuing one goal: the phases that improve its best plan and its bound, and their order."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial, wraps
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from replan.bounds.volume import Prices
from replan.engine.dual_search import DualSearch
from replan.engine.evictions import Evictions, Rebooking
from replan.engine.exact_steps import ExactSteps, Step
from replan.engine.formulation import Formulation
from replan.engine.incumbent import Incumbent
from replan.engine.tuning import OPENING, ROUNDS, UPDATE
from replan.exact.model import Finding, Subproblem
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.placements import Placements
from replan.model.arrays import Floats
from replan.runtime.jit import load_kernels
from replan.runtime.time_budget import TimeBudget
from replan.runtime.trace import traced
from replan.search.move_search import MoveSearch
from replan.search.task import SearchTask

Arguments = ParamSpec("Arguments")
AnySolver = TypeVar("AnySolver", bound="Solver")
Phases = Iterator[Callable[[], object]]
Search = Callable[[SearchTask], Iterator[Choice]]


def phase(
    method: Callable[Concatenate[AnySolver, Arguments], None],
) -> Callable[Concatenate[AnySolver, Arguments], None]:
    """A method that gets a line in the trace."""

    @wraps(method)
    def run(solver: AnySolver, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
        with traced(method.__name__.replace("_", " "), solver.__str__):
            method(solver, *arguments, **keywords)

    return run


class Solver(Incumbent):
    """Each call of `improve` goes on from where the last one ended."""

    def __init__(
        self, formulation: Formulation, goal: Goal, seed: int, gap: float = 0.0, starts: Iterable[Choice | None] = ()
    ) -> None:
        self._starts = [*(start for start in starts if start is not None), Choice.empty()]
        super().__init__(formulation, goal, gap, self._starts)
        self._seeds = np.random.SeedSequence(seed)
        self.prices: Prices | None = None
        self.tighter_prices: Prices | None = None
        """Those of `tighten`, if it lowered the bound."""
        self.exact_row_prices: Floats | None = None
        """Those of `solve_dual`, if it found the best."""
        self._own_prices: Prices | None = None
        """The last prices whose bound is for this goal."""
        self.small, self._any_profit = len(goal.item) <= OPENING.small, goal.of_change and goal.tie_row < 0
        """The second says that the goal is the least change, whatever the profit."""
        self.opened = self.limited_by_rounding = self._sought_plan = self._tried_tighter = False
        self._length, self._evicted_for = self.space.min_search, -1.0
        if gap:
            self._length = min(self._length, OPENING.hurried_search[0] + OPENING.hurried_search[1] * self._length)

    @property
    def _enough(self) -> int:
        """A bound this low needs no lowering."""
        return self.goal.worst - 1 if self.gain is None else self.gain + self.goal.tolerance(self.gain)

    def start_from(self, prices: Prices | None) -> None:
        """Take the prices of a goal with the same rows and other limits."""
        self.prices = prices and prices.restated(1.0, prices.row_prices)

    def improve(self, time: TimeBudget) -> None:
        """The opening, and then rounds that grow, so that an early stop finds a good plan."""
        self.open(time)
        self.rounds(time.part(most=ROUNDS.after_exact * self.space.min_search) if self.limited_by_rounding else time)

    def open(self, time: TimeBudget) -> None:
        """A first plan and good prices, or the optimum of a small problem."""
        for step in () if self.opened else self._opening(time):
            if not (self.closed or time.over):
                step()
        self.opened = self.opened or not (self.closed or time.over)

    def _opening(self, time: TimeBudget) -> Phases:
        shortest, given = self.space.min_search, len(self._starts) - 1
        if self.small:
            yield lambda: self.solve_directly(time.part(most=OPENING.direct_first))
            yield lambda: self.solve_small(time)
        yield load_kernels
        yield lambda: self.solve_directly(time.part(OPENING.direct))
        if given and not (self.best or self.prices):
            yield lambda: self.repair_start(time)
        if not self.prices:
            yield lambda: self.price(time.part(OPENING.rough_pricing))

        def polishing() -> TimeBudget:
            return time.part(OPENING.polish, OPENING.polish_length * shortest)

        def pricing() -> TimeBudget:
            return time.part(OPENING.pricing, self.space.pricing * shortest if self._gap else math.inf)

        if self.space.splits and time.workers > 1 and self._gap <= OPENING.polished_gap:
            yield lambda: self._price_beside_polish(pricing(), polishing())
            yield lambda: self.search_dual(time.part(OPENING.dual), priced=True)
        else:
            yield lambda: self.polish(polishing())
            yield lambda: self.search_dual(time.part(OPENING.dual))
            if not self.limited_by_rounding:
                yield lambda: self.price(pricing())
        if given > 1:
            yield lambda: self.polish(time.part(OPENING.polish / 2), self._starts[0])
        if self._any_profit:
            yield lambda: self.evict(time.part(OPENING.evicting))
            yield lambda: self.tighten(time.part(OPENING.evicting))
        if time.left > ROUNDS.growth * self._length:
            yield lambda: self.search(time.part(OPENING.search, self._length))
            if not self.best:
                yield lambda: self.find_plan(time.part(OPENING.any_plan))

    def _price_beside_polish(self, pricing: TimeBudget, polishing: TimeBudget) -> None:
        """A polish keeps one thread busy. That one joins the pricing when it is done."""
        task = self._task(TimeBudget(pricing.threads, polishing.length), self._rng())
        steps: list[Callable[[], Choice | None]] = [partial(self.price, pricing), partial(self.space.polish, task)]
        _, choice = pricing.threads.run(steps)
        polishing.spend(task.time.spent)
        self.offer(choice)

    def repair(self, time: TimeBudget) -> None:
        """The quick ways to the least change. Each does a little even if the time is over."""
        self.go_through(self._repairing(time), time)

    def go_through(self, steps: Phases, time: TimeBudget) -> None:
        """Until the goal is settled or the run is stopped."""
        for step in steps:
            if not (self.closed or time.threads.stopped):
                step()

    def _repairing(self, time: TimeBudget) -> Phases:
        if self.small:
            yield lambda: self.solve_small(time)
        yield lambda: self.evict(time.part(OPENING.evicting))
        if not self.best:
            yield lambda: self.repair_start(time)
        yield lambda: self.price(time.part(OPENING.rough_pricing))
        yield lambda: self.polish(time.part(OPENING.polish))
        yield lambda: self.price(time.part(OPENING.evicting))
        yield lambda: self.tighten(time.part(OPENING.tightening))
        yield lambda: self.search(time)

    def rounds(self, time: TimeBudget) -> None:
        shortest, likely, rounds = self.space.min_search, self.space.suits_exact and not self.small, 0
        growth, last_round = (ROUNDS.growth_to_gap, ROUNDS.last_to_gap) if self._gap else (ROUNDS.growth, ROUNDS.last)
        while not (self.closed or time.over) and self.prices:
            if not self.prices.settled:
                self.price(time.part(ROUNDS.pricing))
            self._length = min(self._length * growth, ROUNDS.longest * shortest)
            if (rounds := rounds + 1) == (1 if likely else 2):
                self.attempt_proof(time)
            elif not self.closed:
                last = time.left < last_round * self._length
                self.search(time.part(most=math.inf if last else self._length))
                if not (self.best or self.closed or self._sought_plan or time.over):
                    self.find_plan(time.part(OPENING.any_plan))
                if last and time.left < shortest:
                    break

    def bound_alone(self, time: TimeBudget) -> None:
        """Lower the bound, and leave the plan to another method."""
        for share in UPDATE.paper_pricing:
            self.price(time.part(share))

    @phase
    def solve_directly(self, time: TimeBudget) -> None:
        if not self.goal.rules and (subproblem := self.space.subproblem) and subproblem.polynomial:
            self.take(DualSearch(self.formulation, subproblem, self.goal).run(time))
        else:
            self.take(self.space.solve_directly(self.goal, time))

    @property
    def _reducible(self) -> Subproblem | None:
        """A subproblem that is not always solved, if it suits the goal."""
        subproblem = None if self.goal.rules else self.space.subproblem
        suited = subproblem and not subproblem.polynomial and self._gap < OPENING.dual_gap
        return subproblem if suited and self.goal.limiting_rows <= 1 else None

    def search_dual(self, time: TimeBudget, *, priced: bool = False) -> None:
        if self._reducible and time.left >= OPENING.dual_solves * self._reducible.seconds:
            if not priced:
                self.price(time.part(OPENING.pricing, OPENING.dual_pricing * self.space.min_search))
            self.solve_dual(time)

    def solve_dual(self, time: TimeBudget) -> None:
        """From the prices on."""
        subproblem = self._reducible
        if subproblem and self.prices and not self.closed and time.left >= OPENING.least_solves * subproblem.seconds:
            with traced("search dual", self.__str__):
                dual = DualSearch(self.formulation, subproblem, self.goal)
                self.take(dual.run(time, self.prices.row_prices))
                self.exact_row_prices = dual.row_prices

    @phase
    def repair_start(self, time: TimeBudget) -> None:
        """A start that is nearly a plan often needs no prices to become one."""
        load_kernels()
        self.prices = self.space.rough_prices(self.goal, time.part(0), self.goal.worst - 1)
        self.offer(self.space.polish(self._task(time.part(0), self._rng())))
        self.prices = None

    @phase
    def price(self, time: TimeBudget, enough: int | None = None) -> None:
        """Lower the bound by prices alone, but no further than `enough`."""
        enough = self._enough if enough is None else enough
        if self.bound <= enough or time.threads.stopped:
            return
        load_kernels()
        if self.prices is None:
            self.prices = self._own_prices = self.space.rough_prices(self.goal, time, enough)
        else:
            self.prices = self._own_prices = self.space.better_prices(self.goal, self.prices, time, enough)
        self.lower_bound_to(self.prices.bound)

    def tighten(self, time: TimeBudget) -> None:
        """Once, lower the bound of an update by the kind's dearer relaxation."""
        if self.prices and not (self._tried_tighter or self.closed or time.over) and self.space.can_tighten(self.goal):
            self._tried_tighter, bound = True, self.bound
            with traced("tighten", self.__str__):
                if tighter := self.space.tighter_prices(self.goal, self.prices, time, self._enough):
                    self.lower_bound_to(tighter.bound)
                    self.tighter_prices = tighter if self.bound < bound else None

    @phase
    def polish(self, time: TimeBudget, start: Choice | None = None) -> None:
        if self.prices:
            task = self._task(time, self._rng())
            self.offer(self.space.polish(replace(task, start=start or task.start)))

    @phase
    def evict(self, time: TimeBudget) -> None:
        """Bound a goal of change, and often reach the bound, if few items have lost their places."""
        if self.goal.of_change and self.formulation.old_plan is not None and time.length > self._evicted_for:
            self._evicted_for = time.length
            self.take(Evictions(self.formulation, self.goal, self.formulation.remains()).solve(self.gain, time))

    def rebook(self, time: TimeBudget) -> bool:
        """More profit around the items that the best plan moves or leaves out. False if they are too many."""
        assert self.best is not None
        with traced("rebook", self.__str__):
            found = Rebooking(self.formulation, self.goal, self.formulation.remains()).improve(self.best, time)
            self.offer(found)
        return found is not None

    @phase
    def solve_small(self, time: TimeBudget) -> None:
        """CP-SAT on the whole problem. It needs no kernels. Once it has failed on a goal, the others do without."""
        time, failed = time.part(OPENING.small_share, OPENING.small_seconds), self.formulation.too_hard
        columns = len(self.goal.item)
        hopeful = columns <= OPENING.tiny or (not failed and time.left >= OPENING.small_work(columns))
        if hopeful and self.goal not in failed and (step := self._exact().whole(OPENING.small, "CP-SAT")):
            self.take(finding := step(time))
            self.limited_by_rounding = finding.finished and not self.formulation.exact
            failed += [] if self.closed else [self.goal]

    @phase
    def search(self, time: TimeBudget) -> None:
        """Searches side by side, then the exact solver on what they found."""
        if self.prices is None:
            return
        space = self.space
        small = not space.splits and len((self.best or self._starts[0]).column) <= ROUNDS.largest_recombined
        share = ROUNDS.likely_searching if space.suits_exact else ROUNDS.searching
        small &= self.small or not space.suits_exact or time.length >= ROUNDS.least_proof
        searching = time.part(share if small and time.length >= ROUNDS.least_recombined else 1.0)
        pools = self._chains(searching)
        if self.closed or time.left < ROUNDS.least_exact:
            return
        exact = self._exact()
        latest_first = [pool[-age] for age in range(1, ROUNDS.pool) for pool in pools if age <= len(pool)]
        steps = [exact.recombined(latest_first), exact.likely_part()] if small else []
        self._run([*steps, None if self.best else exact.required_alone()], time)

    def steer(self, start: Choice, aim: float, time: TimeBudget) -> Choice:
        """The last state of a search that moves the last limit to end at this gain. It need not be a plan."""
        with traced("steer"):
            task = replace(self._task(time, self._rng()), start=start, aim=aim) if self.prices else None
            return [start, *(self.space.search(task) if task else ())][-1]

    @phase
    def find_plan(self, time: TimeBudget) -> None:
        """Where nearly all must fit, prices are slow to agree. Ask the search over moves and CP-SAT for any plan."""
        placements = self.formulation.placements(self.goal, int(OPENING.any_placements(time.left)))
        steps, self._sought_plan = [self._exact().required_alone("CP-SAT")], True
        if placements:
            load_kernels(moves=True)
            steps.insert(0, self._moves(placements, replace(self.goal, gain=0 * self.goal.gain), 0))
        self._run(steps, time, lambda found: bool(found.choice) or found.bound == -math.inf)
        if placements and self.best and not self.closed:
            self.search_moves(placements, time.part(OPENING.any_plan))

    @phase
    def search_moves(self, placements: Placements, time: TimeBudget) -> None:
        self._run([self._moves(placements, self.goal, self.bound) for _ in range(time.workers)], time, self._settles)

    def _moves(self, placements: Placements, goal: Goal, enough: int) -> Step:
        start, rng = self.best or self._starts[0], self._rng()
        return lambda time: Finding(MoveSearch(placements, goal, start, rng, time).run(enough))

    @phase
    def attempt_proof(self, time: TimeBudget) -> None:
        """Solve the whole problem if that may finish in the time, and where it suits HiGHS a likely part beside it."""
        suits = self.space.suits_exact
        time = time.part(ROUNDS.likely_proof if suits else ROUNDS.small_proof if self.small else ROUNDS.proof)
        most = min(int(self.space.proof_rate * time.left), ROUNDS.most_proof_variables)
        if self.small or not suits:
            self._race_solvers(max(most, OPENING.small * self.small), time)
        elif len(self.goal.item) <= ROUNDS.most_proof_variables and time.left >= ROUNDS.least_proof:
            self._run([self._exact().whole(most), self._exact().likely_part()], time)

    def _race_solvers(self, most: int, time: TimeBudget) -> None:
        """CP-SAT and HiGHS side by side. Each is far the faster on some problems."""
        self._run([*self._exact().rivals(most)], time, self._settles)

    def _settles(self, finding: Finding) -> bool:
        """Whether, with what is known, it proves the optimum or that there is no plan."""
        scores = filter(None, (self.goal.score(finding.choice) if finding.choice else None, self.score))
        return min(finding.bound, self.bound) < max((score[0] + 1 for score in scores), default=self.goal.worst)

    def _run(
        self, steps: list[Step | None], time: TimeBudget, decisive: Callable[[Finding], bool] = lambda _: False
    ) -> None:
        if present := [step for step in steps if step]:
            self.take(*time.split(present, decisive))

    def _exact(self) -> ExactSteps:
        return ExactSteps(self.formulation, self.goal, self.best, self.gain, self._own_prices)

    def _task(self, time: TimeBudget, rng: np.random.Generator) -> SearchTask:
        assert self.prices is not None
        return SearchTask(self.goal, self.prices, self.best or self._starts[0], self.score, rng, time)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seeds.spawn(1)[0])

    def _chains(self, time: TimeBudget) -> list[list[Choice]]:
        """Searches side by side, whose best plans are offered."""
        chains = 1 if self.space.splits else time.workers
        pools = time.split([partial(self._chain, self._rng()) for _ in range(chains)])
        for choice in (choice for pool in pools for choice in pool[-ROUNDS.offered :]):
            self.offer(choice)
        return pools

    def _chain(self, rng: np.random.Generator, time: TimeBudget, search: Search | None = None) -> list[Choice]:
        """The last choices of one search, by default the kind's own, and its best."""
        task, pool = self._task(time, rng), list[Choice]()
        best, incumbent = [], task.incumbent
        for choice in (search or self.space.search)(task):
            pool = [*pool[-(2 if self.space.splits else ROUNDS.pool) :], choice]
            score = self.goal.score(choice)
            if score is not None and (incumbent is None or score > incumbent):
                best, incumbent = [choice], score
                self.best_seen = max(score[0], score[0] if self.best_seen is None else self.best_seen)
                if score[0] >= min(self.bound, math.inf if self.settle_for is None else self.settle_for):
                    break
        return pool + best
