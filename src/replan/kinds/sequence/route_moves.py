"""Ruin and recreate for items that only lanes hold together, such as visits (after Christiaens and Vanden Berghe).

Each stop knows its earliest end and its latest start, so that an insertion is checked in constant time.
"""

import math
from typing import NamedTuple

from replan.kinds.sequence.crews import sort_by
from replan.kinds.sequence.hours import earliest_span, first_above, setup_between
from replan.kinds.sequence.schedule import Aim
from replan.kinds.sequence.shop import (
    CALENDAR,
    COST,
    DEADLINE,
    FAMILY,
    FIRST_SLOT,
    FIRST_STATE,
    ITEM,
    LANE,
    LAST_STATE,
    LENGTH,
    NEVER,
    RELEASE,
    STARTED,
    TIME,
    TURN,
    Shop,
)
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import inlined, integer, kernel, uniform
from replan.search.rule_state import BROKEN, PENALTY, RuleState, marginal, shift

STOP, BEGINS, ENDS, LATEST_START, KIND, TURN_BEFORE, TURN_AFTER = range(7)
"""Of a stop: its column, its times and its family; the last turn that is kept up to it, and the first from it on."""
COUNT, TRAVEL, CHARGE, SAVED = range(4)
"""Of a route: its stops, the time and the cost of its set-ups, and whether this step has saved it."""
STEPS, MISSING, FOUND, BEST_GAIN, BEST_TIE, TOUCHED = range(6)
"""The tallies. `MISSING` counts required items."""
TEMPERATURE, HASTE, TIE, BLINK = range(4)
"""The figures. `HASTE` is what a tick of set-up counts as."""


class Routes(NamedTuple):
    stop: Ints
    """The current stops, and those saved."""
    route: Ints
    """Likewise."""
    touched: Ints
    taken: Ints
    """Each item's column, or -1."""
    best: Ints
    totals: Ints
    tally: Ints
    figures: Floats
    weight: Floats
    """What passing each row costs for each unit, and then a fault. The second row has the least that these may be."""
    scratch: Ints
    random: Array
    tie_row: int
    most_removed: int
    most_offered: int


@inlined
def _below(routes: Routes, count: int) -> int:
    return integer(uniform(routes.random) * count)


@inlined
def _count(aim: Aim, routes: Routes, rules: RuleState, item: int, column: int, sign: int) -> None:
    routes.taken[item] = column if sign > 0 else -1
    routes.tally[MISSING] -= sign * aim.required[item]
    for row in range(len(routes.totals)):
        routes.totals[row] += sign * aim.amounts[column, row]
    if len(rules.node):
        shift(rules, column, sign)


@kernel
def _save(shop: Shop, routes: Routes, lane: int) -> None:
    route, first = routes.route, shop.lane[lane, FIRST_SLOT]
    if not route[0, lane, SAVED]:
        for field in range(SAVED):
            route[1, lane, field] = route[0, lane, field]
        for slot in range(first, first + route[0, lane, COUNT]):
            routes.stop[1, slot, STOP] = routes.stop[0, slot, STOP]
        route[0, lane, SAVED], routes.touched[routes.tally[TOUCHED]] = 1, lane
        routes.tally[TOUCHED] += 1


