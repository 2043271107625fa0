"""A problem as the solver sees it against one old plan, and the way back to the input's own numbers."""

from dataclasses import dataclass, field

import numpy as np

from replan import kinds
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.presolve import Presolved
from replan.formulation.terms import Terms
from replan.kinds.space import Space
from replan.model import checker
from replan.model.matching import match_options
from replan.model.plan import Entries, Picks
from replan.model.result import VerdictData
from replan.model.scene import Scene
from replan.runtime.trace import traced
from replan.tables.problems.plans import entries_of


@dataclass(frozen=True)
class Formulation:
    presolved: Presolved
    space: Space
    terms: Terms
    old: OldPlaces
    old_plan: Entries | None
    """None also if only its pinned items count."""
    _checked: list[tuple[Choice, Scene, VerdictData]] = field(default_factory=list)

    @staticmethod
    def of(presolved: Presolved, old_plan: Entries | None = None, *, pinned_only: bool = False) -> "Formulation":
        problem = presolved.problem
        old = OldPlaces.of(problem, old_plan, pinned_only=pinned_only)
        space = kinds.load(problem.family).build(problem, old)
        return Formulation(presolved, space, Terms(problem, space.columns, old), old, None if pinned_only else old_plan)

    @property
    def exact(self) -> bool:
        """Whether nothing that the kind, the profit or the change counts was rounded."""
        return self.terms.profit_unit.exact and self.terms.change_unit.exact and not self.space.rounded

    def remains(self, plan: Entries | None = None) -> Choice:
        """As much of a plan, by default the old one, as can stay where it is."""
        old = plan or self.old_plan
        assert old is not None
        option = match_options(self.presolved.problem, old, by_place=True)
        allowed = np.flatnonzero(option >= 0)
        return self.space.adopt(Picks(option[allowed], old.resource[allowed], old.start[allowed]))

    def checked(self, choice: Choice) -> tuple[Scene, VerdictData]:
        """The choice as a plan, with the checker's verdict."""
        for known, scene, verdict in self._checked.copy():
            if known is choice:
                return scene, verdict
        with traced("check"):
            stated, picks = self.presolved.stated, self.space.picks(choice)
            picks = picks._replace(option=self.presolved.origin[picks.option])
            scene = Scene(stated, entries_of(stated, picks), picks.option, self.old_plan)
            verdict = checker.check(stated, scene.plan, self.old_plan, picks.option)
        self._checked[:] = [*self._checked[-1:], (choice, scene, verdict)]
        return scene, verdict

    def passes(self, choice: Choice) -> bool:
        """Whether the choice keeps the kind's rules. The checker is asked only if rounding leaves a doubt."""
        return not self.space.in_doubt(choice) or bool(self.checked(choice)[1])
