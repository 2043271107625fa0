"""Large neighbourhood search: free the items that share a few resources, days or groups, and solve for them exactly."""

import threading
from dataclasses import dataclass
from functools import partial
from typing import get_args

import numpy as np

from replan.exact.program import Program
from replan.exact.tuning import NEIGHBOURHOODS
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.graph import Lists
from replan.formulation.placements import Placements
from replan.formulation.rows import Rows
from replan.formulation.rule_linear import Linearisation
from replan.formulation.rule_rows import HARD
from replan.model.arrays import Bools, Ints, ranges
from replan.runtime.solver_process import Library
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import nominal


@dataclass
class Way:
    """One way to choose and solve neighbourhoods, with its record."""

    label: int
    """The field whose values it picks, or -1 for any items."""
    library: Library
    size: float = NEIGHBOURHOODS.first_size
    """The number of items that it frees."""
    successes: float = 1.0
    seconds: float = 0.0


class Neighbourhoods:
    def __init__(self, placements: Placements, goal: Goal) -> None:
        self._placements, self._goal, self._lock = placements, goal, threading.Lock()
        self._rows = rows = placements.rows.hard() if goal.of_change else placements.rows
        self._gain, self._labels = placements.for_variables(goal.gain), rows.labels()
        self._packing = np.append(rows.rate == HARD, np.zeros(rows.nodes - len(rows.rate), bool)) & ~rows.falls
        self.ways = [Way(label, library) for label in range(-1, len(self._labels)) for library in get_args(Library)]

    def improve(self, best: Choice, rng: np.random.Generator, time: TimeBudget, bound: float) -> Choice:
        at = self._placements.variables_of(best, self._goal.item[best.column])
        if (at < 0).any() or (value := self._value(at)) is None:
            return best
        self._at, self._best = at, value
        self._each = min(NEIGHBOURHOODS.longest, max(NEIGHBOURHOODS.shortest, time.length / 8))

        def work(way: Way, rng: np.random.Generator, time: TimeBudget) -> tuple[Way, Ints, Ints, bool, float]:
            before, part = self._at, time.part(most=self._each)
            after, finished = self._solve(before, self._variables(way, before, rng), way.library, rng, part)
            return way, before, after, finished, part.spent

        def keep_working(rng: np.random.Generator, time: TimeBudget) -> None:
            while going_on():
                outcome = work(self._draw(rng), rng, time)
                with self._lock:
                    self._take(*outcome)

        def going_on() -> bool:
            return (
                whole.left > NEIGHBOURHOODS.shortest / 2
                and self._best < bound
                and not whole.threads.failures.keys() & get_args(Library)
            )

        whole = time
        if time.timed:
            time.split([partial(keep_working, each) for each in rng.spawn(time.workers)])
        while going_on():  # Without a clock, the threads must keep in step for the result to be repeatable.
            for outcome in time.split([partial(work, self._draw(rng), each) for each in rng.spawn(time.workers)]):
                self._take(*outcome)
        return self._placements.chosen(self._at)

    def _draw(self, rng: np.random.Generator) -> Way:
        """By Thompson sampling on each way's rate of success."""
        return max(self.ways, key=lambda way: rng.gamma(way.successes) / (way.seconds + NEIGHBOURHOODS.longest))

    def _take(self, way: Way, before: Ints, after: Ints, finished: bool, seconds: float) -> None:
        """The plan may have moved on since `before`, so the changes are also tried on top of it."""
        known = self._best
        for at in (np.where(after != before, after, self._at), after):
            if (value := self._value(at)) is not None and value >= self._best:
                self._at, self._best = at, value
        way.successes = 1 + NEIGHBOURHOODS.memory * (way.successes - 1) + (self._best > known)
        way.seconds = NEIGHBOURHOODS.memory * way.seconds + seconds
        growth = (
            NEIGHBOURHOODS.growth ** (3 if seconds < self._each / 8 else 1) if finished else NEIGHBOURHOODS.shrinking
        )
        way.size = min(max(way.size * growth, 2), len(before))

    def _value(self, at: Ints) -> int | None:
        broken, penalty = self._rows.judge(at)
        return None if broken else int(self._gain[at].sum()) - penalty

    def _variables(self, way: Way, at: Ints, rng: np.random.Generator) -> Ints:
        placements, size = self._placements, round(way.size)
        column, inside = placements.choice.column, np.ones(len(self._goal.item) + 1, bool)
        if way.label >= 0:
            inside[:-1] = _some_values(self._labels[way.label], column[at], len(inside) - 1, size, rng)
        able = np.bincount(self._goal.item[inside[:-1]], minlength=len(at)) > 0
        placed, waiting = (
            rng.permutation(np.flatnonzero(each))
            for each in (inside[column[at]] & (column[at] >= 0), able & (column[at] < 0))
        )
        free = np.append(placed[: 2 * size if way.label >= 0 else size], waiting[:size])
        variable = ranges(placements.first[free], placements.first[free + 1])[1]
        # Items elsewhere may make room in a budget or in the limit on change, by going home.
        away = rng.permutation(np.flatnonzero(at != placements.home))[: size // 4 * bool(len(self._goal.limit))]
        return np.unique(np.concatenate([variable[inside[column[variable]]], at[away], placements.home[away]]))

    def _solve(
        self, at: Ints, variable: Ints, library: Library, rng: np.random.Generator, time: TimeBudget
    ) -> tuple[Ints, bool]:
        rows, item = self._rows, self._placements.item
        free = np.unique(item[variable])
        fixed = np.delete(at, free)
        position, node, amount = rows.of_column.taken(variable)
        room = np.append(rows.upper, np.zeros(rows.nodes - len(rows.upper), np.int64)) - rows.values(fixed)
        variable = np.delete(variable, position[self._packing[node] & (amount > room[node])])
        if len(variable) > (most := NEIGHBOURHOODS.most_variables):
            variable = np.union1d(rng.choice(variable, most, replace=False), at[free])
        time.spend(nominal(layouts=8 * len(at) + rows.nodes + 2 * len(node)))
        if len(variable) == len(free):
            return at, True
        linear = Linearisation(rows, variable, fixed, at[free]).build(Rows.joined([]), excesses=True)
        owner, every = np.searchsorted(free, item[variable]), np.arange(len(variable))
        each_once = [Rows.of(owner, every, sign, sign, binary=False) for sign in (1, -1)]
        lower, upper = np.append(0 * every, linear.lower), np.append(0 * every + 1, linear.upper)
        program = Program(
            np.append(self._gain[variable], -linear.penalty),
            lower,
            upper,
            Rows.joined([*each_once, linear.rows]),
            library,
        )
        program.hint = np.append(at[item[variable]] == variable, linear.hint)
        program.patience = NEIGHBOURHOODS.patience
        program.options = {"random_seed": int(rng.integers(2**30))}
        solution, after = program.solve(time, int(program.gain @ program.hint)), at.copy()
        if solution.values is not None:
            chosen = variable[solution.values[: len(variable)] > 0]
            after[item[chosen]] = chosen
        return after, solution.finished


def _some_values(label: Lists, chosen: Ints, columns: int, size: int, rng: np.random.Generator) -> Bools:
    """The columns that have one of a few values, which between them hold about `size` of the chosen."""
    held, values = np.bincount(chosen + 1, minlength=columns + 1)[1:], len(label.first) - 1
    order = np.roll(np.arange(values), rng.integers(values)) if rng.random() < 0.5 else rng.permutation(values)
    holding = np.diff(np.append(0, np.cumsum(held[label.entries]))[label.first])
    order = order[: np.searchsorted(np.cumsum(holding[order]), size) + 1]
    inside = np.zeros(columns, bool)
    inside[label.entries[ranges(label.first[order], label.first[order + 1])[1]]] = True
    return inside