@kernel
def _refresh(shop: Shop, mirror: Shop, aim: Aim, routes: Routes, rules: RuleState, lane: int) -> None:
    """A route's times, from its columns. Stops of -1 go, and so do those that no longer fit."""
    stop, route, first, state = routes.stop[0], routes.route[0, lane], shop.lane[lane, FIRST_SLOT], shop.lane[lane]
    while True:
        last, family, end, turn, route[TRAVEL], route[CHARGE] = first, integer(0), state[FIRST_STATE], -1, 0, 0
        for slot in range(first, first + route[COUNT]):
            column = stop[slot, STOP]
            if column >= 0:
                row = shop.column[column]
                setup = shop.setup[setup_between(shop, lane, family, row[FAMILY])]
                ready = end + max(setup[TIME], shop.turnover * (last > first))
                ready = row[RELEASE] if row[STARTED] else max(ready, row[RELEASE])
                start, finish = earliest_span(shop, row[CALENDAR], row[LENGTH], ready, integer(0))
                if finish > row[DEADLINE]:
                    _count(aim, routes, rules, row[ITEM], column, integer(-1))
                    continue
                own, family, end, turn = stop[last], row[FAMILY], finish, max(turn, row[TURN])
                own[STOP], own[BEGINS], own[ENDS], own[KIND], own[TURN_BEFORE] = column, start, end, family, turn
                route[TRAVEL], route[CHARGE], last = (
                    route[TRAVEL] + setup[TIME],
                    route[CHARGE] + aim.rate[setup[COST]],
                    last + 1,
                )
        route[COUNT] = last - first
        routes.tally[STEPS] += 8 * route[COUNT] + 8
        if last == first:
            return
        setup = shop.setup[setup_between(shop, lane, family, integer(0))]
        if not setup[TIME] or end + setup[TIME] <= state[LAST_STATE]:
            break
        column, stop[last - 1, STOP] = stop[last - 1, STOP], -1
        _count(aim, routes, rules, shop.column[column, ITEM], column, integer(-1))
    route[TRAVEL], route[CHARGE] = route[TRAVEL] + setup[TIME], route[CHARGE] + aim.rate[setup[COST]]
    due, turn = state[LAST_STATE] - setup[TIME] if setup[TIME] else NEVER, NEVER
    for slot in range(last - 1, first - 1, -1):
        own, row = stop[slot], shop.column[stop[slot, STOP]]
        back = earliest_span(mirror, row[CALENDAR], row[LENGTH], shop.horizon - min(due, row[DEADLINE]), integer(0))
        turn = min(turn, row[TURN]) if row[TURN] >= 0 else turn
        own[LATEST_START], own[TURN_AFTER] = max(shop.horizon - back[1], own[BEGINS]), turn
        if slot > first:
            time = shop.setup[setup_between(shop, lane, stop[slot - 1, KIND], own[KIND]), TIME]
            due = own[LATEST_START] - max(time, shop.turnover)


@inlined
def _ruin(shop: Shop, aim: Aim, routes: Routes, rules: RuleState) -> int:
    """Take out strings of stops near one item, which may be out itself. Returns how many, which are in `scratch`."""
    stop, route, count, lanes = routes.stop[0], routes.route[0], 0, len(shop.lane)
    seed = shop.column[_below(routes, len(shop.column))]
    time = seed[RELEASE] + _below(routes, seed[DEADLINE] - seed[RELEASE])
    wanted, in_time = 1 + _below(routes, routes.most_removed), uniform(routes.random) ** 3
    for _ in range(1 + _below(routes, 3)):
        nearest, lane, centre = math.inf, integer(-1), integer(-1)
        for each in range(lanes):
            first = shop.lane[each, FIRST_SLOT]
            for slot in range(first, first + route[each, COUNT] * (not route[each, SAVED])):
                distance = shop.setup[setup_between(shop, each, stop[slot, KIND], seed[FAMILY]), TIME]
                distance = (distance + 1 + in_time * abs(stop[slot, BEGINS] - time)) * (1 + uniform(routes.random))
                if distance < nearest:
                    nearest, lane, centre = distance, each, slot
            routes.tally[STEPS] += 2 * route[each, COUNT] + 1
        if lane < 0 or count >= wanted:
            break
        first, length = shop.lane[lane, FIRST_SLOT], min(1 + _below(routes, wanted - count), route[lane, COUNT])
        spared = _below(routes, route[lane, COUNT] - length + 1) if uniform(routes.random) < 0.3 else 0
        begin = min(max(centre - _below(routes, length + spared), first), first + route[lane, COUNT] - length - spared)
        gap = begin + _below(routes, length)
        _save(shop, routes, lane)
        for slot in range(begin, begin + length + spared):
            column = stop[slot, STOP]
            if not (gap <= slot < gap + spared or shop.column[column, STARTED]):
                item, stop[slot, STOP] = shop.column[column, ITEM], -1
                _count(aim, routes, rules, item, column, integer(-1))
                routes.scratch[0, count], count = item, count + 1
    return count


@inlined
def _row_value(aim: Aim, routes: Routes, column: int) -> float:
    """Its gain, less what it adds to passing the rows; minus infinity if it would pass one that only grows."""
    rows, value = len(aim.limit), float(aim.amounts[column, len(aim.limit)])
    for row in range(rows):
        over = routes.totals[row] - aim.limit[row]
        more = max(over + aim.amounts[column, row], 0) - max(over, 0)
        value -= math.inf if more > 0 and aim.packs[row] else routes.weight[0, row] * more
    return float(value - (routes.figures[TIE] * aim.amounts[column, routes.tie_row] if routes.tie_row >= 0 else 0.0))


@inlined
def _charge_price(aim: Aim, routes: Routes) -> float:
    """What a unit of penalty counts as."""
    if routes.tie_row >= 0 and aim.penalised[routes.tie_row]:
        return float(routes.weight[0, routes.tie_row])
    return -float(aim.penalised[-1])


