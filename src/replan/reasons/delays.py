"""Which changes were forced where items are in order, and the delay that reached each.

It begins with the old plan as the tables now have it. Where that breaks a limit, a changed item takes its new place,
and so on for what that breaks in turn. A change that this does not come to is not called forced.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, ranges
from replan.model.chains import with_predecessors
from replan.model.checks import timed_rules
from replan.model.checks.order import setups_between
from replan.model.checks.planned import Planned
from replan.model.checks.schedule import are_open, on, one_at_a_time, open_until, slack_of
from replan.model.matching import match_options
from replan.model.pauses import ends_at
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.model.rules import Rule
from replan.model.scene import Scene
from replan.model.spans import OwnedSpans, time_keys
from replan.model.sums import excess
from replan.reasons.causes import GONE_PLACE, REQUIRED, Cause
from replan.reasons.rule_usage import Group
from replan.reasons.turns import Pushed
from replan.reasons.wording import by_way_of, passed_on

WORK = 1_000_000
"""Items, summed over the rounds that look at limits on many at once."""


class Spots(NamedTuple):
    """For each item. Its option is -1 if it has no place, and its times are then NaN."""

    option: Ints
    resource: Ints
    start: Floats
    end: Floats

    @staticmethod
    def of(problem: Problem, plan: Entries, option: Ints) -> "Spots":
        count, row = len(problem.items.names), np.flatnonzero(option >= 0)
        spots, item = Spots(np.full(count, -1), np.full(count, -1), *np.full((2, count), np.nan)), plan.item[row]
        spots.option[item], spots.resource[item], spots.start[item] = option[row], plan.resource[row], plan.start[row]
        spots.end[item] = ends_at(problem, option[row], plan.resource[row], plan.start[row])
        return spots


class Strain(NamedTuple):
    """A limit that the mended plan breaks."""

    what: str
    items: list[int]
    """Those that add to it, with the likeliest cause first."""
    limit: str | None = None


class Delays:
    def __init__(self, scene: Scene, changed: list[int], *, hurried: bool = False) -> None:
        problem, old, count = scene.problem, scene.old, len(scene.problem.items.names)
        assert old is not None
        self._problem, self._noise, self._names = problem, slack_of(problem, scene.plan), problem.items.names
        self._new = new = Spots.of(problem, scene.plan, scene.option)
        self._old = Spots.of(problem, old, match_options(problem, old, by_place=True))
        self._changed, self._was = np.isin(np.arange(count), changed), np.isin(np.arange(count), old.item)
        self._needed = with_predecessors(
            problem.precedences, (new.option >= 0) & (problem.items.required | ~self._changed)
        )
        self.causes: dict[int, Cause] = {}
        self._trail: dict[int, list[int]] = {}
        """For each forced item, the item that its delay began with, and the last few that passed it on."""
        self._pushes: dict[int, list[tuple[int, str]]] = defaultdict(list)
        """For each changed item, the others that cannot be at their old places once it has left its own."""
        by_place = problem.change_by == "place"
        self._note_pushes(by_place)
        for item in np.flatnonzero(self._changed & ~self._was & self._needed).tolist():
            self._force(
                item,
                REQUIRED if problem.items.required[item] else Cause("an item that stays or is required must follow it"),
            )
        if by_place:
            self._mend_places()
        else:
            for item, cause in Pushed(scene).forced(self._changed):
                self._force(item, cause)
        for _ in range(0 if hurried else max(WORK // (count + 2000), 3)):
            if not self._relieve(by_place):
                break

    @property
    def unsettled(self) -> dict[int, Cause]:
        """By order: changed items whose old place is gone, but which are not known to have been unable to slide."""
        items = np.flatnonzero(self._changed & self._was & ~self._is_open(self._old)).tolist()
        return {item: Cause("it could not keep its old start") for item in items if item not in self.causes}

    def _note_pushes(self, by_place: bool) -> None:
        for other, item, text, linked in self._clashes(self._new, self._old) if by_place else ():
            if self._changed[other] and self._changed[item] and (linked or self._needed[other]):
                self._pushes[other].append((item, text))
        if links := self._problem.precedences:
            lone = (self._new.option[links.before] < 0) & self._was[links.before] & self._was[links.after]
            for before, after in zip(links.before[lone].tolist(), links.after[lone].tolist()):
                self._pushes[before].append((after, ""))

    def _mend_places(self) -> None:
        old, links = self._old, self._problem.precedences
        for item in np.flatnonzero(self._changed & self._was & ~self._is_open(old)).tolist():
            self._force(item, GONE_PLACE)
        if links:
            lone = ~self._was[links.before] & (self._new.option[links.before] < 0) & self._was[links.after]
            for before, after in zip(links.before[lone].tolist(), links.after[lone].tolist()):
                self._force(after, Cause(f"it must follow {self._names[before]}, which is left out", (before,)))
        # The later of two gives way if it can. The earliest clash comes first, which traces a delay to its source.
        found = sorted(
            self._clashes(old, old), key=lambda each: (old.start[each[0]] > old.start[each[1]], old.start[each[1]])
        )
        for other, item, text, _ in found:
            if other not in self.causes:
                self._force(item, Cause(f"at its old place it would {text}", (other,)), [other])

    def _is_open(self, spots: Spots) -> Bools:
        problem, timing, item = self._problem, self._problem.timing, np.flatnonzero(spots.option >= 0)
        assert timing is not None
        option, resource, start, end = spots.option[item], spots.resource[item], spots.start[item], spots.end[item]
        until = open_until(problem, start, end)
        shut = ~are_open(timing, resource, start, until)
        if uses := problem.uses:
            k, pair = ranges(*(uses.option.searchsorted(option, side) for side in ("left", "right")))
            k, thing = (each[end[k] > start[k]] for each in (k, uses.thing[pair]))
            closed = OwnedSpans(thing, start[k] + timing.tolerance, until[k] - timing.tolerance).meeting(uses.closed)
            shut[k[closed | ~are_open(timing, uses.resource[thing], start[k], until[k])]] = True
        return np.isin(np.arange(len(spots.option)), item[~shut])

    def _force(self, item: int, cause: Cause, trail: list[int] | None = None) -> bool:
        """Also all that this pushes in turn. Says whether the item had yet to take its new place."""
        if item in self.causes or not self._changed[item]:
            return False
        self.causes[item], self._trail[item], waiting = cause, trail or [], [item]
        for other in waiting:
            trail = passed_on(self._trail[other], other)
            for item, text in self._pushes.get(other, ()):
                if item not in self.causes and self._changed[item]:
                    text = (
                        f"at its old place it would {text}"
                        if text
                        else f"it must follow {self._names[other]}, which is left out"
                    )
                    self.causes[item] = Cause(text + by_way_of(self._problem, trail, item), (trail[0],))
                    self._trail[item] = trail
                    waiting.append(item)
        return True

    def _clashes(self, theirs: Spots, ours: Spots) -> Iterator[tuple[int, int, str, bool]]:
        """Another item, an item, what this would do beside that, and whether it must follow that."""
        problem, names = self._problem, self._names
        if links := problem.precedences:
            for first, second, forwards in ((theirs, ours, True), (ours, theirs, False)):
                since = np.where(links.from_end, first.end[links.before], first.start[links.before])
                with np.errstate(invalid="ignore"):
                    gap = np.where(links.to_end, second.end[links.after], second.start[links.after]) - since
                early = gap < links.lag - self._noise
                for k in np.flatnonzero(early | (gap > links.max_lag + self._noise)).tolist():
                    other, item = (int(links.before[k]), int(links.after[k]))[:: 1 if forwards else -1]
                    how = "too soon after" if forwards else "too late for"
                    how = how if early[k] else "too long after" if forwards else "too long before"
                    yield other, item, f"come {how} {names[other]}", forwards
        held, wanted = self._held(theirs), self._held(ours)
        for k, j in _overlaps(held[1], wanted[1], self._noise):
            if (other := int(held[0][k])) != (item := int(wanted[0][j])):
                place = int(held[1].owner[k]) - len(problem.resources)
                text = f"overlap {names[other]}" + ", counting the turnover" * bool(problem.turnover)
                if place >= 0 and problem.uses:
                    text = f"need {problem.uses.names[place]} at the same time as {names[other]}"
                yield other, item, text, False
        for other, item in self._short_setups(theirs, ours):
            yield other, item, f"leave too little time for the set-up beside {names[other]}", False

    def _held(self, spots: Spots) -> tuple[Ints, OwnedSpans]:
        """Items, and what each has to itself. Things that are no resources are numbered after those."""
        problem, item = self._problem, np.flatnonzero(spots.option >= 0)
        alone, place = one_at_a_time(problem), spots.resource[item]
        holder, place = item[alone[place]], place[alone[place]]
        if uses := problem.uses:
            item = item[spots.end[item] > spots.start[item]]
            k, pair = ranges(*(uses.option.searchsorted(spots.option[item], side) for side in ("left", "right")))
            thing = uses.thing[pair]
            own = np.where(uses.resource[thing] >= 0, uses.resource[thing], len(problem.resources) + thing)
            holder, place = np.append(holder, item[k]), np.append(place, own)
        end = spots.end[holder] + problem.turnover * (place < len(problem.resources))
        return holder, OwnedSpans(place, spots.start[holder], end)

    def _short_setups(self, theirs: Spots, ours: Spots) -> Iterator[tuple[int, int]]:
        """Each of ours, with the nearest of theirs on either side."""
        problem, setups = self._problem, self._problem.setups
        if not setups:
            return
        others, items = (np.flatnonzero((s.option >= 0) & (s.resource != problem.no_resource)) for s in (theirs, ours))
        others = others[np.lexsort((theirs.start[others], theirs.resource[others]))]
        keys = time_keys(theirs.resource[others], theirs.start[others])
        own, started = (
            time_keys(ours.resource[items], ours.start[items]),
            np.isin(np.arange(len(self._was)), problem.started),
        )
        for side, step in (("left", -1), ("right", 0)):
            other = np.append(others, -1)[np.searchsorted(keys, own, side) + step]  # type: ignore[call-overload]
            near = (other >= 0) & (other != items) & (theirs.resource[other] == ours.resource[items])
            other, item = other[near], items[near]
            (first, a), (second, b) = ((theirs, other), (ours, item))[:: 1 if step else -1]
            families = setups.family[first.option[a]], setups.family[second.option[b]]
            time = setups_between(setups, ours.resource[item], *families)[0]
            short = (first.end[a] + time > second.start[b] + self._noise) & (time > 0) & ~started[b]
            yield from zip(other[short].tolist(), item[short].tolist())

    def _relieve(self, timed: bool) -> bool:
        """For each limit on many items that is broken, one more takes its new place. Says whether any did."""
        forced = np.isin(np.arange(len(self._was)), [*self.causes])
        spots = Spots._make(np.where(forced | ~self._changed, new, old) for new, old in zip(self._new, self._old))
        spots.option[forced & ~self._needed] = -1
        found = False
        for what, items, limit in self._strains(spots, timed):
            if any(item in self.causes and not forced[item] for item in items):
                continue
            other = next((item for item in items if item in self.causes), None)
            trail = [] if other is None else passed_on(self._trail[other], other)
            for item in (item for item in items if self._changed[item] and item not in self.causes):
                text = f"at its old place it would {what}{by_way_of(self._problem, trail, item, 1)}"
                sources = trail[:1] or [each for each in items[:20] if each != item]
                found |= self._force(item, Cause(text, tuple(sources), (limit,) if limit else (), not trail), trail)
                break
        return found

    def _strains(self, spots: Spots, timed: bool) -> Iterator[Strain]:
        """Without `timed`, only those that no sliding could mend."""
        problem, timing, item = self._problem, self._problem.timing, np.flatnonzero(spots.option >= 0)
        assert timing is not None
        option, resource, start, end = spots.option[item], spots.resource[item], spots.start[item], spots.end[item]
        for budget in problem.budgets:
            weight, then = budget.weight[option], np.append(budget.weight, 0)[self._new.option[item]]
            if budget.weight.min(initial=0) >= 0 and excess(weight.tolist(), budget.limit):
                order = np.argsort(then - weight, kind="stable")
                yield Strain(
                    f"exceed the budget {budget.name}", item[order[(then < weight)[order]]].tolist(), budget.name
                )
        for a, b in problem.conflicts[(spots.option[problem.conflicts] >= 0).all(axis=1)].tolist():
            gone, kept = (a, b) if self._new.option[a] < 0 else (b, a)
            yield Strain(f"conflict with {self._names[kept]}", [gone])
        if timed and timing.shared:
            k = np.flatnonzero(~one_at_a_time(problem)[resource] & (resource != problem.no_resource))
            spans = OwnedSpans(resource[k], start[k], end[k] + problem.turnover)
            for place, running in _peaks(spans, timing.demand[option[k]], timing.capacity, self._noise):
                yield Strain(f"exceed the capacity{on(problem.resources[place])}", item[k[running]].tolist())
        if hard := [rule for rule in problem.rules.rules if rule.is_hard] if problem.rules else []:
            planned = Planned.of(problem, option, resource, start)
            for rule in hard:
                dated = rule.timed or any(each.owner == "day" for each in rule.fields())
                for group, rows in _over(rule, planned, self._noise) if timed or not dated else ():
                    what = f"break {Group(rule.name, rule.label(int(rule.keys[group])))}"
                    own, new = item[rows], self._new
                    helps = dated | (new.option[own] != option[rows]) | (new.resource[own] != resource[rows])
                    yield Strain(what, own[helps].tolist(), rule.name)


def _over(rule: Rule, planned: Planned, noise: float) -> Iterator[tuple[int, Ints]]:
    """Each group that is over a hard `max` which only an item that leaves can mend, and the rows that make it so."""
    if not rule.only_grows or rule.distinct or rule.balance or rule.followed is not None:
        return
    (member, group), (_, most, whole, penalty) = planned.members(rule), rule.limits
    most = np.where(np.isnan(penalty) & ~np.isnan(most), most * np.nan_to_num(whole / 100, nan=1.0), np.inf)
    weight = planned.weights(rule, member)
    if rule.moment:
        spans = OwnedSpans(group, planned.times.start[member], planned.times.end[member])
        for each, running in _peaks(spans, weight, most, noise):
            yield each, member[running]
    elif rule.time:
        found = timed_rules.measured(rule, planned)
        for each in found.group[found.measure > most[found.group] + noise].tolist():
            rows, times = member[group == each], planned.times
            first = times.start[rows].min() if rule.time == "span" else 0.0
            yield (
                each,
                rows[
                    (times.end[rows] > first + most[each] + noise)
                    | (times.start[rows] == first) & (rule.time == "span")
                ],
            )
    else:
        for each in np.flatnonzero(np.bincount(group, weight, len(most)) > most + 1e-9 * np.abs(most)).tolist():
            yield each, member[(group == each) & (weight > 0)]


def _peaks(spans: OwnedSpans, weight: Floats, most: Floats, noise: float, each: int = 20) -> Iterator[tuple[int, Ints]]:
    """The first few moments at which an owner has more than its most, with the spans there, the last to start first."""
    k = np.flatnonzero((spans.end - noise > spans.start) & (weight > 0))
    owner, at = np.tile(spans.owner[k], 2), np.append(spans.end[k] - noise, spans.start[k])
    order = np.lexsort((at, owner))
    load, limit = np.cumsum(np.append(-weight[k], weight[k])[order]), most[owner[order]]
    for event in order[(load > limit + 1e-6 * (1 + np.abs(limit))) & (order >= len(k))][:each].tolist():
        running = k[
            (spans.owner[k] == owner[event]) & (spans.start[k] <= at[event]) & (at[event] < spans.end[k] - noise)
        ]
        yield int(owner[event]), running[np.argsort(-spans.start[running], kind="stable")]


def _overlaps(theirs: OwnedSpans, ours: OwnedSpans, noise: float) -> Iterator[tuple[int, int]]:
    """The positions of each pair of spans that overlap."""
    for outer, inner, step in ((theirs, ours, 1), (ours, theirs, -1)):
        order = np.argsort(keys := time_keys(inner.owner, inner.start), kind="stable")
        edges = (time_keys(outer.owner, time) for time in (outer.start, outer.end - noise))
        k, position = ranges(*(np.searchsorted(keys[order], each) for each in edges))
        k, j = (each[inner.end[order[position]] > outer.start[k] + noise] for each in (k, order[position]))
        yield from zip(*(k.tolist(), j.tolist())[::step])
