"""Links between items, and the set-ups between neighbours on a resource."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.checks.schedule import ends_of, on, slack_of
from replan.model.order import FIRST_OR_LAST, Precedences, Setups
from replan.model.plan import Entries
from replan.model.problem import ANY, Problem


def rows_by_item(problem: Problem, plan: Entries) -> Ints:
    """Each item's first row, or -1."""
    row = np.full(len(problem.items.names) + 1, -1)
    row[plan.item[::-1]] = np.arange(len(plan.item))[::-1]
    return row[:-1]


def link_faults(problem: Problem, links: Precedences, plan: Entries, option: Ints) -> Iterator[str]:
    assert problem.timing is not None
    names, clock, row = problem.items.names, problem.timing.clock, rows_by_item(problem, plan)
    first, second = row[links.before], row[links.after]
    lone = (second >= 0) & (first < 0)
    for after, before in dict.fromkeys(zip(links.after[lone].tolist(), links.before[lone].tolist())):
        yield f"{names[after]} is planned without {names[before]}, which it must follow"
    link, ends = np.flatnonzero((first >= 0) & (second >= 0)), ends_of(problem, plan, option)
    since = np.where(links.from_end[link], ends[first[link]], plan.start[first[link]])
    until = np.where(links.to_end[link], ends[second[link]], plan.start[second[link]])
    slack = slack_of(problem, plan)
    early, late = until - since < links.lag[link] - slack, until - since > links.max_lag[link] + slack
    for each, a, b, is_early in zip(*(column[early | late].tolist() for column in (link, since, until, early))):
        lag = (links.lag if is_early else links.max_lag)[each]
        theirs = f"{names[links.before[each]]} {'ends' if links.from_end[each] else 'starts'} at {clock.spell(a)}"
        own = f"{names[links.after[each]]} {'ends' if links.to_end[each] else 'starts'} at {clock.spell(b)}"
        if is_early and not lag:
            yield f"{own}, before {theirs}"
        else:
            limit = f"{'lag' if is_early else 'max_lag'} is {clock.spell_duration(lag)}"
            yield f"{own}, too {'early' if is_early else 'late'}: {theirs}, and the {limit}"


class Changeovers(NamedTuple):
    """Each pair of rows that follow each other on a resource. -1 stands for its first or last state."""

    resource: Ints
    before: Ints
    after: Ints
    time: Floats
    """An item that has started needs none."""
    cost: Floats


def changeovers(problem: Problem, setups: Setups, plan: Entries, option: Ints) -> Changeovers:
    rows = np.flatnonzero((option >= 0) & (plan.resource != problem.no_resource))
    rows = rows[np.lexsort((plan.start[rows], plan.resource[rows]))]
    lane = plan.resource[rows]
    opening, closing = np.diff(lane, prepend=-1) != 0, np.diff(lane, append=-1) != 0
    before = np.append(np.where(opening, -1, np.roll(rows, 1)), rows[closing])
    after, lane = np.append(rows, np.full(closing.sum(), -1)), np.append(lane, lane[closing])
    family = np.full(len(option) + 1, FIRST_OR_LAST)
    family[rows] = setups.family[option[rows]]
    time, cost = setups_between(setups, lane, family[before], family[after])
    time[: len(rows)][np.isin(plan.item[rows], problem.started)] = 0
    return Changeovers(lane, before, after, time, cost)


def setups_between(setups: Setups, resource: Ints, source: Ints, target: Ints) -> tuple[Floats, Floats]:
    """The time and the cost from each family to the other, on that resource."""
    size = len(setups.names) + 1

    def key(lane: Ints | int, a: Ints, b: Ints) -> Ints:
        return ((lane - ANY) * size + a + 1) * size + b + 1

    order = np.argsort(keys := key(setups.resource, setups.source, setups.target), kind="stable")
    keys, order, row = np.append(keys[order], -1), np.append(order, -1), np.full(len(resource), -1)
    for wanted in (key(ANY, source, target), key(resource, source, target)):
        found = np.searchsorted(keys[:-1], wanted)
        row = np.where(keys[found] == wanted, order[found], row)
    return np.append(setups.time, 0.0)[row], np.append(setups.cost, 0.0)[row]


def setup_faults(problem: Problem, steps: Changeovers, plan: Entries, option: Ints) -> Iterator[str]:
    setups, timing, slack = problem.setups, problem.timing, slack_of(problem, plan)
    assert setups is not None and timing is not None
    free = np.where(steps.before < 0, setups.opens[steps.resource], ends_of(problem, plan, option)[steps.before])
    due = np.where(steps.after < 0, setups.closes[steps.resource], plan.start[steps.after])
    for each in np.flatnonzero((steps.time > 0) & (free + steps.time > due + slack)).tolist():
        before, after, where = steps.before[each], steps.after[each], on(problem.resources[steps.resource[each]])
        since, until = timing.clock.spell(free[each]), timing.clock.spell(due[each])
        takes = f"takes {timing.clock.spell_duration(steps.time[each])}"
        if before < 0:
            yield f"{plan.names[after]} starts at {until}{where}, but the first set-up {takes} from {since}"
        elif after < 0:
            yield f"{plan.names[before]} ends at {since}{where}, but the last set-up {takes} and is due by {until}"
        else:
            pair = f"{plan.names[before]} and {plan.names[after]}"
            yield f"{pair} leave less than their set-up{where} from {since} to {until}: it {takes}"
