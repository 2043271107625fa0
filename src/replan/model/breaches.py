"""What the past has already broken. It is reported, and then allowed, so that the future still has a plan."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from replan.model.arrays import Bools, Ints, group_max, ranges
from replan.model.checks.linking import double_uses
from replan.model.checks.schedule import on
from replan.model.clock import plain
from replan.model.entries import rows_of
from replan.model.plan import Entries
from replan.model.problem import AnyProblem, Problem
from replan.model.spans import OwnedSpans
from replan.model.sums import excess, total

MOST_NAMED = 5


class Breaches:
    """Of a problem whose last options are those of the past, one for each of the old plan's rows `past`."""

    def __init__(self, problem: Problem, old: Entries, past: Ints, now: float) -> None:
        assert problem.timing is not None
        self._option, self._past = np.arange(len(problem.options.item) - len(past), len(problem.options.item)), past
        self._plan, self._now = rows_of(old, past), now
        self._ended = problem.timing.end[self._option] <= now + problem.timing.tolerance
        self.notes: list[str] = []

    def within_capacity(self, problem: AnyProblem) -> AnyProblem:
        """An item that is too large for its resource takes it whole."""
        timing = problem.timing
        assert timing is not None
        capacity, demand = timing.capacity[self._plan.resource], timing.demand.copy()
        if not len(
            over := np.flatnonzero((demand[self._option] > capacity) & (self._plan.resource != problem.no_resource))
        ):
            return problem
        names = some([self._plan.names[row] for row in over], ", ")
        self.notes.append(f"These have started, and stay, though they pass their resource's capacity: {names}.")
        demand[self._option[over]] = capacity[over]
        return replace(problem, timing=replace(timing, demand=demand))

    def overlapping(self, problem: Problem) -> Ints:
        """The positions in the past of items that have ended, and had no room on their resource."""
        timing, plan, found, said = problem.timing, self._plan, list[int](), list[str]()
        assert timing is not None
        row, resource, demand = self._holders(problem)
        row, demand, resource = (each[resource != problem.no_resource] for each in (row, demand, resource))
        start, end = plan.start[row], timing.end[self._option[row]] + problem.turnover - timing.tolerance
        order = np.lexsort((end > start, start, resource))
        if not ((np.diff(resource[order]) == 0) & (end[order][:-1] > start[order][1:])).any():
            return np.zeros(0, np.int64)
        running: list[tuple[float, int]] = []
        for k in order.tolist():
            running = [each for each in running if resource[each[1]] == resource[k] and each[0] > start[k]]
            heapq.heapify(running)
            heapq.heappush(running, (end[k], k))
            while len(running) > 1 and excess([demand[each] for _, each in running], timing.capacity[resource[k]]):
                first = heapq.heappop(running)[1]
                names = sorted((row[first], row[k if first != k else running[0][1]]), key=plan.start.__getitem__)
                pair = f"{' and '.join(plan.names[each] for each in names)}{on(problem.resources[resource[k]])}"
                if self._ended[row[first]]:
                    found.append(row[first])
                    said.append(pair)
                elif len(self.notes) < MOST_NAMED:
                    late = plan.names[names[1]]
                    self.notes.append(
                        f"The old plan has both {pair} now. If {late} is only waiting, say that it was missed: "
                        f"--missed {late}. Or give the real times with --actual."
                    )
        if said:
            self.notes.append(
                f"These were too close in the past, and stay so: {some(said, '; ')}. "
                "If one did not happen then, say so with --missed or --actual."
            )
        return np.unique(np.array(found, np.int64))

    def _holders(self, problem: Problem) -> tuple[Ints, Ints, np.ndarray]:
        """Each item on its resource, and one that still runs also on those that it uses, which it takes whole."""
        timing, uses, row = problem.timing, problem.uses, np.arange(len(self._past))
        assert timing is not None
        resource, demand = self._plan.resource, timing.demand[self._option]
        if not uses:
            return row, resource, demand
        user, pair = ranges(*(uses.option.searchsorted(self._option, side) for side in ("left", "right")))
        held = uses.resource[uses.thing[pair]]
        user, held = (each[(held >= 0) & ~self._ended[user] & (held != resource[user])] for each in (user, held))
        return np.append(row, user), np.append(resource, held), np.append(demand, timing.capacity[held])

    def allowed(self, problem: AnyProblem, before: Problem, worked: OwnedSpans) -> AnyProblem:
        """`before` is the problem with all its options. While the past's are `worked` on, what they use is open."""
        return self._required(self._budgets(self._conflicts(self._uses(problem, worked))), before)

    def _uses(self, problem: AnyProblem, worked: OwnedSpans) -> AnyProblem:
        uses, timing = problem.uses, problem.timing
        if not (uses and timing):
            return problem
        span, pair = ranges(*(uses.option.searchsorted(worked.owner, side) for side in ("left", "right")))
        held = worked.only(span)._replace(owner=uses.thing[pair])
        uses = replace(uses, closed=uses.closed.without(held)[1])
        faults = double_uses(replace(problem, uses=uses), uses, self._plan, self._option)
        if said := [fault for fault in faults if " both need " in fault]:
            self.notes.append(
                f"In the past, {some(said, '; ')}. If one did not happen then, say so with --missed or --actual."
            )
            kept = ~np.isin(uses.option, self._option[self._ended])
            uses = replace(uses, option=uses.option[kept], thing=uses.thing[kept])
        return replace(problem, uses=uses)

    def _conflicts(self, problem: AnyProblem) -> AnyProblem:
        if not (both := np.isin(problem.conflicts, self._plan.item).all(axis=1)).any():
            return problem
        pairs = [" and ".join(problem.items.names[item] for item in pair) for pair in problem.conflicts[both]]
        self.notes.append(f"These conflict, but have started, and stay: {some(pairs, '; ')}.")
        return replace(problem, conflicts=problem.conflicts[~both])

    def _budgets(self, problem: AnyProblem) -> AnyProblem:
        budgets, coming = [], slice(len(problem.options.item) - len(self._past))
        for budget in problem.budgets:
            spent, relief = budget.weight[self._option].tolist(), np.zeros(0)
            if (budget.weight[coming] < 0).any():
                relief = -group_max(problem.options.item[coming], -budget.weight[coming], len(problem.items.names), 0)
            if any(spent) and excess([*spent, *relief], budget.limit):
                figures = f"{total(spent):,} of {plain(budget.limit):,}"
                self.notes.append(f"The past has exceeded the budget {budget.name}: {figures}. It may get no worse.")
                budget = replace(budget, limit=float(total(spent)))
            budgets.append(budget)
        return replace(problem, budgets=tuple(budgets))

    def _required(self, problem: AnyProblem, before: Problem) -> AnyProblem:
        items = problem.items
        late = items.required & ~have_options(problem, len(items.names)) & have_options(before, len(items.names))
        if not late.any():
            return problem
        names = some((items.names[item] for item in np.flatnonzero(late)), ", ")
        self.notes.append(f"These are required, but their time has passed, so they are left out: {names}.")
        return replace(problem, items=items.flagged(items.required & ~late, items.pinned))


def have_options(problem: Problem, items: int) -> Bools:
    timing = problem.timing
    assert timing is not None
    return (
        np.bincount(problem.options.item[timing.end - timing.start >= timing.duration - timing.tolerance], None, items)
        > 0
    )


def some(texts: Iterator[str] | list[str], between: str) -> str:
    first = list(islice(texts, MOST_NAMED + 1))
    return between.join(first[:MOST_NAMED] + ["..."] * (len(first) > MOST_NAMED))
