"""The groups of hard rules that the past has broken for good. They may then get no worse."""

from dataclasses import replace
from functools import cache

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, distinct, group_max
from replan.model.clock import plain
from replan.model.expansion import expand, placings_of
from replan.model.problem import Problem
from replan.model.rules import Limits, Placings, Rule, Rules
from replan.model.subsets import with_options, without_columns
from replan.model.sums import total

MOST_NAMED = 3


class RuleBreaches:
    def __init__(self, problem: Problem, before: Problem, past: int, now: float) -> None:
        """The problem's last `past` options are the past's. `before` has the options that time has since cut."""
        timing, count = problem.timing, len(problem.options.item)
        assert timing is not None and problem.rules is not None
        option = np.arange(count - past, count)
        self._past = placings_of(problem, option, problem.options.resource[option], timing.start[option])
        self._problem, self._before, self._coming, self._now = problem, before, count - past, now
        self._future, self._passed = cache(self._placings_to_come), cache(self._placings_passed)
        self.notes: list[str] = []

    def allowed(self, rules: Rules) -> Rules:
        return replace(rules, rules=tuple(self._allowed(rule) if rule.is_hard else rule for rule in rules.rules))

    def _allowed(self, rule: Rule) -> Rule:
        if not len(rule.keys) or rule.timed:
            return rule
        least, most, whole, penalty = (each.copy() for each in rule.limits)
        hard = np.isnan(penalty)
        if rule.then is not None:
            broken = hard & self._unbacked(rule)
            penalty[broken] = 0
            return self._noted(rule, broken, Limits(least, most, whole, penalty), None)
        measure, scale = self._measures(rule), np.nan_to_num(100 / whole, nan=1.0)
        steady = rule.only_grows and not (least > measure * scale).any()
        low, high = (measure, measure + np.inf) if steady else self._reach(rule, measure)
        if rule.balance:
            return self._balanced(rule, measure * scale, low * scale, high * scale)
        over = hard & (low * scale > most + _noise(most)) & (measure != 0)
        under = hard & (high * scale < least - _noise(least))
        under &= self._is_touched(rule) if under.any() else False
        broken = over | under
        least[broken], most[broken], whole[broken] = (least / scale)[broken], (most / scale)[broken], np.nan
        most[over], least[under] = measure[over], measure[under]
        return self._noted(rule, broken, Limits(least, most, whole, penalty), measure * scale)

    def _balanced(self, rule: Rule, measure: Floats, low: Floats, high: Floats) -> Rule:
        least, most, whole, penalty = rule.limits
        ranging = rule.balance == "range"
        found, lowest = measure.max() - measure.min() * ranging, low.max() - (high.min() if ranging else 0)
        if measure.any() and lowest > most[0] + _noise(most[:1])[0]:
            most = np.full(len(most), found * (1 + 1e-12 * bool(found % 1)))
        elif not ranging and high.max() < least[0] - _noise(least[:1])[0] and self._is_touched(rule).any():
            least = np.full(len(least), found * (1 - 1e-12 * bool(found % 1)))
        else:
            return rule
        self.notes.append(f"The past has broken the rule {rule.name}, at {found:,.6g}. It may get no worse.")
        return replace(rule, limits=Limits(least, most, whole, penalty))

    def _noted(self, rule: Rule, broken: Bools, limits: Limits, measure: Floats | None) -> Rule:
        if not len(groups := np.flatnonzero(broken)):
            return rule

        def in_words(group: int) -> str:
            label = rule.label(int(rule.keys[group]))
            return f" for {label}" * bool(label) + (
                "" if measure is None else f", at {plain(round(measure[group], 6)):,}"
            )

        named = ";".join(map(in_words, groups[:MOST_NAMED])) + "; ..." * (len(groups) > MOST_NAMED)
        self.notes.append(f"The past has broken the rule {rule.name}{named}. It may get no worse there.")
        return replace(rule, limits=limits)

    def _measures(self, rule: Rule) -> Floats:
        member, group = self._past.members(rule)
        if rule.followed is not None:
            first, second = (
                self._past.grouped(self._past.matching(each), rule.per)[1] for each in (rule.where, rule.followed)
            )
            return np.sum([np.isin(rule.keys, keys) for keys in (first, rule.day_before(second))], 0, np.float64)
        if rule.distinct:
            return _distinct_counts(rule, _pairs(rule, self._past))
        weight = self._past.weights(rule, member)
        measure = np.bincount(group, weight, len(rule.keys)).astype(np.float64)
        for each in distinct(group[weight % 1 != 0]).tolist():  # As they were written, since one may become a limit.
            measure[each] = (
                total(weight[group == each].tolist()) if _near_a_limit(rule, each, measure) else measure[each]
            )
        return measure

    def _reach(self, rule: Rule, measure: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each group could come to, if each item did its utmost."""
        future, item = self._future(*_owners(rule))
        if rule.distinct:
            return measure, _distinct_counts(rule, np.append(_pairs(rule, self._past), _pairs(rule, future)))
        member, group = future.members(rule)
        pairs, pair = np.unique(group * len(self._problem.items.names) + item[member], return_inverse=True)
        weight, group = future.weights(rule, member), pairs // len(self._problem.items.names)
        down, up = (np.bincount(group, group_max(pair, s * weight, len(pairs), 0), len(rule.keys)) for s in (-1, 1))
        return measure - down, measure + up

    def _unbacked(self, rule: Rule) -> Bools:
        held = np.bincount(self._past.members(rule)[1], minlength=len(rule.keys)) > 0
        for placings in (self._past, self._future(*_owners(rule))[0]) if held.any() else ():
            held &= ~np.isin(rule.keys, placings.grouped(placings.matching(rule.then or ()), rule.per)[1])
        return held

    def _is_touched(self, rule: Rule) -> Bools:
        """Whether time has decided anything for each group."""
        groups = np.append(self._past.members(rule)[1], self._passed(*_owners(rule)).members(rule)[1])
        return np.bincount(groups, minlength=len(rule.keys)) > 0

    def _placings_to_come(self, by_resource: bool, by_day: bool) -> tuple[Placings, Ints]:
        problem = with_options(without_columns(self._problem), np.arange(self._coming))
        option, resource, times = expand(problem, by_resource=by_resource, days=int(by_day))
        return placings_of(problem, option, resource, times.get("start")), problem.options.item[option]

    def _placings_passed(self, by_resource: bool, by_day: bool) -> Placings:
        problem = self._before
        assert problem.timing is not None
        option, resource, times = expand(problem, by_resource=by_resource, days=int(by_day))
        start = times.get("start", problem.timing.start[option])
        passed = start < self._now
        return placings_of(problem, option[passed], resource[passed], start[passed] if times else None)


def _owners(rule: Rule) -> tuple[bool, bool]:
    owners = {each.owner for each in rule.fields()}
    return "resource" in owners, "day" in owners


def _noise(limit: Floats) -> Floats:
    return 1e-12 * np.abs(limit)


def _near_a_limit(rule: Rule, group: int, measure: Floats) -> bool:
    least, most, whole, _ = (each[group] for each in rule.limits)
    share = measure[group] * np.nan_to_num(100 / whole, nan=1.0)
    return bool(share > most - 1e-6 * abs(most) or share < least + 1e-6 * abs(least))


def _pairs(rule: Rule, placings: Placings) -> Ints:
    """Of a group and a value of the field that the rule counts."""
    assert rule.distinct is not None
    member, group = placings.members(rule)
    position, value = placings.values(rule.distinct, member)
    return value * len(rule.keys) + group[position]


def _distinct_counts(rule: Rule, pairs: Ints) -> Floats:
    return np.bincount(distinct(pairs) % len(rule.keys), minlength=len(rule.keys)).astype(np.float64)
