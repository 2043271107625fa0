"""What the kinds without times share: a place is a resource."""

import numpy as np

from replan.exact.model import Model
from replan.formulation.columns import Choice, Columns, OldPlaces
from replan.kinds.space import Space
from replan.model.arrays import Bools, Ints
from replan.model.plan import Picks
from replan.model.problem import ANY, GONE, Problem


class UntimedSpace(Space):
    splits = False
    by_resource = False
    """The columns are in order of resource. Those for any come last, shuffled."""

    def __init__(
        self,
        problem: Problem,
        old: OldPlaces,
        usable: Bools | bool = True,
        fits_old: Bools | bool = True,
        number: Ints | None = None,
    ) -> None:
        """`usable` and `fits_old` say of each option whether it can go anywhere at all, and to the old place.

        `number` gives the items new numbers, in whose order the columns then are.
        """
        self._stated_item = problem.options.item
        options = problem.options
        resource = (
            options.resource if len(problem.resources) > 1 else np.where(options.resource == ANY, 0, options.resource)
        )
        was_on = old.resource[options.item]
        can_stay = (was_on >= 0) & ((resource == ANY) | (resource == was_on)) & usable & fits_old
        can_differ, rank = (resource != GONE) & usable & ~(can_stay & (resource != ANY)), None
        if self.by_resource:
            shuffled = (
                len(problem.resources) + np.random.default_rng(0).permutation(len(resource)) if ANY in resource else 0
            )
            rank = np.append(np.where(resource == ANY, shuffled, resource), was_on)
        elif number is not None:
            rank = np.tile(number[options.item], 2)
        columns = Columns.of(problem, old, can_stay, can_differ, rank)
        self.columns = columns if number is None else columns.renumbered(number)
        option = self.columns.option
        self.resource = np.where(self.columns.stays, was_on[option], resource[option])
        """Each column's, or ANY."""

    def placed(self, columns: Ints) -> Choice:
        """For kinds in which any resource is as good as another."""
        return Choice(columns, np.maximum(self.resource[columns], 0))

    def place(self, picks: Picks) -> Choice:
        return self._stays(picks.option, Choice(self.columns.free_of[picks.option], picks.resource))

    def picks(self, choice: Choice) -> Picks:
        option = self.columns.option[choice.column]
        order = np.flatnonzero(option >= 0)[np.argsort(self._stated_item[option[option >= 0]])]
        return Picks(option[order], choice.place[order], np.zeros(len(order)))

    def credit_stays(self, choice: Choice) -> Choice:
        return self._stays(self.columns.option[choice.column], choice)

    def _stays(self, option: Ints, choice: Choice) -> Choice:
        stay = np.where(option >= 0, self.columns.stay_of[option], -1)
        there = stay >= 0
        there[there] = self.resource[stay[there]] == choice.place[there]
        return Choice(np.where(there, stay, choice.column), choice.place)

    def placements(self, most: int, among: Ints | None = None) -> Choice | None:
        among = np.arange(len(self.columns.item)) if among is None else among
        return self.placed(among) if len(among) <= most else None

    def model(self, most: int, among: Ints | None = None) -> Model | None:
        placements = self.placements(most, among)
        return None if placements is None else self.core(placements)
