"""The items around a disturbance: those that it touched, those in their way, and those that could fill a gap."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replan.formulation.tuning import AROUND
from replan.model.arrays import Bools, Floats, Ints, best_of_each, ranges
from replan.model.checks.schedule import are_open
from replan.model.expansion import expand, placings_of
from replan.model.matching import allowing, match_options
from replan.model.plan import Entries, Picks
from replan.model.problem import ANY, GONE, Problem
from replan.model.spans import OwnedSpans
from replan.model.subsets import with_options, without_columns


class Neighbourhood(NamedTuple):
    free: Bools
    """For each item."""
    resources: Bools
    """Those that the free items may use."""


class Standing:
    """The old plan's rows that could each stay, if the others were not there."""

    def __init__(self, problem: Problem, old: Entries) -> None:
        self.problem, self.old, items = problem, old, len(problem.items.names)
        self.allowed = allowing(problem, old)
        """The pairs of a row and an option that allows its place, whatever the hours."""
        picks = Picks(match_options(problem, old, by_place=True, allowed=self.allowed), old.resource, old.start)
        self.rows = np.flatnonzero(picks.option >= 0)
        self.rows = self.rows[_can_be_had(problem, picks.only(self.rows))]
        self.picks, self.item = picks.only(self.rows), old.item[self.rows]
        self.planned, self.stays = (_mask(each, items) for each in (old.item[old.item >= 0], self.item))

    @cached_property
    def spans(self) -> OwnedSpans:
        return spans_of(self.problem, self.picks)


def spans_of(problem: Problem, picks: Picks) -> OwnedSpans:
    """Without times, an item holds its resource throughout."""
    if timing := problem.timing:
        return OwnedSpans(picks.resource, picks.start, picks.start + timing.duration[picks.option])
    return OwnedSpans(picks.resource, np.zeros(len(picks.option)), np.ones(len(picks.option)))


def windows_of(problem: Problem, option: Ints) -> OwnedSpans:
    """With the turnover on both sides. The owner may be `ANY`."""
    resource, timing = problem.options.resource[option], problem.timing
    if timing:
        return OwnedSpans(resource, timing.start[option] - problem.turnover, timing.end[option] + problem.turnover)
    return OwnedSpans(resource, np.zeros(len(option)), np.ones(len(option)))


def meeting(spans: OwnedSpans, others: OwnedSpans) -> Bools:
    """A span of `ANY` resource meets those of every resource."""
    met, ours, theirs = spans.meeting(others), spans.owner == ANY, others.owner == ANY
    if ours.any():
        met[ours] = spans.only(ours).meeting(others._replace(owner=np.full(len(theirs), ANY)))
    return met | spans._replace(owner=np.full(len(ours), ANY)).meeting(others.only(theirs)) if theirs.any() else met


def things_of(problem: Problem, option: Ints, spans: OwnedSpans) -> tuple[Ints, OwnedSpans]:
    """For each thing that one of the options uses: that option's position, and its span under the thing's number."""
    uses = problem.uses
    assert uses is not None
    user, pair = ranges(uses.option.searchsorted(option), uses.option.searchsorted(option, "right"))
    return user, spans.only(user)._replace(owner=uses.thing[pair])


def options_of(problem: Problem, items: Bools) -> Ints:
    option = np.flatnonzero(items[problem.options.item])
    return option[problem.options.resource[option] != GONE]


def linked(standing: Standing, option: Ints) -> Bools:
    """The standing rows that a conflict, a label or a thing in use could set against one of the options."""
    problem, own = standing.problem, _mask(standing.problem.options.item[option], len(standing.stays))
    found = _mask(problem.conflicts[own[problem.conflicts].any(axis=1)].ravel(), len(own))[standing.item]
    if apart := problem.apart:
        found |= np.isin(apart.label[standing.item], apart.label[own & (apart.label >= 0)])
    if uses := problem.uses:
        windows = windows_of(problem, option)
        (user, held), wanted = (
            things_of(problem, standing.picks.option, standing.spans),
            things_of(problem, option, windows)[1],
        )
        found[user[held.meeting(wanted)]] = True
        held, wanted = (each._replace(owner=uses.resource[each.owner]) for each in (held, wanted))
        found[user[held.owner >= 0][meeting(held.only(held.owner >= 0), windows)]] = True
        found |= standing.spans.meeting(wanted.only(wanted.owner >= 0))
    return found


def around(standing: Standing, touched: Bools, price: float) -> Neighbourhood | None:
    """`touched` are the items whose options have been edited. None if the disturbance is no small one."""
    problem, old, items = standing.problem, standing.old, standing.problem.items
    seeds = touched | (~standing.stays & (standing.planned | items.required))
    seeds[standing.item[_overloaded(standing)]] = True
    if seeds.sum() > AROUND.most_seeds:
        return None
    most, wanted = AROUND.base + AROUND.each * int(seeds.sum()), options_of(problem, seeds)
    movable, spans = ~(items.pinned | seeds)[standing.item], standing.spans
    worth = problem.options.profit[standing.picks.option] + price * items.drop_cost[standing.item]
    density = worth / _bulk(problem, standing.picks.option)
    rows = np.flatnonzero(movable & (meeting(spans, windows_of(problem, wanted)) | linked(standing, wanted)))
    rows = _in_turns(rows, spans.owner[rows], density[rows], most)
    further = [_in_roomiest_bins(standing, wanted, most), *_limited(standing, wanted, worth)]
    rows = np.concatenate([rows, *(some[movable[some]] for some in further)])
    free = seeds | _mask(standing.item[rows], len(seeds))

    left = np.flatnonzero((old.resource >= 0) & ~np.append(standing.stays & ~free, False)[old.item])
    start, timing = old.start[left], problem.timing
    holes = OwnedSpans(old.resource[left], start, np.fmax(old.end[left], start + 1e-9) if timing else start + 1)
    waiting = options_of(problem, ~standing.planned & ~seeds)
    waiting = waiting[np.append(_mask(holes.owner, len(problem.resources)), True)[problem.options.resource[waiting]]]
    waiting = waiting[problem.options.profit[waiting] > price * problem.options.add_cost[waiting]]
    waiting = waiting[meeting(windows_of(problem, waiting), holes)]
    gain = problem.options.profit[waiting] - price * problem.options.add_cost[waiting]
    waiting = _in_turns(waiting, problem.options.resource[waiting], -gain / _bulk(problem, waiting), most)
    free[problem.options.item[waiting]] = True
    return Neighbourhood(free, _resources(standing, free, holes.owner, most))


