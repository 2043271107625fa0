"""The compiled hard rules over a list of picks: which groups a set of them breaks."""

from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Columns
from replan.formulation.rows import Rows, Source
from replan.formulation.rule_compiler import RuleCompiler
from replan.model.arrays import Ints
from replan.model.problem import Problem
from replan.model.units import Unit


class Group(NamedTuple):
    rule: str
    label: str

    def __str__(self) -> str:
        return f"the rule {self.rule}" + f" for {self.label}" * bool(self.label)


class RuleUsage:
    def __init__(self, fixed: Problem, picks: Ints) -> None:
        """`fixed` has an option with one place for each pick, and only hard rules. Just these `picks` take part."""
        assert fixed.rules is not None
        none = np.zeros(0, np.int64)
        columns = Columns(picks, fixed.options.item[picks], picks < 0, fixed.items.required, none, none)
        self._rows = RuleCompiler(fixed, columns).finish(Unit.of(np.ones(1)), lambda: Rows.joined([]))[0]
        self._rules, self._picks = fixed.rules.rules, picks

    def group(self, row: int) -> Group:
        rule, key = self._rules[self._rows.rule[row]], int(self._rows.key[row])
        return Group(rule.name, rule.label(key) if key >= 0 else "")

    def upper_limits(self) -> Rows:
        """The rows that limit a plain sum from above, with the number of the compiled row as their subject."""
        position, node, amount = self._rows.of_column.taken(np.arange(len(self._picks)))
        direct, upper = node < len(self._rows.upper), self._rows.upper
        entries = node[direct], self._picks[position[direct]], amount[direct]
        rows = Rows.of(*entries, upper, Source.RULE, np.arange(len(upper)))
        return rows.only(np.diff(rows.first) > 0)

    def values(self, picks: list[int]) -> Ints:
        """Each node's, with these picks."""
        return self._rows.values(np.searchsorted(self._picks, np.array(picks, np.int64)))

    def broken(self, values: Ints, *, leaving: int | None = None, joining: int | None = None) -> list[int]:
        """The rows that are off at these values, once one pick has left and another has joined."""
        rows, after = self._rows, values.copy()
        for pick, sign in ((leaving, -1), (joining, 1)):
            if pick is not None:
                _, node, amount = rows.of_column.taken(np.searchsorted(self._picks, [pick]))
                np.add.at(after, node, sign * amount)
        switched = np.sign(after[len(rows.upper) :]) - np.sign(values[len(rows.upper) :])
        position, node, amount = rows.of_counter.taken(counters := np.flatnonzero(switched))
        np.add.at(after, node, amount * switched[counters[position]])
        for row, first, end, is_range in rows.balances.tolist():
            after[row] = after[first:end].max() - is_range * after[first:end].min()
        return np.flatnonzero(rows.off(after) * (rows.rate < 0)).tolist()
