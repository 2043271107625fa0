"""From rules to sparse rows. The problem is presolved, so that each option is in fixed groups."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Columns
from replan.formulation.graph import Lists
from replan.formulation.rows import Rows
from replan.formulation.rule_rows import HARD, UNLIMITED, Entries, RuleRows
from replan.model.arrays import Array, Bools, Floats, Ints, distinct, group_max, group_only, grouped, positions
from replan.model.expansion import placings_of
from replan.model.problem import Problem
from replan.model.rules import Condition, Field, Rule
from replan.model.units import ROOM, Unit
from replan.runtime.stopwatch import checkpoint

SOFT_ROOM = 2.0**44
"""For the sums of a soft rule with long fractions. The rest of 64 bits is for its penalty."""


class _Part(NamedTuple):
    """The rows of one rule. Columns or counters add to them."""

    lower: Ints
    upper: Ints
    price: Floats
    """For each unit, in the input's profit; NaN if the row is hard."""
    key: Ints
    row: Ints
    owner: Ints
    """For each entry, a column or a counter."""
    amount: Ints
    rounding: int = 0
    """The units by which its limits were loosened."""
    counted: bool = False
    """Whether the owners are counters."""


class _Groups(NamedTuple):
    """Columns in groups, of which a rule asks only whether they hold any."""

    column: Ints
    group: Ints
    keys: Ints
    exclusive: bool
    """No plan has two columns of one group. Their sum then says it, and no counter is needed."""