def _mask(members: Ints, size: int) -> Bools:
    mask = np.zeros(size, bool)
    mask[members] = True
    return mask


def _can_be_had(problem: Problem, picks: Picks) -> Bools:
    if not (timing := problem.timing):
        return np.ones(len(picks.option), bool)
    spans = spans_of(problem, picks)
    found = are_open(timing, *spans)
    if uses := problem.uses:
        user, held = things_of(problem, picks.option, spans)
        found[user[held.meeting(uses.closed) | ~are_open(timing, uses.resource[held.owner], *held[1:])]] = False
    return found


def _room(standing: Standing) -> Floats:
    """For each size and each bin, what the standing rows leave."""
    sizing, picks = standing.problem.sizing, standing.picks
    assert sizing is not None
    return sizing.capacity - [
        np.bincount(picks.resource, size[picks.option], sizing.capacity.shape[1]) for size in sizing.size
    ]


def _overloaded(standing: Standing) -> Bools:
    if not (sizing := standing.problem.sizing):
        return np.zeros(len(standing.item), bool)
    return np.asarray((_room(standing) < -1e-9 * sizing.capacity).any(axis=0))[standing.picks.resource]


def _bulk(problem: Problem, option: Ints) -> Floats:
    """How much of a resource each takes, in a unit of no account."""
    if timing := problem.timing:
        return timing.duration[option] * timing.demand[option] + 1e-9
    assert problem.sizing is not None
    return (problem.sizing.size[:, option] / (problem.sizing.capacity.mean(axis=1, keepdims=True) + 1e-9)).sum(
        axis=0
    ) + 1e-9


def _in_turns(members: Ints, group: Ints, key: Floats, most: int) -> Ints:
    """Up to `most` of them: the lowest key of each group, then the next of each, and so on."""
    if len(members) <= most:
        return members
    if len(members) > 20 * most:
        some = np.argpartition(key, 20 * most)[: 20 * most]
        members, group, key = members[some], group[some], key[some]
    order = np.lexsort((key, group))
    turn = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return members[order[np.lexsort((key[order], turn))[:most]]]


def _in_roomiest_bins(standing: Standing, wanted: Ints, most: int) -> Ints:
    """All the standing rows of one bin for each required item. A large one may need more than the cheapest leave."""
    problem, resource = standing.problem, standing.picks.resource
    wanted = wanted[problem.items.required[problem.options.item[wanted]]]
    if not problem.sizing or not len(wanted):
        return np.zeros(0, np.int64)
    room, named = _least_room(standing), problem.options.resource[wanted]
    named = named[best_of_each(problem.options.item[wanted], np.append(room, np.inf)[named])]
    bins = np.append(named[named >= 0], np.argsort(-room, kind="stable")[: np.count_nonzero(named == ANY)])
    rows = np.flatnonzero(_mask(bins, len(room))[resource])
    return rows[np.argsort(resource[rows], kind="stable")][:most]


def _least_room(standing: Standing) -> Floats:
    """For each bin, in its tightest size, as a share of the mean capacity."""
    assert standing.problem.sizing is not None
    return (_room(standing) / (standing.problem.sizing.capacity.mean(axis=1, keepdims=True) + 1e-9)).min(axis=0)


def _limited(standing: Standing, wanted: Ints, worth: Floats) -> Iterator[Ints]:
    """The standing rows that free most for their worth: of each budget, and of each wanted group of a hard rule."""
    problem, picks = standing.problem, standing.picks
    for budget in problem.budgets:
        rows = np.flatnonzero((weight := budget.weight[picks.option]) > 0)
        yield _in_turns(rows, 0 * rows, worth[rows] / weight[rows], AROUND.each)
    if not (rules := problem.rules and problem.rules.hard()):
        return
    own = with_options(without_columns(problem), wanted)
    option, resource, times = expand(own, by_resource=rules.keyed_on("resource"), days=int(rules.keyed_on("day")))
    placings, planned = placings_of(own, option, resource, times.get("start")), placings_of(problem, *picks)
    for rule in rules.rules:
        if len(groups := placings.members(rule)[1]):
            rows, group = planned.members(rule)
            rows, group = (
                each[_mask(groups, len(rule.keys))[group] & (planned.weights(rule, rows) > 0)] for each in (rows, group)
            )
            yield _in_turns(rows, group, worth[rows] / planned.weights(rule, rows), AROUND.base)


def _resources(standing: Standing, free: Bools, holes: Ints, most: int) -> Bools:
    """Of many bins, items that may go anywhere get those that are named or freed, and the emptiest."""
    problem = standing.problem
    named = problem.options.resource[options_of(problem, free)]
    if not problem.sizing:
        return np.ones(len(problem.resources), bool)
    kept = _mask(np.concatenate([[0], holes, named[named >= 0]]), len(problem.resources))
    if (named == ANY).any():
        kept[np.argsort(-_least_room(standing), kind="stable")[: most // 4]] = True
    return kept
