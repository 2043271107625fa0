"""What every plan must pay for its times: by longest paths, and by the work that shares a machine or a crew."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from replan.formulation.goal import Goal
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.paths import with_needed
from replan.kinds.sequence.shop import (
    ADVISORY,
    AMOUNT,
    CAPACITY,
    CREW,
    DIVISOR,
    FAMILY,
    FIRST_STATE,
    ITEM,
    LANE,
    LAST_END,
    LEAST,
    LENGTH,
    MEASURE,
    MOST,
    NEEDS,
    NEVER,
    OTHER,
    OTHERS_END,
    OWN_END,
    RATE,
    ROLE,
    STARTED,
    TABLE,
    TIME,
    TURN,
    UPPER,
)
from replan.kinds.sequence.tuning import BOUNDS
from replan.kinds.sequence.urgency import heads, unbounded
from replan.model.arrays import Bools, Floats, Ints, best_of_each, group_max, group_only, ranges


class Work(NamedTuple):
    """What columns take of lanes and crews, which are numbered in that order."""

    column: Ints
    pool: Ints
    amount: Floats
    """In ticks of the whole pool."""
    lead: Ints
    """The part of it that comes before the start: the shortest set-up, or the turnover."""


def affordable(layout: Layout, goal: Goal) -> tuple[Bools, Bools]:
    """The columns that pass no row's limit if all other items take their lightest, and the items that must be in."""
    usable, required = np.ones(len(goal.item), bool), with_needed(layout.shop, goal.required)
    for weight, limit in zip(goal.weight, goal.limit.tolist()):
        lightest = -group_max(goal.item, -weight, goal.items, -NEVER)
        lightest = np.where(required & (lightest < NEVER), lightest, np.minimum(lightest, 0))
        usable &= weight - lightest[goal.item] <= (spare := limit - int(lightest.sum()))
        required = required | (-lightest > spare)
    return usable, with_needed(layout.shop, required)


