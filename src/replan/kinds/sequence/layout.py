"""From an ordered problem to its columns and its shop, and back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replan.formulation.columns import Choice, Columns, OldPlaces
from replan.kinds.sequence.calendars import Calendars, laid_out
from replan.kinds.sequence.grid import FAR, Grid
from replan.kinds.sequence.limits import Limits, Priced, lanes_among
from replan.kinds.sequence.paths import in_order
from replan.kinds.sequence.shop import (
    CLOSES,
    DEADLINE,
    FIRST_STATE,
    LAST_STATE,
    LATEST,
    LEADS,
    LEAST,
    LENGTH,
    MOST,
    NEEDS,
    NEVER,
    OPENS,
    OTHERS_END,
    OWN_END,
    QUEUE,
    RELEASE,
    ROLE,
    TABLE,
    WAITS,
    Shop,
)
from replan.model import pauses
from replan.model.arrays import Array, Bools, Floats, Ints, group_max, grouped
from replan.model.plan import Picks
from replan.model.problem import ANY, GONE, Problem

MOST_DENSE = 5_000_000
"""Of the pairs of families, over all tables of set-ups. Beyond that, a set-up is looked up among the rows."""
MOST_PASSES = 16


@dataclass(frozen=True)
class Layout:
    """A place is a tick. The problem is presolved, so that each option has its resource."""

    problem: Problem
    old: OldPlaces
    columns: Columns
    shop: Shop
    grid: Grid
    calendars: Calendars
    priced: Priced
    order: Ints
    """The items, each after those that it waits for."""
    steps: int
    """The room that the crews' profiles need,"""
    values: int
    """and the distinct values that rules per moment count."""
    rounded: bool

    @cached_property
    def passes(self) -> int:
        """Of a generation. Only by a link's most, or a cycle, can an item be too late for one placed before it."""
        link = self.shop.link
        tied = (link[:, ROLE] & NEEDS > 0) & ((link[:, ROLE] & WAITS == 0) | (link[:, MOST] < self.shop.horizon))
        return MOST_PASSES if tied.any() else 1

    def spans_alone(self, column: Ints, start: Ints) -> Ints:
        """The earliest start and end of each column from then on, if nothing else were planned."""
        row = self.shop.column[column]
        start = np.maximum(start, row[:, RELEASE])
        return self.calendars.spans(self.columns.option[column], row[:, LENGTH], start, self.shop.pause)

    def setups_between(self, lane: int | Ints, source: Ints, target: Ints) -> Ints:
        shop, pair = self.shop, source * self.shop.families + target
        own = shop.lane[lane, TABLE] * shop.families**2 + pair
        if not len(shop.setup_keys):
            return np.asarray(shop.setup_at[own])
        found, common = (np.searchsorted(shop.setup_keys, key) for key in (own, pair))
        otherwise = shop.setup_at[common] * (shop.setup_keys[common] == pair)
        return np.where(shop.setup_keys[found] == own, shop.setup_at[found], otherwise)

    def allows(self, choice: Choice) -> Bools:
        start, end = self.spans_alone(choice.column, choice.place).T
        return (choice.column >= 0) & (start == choice.place) & (end <= self.shop.column[choice.column, DEADLINE])

    def picks(self, choice: Choice) -> Picks:
        timing, row = self.problem.timing, self.shop.column[choice.column]
        assert timing is not None
        order = np.lexsort((row[:, LENGTH] > 0, choice.place, row[:, QUEUE]))
        (column, tick), row = choice.only(order), row[order]
        option, start = self.columns.option[column], self.grid.ticks.time(tick)
        # The input's own number for the same tick is free of noise.
        for given in (timing.start[option], self.old.start[self.columns.item[column]]):
            start = np.where(np.abs(self.grid.at(given) - tick) <= self.grid.blur, given, start)
        if self.shop.pause and self.grid.blur:  # Loose ticks let work start a hair before a closing.
            start = pauses.Calendars(self.problem, option, row[:, QUEUE]).first_open(start)
        return Picks(option, row[:, QUEUE], start)

    @cached_property
    def mirrored(self) -> Shop:
        """With time running back from the horizon, and no timed rules but the crews."""
        shop, horizon = self.shop, self.shop.horizon
        column, link, lane = shop.column.copy(), shop.link.copy(), shop.lane.copy()
        column[:, [RELEASE, DEADLINE]] = horizon - column[:, [DEADLINE, RELEASE]]
        column[:, LATEST] = column[:, DEADLINE] - column[:, LENGTH]
        link[:, [OTHERS_END, OWN_END]], link[:, [LEAST, MOST]] = (
            1 - link[:, [OTHERS_END, OWN_END]],
            -link[:, [MOST, LEAST]],
        )
        link[:, ROLE] ^= (WAITS | LEADS) * (link[:, ROLE] & (WAITS | LEADS) > 0)
        lane[:, [FIRST_STATE, LAST_STATE]] = horizon - lane[:, [LAST_STATE, FIRST_STATE]]
        calendars = np.split(shop.opening, shop.first_opening[1:])[:-1]
        opening = laid_out([horizon - each[::-1, [CLOSES, OPENS]] for each in calendars])[1]
        size, keys, setup_at = shop.families, shop.setup_keys, shop.setup_at
        if len(keys):
            table, source, target = keys[:-1] // size**2, keys[:-1] // size % size, keys[:-1] % size
            keys = np.append((table * size + target) * size + source, NEVER)
            keys, setup_at = np.sort(keys), setup_at[np.argsort(keys)]
        else:
            setup_at = setup_at.reshape(-1, size, size).transpose(0, 2, 1).ravel()
        return shop._replace(
            column=column,
            link=link,
            lane=lane,
            opening=opening,
            setup_at=setup_at,
            setup_keys=keys,
            by_turn=shop.by_turn[::-1].copy(),
            first_group=0 * shop.first_group,
            group=shop.group[:0],
        )


