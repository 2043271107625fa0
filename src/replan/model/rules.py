"""The rows of the `rules` table. A rule picks planned options, groups them, measures each group and limits that."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, distinct, ranges

COMPARISONS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True, eq=False)
class Field:
    """Values that belong to each option, each resource or each day. An owner may have several, or none."""

    name: str
    owner: Literal["option", "resource", "day"]
    first: Ints
    """Owner k has the values `value[first[k]:first[k + 1]]`."""
    value: Ints
    texts: list[str]
    numbers: Floats
    """For each value, or NaN."""

    @cached_property
    def single(self) -> bool:
        """Whether each owner has exactly one value."""
        return bool((np.diff(self.first) == 1).all())

    @cached_property
    def amounts(self) -> Floats:
        """For each owner, the number of its first value; NaN if it has none."""
        return np.where(np.diff(self.first) > 0, np.append(self.numbers[self.value], np.nan)[self.first[:-1]], np.nan)


class Compared(NamedTuple):
    """A field that stands in a condition in place of a constant."""

    sign: str
    field: Field
    left: Floats
    """For each value of the condition's own field, a number that compares as the value does."""
    right: Floats
    """The same for this field."""


@dataclass(frozen=True, eq=False)
class Condition:
    field: Field
    values: Ints
    """It holds if the owner has one of these; if `negated`, if it has none of them."""
    negated: bool = False
    other: Compared | None = None
    """It then holds if some pair of values compares so; if `negated`, if none does and `field` has a value."""

    def fields(self) -> tuple[Field, ...]:
        return (self.field, self.other.field) if self.other else (self.field,)