class TimeBounds:
    def __init__(self, layout: Layout, goal: Goal, usable: Bools, required: Bools) -> None:
        assert goal.charges is not None
        self._layout, self._shop, self._rates = layout, layout.shop, goal.charges.rates
        self.required, self._item = required, layout.shop.column[:, ITEM]
        self.span, self._earliest = heads(layout.shop, self.required, layout.order, usable)
        if (turns := self._forced_turns(self.span[:, 0] < NEVER)) is not None:
            order = np.argsort(layout.old.start, kind="stable")
            self.span, self._earliest = heads(layout.shop, self.required, order, self.span[:, 0] < NEVER, turns)
        self.usable = self.span[:, 0] < NEVER
        self.possible = bool((self._earliest[self.required, 0] < NEVER).all())
        lead, self.setup_cost = self._least_setups()
        self.work = self._work(lead)

    def _forced_turns(self, usable: Bools) -> Ints | None:
        """For each item that must keep its turn on a lane: the last such before it, and the time between."""
        shop, table, items = self._shop, self._shop.column[usable], len(self.required)
        loose = (table[:, TURN] < 0) | (table[:, LANE] < 0) | (table[:, LENGTH] == 0)
        forced = self.required & (np.bincount(table[:, ITEM], loose, items) == 0)
        if len(queued := shop.by_turn[forced[shop.by_turn]]) < 2:
            return None
        old, follows = self._layout.old, np.tile([-1, 0], (items, 1))
        lane, apart = old.resource[queued], np.diff(self._layout.grid.at(old.start[queued])) > 0
        behind = (np.diff(lane) == 0) & apart
        follows[queued[1:][behind]] = np.column_stack([queued[:-1][behind], np.full(behind.sum(), shop.turnover)])
        if len(shop.setup) > 1:  # Set-ups count where nothing can come in between.
            family, started = (
                group_only(table[:, ITEM], table[:, FAMILY], items),
                np.isin(queued, self._layout.problem.started),
            )
            unsure = table[~forced[table[:, ITEM]] | (family[table[:, ITEM]] < 0), LANE]
            sure = ~np.isin(lane, np.append(unsure, lane[1:][(np.diff(lane) == 0) & ~apart])) & ~started
            item, lane = queued[sure], lane[sure]
            before = follows[item, 0]
            time = shop.setup[self._layout.setups_between(lane, family[before] * (before >= 0), family[item]), TIME]
            first = (shop.lane[lane, FIRST_STATE] + time) * (time > 0)
            follows[item, 1] = np.where(before >= 0, np.maximum(time, shop.turnover), first)
        return follows

    def _least_setups(self) -> tuple[Ints, Ints]:
        """For each column: the time after any other item, and the cost after anything."""
        shop, table = self._shop, self._shop.column
        lead, cost = np.where(table[:, LANE] >= 0, shop.turnover, 0), np.zeros(len(table), np.int64)
        if len(shop.setup) == 1 or len(shop.setup_keys):
            return lead, cost
        tables = shop.setup_at.reshape(-1, shop.families, shop.families)
        for number, own in enumerate(tables):
            on = np.flatnonzero((table[:, LANE] >= 0) & (shop.lane[table[:, LANE], TABLE] == number))
            pairs = np.unique(table[on][:, [FAMILY, ITEM]], axis=0)
            sources = np.bincount(pairs[:, 0], minlength=shop.families)[:, None] - np.eye(shop.families) > 0
            times = np.where(sources, shop.setup[own, TIME], NEVER).min(axis=0) % NEVER
            sources[0] = True
            lead[on] = np.maximum(lead[on], times[table[on, FAMILY]] * (table[on, STARTED] == 0))
            cost[on] = np.where(sources, self._rates[shop.setup[own, 1]], NEVER).min(axis=0)[table[on, FAMILY]]
        return lead, cost

    def _work(self, lead: Ints) -> Work:
        shop, table = self._shop, self._shop.column
        on = np.flatnonzero(self.usable & (table[:, LANE] >= 0))
        column, entry = ranges(shop.first_demand[:-1], shop.first_demand[1:])
        crew = shop.demand[entry, CREW]
        capacity = shop.crew[crew, CAPACITY]
        binds = self.usable[column] & (shop.crew[crew, ADVISORY] == 0) & (table[column, STARTED] == 0) & (capacity > 0)
        share = (shop.demand[entry, AMOUNT] / np.maximum(capacity, 1))[binds]
        return Work(
            np.append(on, column[binds]),
            np.append(table[on, LANE], len(shop.lane) + crew[binds]),
            np.append(table[on, LENGTH] + lead[on], table[column[binds], LENGTH] * share),
            np.append(lead[on], 0 * crew[binds]),
        )

    @cached_property
    def least_charge(self) -> int:
        """Of the groups that pay for ending late."""
        shop, usable = self._shop, np.flatnonzero(self.usable)
        paying = (shop.group[:, MEASURE] == LAST_END) & (shop.group[:, RATE] >= 0)
        column, entry = ranges(shop.first_group[usable], shop.first_group[usable + 1])
        item, group = self._item[usable[column]], shop.group_of[entry]
        pairs, count = np.unique((item * len(shop.group) + group)[paying[group]], return_counts=True)
        item, group = np.divmod(pairs, max(len(shop.group), 1))
        sure = self.required[item] & (count == np.bincount(self._item[usable], minlength=len(self.required))[item])
        item, group = item[sure], group[sure]
        end, layer = group_max(group, self._earliest[item, 1], len(shop.group), -NEVER), _ranks(item)
        queues = []
        for number in range(min(layer.max(initial=-1) + 1, BOUNDS.layers)):
            own = np.full(len(self.required), -1)
            own[item[layer == number]] = group[layer == number]
            queues.append(self._raise_ends(own, end))
        paid = np.flatnonzero(end > -NEVER)
        late, rate = np.zeros(len(end), np.int64), self._rates[shop.group[:, RATE]] * paying
        late[paid] = np.maximum(end - shop.group[:, UPPER], 0)[paid] // shop.group[paid, DIVISOR]
        more = (self._lateness_in_turn(queue, late, rate) for some in queues for queue in some)
        return int(late @ rate) + max(more, default=0)

    def _tails(self, own: Ints) -> Ints:
        """For each item, how long its group goes on after its end."""
        mirror, shop = unbounded(self._layout.mirrored), self._shop
        link, item = mirror.link.copy(), ranges(shop.first_link[:-1], shop.first_link[1:])[0]
        kept = own[item] == own[link[:, OTHER]]
        if shop.pause:  # Nothing follows from the length of work that can be stretched.
            kept &= (link[:, OTHERS_END] == 1) & (link[:, OWN_END] == 0) & (link[:, ROLE] & NEEDS == 0)
        link[~kept, LEAST], link[~kept, MOST] = -NEVER, NEVER
        return heads(mirror._replace(link=link), self.required, self._layout.order[::-1], self.usable)[1][:, 0]

    def _raise_ends(self, own: Ints, end: Ints) -> list[Floats]:
        """By the work of each item's `own` group. Returns the busiest lanes: group, head, work and tail of items."""
        work, items, lanes = self.work, len(own), len(self._shop.lane)
        tail, columns = self._tails(own), np.bincount(self._item[self.usable], minlength=items)
        pool, counted, item = work.pool, work.amount, self._item[work.column]
        merged, size = _lanes_together(item[pool < lanes], pool[pool < lanes], items, lanes)
        shared = np.flatnonzero((pool < lanes) & (size[np.minimum(pool, lanes - 1)] > 1))
        entry = np.append(np.arange(len(pool)), shared)
        pool = np.append(pool, lanes + len(self._shop.crew) + merged[pool[shared]])
        counted = np.append(counted, counted[shared] / size[work.pool[shared]])
        head = self.span[work.column[entry], 0] - work.lead[entry]
        pairs, pair, count = np.unique(pool * items + item[entry], return_inverse=True, return_counts=True)
        pool, item = np.divmod(pairs, items)
        counted, head = (-group_max(pair, -each, len(pairs), -NEVER) for each in (counted, head))
        sure = (count == columns[item]) & (own[item] >= 0) & (tail[item] < NEVER)
        pool, item, counted, head = pool[sure], item[sure], counted[sure], head[sure]
        if not len(item):
            return []
        sets, member = np.unique(pool * len(end) + own[item], return_inverse=True)
        np.maximum.at(end, sets % len(end), _last_ends(member, head, counted, tail[item], len(sets)))
        if len(sets) == len(np.unique(pool)):
            return []
        longest = best_of_each(member, counted)
        table = np.column_stack([own[item], head, counted, tail[item]])[longest]
        busiest = np.argsort(-np.bincount(pool[longest], counted[longest]))[: BOUNDS.lanes]
        return [table[pool[longest] == each] for each in busiest if each < lanes]

    def _lateness_in_turn(self, queue: Floats, late: Ints, rate: Ints) -> int:
        """What groups pay on top of being so late, since one item of each is in this queue.

        With each group's lateness priced at up to its rate, Smith's rule gives the best order.
        """
        group, (head, work, tail) = queue[:, 0].astype(np.int64), queue[:, 1:].T
        if len(group) < 2:
            return 0
        divisor, upper = self._shop.group[group, DIVISOR], self._shop.group[group, UPPER]
        most, allowed = rate[group] / divisor, upper + (late[group] + 1.0) * divisor - 1 - tail - head.min()
        share, best, over = np.full(len(group), 0.5), 0.0, np.zeros(len(group))
        for step in range(min(BOUNDS.steps, 1 + BOUNDS.most_work // len(group))):
            order = np.argsort(-share * most / np.maximum(work, 1e-9))
            over[order] = np.cumsum(work[order]) - allowed[order]
            best = max(best, float((share * most) @ over - 1e-9 * (most @ (np.abs(over) + np.abs(allowed)))))
            share = np.clip(share + over / (np.abs(over).mean() + 1e-9) / (4 + step), 0, 1)
        return int(best)


def _ranks(group: Ints) -> Ints:
    """Within each run of equals."""
    return np.arange(len(group)) - np.searchsorted(group, group)


def _lanes_together(item: Ints, lane: Ints, items: int, lanes: int) -> tuple[Ints, Ints]:
    """For each lane, a label that it shares with all that have an item in common with it, and their number."""
    label = np.arange(lanes)
    while (group_only(item, label[lane], items)[item] < 0).any():
        highest = group_max(item, label[lane], items, 0)
        label = np.maximum(label, group_max(lane, highest[item], lanes, 0))
        label = label[label]
    return label, np.bincount(label, minlength=lanes)[label]


def _last_ends(member: Ints, head: Ints, work: Floats, tail: Ints, sets: int) -> Ints:
    """For each set: the most, over subsets, of their least head, their work and their least tail."""
    by_tail, size = np.lexsort((tail, member)), np.bincount(member, minlength=sets)
    first, order = np.cumsum(size) - size, np.lexsort((-head, member))
    member, head, work, ends = member[order], head[order], work[order], np.full(sets, -NEVER)
    error = 0 if (work == np.rint(work)).all() and work.sum() < 2**52 else 1e-13 * float(work.sum()) + 1e-9
    work = work.astype(np.longdouble if error else np.float64)
    cuts = int(min(size.max(), max(BOUNDS.most_work // len(member), 3)))
    for cut in range(cuts):
        least = tail[by_tail[first + (size * cut // cuts)]][member]
        taken = tail[order] >= least
        total = np.cumsum(work * taken)
        total = np.ceil(total - (total - work * taken)[first][member] - error).astype(np.int64)
        ends = np.maximum(ends, np.maximum.reduceat(np.where(taken, head + total + least, -NEVER), first))
    return ends
