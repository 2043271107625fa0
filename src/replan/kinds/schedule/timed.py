"""What the spaces with times share: a place is a tick on the timeline, and so names both a resource and a start."""

import numpy as np

from replan.bounds.side_rows import Side
from replan.formulation.columns import Choice
from replan.formulation.presolve import is_linked
from replan.kinds.schedule.layout import Layout
from replan.kinds.schedule.linked_exact import LinkedModel, Spans
from replan.kinds.schedule.linking import Links
from replan.kinds.space import Model, Space
from replan.model.arrays import Floats, Ints
from replan.model.plan import Picks
from replan.model.problem import Problem


class TimedSpace(Space):
    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._layout, self.columns, self._line = layout, layout.columns, layout.line
        self._links = Links(problem, layout) if is_linked(problem) else None

    @property
    def _sides(self) -> list[Side]:
        return self._links.sides if self._links else []

    def picks(self, choice: Choice) -> Picks:
        return self._layout.picks(choice)

    def credit_stays(self, choice: Choice) -> Choice:
        return self._staying(self.columns.option[choice.column], choice)

    def without_clashes(self, choice: Choice, value: Floats | None = None) -> Choice:
        return self._links.without_clashes(choice, value) if self._links else choice

    def _placed(self, picks: Picks) -> Choice:
        """The picks that have a column and lie on the line. Their places may be ones that it does not allow."""
        place = picks.resource * self._line.stride + self._layout.ticks.at(picks.start)
        choice = self._staying(picks.option, Choice(self.columns.free_of[picks.option], place))
        return choice.only((choice.column >= 0) & (place // self._line.stride == picks.resource))

    def _staying(self, option: Ints, choice: Choice) -> Choice:
        line, stay = self._line, self.columns.stay_of[option]
        there = stay >= 0
        there[there] = line.resource[stay[there]] * line.stride + line.release[stay[there]] == choice.place[there]
        return Choice(np.where(there, stay, choice.column), choice.place)

    def _linked_model(self, model: Model, release: Ints, latest: Ints, demand: Ints, capacity: Ints) -> Model:
        return LinkedModel(model, Spans(release, latest, demand, capacity), self._links) if self._links else model