class RuleCompiler:
    """The penalties decide the unit of profit together with the profits, so `finish` follows once that is known."""

    def __init__(self, problem: Problem, columns: Columns) -> None:
        assert problem.rules is not None
        option, timing = columns.option[columns.option >= 0], problem.timing
        resource = np.maximum(problem.options.resource[option], 0)
        self._placings = placings_of(problem, option, resource, timing.start[option] if timing else None)
        self._item, self._items, self._rules = columns.item, len(columns.required), problem.rules.rules
        self._counted: list[tuple[Ints, Ints]] = []
        """Pairs of a column and a counter."""
        self._problem, self._option, self._counters = problem, option, 0
        self._groups_of, self._counters_of = cache(self._new_groups), cache(self._new_counters)
        self._parts = [self._compiled(rule) for rule in self._rules]
        del self._groups_of, self._counters_of  # As cycles, they would hold the problem until the next collection.
        self.prices = np.nan_to_num(self._joined("price"))
        self.reach = np.concatenate([np.zeros(0), *map(self._reach, self._rules, self._parts)])
        """For each row, the most that it can be off by."""

    def finish(self, unit: Unit, capacity_rows: Callable[[], Rows]) -> tuple[RuleRows, int]:
        """The rows, and the most units by which they can understate a plan's penalty."""
        parts, rows = self._parts, len(self.prices)
        first = np.cumsum([0, *(len(part.lower) for part in parts)])
        rate = np.where(np.isnan(self._joined("price")), HARD, -unit.count(-self.prices))
        # A search gives up on a column at its first hard row that breaks, so those come first.
        hard, soft = list[tuple[Ints, Ints, Ints]](), list[tuple[Ints, Ints, Ints]]()
        counters = [(column, rows + counter, np.ones_like(column)) for column, counter in self._counted]
        counted, balances = list[tuple[Ints, Ints, Ints]](), list[tuple[int, int, int, bool]]()
        for rule, part, begin, end in zip(self._rules, parts, first, first[1:]):
            entries = counted if part.counted else hard if rule.is_hard else soft
            entries.append((part.owner, begin + part.row, part.amount))
            balances += [(end - 1, begin, end - 1, rule.balance == "range")] * bool(len(part.key) and part.key[-1] < 0)
        lengths, paid = np.diff(first), np.maximum(rate, 0).astype(np.float64)
        rounding = np.repeat(np.array([part.rounding for part in parts], np.int64), lengths)
        compiled = RuleRows(
            item=self._item,
            of_column=_entries(hard + soft + counters, len(self._item)),
            of_counter=_entries(counted, self._counters),
            lower=self._joined("lower"),
            upper=self._joined("upper"),
            rate=rate,
            balances=np.array(balances, np.int64).reshape(-1, 4),
            rule=np.repeat(np.arange(len(parts)), lengths),
            key=self._joined("key"),
            most_penalty=int(paid @ self.reach * (1 + 1e-9)),
            rounded=bool(rounding[rate == HARD].any()),
            capacity_rows=capacity_rows,
            labels=cache(self._labels),
        )
        return compiled, int(2 * paid @ rounding + (self.prices > 0) @ self.reach * (not unit.exact))

    def _joined(self, name: str) -> Array:
        return np.concatenate([np.zeros(0, np.int64), *(getattr(part, name) for part in self._parts)])

    def _compiled(self, rule: Rule) -> _Part:
        checkpoint()
        if rule.timed:  # The kind sees to those.
            none = np.zeros(0, np.int64)
            return _Part(none, none, np.zeros(0), none, none, none, none)
        if rule.then is not None:
            return self._then(rule)
        return self._measured(rule) if rule.followed is None else self._followed(rule, rule.followed)

    def _new_groups(self, conditions: tuple[Condition, ...], per: tuple[Field, ...]) -> _Groups:
        column, key = self._placings.grouped(self._placings.matching(conditions), per)
        group = positions(keys := distinct(key), key)
        return _Groups(column, group, keys, self._exclude_each_other(self._option[column], group, len(keys)))

    def _exclude_each_other(self, option: Ints, group: Ints, count: int) -> bool:
        """Whether each group's options are one item's, or all take one resource at some moment yet to come."""
        problem, timing = self._problem, self._problem.timing
        if not timing or timing.shared or problem.ordered:
            return False
        latest_start = group_max(group, (timing.end - timing.duration)[option], count, -np.inf)
        earliest_end = -group_max(group, -(timing.start + timing.duration)[option], count, -np.inf)
        resource = problem.options.resource[option]
        together = (group_only(group, np.maximum(resource, 0), count) >= 0) & (resource >= 0).all()
        together &= latest_start + 4 * timing.tolerance < earliest_end
        if problem.now is not None:
            together &= group_max(group, -timing.start[option], count, -np.inf) <= -problem.now
        return bool((together | (group_only(group, problem.options.item[option], count) >= 0)).all())

    def _new_counters(self, conditions: tuple[Condition, ...], per: tuple[Field, ...]) -> tuple[Ints, int]:
        """A counter for each group of these columns. Returns the groups' keys, and the number of the first counter."""
        column, counter, keys, _ = self._groups_of(conditions, per)
        self._counted.append((column, self._counters + counter))
        self._counters += len(keys)
        return keys, self._counters - len(keys)

    def _held(self, conditions: tuple[Condition, ...], per: tuple[Field, ...], counted: bool) -> tuple[Ints, Ints]:
        """What adds 1 if a group holds anything, with the group's key: its counter, or else each of its columns."""
        if not counted:
            groups = self._groups_of(conditions, per)
            return groups.column, groups.keys[groups.group]
        keys, first = self._counters_of(conditions, per)
        return first + np.arange(len(keys)), keys

    def _followed(self, rule: Rule, followed: tuple[Condition, ...]) -> _Part:
        """A day's match counts 1, and so does the next day's."""
        counted = not all(self._groups_of(each, rule.per).exclusive for each in (rule.where, followed))
        (first, key), (second, later) = (self._held(each, rule.per, counted) for each in (rule.where, followed))
        owner, key = np.append(first, second), np.append(key, rule.day_before(later))
        row = positions(rule.keys, key)
        known = np.append(rule.keys, -2)[row] == key
        upper = np.floor(rule.limits.most).astype(np.int64)
        entries = row[known], owner[known], np.ones(known.sum(), np.int64)
        part = _Part(0 * upper - UNLIMITED, upper, rule.limits.penalty, rule.keys, *entries, counted=counted)
        return _only(part, (self._reach(rule, part) > 0) & (part.price != 0))

    def _then(self, rule: Rule) -> _Part:
        """Holding a match counts 1, and holding what it needs counts -1."""
        (keys, first), (backing, other) = (self._counters_of(each or (), rule.per) for each in (rule.where, rule.then))
        known = np.flatnonzero(np.isin(keys, rule.keys))
        keys = keys[known]
        backed = np.flatnonzero(np.isin(keys, backing))
        row, none = np.append(np.arange(len(keys)), backed), np.zeros(len(keys), np.int64)
        counter = np.append(first + known, other + np.searchsorted(backing, keys[backed]))
        price, amount = (
            rule.limits.penalty[np.searchsorted(rule.keys, keys)],
            np.repeat([1, -1], [len(keys), len(backed)]),
        )
        return _Part(none - UNLIMITED, none, price, keys, row, counter, amount, counted=True)

    def _measured(self, rule: Rule) -> _Part:
        placings, (least, most, whole, price), counted = self._placings, rule.limits, False
        if rule.distinct:
            counted = not self._groups_of(rule.where, per := (*rule.per, rule.distinct)).exclusive
            owner, pairs = self._held(rule.where, per, counted)
            key = pairs // max(len(rule.distinct.texts), 1)
        else:
            owner, key = placings.grouped(placings.matching(rule.where), rule.per)
        # What has already started can be in a group that no option of today's could fall in.
        row = positions(rule.keys, key)
        if not (known := np.append(rule.keys, -1)[row] == key).all():
            owner, row = owner[known], row[known]
        weight = np.nan_to_num(placings.amounts(rule.sum, owner)) if rule.sum else np.ones(len(owner))
        keys, scale = rule.keys, np.nan_to_num(whole / 100, nan=1.0)
        # A hard limit on the peak is the same limit on every group.
        balanced = rule.balance and len(keys) and not (rule.balance == "peak" and rule.is_hard and np.isnan(least[0]))
        if balanced:
            weight, keys, free = (
                np.where(np.isnan(whole[row]), weight, 100 * weight / whole[row]),
                np.append(keys, -1),
                np.full(len(keys), np.nan),
            )
            least, most, price = np.append(free, least[0]), np.append(free, most[0]), np.append(free, price[0])
        else:
            least, most = (np.where(np.isnan(whole), limit, limit * whole / 100) for limit in (least, most))
            price = price / scale
        amount, lower, upper, unit, rounding = in_units(
            weight, least, most, self._items, bool(balanced) or not np.isnan(price).all()
        )
        part = _Part(lower, upper, price * float(unit), keys, row, owner, amount, rounding, counted)
        return part if balanced else _only(part, (self._reach(rule, part) > 0) & (price != 0))

    def _reach(self, rule: Rule, part: _Part) -> Floats:
        high, low = (np.bincount(part.row, side(part.amount, 0), len(part.key)) for side in (np.maximum, np.minimum))
        if len(part.key) and part.key[-1] < 0:
            high[-1], low[-1] = high.max() - low.min() * (rule.balance == "range"), low.min()
        # Floats may understate a sum, which must not drop a row.
        return np.maximum(
            np.maximum(
                high * (1 + 1e-15 * (high > 2**52)) - part.upper, part.lower - low * (1 + 1e-15 * (low < -(2**52)))
            ),
            0,
        )

    def _labels(self) -> list[Lists]:
        fields = {
            each: None for rule in self._rules for each in (*rule.per, rule.distinct) if each and len(each.texts) > 1
        }
        labels, resource = [], self._placings.resource
        if resource.any() and not any(each.name == "resource" for each in fields):
            labels.append(Lists(*grouped(resource, int(resource.max()) + 1)))
        for each in fields:
            column, value = self._placings.values(each, np.arange(len(self._placings)))
            # Values in order of number, so that neighbouring days are neighbours here.
            first, order = grouped(np.argsort(np.argsort(each.numbers, kind="stable"))[value], len(each.texts))
            labels.append(Lists(first, column[order]))
        return labels


