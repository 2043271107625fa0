"""The rows of a plan, as the checker picks and groups them.

The search has `Placings` for the same purpose. This is written apart from that, so that a fault in one shows.
"""

from typing import NamedTuple

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, ranges
from replan.model.clock import Clock
from replan.model.pauses import ends_at
from replan.model.problem import Problem
from replan.model.rules import COMPARISONS, Condition, Field, Rule
from replan.model.sums import tidy

DAY = 86_400


class Times(NamedTuple):
    clock: Clock
    start: Floats
    end: Floats
    started: Bools
    slack: float
    """Times this close are the same."""


class Planned:
    times: Times
    """Only if some rule is timed."""

    def __init__(self, option: Ints, resource: Ints, day: Ints) -> None:
        self._owners, self._count = {"option": option, "resource": resource, "day": day}, len(option)
        self._rows_with: dict[Field, dict[int, list[int]]] = {}

    @staticmethod
    def of(problem: Problem, option: Ints, resource: Ints, start: Floats | None) -> "Planned":
        rules, timing, day = problem.rules, problem.timing, 0 * option
        assert rules is not None
        if timing and timing.clock.style == "date" and start is not None:
            on_the_wall = timing.clock.local(np.nan_to_num(start, neginf=0) + 2 * timing.tolerance)
            day = np.floor(on_the_wall / DAY).astype(np.int64) - rules.first_day
        planned = Planned(option if rules.option is None else rules.option[option], resource, day)
        if timing and start is not None and any(rule.timed for rule in rules.rules):
            end, started = (
                ends_at(problem, option, resource, start),
                np.isin(problem.options.item[option], problem.started),
            )
            slack = timing.slack_at(np.abs(start[np.isfinite(start)]).max(keepdims=True, initial=0))[0]
            planned.times = Times(timing.clock, start, tidy(end), started, float(slack))
        return planned

    def values(self, field: Field, rows: Ints) -> tuple[Ints, Ints]:
        """Each value of each of these rows, after that row's position among them."""
        owner = self._owners[field.owner][rows]
        if field.single:
            return np.arange(len(rows)), field.value[owner]
        position, entry = ranges(field.first[owner], field.first[owner + 1])
        return position, field.value[entry]

    def picked(self, conditions: tuple[Condition, ...]) -> Ints:
        """There may be thousands of rules that each ask for one value, so those rows are looked up."""
        single = next((c for c in conditions if len(c.values) == 1 and not (c.negated or c.other)), None)
        rows = self._having(single.field, int(single.values[0])) if single else np.arange(self._count)
        for condition in conditions:
            rows = rows if condition is single else rows[self._holds(condition, rows)]
        return rows

    def keys(self, rows: Ints, per: tuple[Field, ...]) -> tuple[Ints, Ints]:
        """Each group of each of these rows: the row, and the group's key."""
        keys, digit = np.zeros(len(rows), np.int64), 1
        for field in reversed(per):
            position, value = self.values(field, rows)
            rows, keys, digit = rows[position], keys[position] + digit * value, digit * len(field.texts)
        return rows, keys

    def members(self, rule: Rule) -> tuple[Ints, Ints]:
        """The same with the groups' numbers. A plan that breaks the opening hours can have a group that has none."""
        rows, keys = self.keys(self.picked(rule.where), rule.per)
        left, right = (np.searchsorted(rule.keys, keys, side) for side in ("left", "right"))
        return rows[left < right], left[left < right]

    def weights(self, rule: Rule, rows: Ints) -> Floats:
        if rule.sum is None:
            return np.ones(len(rows))
        position, value = self.values(rule.sum, rows)
        return np.bincount(position, np.nan_to_num(rule.sum.numbers[value]), len(rows)).astype(np.float64)

    def _having(self, field: Field, wanted: int) -> Ints:
        if field not in self._rows_with:
            self._rows_with[field] = found = dict[int, list[int]]()
            for row, value in zip(*(each.tolist() for each in self.values(field, np.arange(self._count)))):
                found.setdefault(value, []).append(row)
        return np.array(self._rows_with[field].get(wanted, ()), np.int64)

    def _holds(self, condition: Condition, rows: Ints) -> Bools:
        (position, value), holds = self.values(condition.field, rows), np.zeros(len(rows), bool)
        if (other := condition.other) is None:
            holds[position[np.isin(value, condition.values)]] = True
            return holds ^ condition.negated
        pair, theirs = self.values(other.field, rows[position])
        holds[position[pair[COMPARISONS[other.sign](other.left[value[pair]], other.right[theirs])]]] = True
        return ~holds & np.isin(np.arange(len(rows)), position) if condition.negated else holds
