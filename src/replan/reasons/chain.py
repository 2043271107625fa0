"""The chain of links that leaves some items no plan: a cycle, or a path that misses a deadline."""

from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import OldPlaces
from replan.model.arrays import Bools, Floats, Ints, group_max
from replan.model.chains import Chains, Hop, Places, with_predecessors
from replan.model.expansion import placings_of
from replan.model.order import Precedences
from replan.model.pauses import ends_at
from replan.model.problem import ANY, GONE, Problem
from replan.reasons.places import why_nowhere
from replan.reasons.wording import arrows, listed
from replan.tables.problems.cycles import impossible_cycle


class Miss(NamedTuple):
    """No plan has all of these items."""

    items: list[int]
    """In the order of the chain."""
    text: str
    rules: list[str]


def miss_of(problem: Problem, wanted: Ints, old: OldPlaces, rules: Container[str]) -> Miss | None:
    """Why no plan has the wanted items, if their links alone show it. Only their own pins hold, and these rules."""
    if not ((links := problem.precedences) and problem.timing):
        return None
    asked = np.isin(np.arange(len(problem.items.names)), wanted)
    needed, pinned = with_predecessors(links, asked), asked & problem.items.pinned & old.planned
    option = np.flatnonzero(needed[problem.options.item] & (problem.options.resource != GONE))
    places = at_pins(problem, Places.of(problem, option), pinned, old)
    links = links.only(needed[links.after])
    if cycle := cycle_among(problem, places, links):
        first = int((links.after if cycle[0].backwards else links.before)[cycle[0].link])
        text = f"the links form a cycle that no times can keep: {route(problem, links, first, cycle)}"
        return Miss(items_on(links, first, cycle)[:-1], text, [])
    due, rule = deadlines(problem, places, rules)
    chains = Chains(problem, places._replace(end=np.minimum(places.end, due)), links)
    placed = np.isin(np.arange(len(needed)), item_of := problem.options.item[places.option])
    for item in [*np.flatnonzero(needed & ~placed).tolist(), *chains.late]:
        (first, hops), name, own = chains.path(item), problem.items.names[item], item_of == item
        limiting = [*dict.fromkeys(rule[own & (due < places.end)].tolist())]
        if not (hops or limiting):
            if asked[item]:
                return None
            follower, hops = _way_to(links, item, asked)
            why = listed(why_nowhere(problem, item))
            text = f"{problem.items.names[follower]} needs {name}, which fits nowhere: {why}"
            return Miss(items_on(links, item, hops), f"{text}. The chain is {route(problem, links, item, hops)}", [])
        limit = _limit(problem, chains, item, np.minimum(places.end, due)[own], limiting, old.start[item], pinned[item])
        text = f"the chain {route(problem, links, first, hops)} is too long. {_origin(problem, chains, first, pinned)}"
        return Miss(items_on(links, first, hops), f"{text}, so {limit}" if hops else limit, limiting)
    return None


def at_pins(problem: Problem, places: Places, pinned: Bools, old: OldPlaces) -> Places:
    """A pinned item has only its old place."""
    item = problem.options.item[places.option]
    there = (places.resource == ANY) | (places.resource == old.resource[item])
    places = places.only(~pinned[item] | (there & (old.resource[item] >= 0)))
    item = problem.options.item[places.option]
    k, (resource, start, end) = np.flatnonzero(pinned[item]), (each.copy() for each in places[1:])
    resource[k], start[k] = old.resource[item[k]], np.maximum(start[k], old.start[item[k]])
    end[k] = np.minimum(end[k], ends_at(problem, places.option[k], old.resource[item[k]], old.start[item[k]]))
    return Places(places.option, resource.astype(np.int64), start.astype(np.float64), end.astype(np.float64))


def deadlines(problem: Problem, places: Places, names: Container[str]) -> tuple[Floats, np.ndarray]:
    """For each place, the end that the named hard rules allow it whatever else is planned, and that rule's name."""
    due, by = np.full(len(places.option), np.inf), np.full(len(places.option), "", object)
    for rule in problem.rules.rules if problem.rules else ():
        owners = {each.owner for each in rule.fields()}
        if rule.time == "end" and rule.is_hard and rule.name in names and "day" not in owners:
            k = np.flatnonzero((places.resource >= 0) | ("resource" not in owners))
            member, group = placings_of(problem, places.option[k], places.resource[k], None).members(rule)
            most = np.where(np.isnan(rule.limits.penalty) & ~np.isnan(rule.limits.most), rule.limits.most, np.inf)
            own = -group_max(k[member], -most[group], len(due), -np.inf)
            by[own < due], due = rule.name, np.minimum(due, own)
    return due, by