class Limits(NamedTuple):
    """For each group. NaN stands for no limit, and for a hard rule."""

    least: Floats
    most: Floats
    whole: Floats
    """The measure is in per cent of this, unless it is NaN."""
    penalty: Floats


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    where: tuple[Condition, ...]
    per: tuple[Field, ...]
    sum: Field | None = None
    distinct: Field | None = None
    then: tuple[Condition, ...] | None = None
    balance: Literal["peak", "range"] | None = None
    keys: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The groups that some option could fall in, in order. A key has a digit for each field of `per`."""
    limits: Limits = field(default_factory=lambda: Limits(*np.zeros((4, 0))))
    limited_by: tuple[Field, ...] = ()
    """The fields that the limits were taken from."""
    where_text: str = ""
    then_text: str = ""
    followed: tuple[Condition, ...] | None = None
    """The last field of `per` is then the day, with a value for each in turn. What matches these counts in the group
    of the day before, and the measure is the number of days in a group. So a `max` of 1 forbids having both."""
    time: Literal["end", "start", "span"] | None = None
    """The limits are then in the clock's own times, and the penalty is for what a bare duration of 1 stands for. An
    empty group is not measured."""
    moment: bool = False
    """The measure is of the items that run at a moment, and is taken whenever any of the group does. The penalty is for
    each unit off during a bare duration of 1."""

    @property
    def timed(self) -> bool:
        """Whether it reads when items run, and not only on which day."""
        return self.time is not None or self.moment

    def fields(self) -> Iterator[Field]:
        conditions = (*self.where, *(self.then or ()), *(self.followed or ()))
        yield from (each for condition in conditions for each in condition.fields())
        yield from filter(None, (*self.per, self.sum, self.distinct, *self.limited_by))

    def label(self, key: int) -> str:
        """A group in words."""
        parts = []
        for each in reversed(self.per):
            key, digit = divmod(key, len(each.texts))
            parts.append(f"{each.name}={each.texts[digit]}")
        return ", ".join(reversed(parts))

    def day_before(self, keys: Ints) -> Ints:
        """For a rule with `followed`, the group before each of these; -1 on the first day."""
        return np.where(keys % len(self.per[-1].texts) > 0, keys - 1, -1)

    @property
    def is_hard(self) -> bool:
        return bool(np.isnan(self.limits.penalty).any())

    @property
    def only_grows(self) -> bool:
        """Whether one more placing never lowers the measure."""
        signed = self.sum is not None and bool((self.sum.numbers < 0).any())
        return self.then is None and self.balance != "range" and self.time != "start" and not signed

    @property
    def only_restricts(self) -> bool:
        """Whether a plan that keeps the rule still does without any one of its items."""
        if self.time in ("end", "start"):
            return bool(np.isnan(self.limits.least if self.time == "end" else self.limits.most).all())
        return self.only_grows and not (self.limits.least > 0).any()

    @property
    def counted_runs(self) -> list[list[str]]:
        """The runs of days in its fields, if it matters which they are. They come and go with the period's ends.

        It does not for a hard upper limit on each run: a run that is cut short lies within a whole one.
        """
        runs = [each for each in self.fields() if each.name.startswith("days(")]
        capped = self.only_restricts and np.isnan(self.limits.penalty).all()
        return [] if capped and len(runs) == sum(each in runs for each in self.per) else [each.texts for each in runs]


@dataclass(frozen=True, eq=False)
class Rules:
    rules: tuple[Rule, ...]
    first_day: int = 0
    """The day, counted from 1970, that is owner 0 of the fields of the start."""
    option: Ints | None = None
    """If the problem's options are no longer the table's: the one that each comes from."""

    def keyed_on(self, owner: str) -> bool:
        return any(each.owner == owner for rule in self.rules for each in rule.fields())

    def hard_names(self) -> list[str]:
        return list(dict.fromkeys(rule.name for rule in self.rules if rule.is_hard))

    def hard(self, names: Container[str] | None = None) -> Rules | None:
        """The hard rules, or those with these names. Where one is soft in some groups, it costs nothing there."""
        kept = [rule for rule in self.rules if rule.is_hard and (names is None or rule.name in names)]
        free = tuple(replace(rule, limits=rule.limits._replace(penalty=0 * rule.limits.penalty)) for rule in kept)
        return replace(self, rules=free) if free else None

    @property
    def only_restrict(self) -> bool:
        """Whether no further item can help a plan to keep the hard rules."""
        return all(rule.only_restricts for rule in self.rules if rule.is_hard)


def with_fields(rules: Rules, change: Callable[[Field], Field]) -> Rules:
    """The same rules over changed fields."""
    changed = cache(change)

    def conditions(given: tuple[Condition, ...]) -> tuple[Condition, ...]:
        others = (each.other and each.other._replace(field=changed(each.other.field)) for each in given)
        return tuple(replace(each, field=changed(each.field), other=other) for each, other in zip(given, others))

    def rewritten(rule: Rule) -> Rule:
        return replace(
            rule,
            where=conditions(rule.where),
            then=rule.then and conditions(rule.then),
            followed=rule.followed and conditions(rule.followed),
            per=tuple(map(changed, rule.per)),
            sum=rule.sum and changed(rule.sum),
            distinct=rule.distinct and changed(rule.distinct),
            limited_by=tuple(map(changed, rule.limited_by)),
        )

    return replace(rules, rules=tuple(map(rewritten, rules.rules)))


class Placings:
    """Options, each with its resource and its day, which rules can pick from and group."""

    def __init__(self, option: Ints, resource: Ints, day: Ints) -> None:
        self.resource = resource
        self._owners = {"option": option, "resource": resource, "day": day}
        self._by_value: dict[Field, tuple[Ints, Ints]] = {}

    def __len__(self) -> int:
        return len(self._owners["option"])

    def values(self, of: Field, which: Ints) -> tuple[Ints, Ints]:
        """Each pair of a position among `which` and one of that placing's values."""
        owner = self._owners[of.owner][which]
        position, entry = (np.arange(len(owner)), owner) if of.single else ranges(of.first[owner], of.first[owner + 1])
        return position, of.value[entry]

    def count(self, of: Field, which: Ints) -> Ints:
        return np.diff(of.first)[self._owners[of.owner][which]]

    def amounts(self, of: Field, which: Ints) -> Floats:
        return of.amounts[self._owners[of.owner][which]]

    def matching(self, conditions: tuple[Condition, ...]) -> Ints:
        """Thousands of rules may each pick a few placings, so the first condition is looked up in an index."""
        indexed = next((each for each in conditions if not (each.negated or each.other)), None)
        which = self._having(indexed) if indexed else np.arange(len(self))
        for condition in (each for each in conditions if each is not indexed):
            position, value = self.values(condition.field, which)
            asked: Bools | bool = True
            if other := condition.other:
                (pair, theirs), asked = (
                    self.values(other.field, which[position]),
                    self.count(condition.field, which) > 0,
                )
                position = position[pair[COMPARISONS[other.sign](other.left[value[pair]], other.right[theirs])]]
            else:
                position = position[np.isin(value, condition.values)]
            which = which[((np.bincount(position, minlength=len(which)) > 0) != condition.negated) & asked]
        return which

    def grouped(self, which: Ints, per: tuple[Field, ...]) -> tuple[Ints, Ints]:
        """Each pair of one of these placings and the key of a group that it is in."""
        key = np.zeros(len(which), np.int64)
        for each in per:
            position, value = self.values(each, which)
            which, key = which[position], key[position] * len(each.texts) + value
        return which, key

    def members(self, rule: Rule) -> tuple[Ints, Ints]:
        """Each pair of a placing that the rule picks and the number of a group that it is in."""
        member, key = self.grouped(self.matching(rule.where), rule.per)
        if rule.followed is not None:
            later, own = self.grouped(self.matching(rule.followed), rule.per)
            member, key = np.append(member, later), np.append(key, rule.day_before(own))
        group = np.searchsorted(rule.keys, key)
        # A plan that breaks the opening hours can have a group that no option could fall in.
        known = np.append(rule.keys, -2)[group] == key
        return member[known], group[known]

    def weights(self, rule: Rule, which: Ints) -> Floats:
        """What each adds to the rule's sum or count."""
        return np.nan_to_num(self.amounts(rule.sum, which)) if rule.sum else np.ones(len(which))

    def _having(self, condition: Condition) -> Ints:
        if condition.field not in self._by_value:
            position, value = self.values(condition.field, np.arange(len(self)))
            order = np.argsort(value, kind="stable")
            self._by_value[condition.field] = value[order], position[order]
        value, position = self._by_value[condition.field]
        entry = ranges(np.searchsorted(value, condition.values), np.searchsorted(value, condition.values, "right"))[1]
        return position[entry] if len(condition.values) == 1 else distinct(position[entry])
