"""The `rules` table as linear limits of the peers' model."""

from collections import defaultdict

from benchmarks.problem import Problem, Row, number
from benchmarks.program import Declined, Extra, Limit, Model
from benchmarks.rules import Group, Placings, groups_of, values

Sum = tuple[list[int], list[float]]
"""Variables and their weights."""


def add_rules(model: Model, problem: Problem) -> None:
    placings = Placings(problem, model.columns)
    for rule in problem.rules:
        if rule["of"]:
            raise Declined("rules in per cent are not modelled")
        groups = groups_of(rule, placings)
        if rule["then"]:
            backers = placings.groups(rule["then"], rule["per"])
            for group in groups:
                backing = backers.get(group.key, [])
                if not set(group.members) <= set(backing):
                    members = [_any_of(model, group.members), *backing]
                    _limit(model, members, [1] + [-1] * len(backing), 0, group.penalty)
            continue
        sums = [_measure(model, rule, group, placings) for group in groups]
        if rule["balance"] and groups:
            if groups[0].least is not None:
                raise Declined("a minimum on a balance is not modelled")
            ends = [_largest(model, sums)]
            if rule["balance"] == "range":
                ends.append(_largest(model, [(members, [-w for w in weights]) for members, weights in sums]))
            sums = [(ends, [1] * len(ends))]
        for group, (members, weights) in zip(groups, sums):
            if group.most is not None:
                _limit(model, members, weights, group.most, group.penalty)
            if group.least is not None:
                _limit(model, members, [-w for w in weights], -group.least, group.penalty)


def _measure(model: Model, rule: Row, group: Group, placings: Placings) -> Sum:
    if rule["distinct"]:
        by_value = defaultdict(list)
        for j in group.members:
            for value in values(placings.rows[j], rule["distinct"]):
                by_value[value].append(j)
        return [_any_of(model, members) for members in by_value.values()], [1] * len(by_value)
    weights = {j: number(placings.rows[j], rule["sum"]) if rule["sum"] else 1 for j in group.members}
    return [j for j, weight in weights.items() if weight], [weight for weight in weights.values() if weight]


def _most(model: Model, members: list[int], weights: list[float]) -> float:
    return sum(weight * model.span(j)[weight > 0] for j, weight in zip(members, weights))


def _extra(model: Model, extra: Extra, sums: list[Sum], less: float = 0) -> int:
    """A new variable that is at least each of the sums, less a constant."""
    if less % 1 or any(weight % 1 for _, weights in sums for weight in weights):
        raise Declined("soft rules and balances need whole numbers")
    variable = model.size
    model.extras.append(extra)
    model.limits += [Limit("extra", [*members, variable], [*weights, -1], less) for members, weights in sums]
    return variable


def _limit(model: Model, members: list[int], weights: list[float], most: float, penalty: float | None) -> None:
    if (room := _most(model, members, weights) - most) <= 0:
        return
    if penalty is None:
        model.limits.append(Limit("rule", members, weights, most))
    elif penalty:
        _extra(model, Extra(0, int(room), -penalty), [(members, weights)], most)


def _largest(model: Model, sums: list[Sum]) -> int:
    least = max(-_most(model, members, [-w for w in weights]) for members, weights in sums)
    return _extra(model, Extra(int(least), int(max(_most(model, *each) for each in sums)), 0), sums)


def _any_of(model: Model, members: list[int]) -> int:
    """A variable that is 1 just when one of these columns is chosen."""
    if len(members) == 1:
        return members[0]
    by_item = defaultdict(list)
    for j in members:
        by_item[model.columns[j]["item"]].append(j)
    flag = _extra(model, Extra(0, 1, 0), [(js, [1] * len(js)) for js in by_item.values()])
    model.limits.append(Limit("rule", [*members, flag], [-1] * len(members) + [1], 0))
    return flag