@inlined
def _best_place(shop: Shop, aim: Aim, routes: Routes, rules: RuleState, item: int, anywhere: bool) -> tuple[int, int]:
    """The column and the slot in which the item is worth most, or -1. Unless `anywhere`, on a changed route."""
    stop, haste, price = routes.stop[0], routes.figures[HASTE], _charge_price(aim, routes)
    most, best, where = -math.inf, integer(-1), integer(-1)
    for column in range(shop.first_column[item], shop.first_column[item + 1]):
        row = shop.column[column]
        lane, family, length = row[LANE], row[FAMILY], row[LENGTH]
        if not (anywhere or routes.route[0, lane, SAVED]):
            continue
        value = _row_value(aim, routes, column)
        if len(rules.node):
            value -= marginal(rules, column, integer(1), price, price, math.inf)[0]
        value += routes.weight[0, -1] * aim.required[item]
        first = shop.lane[lane, FIRST_SLOT]
        last = first + routes.route[0, lane, COUNT]
        routes.tally[STEPS] += 8
        for slot in range(first_above(stop, integer(LATEST_START), first, last, row[RELEASE] + length - 1), last + 1):
            before, free = (
                (stop[slot - 1, KIND], stop[slot - 1, ENDS]) if slot > first else (0, shop.lane[lane, FIRST_STATE])
            )
            if free + length > row[DEADLINE] or (slot > first and 0 <= row[TURN] < stop[slot - 1, TURN_BEFORE]):
                break
            after, due = (
                (stop[slot, KIND], stop[slot, LATEST_START]) if slot < last else (0, shop.lane[lane, LAST_STATE])
            )
            routes.tally[STEPS] += 2
            coming = shop.setup[setup_between(shop, lane, before, family)]
            ready = max(free + max(coming[TIME], shop.turnover * (slot > first)), row[RELEASE])
            if ready + length > min(due, row[DEADLINE]):
                continue
            going = shop.setup[setup_between(shop, lane, family, after)]
            end = earliest_span(shop, row[CALENDAR], length, ready, integer(0))[1]
            if end > row[DEADLINE] or end + max(going[TIME], shop.turnover * (slot < last)) > due:
                continue
            if (slot < last and row[TURN] > stop[slot, TURN_AFTER]) or uniform(routes.random) < routes.figures[BLINK]:
                continue
            was = shop.setup[setup_between(shop, lane, before, after) if last > first else 0]
            own = value - price * (aim.rate[coming[COST]] + aim.rate[going[COST]] - aim.rate[was[COST]])
            # One that loses by itself may pave the way for the next.
            if own > routes.figures[TEMPERATURE] * math.log(1 - uniform(routes.random)) if own <= 0 else True:
                own -= haste * (coming[TIME] + going[TIME] - was[TIME])
                if own > most:
                    most, best, where = own, column, slot
    return best, where


@inlined
def _recreate(shop: Shop, mirror: Shop, aim: Aim, routes: Routes, rules: RuleState, removed: int) -> None:
    """The removed items and some that were out come in one by one, in an order that chance and their worth make."""
    pool, keys, fresh, items, count = (
        routes.scratch[0],
        routes.scratch[1],
        routes.scratch[3],
        len(routes.taken),
        removed,
    )
    for k in range(removed):
        fresh[pool[k]] = 1
    start, stride = _below(routes, items), 0
    for k in range(start, start + items):
        item = k - items * (k >= items)
        if routes.taken[item] < 0 and not fresh[item] and shop.first_column[item] < shop.first_column[item + 1]:
            stride += not aim.required[item]
            if aim.required[item] or stride <= routes.most_offered:
                pool[count], count = item, count + 1
    greed, bias = 4 * uniform(routes.random) * (uniform(routes.random) < 0.8), 2 * uniform(routes.random) - 0.5
    for k in range(count):
        item = pool[k]
        worth = math.log(max(aim.value[shop.first_column[item]], 0.0) + 1e-9 + routes.figures[TEMPERATURE])
        draw = greed * worth + 2 * uniform(routes.random) - bias * fresh[item] + 100 * aim.required[item]
        keys[item] = integer(-1e6 * draw)
    sort_by(keys, pool, count, routes.scratch[2])
    routes.tally[STEPS] += 20 * count + items // 2
    for k in range(count):
        item = pool[k]
        anywhere, fresh[item] = fresh[item] > 0 or aim.required[item] or uniform(routes.random) < 0.1, 0
        column, slot = _best_place(shop, aim, routes, rules, item, anywhere)
        if column >= 0:
            lane, stop = shop.column[column, LANE], routes.stop[0]
            _save(shop, routes, lane)
            for j in range(shop.lane[lane, FIRST_SLOT] + routes.route[0, lane, COUNT], slot, -1):
                stop[j, STOP] = stop[j - 1, STOP]
            stop[slot, STOP] = column
            routes.route[0, lane, COUNT] += 1
            _count(aim, routes, rules, item, column, integer(1))
            _refresh(shop, mirror, aim, routes, rules, lane)


