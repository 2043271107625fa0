"""The peers' warm start: the best of several greedy plans."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.busy_times import BusyTimes
from benchmarks.problem import held, number
from benchmarks.program import Choice, Model, window

MIXES = (0, 0.2, 0.4, 0.6, 0.8, 1)
"""How much a column's use of the budgets counts, against its use of time, capacity or neighbours."""
NEWCOMERS = (0, 0.2, 0.3, 0.4)
"""In an update, the share of the allowed change that goes to new items, before the old ones take their places."""


def greedy(model: Model) -> Choice | None:
    """None if neither a pass nor the old plan meets every rule. The passes do not see limits that have extras."""
    direct = [limit for limit in model.limits if max(limit.members, default=0) < len(model.columns)]
    plans = {frozenset(plan.items()): plan for plan in _passes(replace(model, limits=direct)) if plan is not None}
    old = {j: None for j, kept in enumerate(model.kept) if kept}
    candidates = [*plans.values(), *[old] * bool(old and not model.windows)]
    return max(filter(model.allows, candidates), key=model.profit, default=None)


def _passes(model: Model) -> Iterator[Choice | None]:
    groups, weights = [[] for _ in model.columns], [[] for _ in model.columns]
    for group, members in enumerate(model.at_most_one):
        for j in members:
            groups[j].append(group)
    for row, limit in enumerate(model.limits):
        for j, weight in zip(limit.members, limit.weights):
            weights[j].append((row, weight))
    return (_fill(model, first, rest, groups, weights) for first, rest in _orders(model))


def _orders(model: Model) -> Iterator[tuple[list[int], list[int]]]:
    """By profit alone, and by profit for each mix of what is used: the columns that go first, and then the rest."""
    required = {j for limit in model.limits if limit.role == "required" for j in limit.members}
    wanted = [j for j, profit in enumerate(model.profits) if profit > 0 or j in required or model.kept[j]]
    room, money = _room(model), _shares(model, "budget")
    sizes = [[1.0] * len(room), *([(1 - mix) * r + mix * m + 1e-9 for r, m in zip(room, money)] for mix in MIXES)]
    scores = [[p / s if p > 0 else p * s for p, s in zip(model.profits, size)] for size in sizes]
    if required:
        scores.append([-r for r in room])
    change = next((limit.weights for limit in model.limits if limit.role == "change"), [0] * len(room))
    for score in scores:
        order = sorted(wanted, key=lambda j, score=score: (not model.kept[j], -score[j]))
        newcomers = list(dict.fromkeys(model.columns[j]["item"] for j in order if change[j] > 0))
        for count in sorted({round(share * (model.max_change or 0)) for share in NEWCOMERS}):
            early = set(newcomers[:count])
            first = [j for j in order if j in required] + [j for j in order if model.columns[j]["item"] in early]
            yield first, order


def _fill(model: Model, first: list[int], rest: list[int], groups: list, weights: list) -> Choice | None:
    """The limit on change starts out broken, since every old item counts as dropped. The first columns ignore it."""
    choice: Choice = {}
    taken, busy, left = set(), BusyTimes(), [limit.limit for limit in model.limits]
    change = next((row for row, limit in enumerate(model.limits) if limit.role == "change"), None)
    for order, ignored in ((first, change), (rest, None)):
        for j in order:
            if j in choice or not taken.isdisjoint(groups[j]):
                continue
            if any(weight > max(left[row], 0) and row != ignored for row, weight in weights[j]):
                continue
            start, column = None, model.columns[j]
            if model.windows:
                start = busy.book_earliest(held(column, column["resource"]), *window(column))
                if start is None:
                    continue
            choice[j] = start
            taken.update(groups[j])
            for row, weight in weights[j]:
                left[row] -= weight
    return choice if min(left, default=0) >= 0 else None


def _room(model: Model) -> list[float]:
    """What each column takes from its rivals, with a mean of 1."""
    if "start" in model.columns[0]:
        return _scaled([number(c, "duration", number(c, "end") - number(c, "start")) for c in model.columns])
    if any(limit.role == "capacity" for limit in model.limits):
        return _shares(model, "capacity")
    rivals = [1.0] * len(model.columns)
    for members in model.at_most_one:
        for j in members:
            rivals[j] += len(members) - 1
    return _scaled(rivals)


def _shares(model: Model, role: str) -> list[float]:
    """Each column's share of the limits of this role, with a mean of 1."""
    shares = defaultdict(float)
    for limit in model.limits:
        if limit.role == role:
            for j, weight in zip(limit.members, limit.weights):
                shares[j] += max(weight, 0) / (abs(limit.limit) or 1)
    return _scaled([shares[j] for j in range(len(model.columns))])


def _scaled(amounts: list[float]) -> list[float]:
    mean = sum(amounts) / len(amounts) or 1
    return [amount / mean for amount in amounts]