def lay_out(problem: Problem, old: OldPlaces) -> Layout:
    timing, options, items = problem.timing, problem.options, len(old.planned)
    assert timing is not None
    grid, every = Grid.of(problem, old), np.arange(len(options.item))
    calendars, length, is_lane = Calendars.of(problem, grid), grid.lasting(timing.duration), lanes_among(problem)

    def spans(option: Ints, start: Ints) -> Ints:
        return calendars.spans(option, length[option], start, problem.pause)

    release, first_end = spans(every, grid.from_(np.where(np.isinf(timing.start), grid.origin, timing.start))).T
    deadline = np.minimum(grid.until(timing.end), grid.horizon)
    deadline = np.minimum(deadline, calendars.last_closing)
    usable = (first_end <= deadline) & (options.resource != GONE)
    at_home, was_at = usable & (old.resource[options.item] == options.resource), grid.at(old.start)[options.item]
    start_there, end_there = spans(every, np.maximum(was_at, release)).T
    in_place = at_home & (start_there == was_at) & (end_there <= deadline)
    slides = np.full(len(every), problem.change_by == "order") & ~problem.items.pinned[options.item]
    only_there = np.where(slides, at_home & (options.resource == problem.no_resource), False)
    only_there |= ~slides & in_place & (deadline - length <= release + 4 * grid.blur)
    can_stay = np.where(slides, at_home, in_place)
    columns = Columns.of(problem, old, can_stay, usable & ~only_there, np.tile(options.item, 2))

    option, item, stays = columns.option, columns.item, columns.stays
    held, resource = stays & ~slides[option], options.resource[option]
    setups, priced = _setups(problem, grid)
    limits, turnover = (
        Limits(problem, grid, option, length[option], priced),
        int(grid.lasting(np.array([problem.turnover]))[0]),
    )
    limits.add_resources(is_lane, turnover)
    limits.add_rules()
    release = np.maximum(np.where(held, was_at[option], release[option]), limits.release)
    deadline = np.minimum(np.where(held, end_there[option], deadline[option]), limits.deadline).clip(-1)
    queues = stays & (problem.change_by == "order") & (resource != problem.no_resource)
    turn = np.unique(old.start, return_inverse=True)[1] if queues.any() else np.zeros(items, np.int64)
    started = np.isin(item, problem.started)
    column = np.column_stack(
        [
            item,
            np.where(is_lane[resource], resource, -1),
            release,
            np.where(held, was_at[option], deadline - length[option]),
            deadline,
            length[option],
            _needed_calendars(calendars, option, release, deadline),
            problem.setups.family[option] + 1 if problem.setups else 0 * item,
            np.where(queues, turn[item], -1),
            np.where(stays, columns.free_of[option], columns.stay_of[option]),
            started,
            resource,
        ]
    )
    first_column = np.searchsorted(item, np.arange(items + 1))
    fixed = np.flatnonzero(
        (column[:, RELEASE] >= column[:, LATEST]) & (columns.required & (np.diff(first_column) == 1))[item]
    )
    queued, slots = np.unique(item[queues]), np.bincount(resource[is_lane[resource]], minlength=len(is_lane))
    first_link, link, order = _links(problem, grid, group_max(item, -length[option], items, -FAR), item, length[option])
    pairs = np.vstack([problem.conflicts, problem.conflicts[:, ::-1]]).reshape(-1, 2)
    first_rival, by_item = grouped(pairs[:, 0], items)
    shop = Shop(
        column=column,
        first_column=first_column,
        first_link=first_link,
        link=link,
        first_rival=first_rival,
        rival=pairs[by_item, 1].astype(np.int64),
        first_opening=calendars.first,
        opening=calendars.opening,
        lane=np.column_stack([np.cumsum(slots) - slots, setups.pop("lane")]),
        by_turn=queued[np.lexsort((turn[queued], old.resource[queued]))],
        fixed=item[fixed[np.lexsort((release[fixed], ~started[fixed]))]],
        families=len(problem.setups.names) + 1 if problem.setups else 1,
        turnover=turnover,
        pause=bool(problem.pause),
        horizon=grid.horizon,
        **setups,
        **limits.tables(item),
    )
    rounded = limits.rounded or not grid.ticks.exact
    return Layout(
        problem, old, columns, shop, grid, calendars, limits.priced, order, limits.steps, limits.values, rounded
    )