@kernel
def _appraise(shop: Shop, aim: Aim, routes: Routes, rules: RuleState, adapting: bool) -> float:
    """What the routes are worth; they are kept if they are the best. Weights follow what is broken, if `adapting`."""
    rows, tally, travel, penalty, faults = len(aim.limit), routes.tally, 0, 0, routes.tally[MISSING]
    for lane in range(len(shop.lane)):
        travel, penalty = travel + routes.route[0, lane, TRAVEL], penalty + routes.route[0, lane, CHARGE]
    if len(rules.node):
        penalty, faults = penalty + rules.totals[PENALTY], faults + rules.totals[BROKEN]
    gain, tie, keeps = routes.totals[rows] + aim.penalised[rows] * penalty, integer(0), True
    value = gain - routes.figures[HASTE] * travel
    for row in range(rows + 1):
        over = faults if row == rows else routes.totals[row] + aim.penalised[row] * penalty - aim.limit[row]
        if adapting:
            weight, least = routes.weight[0, row] * (1.01 if over > 0 else 0.998), routes.weight[1, row]
            routes.weight[0, row] = min(max(weight, least), 1e9 * least)
        value, keeps = value - routes.weight[0, row] * max(over, 0), keeps and over <= 0
        tie = -over if row == routes.tie_row else tie
    if keeps and (not tally[FOUND] or (gain, tie) > (tally[BEST_GAIN], tally[BEST_TIE])):
        tally[BEST_GAIN], tally[BEST_TIE], tally[FOUND] = gain, tie, tally[FOUND] + 1
        for item in range(len(routes.taken)):
            routes.best[item, 0] = routes.taken[item]
        for lane in range(len(shop.lane)):
            for slot in range(shop.lane[lane, FIRST_SLOT], shop.lane[lane, FIRST_SLOT] + routes.route[0, lane, COUNT]):
                routes.best[shop.column[routes.stop[0, slot, STOP], ITEM], 1] = routes.stop[0, slot, BEGINS]
    tally[STEPS] += len(shop.lane) + 10
    return float(value + routes.figures[TIE] * tie)


@kernel
def _restore(shop: Shop, mirror: Shop, aim: Aim, routes: Routes, rules: RuleState) -> None:
    for saved in range(2):
        for lane in routes.touched[: routes.tally[TOUCHED]]:
            first = shop.lane[lane, FIRST_SLOT]
            routes.route[0, lane, COUNT] = routes.route[saved, lane, COUNT]
            for slot in range(first, first + routes.route[0, lane, COUNT]):
                column = routes.stop[0, slot, STOP] = routes.stop[saved, slot, STOP]
                _count(aim, routes, rules, shop.column[column, ITEM], column, 2 * saved - 1)
            if saved:
                _refresh(shop, mirror, aim, routes, rules, lane)


@kernel
def ruin_and_recreate(shop: Shop, mirror: Shop, aim: Aim, routes: Routes, rules: RuleState, steps: int) -> None:
    """For about so many steps. Routes that count as touched have only their columns yet."""
    tally = routes.tally
    for k in range(tally[TOUCHED]):
        _refresh(shop, mirror, aim, routes, rules, routes.touched[k])
    tally[TOUCHED] = 0
    while tally[STEPS] < steps:
        before = _appraise(shop, aim, routes, rules, True)
        removed = _ruin(shop, aim, routes, rules)
        for k in range(tally[TOUCHED]):
            _refresh(shop, mirror, aim, routes, rules, routes.touched[k])
        _recreate(shop, mirror, aim, routes, rules, removed)
        least = before + routes.figures[TEMPERATURE] * math.log(1 - uniform(routes.random))
        if _appraise(shop, aim, routes, rules, False) < least:
            _restore(shop, mirror, aim, routes, rules)
        for k in range(tally[TOUCHED]):
            routes.route[0, routes.touched[k], SAVED] = 0
        tally[TOUCHED] = 0
