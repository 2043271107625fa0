"""A goal over explicit placements, with the kind's rows, the goal's rows and the rules all as one set of sparse rows.

Every item takes exactly one variable. An item that may stay out has a variable for that, whose column is -1.
"""

from dataclasses import dataclass, replace

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.formulation.rows import Rows
from replan.formulation.rule_rows import HARD, UNLIMITED, Entries, RuleRows
from replan.model.arrays import Bools, Ints, best_of_each, group_max


@dataclass(frozen=True, eq=False)
class Placements:
    """The variables are in order of item, and then of place."""

    choice: Choice
    item: Ints
    first: Ints
    """Where each item's variables begin."""
    home: Ints
    """For each item, the variable that stays, or else the one that gains most."""
    rows: RuleRows
    """Over the variables. A goal's rows follow those of the rules and the kind."""

    @staticmethod
    def ordered(real: Choice, goal: Goal) -> tuple[Choice, Ints]:
        """These placements and those for staying out, in order, with their items."""
        out = np.flatnonzero(~goal.required)
        item, none = np.append(out, goal.item[real.column]), np.full(len(out), -1)
        every = Choice(np.append(none, real.column), np.append(none, real.place))
        order = np.lexsort((every.place, item))
        return every.only(order), item[order]

    @staticmethod
    def of(choice: Choice, item: Ints, kind_rows: Rows, stays: Bools, goal: Goal) -> "Placements":
        """`kind_rows` are over the variables that have a column."""
        rules = goal.rules or _no_rules(goal.item)
        real, first = np.flatnonzero(choice.column >= 0), np.searchsorted(item, np.arange(goal.items + 1))
        position, node, amount = rules.of_column.taken(choice.column[real])
        rows = replace(rules, item=item, of_column=Entries.of(real[position], node, amount, len(item)))
        rows = _with_hard_rows(rows, real[kind_rows.variable], kind_rows.row, kind_rows.weight, kind_rows.limit)
        liking = np.where(np.append(stays, False)[choice.column], np.inf, np.append(goal.gain, 0)[choice.column])
        return Placements(choice, item, first, best_of_each(item, liking), rows)

    def for_variables(self, amounts: Ints) -> Ints:
        """From amounts for each column, along the last axis. Staying out has 0."""
        nothing = np.zeros((*amounts.shape[:-1], 1), np.int64)
        return np.concatenate([amounts, nothing], axis=-1)[..., self.choice.column]

    def under(self, goal: Goal) -> "Placements":
        """With the goal's rows. Each item's least weight is taken off, so that a row holds only what loads it."""
        if not len(goal.limit):
            return self
        weight, limit = self.for_variables(goal.weight), goal.tight.copy()
        for number, each in enumerate(weight):
            least = -group_max(self.item, -each, goal.items, -UNLIMITED)
            weight[number], limit[number] = each - least[self.item], limit[number] - least.sum()
        row, variable = np.nonzero(weight)
        return replace(self, rows=_with_hard_rows(self.rows, variable, row, weight[row, variable], limit))

    def variables_of(self, choice: Choice, item: Ints) -> Ints:
        """For each item, its variable in the choice, or one of the same column; -1 if it has none."""
        column, place = np.full((2, len(self.home)), -1)
        column[item], place[item] = choice
        variable = np.flatnonzero(self.choice.column == column[self.item])
        variable = variable[
            best_of_each(self.item[variable], -np.abs(self.choice.place[variable] - place[self.item[variable]]))
        ]
        found = np.full(len(self.home), -1)
        found[self.item[variable]] = variable
        return found

    def chosen(self, variables: Ints) -> Choice:
        return self.choice.only(variables[self.choice.column[variables] >= 0])


def _no_rules(item: Ints) -> RuleRows:
    none = item[:0]
    entries = Entries.of(none, none, none, len(item)), Entries.of(none, none, none, 0)
    return RuleRows(
        item, *entries, none, none, none, none.reshape(0, 4), none, none, 0, False, lambda: Rows.joined([]), list
    )


def _with_hard_rows(rules: RuleRows, variable: Ints, row: Ints, weight: Ints, limit: Ints) -> RuleRows:
    """Their entries come before each variable's others."""
    rows, more, own = len(rules.lower), np.full(len(limit), -1), rules.of_column
    owner, node = np.repeat(np.arange(len(rules.item)), np.diff(own.first)), own.node + len(limit) * (own.node >= rows)
    entries = np.append(variable, owner), np.append(rows + row, node), np.append(weight, own.amount)
    return replace(
        rules,
        of_column=Entries.of(*entries, len(rules.item)),
        lower=np.append(rules.lower, more * UNLIMITED),
        upper=np.append(rules.upper, limit),
        rate=np.append(rules.rate, np.full(len(limit), HARD)),
        rule=np.append(rules.rule, more),
        key=np.append(rules.key, more),
    )