def _needed_calendars(calendars: Calendars, option: Ints, release: Ints, deadline: Ints) -> Ints:
    """A column whose window lies in one opening does without its calendar."""
    calendar = calendars.of_option[option]
    dated = np.flatnonzero(calendar >= 0)
    whole = calendars.spans(option[dated], (deadline - release)[dated].clip(0), release[dated], False)
    calendar[dated[whole[:, 0] == release[dated]]] = -1
    return calendar


def _setups(problem: Problem, grid: Grid) -> tuple[dict[str, Ints], Priced]:
    """The tables of a `Shop`, with the last three columns of its lanes; and the costs. The first cost is 0."""
    setups, count, none = problem.setups, len(problem.resources), np.zeros(0, np.int64)
    lane, setup = np.tile([0, 0, FAR], (count, 1)), np.zeros((1, 2), np.int64)
    if not setups:
        tables = {"lane": lane, "setup": setup, "setup_at": np.zeros(1, np.int64), "setup_keys": none}
        return tables, Priced(*np.zeros((3, 1)))
    rows, size = np.flatnonzero(setups.resource != GONE), len(setups.names) + 1
    own = np.unique(setups.resource[setups.resource >= 0])
    lane[own, 0], lane[:, 1], lane[:, 2] = 1 + np.arange(len(own)), grid.at(setups.opens), grid.until(setups.closes)
    costs, cost = np.unique(np.append(0, setups.cost[rows]), return_inverse=True)
    setup = np.column_stack([np.append(0, grid.lasting(setups.time[rows])), cost])
    pair, common = (setups.source[rows] + 1) * size + setups.target[rows] + 1, setups.resource[rows] == ANY
    table, number = np.where(common, 0, lane[setups.resource[rows], 0]), 1 + np.arange(len(rows))
    if (len(own) + 1) * size**2 <= MOST_DENSE:
        setup_at, keys = np.zeros((len(own) + 1, size**2), np.int64), none
        setup_at[:, pair[common]] = number[common]
        setup_at[table[~common], pair[~common]] = number[~common]
    else:
        keys = np.append(table * size**2 + pair, NEVER)
        keys, setup_at = np.sort(keys), np.append(number, 0)[np.argsort(keys)]
    reach = np.append(np.zeros(len(costs) - 1), len(problem.items.names) + count)
    tables = {"lane": lane, "setup": setup, "setup_at": setup_at.ravel(), "setup_keys": keys}
    return tables, Priced(costs, reach, 0 * reach)


def _links(problem: Problem, grid: Grid, negated: Ints, item: Ints, length: Ints) -> tuple[Ints, Ints, Ints]:
    """With an order of the items. Within a cycle, an item waits only for those that it surely starts after."""
    links, items = problem.precedences, len(problem.items.names)
    if not links:
        return np.zeros(items + 1, np.int64), np.zeros((0, 6), np.int64), np.arange(items)
    least, most = grid.at_least(links.lag), grid.at_most(links.max_lag)
    first, entry = grouped(np.append(links.after, links.before), items)

    def table(waits: Bools) -> Ints:
        after: list[Array] = [links.before, links.from_end, links.to_end, least, most, NEEDS + WAITS * waits]
        before: list[Array] = [links.after, links.to_end, links.from_end, -most, -least, LEADS * waits]
        return np.vstack([np.column_stack(after), np.column_stack(before)])[entry]

    waits = np.ones(len(least), bool)
    if (links.before < links.after).all():  # The order of the rows keeps a job's items together in memory.
        return first, table(waits), np.arange(items)
    if len(order := in_order(first, link := table(waits))) < items:
        longest = group_max(item, length, items, 0)
        gap: Floats = least - 1.0 * negated[links.before] * links.from_end - longest[links.after] * links.to_end
        waits = ~_on_cycles(links.before, links.after, waits, items) | (gap >= 0)
        waits &= ~_on_cycles(links.before, links.after, waits, items)
        order = in_order(first, link := table(waits))
    return first, link, order


def _on_cycles(before: Ints, after: Ints, among: Bools, items: int) -> Bools:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(among.sum()), (before[among], after[among])), shape=(items, items))
    component = connected_components(graph, connection="strong")[1]
    return np.asarray(component[before] == component[after])
