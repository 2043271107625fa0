"""A problem as the solver sees it against one old plan, and the way back to the input's own numbers."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import Lock

import numpy as np

from replan import kinds
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.diagrams import Diagrams
from replan.formulation.goal import Goal
from replan.formulation.parts import best_parts
from replan.formulation.placements import Placements
from replan.formulation.presolve import Presolved, with_shifts
from replan.formulation.terms import Terms
from replan.formulation.tuning import DIAGRAMS
from replan.kinds.space import Space
from replan.model import checker
from replan.model.arrays import best_of_each
from replan.model.matching import allowing, match_options
from replan.model.plan import Entries, Picks
from replan.model.result import VerdictData
from replan.model.scene import Scene
from replan.runtime.time_budget import TimeBudget
from replan.runtime.trace import traced
from replan.tables.problems.plan_tables import entries_of


@dataclass(frozen=True)
class Formulation:
    presolved: Presolved
    space: Space
    terms: Terms
    old: OldPlaces
    old_plan: Entries | None
    """None also if only its pinned items count."""
    too_hard: list[Goal] = field(default_factory=list)
    """The goals that CP-SAT did not settle at once."""
    _checked: list[tuple[Choice, Scene, VerdictData]] = field(default_factory=list)

    _placements: dict[tuple[int, Goal | None], Placements | None] = field(default_factory=dict)
    """By the most that they may be: without a goal's rows, and with the latest one's."""
    _lock: Lock = field(default_factory=Lock)
    _diagrams: list[Diagrams | None] = field(default_factory=list)

    @staticmethod
    def of(presolved: Presolved, old_plan: Entries | None = None, *, pinned_only: bool = False) -> "Formulation":
        old = OldPlaces.of(presolved.problem, old_plan, pinned_only=pinned_only)
        presolved = presolved if pinned_only else with_shifts(presolved, old)
        problem = presolved.problem
        space = kinds.load(problem.family).build(problem, old)
        return Formulation(presolved, space, _terms(presolved, space, old), old, None if pinned_only else old_plan)

    @property
    def exact(self) -> bool:
        """Whether nothing that the kind, the profit or the change counts was rounded."""
        return (
            not (self.terms.profit_rounding or self.terms.change_rounding)
            and not self.space.rounded
            and not (self.terms.rules and self.terms.rules.rounded)
        )

    def at_price(self, change_price: float) -> "Formulation":
        """The same plans, with profits net of a price on change."""
        terms = _terms(self.presolved, self.space, self.old, change_price)
        return replace(self, terms=terms, too_hard=[], _checked=[], _placements={}, _diagrams=[])

    def placements(self, goal: Goal, most: int) -> Placements | None:
        """For searches over sparse rows. None if there are more than `most`, or the kind has no plain rows."""
        with self._lock:
            if (plain := self._plain(goal, most)) and (most, goal) not in self._placements:
                for earlier in [key for key in self._placements if key[1]]:
                    del self._placements[earlier]
                self._placements[most, goal] = plain.under(goal)
            return self._placements.get((most, goal))

    def _plain(self, goal: Goal, most: int) -> Placements | None:
        if (most, None) not in self._placements:
            known = next(filter(None, (self._placements[key] for key in self._placements if not key[1])), None)
            self._placements[most, None] = known or self._plain_placements(goal, most)
        return self._placements[most, None]

    def _plain_placements(self, goal: Goal, most: int) -> Placements | None:
        """Without the goal's rows."""
        space = self.space
        if not space.plain_rows or not (real := space.placements(most)):
            return None
        choice, item = Placements.ordered(real, goal)
        if not (len(real.column) and np.bincount(item, minlength=goal.items).all()):
            return None
        return Placements.of(choice, item, space.core(choice.only(choice.column >= 0)).rows, space.columns.stays, goal)

    def diagrams(self, goal: Goal, time: TimeBudget) -> Diagrams | None:
        """If the rules mostly stay within parts of the problem. They are tried once."""
        if not self._diagrams:
            self._diagrams.append(self._new_diagrams(goal, time))
        return self._diagrams[0]

    def _new_diagrams(self, goal: Goal, time: TimeBudget) -> Diagrams | None:
        most, columns = min(DIAGRAMS.most_variables, int(DIAGRAMS.most_options * goal.items)), len(goal.item)
        if not goal.rules or columns > most:
            return None
        part = best_parts(goal.rules, goal.items, DIAGRAMS.rows_per_column * columns)
        if part is None or not self.space.lists_every_placement(most, np.arange(columns)):
            return None
        placements = self._plain(goal, most)
        return Diagrams.of(placements, part, time) if placements else None

    def remains(self, plan: Entries | None = None) -> Choice:
        """As much of a plan, by default the old one, as can stay where it is."""
        return self._remains_of(plan) if plan else self._old_remains

    @cached_property
    def _old_remains(self) -> Choice:
        assert self.old_plan is not None
        return self.space.remains() or self._remains_of(self.old_plan)

    def _remains_of(self, old: Entries) -> Choice:
        (stated, problem, origin, _), meant = self.presolved, match_options(self.presolved.stated, old, by_place=True)
        row, option = np.flatnonzero(meant >= 0), meant[meant >= 0]
        if problem.options.item is not stated.options.item:
            row, option = allowing(problem, old)
            best = best_of_each(row, origin[option] == meant[row])
            row, option = row[best], option[best]
        return self.space.adopt(Picks(option, old.resource[row], old.start[row]))

    def credited(self, choice: Choice) -> Choice:
        """The same plan, with each item that happens to stay or to shift on the column that says so."""
        space, shift_of = self.space, self.presolved.shift_of
        if shift_of is not None:
            shift = shift_of[space.columns.option[choice.column]]
            column = np.where(shift >= 0, space.columns.free_of[shift], -1)
            choice = Choice(np.where(space.allows(Choice(column, choice.place)), column, choice.column), choice.place)
        return space.credit_stays(choice)

    def checked(self, choice: Choice) -> tuple[Scene, VerdictData]:
        """The choice as a plan, with the checker's verdict."""
        for known, scene, verdict in self._checked.copy():
            if known is choice:
                return scene, verdict
        with traced("check"):
            scene, verdict = _checked(self.presolved, self.space, choice, self.old_plan)
        self._checked[:] = [*self._checked[-1:], (choice, scene, verdict)]
        return scene, verdict

    def passes(self, choice: Choice) -> bool:
        """Whether the choice keeps the rules. The checker is asked only if rounding leaves a doubt."""
        in_doubt = self.space.in_doubt(choice) or (self.terms.rules and self.terms.rules.rounded)
        return not in_doubt or bool(self.checked(choice)[1])


def _checked(presolved: Presolved, space: Space, choice: Choice, old: Entries | None) -> tuple[Scene, VerdictData]:
    stated, picks = presolved.stated, space.picks(choice)
    picks = picks._replace(option=presolved.origin[picks.option])
    scene = Scene(stated, entries_of(stated, picks), picks.option, old)
    return scene, checker.check(stated, scene.plan, old, picks.option)


def _terms(presolved: Presolved, space: Space, old: OldPlaces, change_price: float = 0.0) -> Terms:
    def profit(choice: Choice) -> float:
        return _checked(presolved, space, choice, None)[1].profit

    return Terms(presolved.problem, space.columns, old, space.capacity_rows, change_price, space.charging, profit)
