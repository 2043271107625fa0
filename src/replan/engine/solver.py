"""Pursuing one goal: prices and a bound, rounds of search, and the exact finish."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from replan.bounds.volume import Prices
from replan.exact import solving as exact
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal, Score
from replan.kinds.space import Finding, SearchTask, Space
from replan.model.arrays import Floats
from replan.model.result import relative_gap
from replan.runtime.time_budget import TimeBudget

TINY = 120
"""A model with so few variables goes to HiGHS before any search."""
LARGEST_POOLED = 3000
"""Plans with more items are not recombined: a limit's last units no longer matter there."""


class Solver:
    """Holds the best plan and the lowest bound known. Each call of `improve` goes on from there."""

    def __init__(self, space: Space, goal: Goal, seed: int, gap: float = 0.0, starts: Iterable[Choice] = ()) -> None:
        self.space, self.goal, self._gap = space, goal, gap
        self._seeds = np.random.SeedSequence(seed)
        self.best: Choice | None = None
        self.score: Score | None = None
        self.bound = goal.most(goal.gain)
        self.prices: Prices | None = None
        self._priced_here = False
        """Whether the prices' bound is for this goal."""
        self.best_seen: int | None = None
        """The best gain that any thread has seen. It is for display: nothing may depend on it."""
        self.settle_for: int | None = None
        """If set, all that matters is whether a plan gains this much."""
        self._starts = [*starts, Choice.empty()]
        # With a gap to reach, a large problem is first tried in a hurry.
        self._opened, self._length = (
            False,
            min(space.min_search, 0.1 + 0.2 * space.min_search) if gap else space.min_search,
        )
        if len(goal.unplaceable) or any(-goal.most(-row) > limit for row, limit in zip(goal.weight, goal.limit)):
            self.bound = goal.worst - 1
        for start in self._starts:
            self.offer(start)

    @property
    def gain(self) -> int | None:
        return self.score[0] if self.score else None

    @property
    def infeasible(self) -> bool:
        return self.score is None and self.bound < self.goal.worst

    @property
    def optimal(self) -> bool:
        return self.score is not None and self.bound <= self.score[0] + self.goal.tolerance(self.score[0])

    @property
    def closed(self) -> bool:
        """There is nothing left to do: the goal is out of reach, or the gap is as small as was asked."""
        if self.settle_for is not None and (
            self.bound < self.settle_for or (self.score and self.score[0] >= self.settle_for)
        ):
            return True
        if self.score is None:
            return self.infeasible
        return (
            self.optimal or relative_gap(self.score[0] + self.goal.offset, self.bound + self.goal.offset) <= self._gap
        )

    def offer(self, choice: Choice | None, slack: int = 0) -> None:
        """Keep the choice if it is the best plan so far. Gains within `slack` of each other count as equal."""
        if choice is not None:
            choice = self.space.credit_stays(choice) if len(choice.column) else choice
            score = self.goal.score(choice)
            if score is not None and (
                self.score is None
                or score > self.score
                or (score[0] + slack >= self.score[0] and score[1] > self.score[1])
            ):
                self.best, self.score, self.best_seen = choice, score, score[0]

    def lower_bound_to(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = math.floor(max(bound, self.goal.worst - 1))

    def price(self, time: TimeBudget, enough: int | None = None) -> None:
        """Lower the bound by prices alone, but no further than `enough`."""
        if enough is None:
            enough = self.goal.worst - 1 if self.gain is None else self.gain + self.goal.tolerance(self.gain)
        if self.bound <= enough or time.threads.stopped:
            return
        if self.prices is None:
            self.prices = self.space.rough_prices(self.goal, time, enough)
        else:
            self.prices = self.space.better_prices(self.goal, self.prices, time, enough)
        self._priced_here = True
        self.lower_bound_to(self.prices.bound)

    def improve(self, time: TimeBudget) -> None:
        self.open(time)
        rounds = 0
        while not (self.closed or time.over) and self.prices:
            if not self.prices.settled:
                self.price(time.part(0.12))
            # Rounds grow, so that an early stop finds a good plan. Small problems do best with many of middling length.
            self._length = min(self._length * (2.5 if self._gap else 8), 80 * self.space.min_search)
            if (rounds := rounds + 1) == (1 if self.space.suits_highs else 2):
                self._attempt_proof(time.part(0.95 if self.space.suits_highs else 0.3))
                continue
            last = time.left < (1.5 if self._gap else 2.5) * self._length
            self.search(time.part(most=math.inf if last else self._length))
            if last and time.left < self.space.min_search:
                break

    def open(self, time: TimeBudget) -> None:
        """A first plan and good prices, or the optimum of a tiny problem."""
        if self._opened:
            return
        steps: list[Callable[[], None]] = [
            lambda: self.solve_directly(time.part(0.4)),
            lambda: self._mend(time) if self.best is None and self.prices is None and len(self._starts) > 1 else None,
            lambda: self.price(time.part(0.06)) if self.prices is None else None,
            lambda: self.polish(time.part(0.04, 0.1 * self.space.min_search)),
            lambda: self._take(self._solve_whole(time.part(0.6), TINY)),
            lambda: self.price(time.part(0.25, self.space.pricing * self.space.min_search if self._gap else math.inf)),
            lambda: self.polish(time.part(0.02), self._starts[0]) if len(self._starts) > 2 else None,
            lambda: self.search(time.part(0.1, self._length)) if time.left > 8 * self._length else None,
        ]
        for step in steps:
            if not (self.closed or time.over):
                step()
        self._opened = not (self.closed or time.over)

    def _task(self, time: TimeBudget, rng: np.random.Generator) -> SearchTask:
        assert self.prices is not None
        return SearchTask(self.goal, self.prices, self.best or self._starts[0], self.score, rng, time)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seeds.spawn(1)[0])

    def polish(self, time: TimeBudget, start: Choice | None = None) -> None:
        if self.prices:
            task = self._task(time, self._rng())
            self.offer(self.space.polish(replace(task, start=start or task.start)))

    def search(self, time: TimeBudget) -> None:
        """Searches side by side, then HiGHS on what they found."""
        if self.prices is None:
            return
        small = not self.space.splits and len((self.best or self._starts[0]).column) <= LARGEST_POOLED
        chains = 1 if self.space.splits else time.threads.count if time.timed else 2
        losses = self._losses() if small else None
        searching = time.part(1.0 if not small or time.length < 0.15 else 0.5 if self.space.suits_highs else 0.85)
        pools = searching.split([partial(self._chain, self._rng()) for _ in range(chains)])
        for choice in (choice for pool in pools for choice in pool[-3:]):
            self.offer(choice)
        if self.closed or time.left < 0.02:
            return
        tasks: list[Callable[[TimeBudget], Finding]] = []
        if small:
            latest_first = [pool[-age] for age in range(1, 30) for pool in pools if age <= len(pool)]
            pool = [self.best, *latest_first] if self.best else latest_first
            tasks.append(partial(exact.recombine, self.space, self.goal, pool, self.gain))
        if losses is not None and self.best is not None:
            tasks.append(partial(self._solve_core, losses))
        if self.best is None:
            tasks.append(partial(exact.solve_required, self.space, self.goal))
        for finding in time.split(tasks) if tasks else ():
            self._take(finding)

    def _chain(self, rng: np.random.Generator, time: TimeBudget) -> list[Choice]:
        """The last choices of one search, and its best."""
        task = self._task(time, rng)
        pool: list[Choice] = []
        best, incumbent = [], task.incumbent
        for choice in self.space.search(task):
            pool = [*pool[-(2 if self.space.splits else 30) :], choice]
            score = self.goal.score(choice)
            if score is not None and (incumbent is None or score > incumbent):
                best, incumbent = [choice], score
                self.best_seen = max(score[0], score[0] if self.best_seen is None else self.best_seen)
                if score[0] >= self.bound:
                    break
        return pool + best

    def _losses(self) -> Floats | None:
        return self.space.losses(self.goal, self.prices) if self.prices and self._priced_here else None

    def _solve_core(self, losses: Floats, time: TimeBudget) -> Finding:
        """HiGHS on the best plan's columns and those that lose least against the bound."""
        if self.best is None or (count := len(self.best.column)) > LARGEST_POOLED:
            return Finding()
        promising = np.argsort(losses, kind="stable")[: count + min(count + 30, self.space.core_size)]
        model = self.space.model(2 * LARGEST_POOLED + self.space.core_size, np.union1d(promising, self.best.column))
        return Finding(exact.solve_whole(model, self.goal, self.gain, time).choice if model else None)

    def _attempt_proof(self, time: TimeBudget) -> None:
        """Give HiGHS the whole problem if it may finish in the time, and a likely part of it or a search beside."""
        among, losses = None, self._losses()
        if losses is not None and self.prices and self.gain is not None:
            # A plan that beats the best holds no column that loses more than the gap. The bound was rounded down.
            among = np.flatnonzero(losses <= (self.prices.bound + 1 - self.gain) * (1 + 1e-6))
        model = self.space.model(min(int(self.space.proof_rate * time.left), 20_000), among)
        rng = self._rng()

        def search(time: TimeBudget) -> Finding:
            pool = self._chain(rng, time.part(0.5))
            return Finding(pool[-1] if pool else None)

        tasks: list[Callable[[TimeBudget], Finding]] = []
        if model is not None:
            tasks.append(partial(exact.solve_whole, model, self.goal, self.gain))
        if losses is not None and self.space.suits_highs:
            tasks.append(partial(self._solve_core, losses))
        elif model is not None and not self.space.splits:
            tasks.append(search)
        for finding in time.split(tasks) if tasks else ():
            self._take(finding)

    def _mend(self, time: TimeBudget) -> None:
        """A start that is nearly a plan often needs no prices to become one."""
        self.prices = self.space.rough_prices(self.goal, time.part(0), self.goal.worst - 1)
        self.polish(time.part(0))
        self.prices = None

    def solve_directly(self, time: TimeBudget) -> None:
        self._take(self.space.solve_directly(self.goal, time))

    def _solve_whole(self, time: TimeBudget, most: int) -> Finding:
        model = self.space.model(most)
        return Finding() if model is None else exact.solve_whole(model, self.goal, self.gain, time)

    def _take(self, finding: Finding) -> None:
        self.offer(finding.choice)
        self.lower_bound_to(finding.bound)

    def inherit(self, other: "Solver") -> None:
        """Start from the prices of a goal with the same rows and other limits."""
        self.prices = other.prices and other.prices.restated(1.0, other.prices.row_prices)