def _entries(parts: list[tuple[Ints, Ints, Ints]], owners: int) -> Entries:
    owner, node, amount = (np.concatenate(each) for each in zip([np.zeros(0, np.int64)] * 3, *parts))
    return Entries.of(owner, node, amount, owners)


def in_units(
    weight: Floats, least: Floats, most: Floats, terms: int, on_grid: bool
) -> tuple[Ints, Ints, Ints, Fraction, int]:
    """Whole weights and loose limits, their unit, and the rounding. For a penalty, the limits must be `on_grid`."""
    low, high = ~np.isnan(least), ~np.isnan(most)
    lower, upper = np.full(len(least), -UNLIMITED), np.full(len(most), UNLIMITED)
    if on_grid:
        amounts = np.concatenate([weight, least[low], most[high]])
        unit = Unit.of(amounts, ROOM if (amounts == np.trunc(amounts)).all() else SOFT_ROOM)
        rounding = 2 * min(unit.rounded, terms + 1)
        lower[low], upper[high] = unit.count(least[low]) - rounding, unit.count(most[high]) + rounding
        return unit.count(weight), lower, upper, unit.size, rounding
    unit, rounding = Unit.of(weight), 0
    for sign, limits, given, which in ((1, upper, most, high), (-1, lower, least, low)):
        if not which.any():
            continue
        values, index = np.unique(sign * given[which], return_inverse=True)
        tight, loose = unit.limits(values, sign * weight, terms)
        limits[which], rounding = sign * loose[index], max(rounding, int((loose - tight).max(initial=0)))
    return unit.count(weight), lower, upper, unit.size, rounding


def _only(part: _Part, kept: Bools) -> _Part:
    if kept.all() and part.amount.all():
        return part
    entry = kept[part.row] & (part.amount != 0)
    row = (np.cumsum(kept) - 1)[part.row[entry]]
    limits = part.lower[kept], part.upper[kept], part.price[kept], part.key[kept]
    return _Part(*limits, row, part.owner[entry], part.amount[entry], part.rounding, part.counted)
