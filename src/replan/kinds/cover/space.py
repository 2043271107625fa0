"""The cover kind as the engine sees it. A choice holds the columns of the elements that it covers, too."""

import numpy as np

from replan.exact.model import LinearModel, Model
from replan.formulation.columns import Choice, OldPlaces
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows
from replan.kinds.cover.oracle import Greedy
from replan.kinds.cover.relaxation import PricedElements
from replan.kinds.cover.search import Search
from replan.kinds.cover.sets import sets_of, times_covered
from replan.kinds.itemwise import ItemRelaxation, ItemwiseSpace
from replan.kinds.tuning import COVER
from replan.lagrange.oracle import Oracle
from replan.model.arrays import Ints, numbering, ranges
from replan.model.problem import Problem
from replan.search.annealing import Annealing
from replan.search.task import SearchTask


class CoverSpace(ItemwiseSpace):
    plain_rows = False

    def __init__(self, problem: Problem, old: OldPlaces) -> None:
        assert problem.coverage is not None
        super().__init__(problem, old)
        self.sets = sets_of(problem.coverage, len(problem.items.names), len(self.columns.item))
        self.columns = self.columns.with_rewards(problem.coverage.profit)
        self.resource = np.append(self.resource, np.zeros(len(problem.coverage.profit), np.int64))
        self.min_search = COVER.min_search(self.sets.columns, len(self.sets.element))
        self.effort = max(3.0, COVER.whole_run * self.min_search)

    def closed(self, columns: Ints) -> Choice:
        """The options among these columns, and every element that they cover."""
        options = columns[columns < self.sets.columns]
        covered = np.flatnonzero(times_covered(self.sets, self.columns.item[options]))
        return self.placed(np.append(options, self.sets.columns + covered))

    def feasible_part(self, choice: Choice) -> Choice:
        options = choice.only(choice.column < self.sets.columns)
        closed = self.closed(options.column)
        closed.place[: len(options.place)] = options.place
        return closed

    def credit_stays(self, choice: Choice) -> Choice:
        return self.feasible_part(super().credit_stays(choice))

    def relaxation(self, goal: Goal) -> ItemRelaxation:
        return PricedElements(self.sets, goal)

    def annealing(self, task: SearchTask) -> Annealing:
        profit = np.abs(task.goal.amounts[self.sets.columns :]).max(axis=1, initial=0)
        return Search(self.sets, profit, self.closed, task)

    def core(self, placements: Choice) -> Model:
        sets, column = self.sets, placements.column
        options = np.flatnonzero(column < sets.columns)
        item = self.columns.item[column[options]]
        owner, entry = ranges(sets.first[item], sets.first[item + 1])
        elements = np.flatnonzero(column >= sets.columns)
        row_of = numbering(column[elements] - sets.columns, len(sets.first_owner))
        row = np.append(np.arange(len(elements)), row_of[sets.element[entry]])
        variable, weight = np.append(elements, options[owner]), np.repeat([1, -1], [len(elements), len(owner)])
        rows = Rows.of(row[row >= 0], variable[row >= 0], weight[row >= 0], 0)
        return LinearModel(column, rows, lambda chosen: self.closed(column[chosen]))

    def oracle(self, epsilon: float) -> Oracle:
        return Greedy(self.sets, self.columns.item, self.closed)