def cycle_among(problem: Problem, places: Places, links: Precedences) -> list[Hop]:
    timing, item, count = problem.timing, problem.options.item[places.option], len(problem.items.names)
    assert timing is not None
    work = timing.duration[places.option]
    shortest = np.nan_to_num(-group_max(item, -work, count, -np.inf), posinf=0.0)
    longest = np.full(count, np.inf) if problem.pause else group_max(item, work, count, 0.0)
    placed = np.bincount(item, minlength=count) > 0
    kept = np.flatnonzero(placed[links.before] & placed[links.after])
    found = impossible_cycle(links.only(kept), shortest, longest, max(timing.tolerance, 1e-9))
    return [Hop(int(kept[link]), backwards) for link, backwards in found[0]] if found else []


def items_on(links: Precedences, first: int, hops: list[Hop]) -> list[int]:
    return [first, *(int((links.before if hop.backwards else links.after)[hop.link]) for hop in hops)]


def route(problem: Problem, links: Precedences, first: int, hops: list[Hop]) -> str:
    """Each item after the first has the rows of the link that leads to it."""
    names, items = problem.items.names, items_on(links, first, hops)

    def step(position: int) -> str:
        if not position:
            return names[first]
        link, backwards = hops[position - 1]
        rows = rows_of_link(problem, int(links.before[link]), int(links.after[link]))
        origin = " of ".join(filter(None, ["max_lag" * backwards, rows]))
        return names[items[position]] + f" ({origin})" * bool(origin)

    return arrows(len(items), step)


def rows_of_link(problem: Problem, before: int, after: int) -> str:
    """Nothing, if only a column of the options states it."""
    if not (table := problem.tables.get("precedences")):
        return ""
    names = problem.items.names
    own = (table.labels("before") == names[before]) & (table.labels("after") == names[after])
    rows = [str(row) for row in table.rows[own.fill_null(False).to_numpy()].tolist() if row > 0]
    return f"precedences row{'s' * (len(rows) > 1)} {listed(rows, 3)}" * bool(rows)


def _way_to(links: Precedences, item: int, asked: Bools) -> tuple[int, list[Hop]]:
    """The nearest of the asked items that must follow this one, and the links that lead there."""
    order, via = np.argsort(links.before, kind="stable"), {item: -1}
    edges, queue = np.searchsorted(links.before[order], np.arange(len(asked) + 1)), [item]
    for last in queue:
        if asked[last]:
            break
        for link in order[edges[last] : edges[last + 1]].tolist():
            if via.setdefault(after := int(links.after[link]), link) == link:
                queue.append(after)

    def back(other: int) -> Iterator[Hop]:
        while other != item:
            yield Hop(via[other], False)
            other = int(links.before[via[other]])

    return last, [*back(last)][::-1]


def _origin(problem: Problem, chains: Chains, item: int, pinned: Bools) -> str:
    assert problem.timing is not None
    name, spell = problem.items.names[item], problem.timing.clock.spell
    if item in problem.started:
        return f"{name} has started and ends at {spell(chains.end[item])}"
    return f"{name} {'is pinned at' if pinned[item] else 'cannot start before'} {spell(chains.start[item])}"


def _limit(
    problem: Problem, chains: Chains, item: int, ends: Floats, rules: list[str], was: float, pinned: bool
) -> str:
    assert problem.timing is not None
    name, spell = problem.items.names[item], problem.timing.clock.spell
    if np.isinf(chains.end[item]):
        return f"the opening hours leave no time for {name}"
    if pinned and chains.start[item] > was:
        held = "has started" if item in problem.started else "is pinned"
        return f"{name} cannot start before {spell(chains.start[item])}, but it {held} at {spell(was)}"
    if chains.end[item] <= ends.max():
        return f"{name} cannot start before {spell(chains.start[item])}, and then fits none of its windows"
    under = f" under the rule {listed(rules)}" * bool(rules)
    return f"{name} cannot end before {spell(chains.end[item])}, but must end by {spell(ends.max())}{under}"
