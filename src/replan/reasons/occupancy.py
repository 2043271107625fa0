"""Placements that can be put in and taken out, and the rows that say what is in the way of one more."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from replan import kinds
from replan.formulation.columns import OldPlaces
from replan.formulation.presolve import presolve
from replan.formulation.rows import Rows, Source
from replan.model.arrays import Ints, best_of_each, grouped
from replan.model.plan import Picks
from replan.model.problem import Problem
from replan.model.subsets import with_options
from replan.model.units import whole_row
from replan.reasons.forest import Forest
from replan.reasons.rule_usage import Group, RuleUsage


class Obstacle(NamedTuple):
    source: Source
    """`IMPLIED` stands for a cycle."""
    subject: int
    items: list[int]
    """The placed items that take part. For a capacity, only some need leave. A budget names none."""
    group: Group | None = None
    """For a rule."""


class Occupancy:
    """The kind's own rows and the budgets, over a list of picks. They are the loose ones, so an obstacle is real."""

    def __init__(self, problem: Problem, picks: Picks, *, upper_limits: bool = False) -> None:
        """With `upper_limits`, the hard rules' limits on plain sums are among the rows."""
        self.problem, self.picks, self.item = problem, picks, problem.options.item[picks.option].tolist()
        self.placed: dict[int, int] = {}
        """For each item that is in, its pick."""
        rows, self.allowed = _rows_over(problem, picks)
        self.rules = None
        if hard := problem.rules and problem.rules.hard():
            self.rules = RuleUsage(with_fixed_places(replace(problem, rules=hard), picks), np.flatnonzero(self.allowed))
            rows = rows + self.rules.upper_limits() if upper_limits else rows
        budgets = [whole_row(b.weight[picks.option], b.limit, len(problem.items.names)) for b in problem.budgets]
        weight = np.array([row.weight for row in budgets], np.int64).reshape(len(budgets), len(self.item))
        limit = np.array([row.loose[0] for row in budgets], np.int64)
        self.rows = rows = rows + Rows.dense(weight, limit, Source.BUDGET)
        self._first, self._entries = grouped(rows.variable, len(self.item))
        self.room = rows.limit.copy()
        self.forest = problem.network and Forest(problem.network)

    def entries(self, pick: int) -> tuple[Ints, Ints]:
        """The rows that a pick is in, and its weights."""
        entries = self._entries[self._first[pick] : self._first[pick + 1]]
        return self.rows.row[entries], self.rows.weight[entries]

    def merge_alternatives(self, first: int) -> dict[int, int]:
        """From `first` on, one allowed pick of each item gets the least weight of any in each row. Returns those."""
        alternatives: dict[int, list[int]] = {}
        for pick in range(first, len(self.item)):
            if self.allowed[pick]:
                alternatives.setdefault(self.item[pick], []).append(pick)
        for one, *others in (picks for picks in alternatives.values() if len(picks) > 1):
            entries = self._entries[self._first[one] : self._first[one + 1]]
            self.count_on_relief(others)
            for other in (dict(zip(*self.entries(other))) for other in others):
                theirs = [other.get(row, 0) for row in self.rows.row[entries]]
                self.rows.weight[entries] = np.minimum(self.rows.weight[entries], theirs)
        return {item: picks[0] for item, picks in alternatives.items()}

    def count_on_relief(self, picks: list[int]) -> None:
        """Give the rows now the room that these picks' negative weights would make."""
        relief = np.flatnonzero((self.rows.weight < 0) & np.isin(self.rows.variable, picks))
        np.subtract.at(self.room, self.rows.row[relief], self.rows.weight[relief])
        self.rows.weight[relief] = 0

    def add_all(self, picks: Ints) -> None:
        entries = np.flatnonzero(np.isin(self.rows.variable, picks))
        np.subtract.at(self.room, self.rows.row[entries], self.rows.weight[entries])
        self.placed.update((self.item[pick], pick) for pick in picks.tolist())
        if self.forest:
            for pick in picks.tolist():
                self.forest.add(self.item[pick])

    def add(self, pick: int) -> None:
        self.placed[self.item[pick]] = pick
        np.subtract.at(self.room, *self.entries(pick))
        if self.forest:
            self.forest.add(self.item[pick])

    def remove(self, item: int) -> int:
        np.add.at(self.room, *self.entries(pick := self.placed.pop(item)))
        if self.forest:
            self.forest.remove(item)
        return pick

    def obstacles(self, pick: int) -> list[Obstacle]:
        """What keeps an item that is out from this pick, one for each rule and subject. Budgets come last."""
        found: dict[tuple[int, int], dict[int, None]] = {}
        if self.forest and self.forest.closes_cycle(self.item[pick]):
            found[Source.IMPLIED, 0] = dict.fromkeys(self.forest.path(self.item[pick]))
        rows, weights = self.entries(pick)
        for row in rows[(weights > 0) & (weights > self.room[rows])].tolist():
            members = found.setdefault((self.rows.source.item(row), self.rows.subject.item(row)), {})
            members.update(dict.fromkeys(self._members(row)))
        return [self._obstacle(source, subject, list(items)) for (source, subject), items in found.items()]

    def broken_rules(self, values: Ints, *, leaving: int | None = None, joining: int | None = None) -> list[Obstacle]:
        """The groups of hard rules that are off after such an exchange. `values` are those of `rule_values`."""
        rows = self.rules.broken(values, leaving=leaving, joining=joining) if self.rules else []
        return [self._obstacle(Source.RULE, row, []) for row in rows]

    def rule_values(self) -> Ints:
        """With the items that are in now."""
        return self.rules.values(list(self.placed.values())) if self.rules else np.zeros(0, np.int64)

    def _obstacle(self, source: int, subject: int, items: list[int]) -> Obstacle:
        group = self.rules.group(subject) if self.rules and source == Source.RULE else None
        return Obstacle(Source(source), subject, items, group)

    def _members(self, row: int) -> Iterator[int]:
        entries = slice(self.rows.first[row], self.rows.first[row + (self.rows.source[row] != Source.BUDGET)])
        picks = self.rows.variable[entries][self.rows.weight[entries] > 0].tolist()
        return (self.item[pick] for pick in picks if self.placed.get(self.item[pick]) == pick)


