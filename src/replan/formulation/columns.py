"""Columns: the options as the solver sees them.

In an update, an option that allows its item's old place gets a column for staying exactly there. Change is then a
sum over columns, like any budget.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Bools, Floats, Ints, stable_order
from replan.model.plan import Entries
from replan.model.problem import GONE, Problem


class Choice(NamedTuple):
    """Chosen columns. What a `place` means is the kind's own affair."""

    column: Ints
    place: Ints

    @staticmethod
    def empty() -> "Choice":
        return Choice(np.zeros(0, np.int64), np.zeros(0, np.int64))

    def only(self, which: Array) -> "Choice":
        return Choice(self.column[which], self.place[which])


@dataclass(frozen=True)
class OldPlaces:
    """Where the old plan has each item."""

    planned: Bools
    resource: Ints
    start: Floats
    end: Floats
    """NaN where it gives none."""

    @staticmethod
    def of(problem: Problem, old: Entries | None, *, pinned_only: bool = False) -> "OldPlaces":
        count = len(problem.items.names)
        places = OldPlaces(np.zeros(count, bool), np.full(count, GONE), np.zeros(count), np.full(count, np.nan))
        if old is not None:
            rows = np.flatnonzero(old.item >= 0)
            rows = rows[problem.items.pinned[old.item[rows]]] if pinned_only else rows
            places.planned[old.item[rows]] = True
            places.resource[old.item[rows]] = old.resource[rows]
            places.start[old.item[rows]], places.end[old.item[rows]] = old.start[rows], old.end[rows]
        return places


@dataclass(frozen=True)
class Columns:
    option: Ints
    item: Ints
    stays: Bools
    """The column leaves its item at the old place."""
    required: Bools
    """For each item: it is required, or pinned to an old place."""
    free_of: Ints
    """For each option, its column that is not tied to the old place, or -1."""
    stay_of: Ints
    """For each option, its column that stays, or -1."""

    rewards: Floats = field(default_factory=lambda: np.zeros(0))
    """The profits of the last columns, which stand for no option (-1) and each have an item of their own."""
    fewest: int = 0
    """A plan has at least this many columns."""

    def renumbered(self, number: Ints) -> "Columns":
        """With each item under a new number, which only the kind and the goals know."""
        required = np.zeros_like(self.required)
        required[number] = self.required
        return replace(self, item=number[self.item], required=required)

    def with_rewards(self, rewards: Floats) -> "Columns":
        none = np.zeros(len(rewards), bool)
        return replace(
            self,
            option=np.append(self.option, np.full(len(rewards), -1)),
            item=np.append(self.item, len(self.required) + np.arange(len(rewards))),
            stays=np.append(self.stays, none),
            required=np.append(self.required, none),
            rewards=rewards,
        )

    @staticmethod
    def of(problem: Problem, old: OldPlaces, can_stay: Bools, can_differ: Bools, rank: Ints | None = None) -> "Columns":
        """`can_stay` and `can_differ` say of each option whether it allows the old place, and any other.

        `rank` orders the columns, so that those which a kernel reads together lie together. It holds each option's
        for its free column, and then each option's for the one that stays.
        """
        item, pinned = problem.options.item, problem.items.pinned & old.planned
        free, staying = np.flatnonzero(can_differ & ~pinned[item]), np.flatnonzero(can_stay)
        option = np.concatenate([free, staying])
        stays = np.arange(len(option)) >= len(free)
        if rank is not None:
            order = stable_order(rank[option + stays * len(item)])
            option, stays = option[order], stays[order]
        free_of, stay_of = np.full((2, len(item)), -1)
        free_of[option[~stays]], stay_of[option[stays]] = np.flatnonzero(~stays), np.flatnonzero(stays)
        return Columns(option, item[option], stays, problem.items.required | pinned, free_of, stay_of)
