"""The links, set-ups and hard rules on time that the past has broken for good. Each is reported, and then gives way."""

from dataclasses import replace
from functools import cached_property
from typing import Generic

import numpy as np

from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.breaches import MOST_NAMED, have_options, some
from replan.model.chains import Chains, Places, reached, with_predecessors
from replan.model.checks import timed_rules
from replan.model.checks.order import changeovers, link_faults, setup_faults
from replan.model.checks.planned import Planned
from replan.model.entries import no_rows
from replan.model.expansion import expand, placings_of
from replan.model.order import Precedences, Setups
from replan.model.problem import GONE, AnyProblem, Problem
from replan.model.rules import Rule


class OrderBreaches(Generic[AnyProblem]):
    def __init__(self, problem: AnyProblem, before: Problem, option: Ints, now: float) -> None:
        """These options are the past's. `before` has the options that time has since cut."""
        timing, items, count = problem.timing, problem.options.item[option], len(problem.items.names)
        assert timing is not None
        self._problem, self._before, self._option, self._now, self._timing = problem, before, option, now, timing
        resource = problem.options.resource[option]
        self._plan = replace(
            no_rows(),
            names=[problem.items.names[item] for item in items.tolist()],
            item=items,
            resource=resource,
            start=timing.start[option],
            end=timing.end[option],
        )
        self._start, self._end = np.full((2, count), np.nan)
        self._start[items], self._end[items] = self._plan.start, self._plan.end
        self._started = ~np.isnan(self._start)
        self.notes: list[str] = []

    def allowed(self) -> AnyProblem:
        if self._problem.precedences:
            self._without_lost(self._problem.precedences)
        if self._problem.precedences:
            self._problem = replace(self._problem, precedences=self._links(self._problem.precedences))
        if self._problem.setups:
            self._problem = replace(self._problem, setups=self._setups(self._problem.setups))
        if rules := self._problem.rules:
            loosened = tuple(self._rule(rule) if rule.timed and rule.is_hard else rule for rule in rules.rules)
            self._problem = replace(self._problem, rules=replace(rules, rules=loosened))
        return self._problem

    def _without_lost(self, links: Precedences) -> None:
        """An item whose time has passed takes along all that must follow it, but for what has started."""
        problem, items, count = self._problem, self._problem.items, len(self._started)
        coming, none = links.only(~self._started[links.after]), ~_usable(problem, count)
        lost = reached(coming.before, coming.after, none)
        passed = reached(coming.before, coming.after, none & _usable(self._before, count))
        if (late := passed & items.required).any():
            names = some((items.names[item] for item in np.flatnonzero(late)), ", ")
            self.notes.append(
                f"These are required, but follow one whose time has passed, so they are left out: {names}."
            )
        if (gone := lost[links.before] & self._started[links.after]).any():
            pairs = self._pairs(links, gone, "without")
            self.notes.append(f"These have started without an item that can no longer be planned: {pairs}.")
        items = items.flagged(items.required & ~late, items.pinned)
        self._problem = replace(problem, items=items, precedences=links.only(~gone))

    def _links(self, links: Precedences) -> Precedences:
        """With one item still to come, nobody knows how far a link must give way, so that side of it is lifted."""
        first, second, noise = self._started[links.before], self._started[links.after], self._timing.tolerance
        if said := [*link_faults(self._problem, links.only(first & second), self._plan, self._option)]:
            self.notes.append(f"These links were broken in the past, and stay so: {some(said, '; ')}.")
        ahead, behind = second & ~first, first & ~second & np.isfinite(links.max_lag) & self._needed[links.after]
        start, end = self._earliest(np.append(links.before[ahead], links.after[behind]))
        since = np.where(links.from_end, end[links.before], start[links.before])
        until = np.where(links.to_end, end[links.after], start[links.after])
        with np.errstate(invalid="ignore"):
            early = second & (until - since < links.lag - noise)
            late = (first & second | behind) & (until - since > links.max_lag + noise)
        if (early & ahead).any():
            pairs = self._pairs(links, early & ahead, "ahead of")
            self.notes.append(f"These have started out of order: {pairs}. The other is still planned, at any time.")
        if (late & behind).any():
            pairs = self._pairs(links, late & behind, "after")
            self.notes.append(f"It is too late to keep the max_lag of these, so it no longer holds: {pairs}.")
        return replace(links, lag=np.where(early, -np.inf, links.lag), max_lag=np.where(late, np.inf, links.max_lag))

    def _pairs(self, links: Precedences, which: Bools, word: str) -> str:
        names, pairs = self._problem.items.names, zip(links.after[which].tolist(), links.before[which].tolist())
        return some((f"{names[after]} {word} {names[before]}" for after, before in dict.fromkeys(pairs)), "; ")

    @cached_property
    def _needed(self) -> Bools:
        items = self._problem.items
        return with_predecessors(self._problem.precedences, items.required | items.pinned)

    def _earliest(self, wanted: Ints) -> tuple[Floats, Floats]:
        """The starts and ends of what has started, and the earliest ones of these items."""
        problem, asked = self._problem, np.isin(np.arange(len(self._started)), wanted)
        if not len(wanted):
            return self._start, self._end
        links = problem.precedences or Precedences.none()
        links = links.only(~self._started[links.after])
        links = replace(links, max_lag=np.full(len(links.lag), np.inf))
        usable = with_predecessors(links, asked)[problem.options.item] & (problem.options.resource != GONE)
        chains = Chains(problem, Places.of(problem, np.flatnonzero(usable)), links)
        return np.where(self._started, self._start, chains.start), np.where(self._started, self._end, chains.end)

    def _setups(self, setups: Setups) -> Setups:
        """The checker asks no time for a set-up before what has started. One to the last state may end later."""
        problem = replace(self._problem, started=self._problem.started[:0])
        steps = changeovers(problem, setups, self._plan, self._option)
        last, closes = (steps.after < 0) & (steps.time > 0), setups.closes.copy()
        np.maximum.at(closes, steps.resource[last], self._plan.end[steps.before[last]] + steps.time[last])
        if said := [*setup_faults(problem, steps, self._plan, self._option)]:
            self.notes.append(f"The past leaves too little time for these set-ups, and stays: {some(said, '; ')}.")
        return replace(setups, closes=closes)

    def _rule(self, rule: Rule) -> Rule:
        past = Planned.of(self._problem, self._option, self._plan.resource, self._plan.start)
        if rule.moment:
            # The checker lets the limit give way at just those moments.
            past.times = past.times._replace(started=np.zeros(len(self._option), bool))
            found = timed_rules.measured(rule, past)
            off = found.group[(found.off > 0) & np.isnan(rule.limits.penalty)[found.group]]
            self._note(rule, off, "It may get no worse at those moments.")
            return rule
        (member, group), count, noise = past.members(rule), len(rule.keys), past.times.slack
        (least, most, _, penalty), (item, own, since, until, sure) = rule.limits, self._coming(rule)
        first = -group_max(group, -past.times.start[member], count, -np.inf)
        last = group_max(group, past.times.end[member], count, -np.inf)
        begun, hard = np.isfinite(first), np.isnan(penalty)
        soonest = np.minimum(first, -group_max(own, -since, count, -np.inf))
        latest = np.maximum(last, group_max(own, until, count, -np.inf))
        # What the past alone measures, and the least and the most that it could still come to.
        reach = {"end": (last, last, latest), "start": (first, soonest, first)}
        measure, low, high = reach.get(rule.time or "", (last - first, last - first, latest - soonest))
        over, under = hard & begun & (low > most + noise), hard & begun & (high < least - noise)
        least, most = np.where(under, measure, least), np.where(over, measure, most)
        # An item that must still come, and only in this group, may be unable to keep even that limit.
        due = most + np.where(begun, first, np.inf) if rule.time == "span" else most
        bound = sure & self._needed[item] & (hard & (over | (due <= self._now + noise)))[own]
        bound &= ~begun[own] | (rule.time != "start")
        end = self._earliest(item[bound])[1]
        if rule.time == "start":
            lifted = np.isin(np.arange(count), own[bound]) & (soonest > due + noise)
        else:
            lifted = np.isin(np.arange(count), own[bound & (end[item] > due[own] + noise)])
        self._note(rule, np.flatnonzero((over | under) & ~lifted), "It may get no worse there.")
        self._note(rule, np.flatnonzero(lifted), "Its max no longer holds there, since required work remains.")
        return replace(rule, limits=rule.limits._replace(least=least, most=np.where(lifted, np.nan, most)))

    def _coming(self, rule: Rule) -> tuple[Ints, Ints, Floats, Floats, Bools]:
        """Each placing of an item to come in a group: the item, the group, the window, and whether all of that item's
        placings are in that group."""
        problem, owners = self._problem, {each.owner for each in rule.fields()}
        option, resource, times = expand(problem, by_resource="resource" in owners, days=int("day" in owners))
        member, group = placings_of(problem, option, resource, times.get("start")).members(rule)
        item, count = problem.options.item[option], len(self._started)
        member, group = (each[~self._started[item[member]]] for each in (member, group))
        _, pair, together = np.unique(group * count + item[member], return_inverse=True, return_counts=True)
        since, until = (times.get(side, getattr(self._timing, side)[option])[member] for side in ("start", "end"))
        return item[member], group, since, until, together[pair] == np.bincount(item, minlength=count)[item[member]]

    def _note(self, rule: Rule, groups: Ints, remedy: str) -> None:
        if len(groups):
            labels = some([rule.label(key) for key in rule.keys[groups[: MOST_NAMED + 1]].tolist()], "; ")
            self.notes.append(f"The past has broken the rule {rule.name}{f' for {labels}' * bool(labels)}. {remedy}")


def _usable(problem: Problem, items: int) -> Bools:
    named = np.bincount(problem.options.item[problem.options.resource != GONE], minlength=items) > 0
    return named & have_options(problem, items)
