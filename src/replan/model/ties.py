"""What holds the rows of a plan in their order, as one graph."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Bools, Floats, Ints, ranges
from replan.model.checks.order import changeovers, rows_by_item
from replan.model.checks.planned import Planned
from replan.model.checks.schedule import ends_of, one_at_a_time, slack_of
from replan.model.scene import Scene
from replan.model.spans import time_keys


class By(IntEnum):
    """What a tie comes from. Its `what` is then the number of a link, a resource, a thing or a rule."""

    LAG = 0
    RESOURCE = 1
    THING = 2
    CREW = 3
    MAX_LAG = 4
    SPAN = 5


class Arcs(NamedTuple):
    """The start or end of each `head` is at least `gap` after that of its `tail`."""

    by: Ints
    what: Ints
    tail: Ints
    head: Ints
    gap: Floats
    from_end: Bools
    to_end: Bools


class Ties:
    """The nodes are the plan's rows, and after them moments, which tie many rows to many others.

    Where items run side by side, those that ended before another started still must. That keeps every upper limit.
    """

    def __init__(self, scene: Scene) -> None:
        problem, plan, option = scene.problem, scene.plan, scene.option
        self.scene, self.noise = scene, slack_of(problem, plan)
        self.start, self.end = plan.start, ends_of(problem, plan, option)
        self.rows = np.flatnonzero((option >= 0) & np.isfinite(self.end))
        """Those that have an option, and so have ties."""
        timed = problem.rules is not None and any(rule.timed for rule in problem.rules.rules)
        own = self.rows
        self.planned = Planned.of(problem, option[own], plan.resource[own], plan.start[own]) if timed else None
        parts = [*self._links(), *self._sequences(), *self._things(), *self._rules()]
        self.arcs = Arcs(*map(np.concatenate, zip(*parts)))

    @property
    def free(self) -> Floats:
        """For each arc, by how much the plan keeps it."""
        arcs = self.arcs
        since = np.where(arcs.from_end, self.end[arcs.tail], self.start[arcs.tail])
        return np.where(arcs.to_end, self.end[arcs.head], self.start[arcs.head]) - since - arcs.gap

    def _links(self) -> Iterator[Arcs]:
        if not (links := self.scene.problem.precedences):
            return
        row = rows_by_item(self.scene.problem, self.scene.plan)
        row = np.where(np.isin(row, self.rows), row, -1)
        before, after = row[links.before], row[links.after]
        both = (before >= 0) & (after >= 0)
        k = np.flatnonzero(both & np.isfinite(links.lag))
        yield _arcs(By.LAG, k, before[k], after[k], links.lag[k], links.from_end[k], links.to_end[k])
        k = np.flatnonzero(both & np.isfinite(links.max_lag))
        yield _arcs(By.MAX_LAG, k, after[k], before[k], -links.max_lag[k], links.to_end[k], links.from_end[k])

    def _sequences(self) -> Iterator[Arcs]:
        problem, plan, rows = self.scene.problem, self.scene.plan, self.rows
        rows = rows[plan.resource[rows] != problem.no_resource]
        alone = one_at_a_time(problem)[plan.resource[rows]]
        yield from self._after_all_that_ended(By.RESOURCE, rows[~alone], plan.resource[rows[~alone]], problem.turnover)
        rows = rows[alone]
        rows = rows[np.lexsort((self.end[rows], self.start[rows], plan.resource[rows]))]
        k = np.flatnonzero(np.diff(plan.resource[rows]) == 0)
        yield _arcs(By.RESOURCE, plan.resource[rows[k]], rows[k], rows[k + 1], problem.turnover, True)
        if problem.setups:
            steps = changeovers(problem, problem.setups, plan, self.scene.option)
            k = np.flatnonzero((steps.before >= 0) & (steps.after >= 0))
            time = steps.time[k]
            yield _arcs(By.RESOURCE, steps.resource[k], steps.before[k], steps.after[k], time, time > 0)

    def _things(self) -> Iterator[Arcs]:
        problem, plan = self.scene.problem, self.scene.plan
        if not (uses := problem.uses):
            return
        rows = self.rows[self.end[self.rows] > self.start[self.rows]]
        user, pair = ranges(*(uses.option.searchsorted(self.scene.option[rows], side) for side in ("left", "right")))
        thing = np.full(len(problem.resources) + 1, -1)
        thing[uses.resource] = np.arange(len(uses.names))
        placed = rows[thing[plan.resource[rows]] >= 0]
        holder, held = np.append(rows[user], placed), np.append(uses.thing[pair], thing[plan.resource[placed]])
        for own, gap in ((uses.resource[held] >= 0, problem.turnover), (uses.resource[held] < 0, 0.0)):
            yield from self._after_all_that_ended(By.THING, holder[own], held[own], gap)

    def _rules(self) -> Iterator[Arcs]:
        rules = self.scene.problem.rules
        for number, rule in enumerate(rules.rules) if rules and self.planned else ():
            if not (self.planned and (rule.moment or rule.time == "span")):
                continue
            member, group = self.planned.members(rule)
            row, most = self.rows[member], rule.limits.most
            if rule.moment:
                weight = self.planned.weights(rule, member)
                most = most * np.nan_to_num(rule.limits.whole / 100, nan=1.0)
                scarce = np.bincount(group, np.maximum(weight, 0), len(most)) > most
                kept = scarce[group] & (weight > 0) & (self.end[row] > self.start[row])
                yield from self._after_all_that_ended(By.CREW, row[kept], group[kept], 0.0, number)
            else:
                row, group = (each[~np.isnan(most[group])] for each in (row, group))
                first, span = np.full(len(most), self.start.max(initial=0)), most.copy()
                np.minimum.at(first, group, self.start[row])
                np.maximum.at(span, group, self.end[row] - first[group])
                moment = self._moments(first)[group]
                yield _arcs(By.SPAN, number, moment, row, 0.0)
                yield _arcs(By.SPAN, number, row, moment, -span[group], True)

    def _after_all_that_ended(self, by: By, row: Ints, group: Ints, gap: float, what: int = -1) -> Iterator[Arcs]:
        """Through a moment for each row, which comes before it and before the next row's."""
        order = np.lexsort((self.start[row], group))
        row, group = row[order], group[order]
        moment, name = self._moments(self.start[row]), group if what < 0 else np.full(len(row), what)
        yield _arcs(by, name, moment, row, 0.0)
        k = np.flatnonzero(np.diff(group) == 0)
        yield _arcs(by, name[k], moment[k], moment[k + 1], 0.0)
        later = np.searchsorted(time_keys(group, self.start[row]), time_keys(group, self.end[row] + gap - self.noise))
        k = np.flatnonzero(np.append(group, -1)[later] == group)
        yield _arcs(by, name[k], row[k], moment[later[k]], gap, True)

    def _moments(self, times: Floats) -> Ints:
        self.start, self.end = np.append(self.start, times), np.append(self.end, times)
        return np.arange(len(self.start) - len(times), len(self.start))


def _arcs(
    by: By,
    what: Ints | int,
    tail: Ints,
    head: Ints,
    gap: Floats | float,
    from_end: Bools | bool = False,
    to_end: Bools | bool = False,
) -> Arcs:
    columns: list[Array] = [*np.broadcast_arrays(int(by), what, tail, head, gap, from_end, to_end)]
    return Arcs(*columns)