def with_fixed_places(problem: Problem, picks: Picks) -> Problem:
    """Each pick becomes an option that has one place."""
    times = {"start": picks.start, "end": picks.start + problem.timing.duration[picks.option]} if problem.timing else {}
    return with_options(problem, picks.option, picks.resource, **times)


def without_profits(problem: Problem) -> Problem:
    return replace(
        problem,
        options=replace(problem.options, profit=np.zeros(len(problem.options.item))),
        setups=problem.setups and replace(problem.setups, cost=np.zeros_like(problem.setups.cost)),
        coverage=problem.coverage and replace(problem.coverage, profit=np.zeros_like(problem.coverage.profit)),
    )


def _rows_over(problem: Problem, picks: Picks) -> tuple[Rows, list[bool]]:
    """The kind's rows, with nothing required. Also says which picks are allowed alone."""
    none = np.zeros(len(problem.items.names), bool)
    free = replace(problem, items=replace(problem.items, required=none, pinned=none), budgets=(), rules=None)
    _, fixed, origin, _ = presolve(with_fixed_places(free, picks))
    space = kinds.load(problem.family).build(fixed, OldPlaces.of(fixed, None))
    choice = space.place(Picks(np.arange(len(origin)), picks.resource[origin], picks.start[origin]))
    kept = best_of_each(origin, choice.column >= 0)
    kept = kept[choice.column[kept] >= 0]
    rows = space.core(choice.only(kept)).rows.over(origin[kept]) if len(kept) else Rows.joined([])
    return rows.only(rows.source != Source.IMPLIED), np.isin(np.arange(len(picks.option)), origin[kept]).tolist()
