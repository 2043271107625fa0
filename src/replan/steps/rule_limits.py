"""The hard rules that can hold on the way, as further capacities: a max on a count or on a sum that only grows."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from replan.model.arrays import Ints, grouped, ranges
from replan.model.expansion import placings_of
from replan.model.problem import ANY, Problem
from replan.model.rules import Rule
from replan.model.scene import Scene
from replan.model.sums import total
from replan.model.units import written
from replan.steps.migration import NOWHERE, Migration, Step
from replan.steps.sizes import old_options

Amount = int | Fraction
Group = tuple[int, int]
"""The number of a rule, and that of one of its groups."""
Load = dict[Group, Amount]


def _has_upper_limit(rule: Rule) -> bool:
    return rule.is_hard and rule.only_grows and not rule.distinct and not np.isnan(rule.limits.most).all()


def held_only_at_end(problem: Problem) -> list[str]:
    """The names of the hard rules that the steps may break, wholly or in their min."""
    hard = [rule for rule in (problem.rules.rules if problem.rules else ()) if rule.is_hard]
    return list(dict.fromkeys(rule.name for rule in hard if not (_has_upper_limit(rule) and rule.only_restricts)))


def surplus(load: Load, other: Load) -> Load:
    """An item that is in a group at both ends of a move counts there once."""
    return {group: rest for group, amount in load.items() if (rest := amount - other.get(group, 0)) > 0}


class RuleLimits:
    """What each item that takes a step adds to each group, at its old place, its new one and any other."""

    def __init__(self, scene: Scene, migration: Migration, items: list[int]) -> None:
        problem, old, plan = scene.problem, scene.old, scene.plan
        assert old is not None
        self._problem, self._migration, self._parked = problem, migration, dict[int, dict[int, Load]]()
        self._rules = [rule for rule in (problem.rules.rules if problem.rules else ()) if _has_upper_limit(rule)]
        row, option = old_options(scene)
        moving, arriving = np.isin(old.item[row], items), np.isin(plan.item, items)
        self.old = self._loads(old.item[row[moving]], option[moving], old.resource[row[moving]])
        self.new = self._loads(plan.item[arriving], scene.option[arriving], plan.resource[arriving])
        self.room = self._room_at_end(scene)
        """At the start. It is negative where a group is over its max."""
        for sign, loads in ((1, self.new), (-1, self.old)):
            for load in loads.values():
                for group, amount in load.items():
                    self.room[group] += sign * amount

    def parked(self, item: int) -> dict[int, Load]:
        """For each host that an option of the item allows."""
        if item not in self._parked:
            migration, (first, listed) = self._migration, self._migration.options_of
            options = listed[first[item] : first[item + 1]]
            named = migration.option_host[options]
            end = np.where(named == ANY, len(migration.free), np.maximum(named + 1, 0))
            which, host = ranges(np.maximum(named, 0), end)
            self._parked[item] = self._loads(host, options[which], host)
        return self._parked[item]

    def exchanges(self, order: list[Step]) -> list[tuple[Load, Load]]:
        """For each step, the room that it takes and the room that it frees."""
        held, found = self.old.copy(), []
        for step in order:
            before, after = held[step.item], {} if step.target == NOWHERE else self.new[step.item]
            held[step.item] = after = self.parked(step.item)[step.target] if step.action == "park" else after
            found.append((surplus(after, before), surplus(before, after)))
        return found

    def allow(self, order: list[Step]) -> bool:
        room = self.room.copy()
        for taken, freed in self.exchanges(order):
            if any(amount > room[group] for group, amount in taken.items()):
                return False
            shift(room, taken, freed)
        return True

    def _loads(self, owner: Ints, option: Ints, host: Ints) -> defaultdict[int, Load]:
        """An owner with several placings has the largest weight of any. A host that is gone has no fields."""
        loads = defaultdict[int, Load](dict)
        if not self._rules:
            return loads
        placings = placings_of(self._problem, option, np.maximum(host, 0), None)
        for number, rule in enumerate(self._rules):
            member, group = placings.members(rule)
            counts = np.isnan(rule.limits.penalty[group]) & ~np.isnan(rule.limits.most[group])
            counts &= (host[member] >= 0) | all(each.owner != "resource" for each in rule.fields())
            entries = owner[member], group, placings.weights(rule, member)
            for who, each, weight in zip(*(column[counts].tolist() for column in entries)):
                loads[who][number, each] = max(loads[who].get((number, each), 0), _exact(weight))
        return loads

    def _room_at_end(self, scene: Scene) -> Load:
        """The checker lets endless fractions pass a limit by a hair, and the plan must be within reach."""
        room: Load = {}
        if not self._rules:
            return room
        placings = placings_of(scene.problem, scene.option, scene.plan.resource, None)
        for number, rule in enumerate(self._rules):
            member, group = placings.members(rule)
            weight, (first, order) = placings.weights(rule, member), grouped(group, len(rule.keys))
            for each in np.flatnonzero(~np.isnan(rule.limits.most)).tolist():
                most, whole = _exact(rule.limits.most[each]), rule.limits.whole[each]
                limit = most if np.isnan(whole) else Fraction(most * _exact(whole), 100)
                used = total(weight[order[first[each] : first[each + 1]]].tolist())
                room[number, each] = max(limit - _exact(used), 0)
        return room


def shift(room: Load, taken: Load, freed: Load) -> None:
    for sign, load in ((-1, taken), (1, freed)):
        for group, amount in load.items():
            room[group] += sign * amount


def _exact(number: float) -> Amount:
    return int(number) if float(number).is_integer() else written(number)
