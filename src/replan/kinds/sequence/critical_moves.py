"""Tabu search on the critical path, with heads and tails.

Items move to and from the ends of critical blocks (N7 of Zhang et al.), or to their best place on another lane
(Mastrolilli and Gambardella). Under a limit on change by order, moved items also go back to their turns.
"""

from typing import NamedTuple

from replan.kinds.sequence.graph import (
    BESIDE,
    FLOOR,
    GAP,
    HIGH,
    LINKED,
    LOW,
    NO_LIMIT,
    RANK,
    REACH,
    SIZE,
    SLOT,
    TAKEN,
    Graph,
    gap_between,
    is_partial,
    linked_reach,
    may_pass,
    measure,
    move,
    reach_from,
    reach_of,
    retarget,
    slot_from_rank,
    tight_link,
    turn_range,
)
from replan.kinds.sequence.shop import FIRST_SLOT, LANE, LENGTH, NEVER, RELEASE, TURN, TWIN, Shop
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import inlined, integer, kernel, uniform

ITERATION, STEPS, LOSS, CHANGE, ALLOWANCE, BEST_COST, BEST_CHANGE, FOUND, RECORD, STUCK = range(10)
"""The tallies. `RECORD` is the shortest critical path so far."""
VALUE, WHICH, WHERE_TO, AT_SLOT, TIES = range(5)
"""Of the best move of a kind: its estimate, item, column and slot, and the number of its equals."""
ALLOWED, ANY_MOVE, RETURN = range(3)
"""The kinds."""
MOST_SHIFTED, MOST_RETURNS = 40, 24
"""Of the items of a block, and of the moved items, so many are tried at each step."""


class Tabu(NamedTuple):
    until: Ints
    """By the hash of two items: until when the first may not come before the second again."""
    best: Ints
    """Each item's column, and when it is ready to start."""
    chosen: Floats
    tally: Ints
    loss: Ints
    """What each column takes off the profit,"""
    change: Ints
    """and adds to the change."""
    random: Array
    rate: int
    """What the makespan costs for each `divisor` beyond `due`."""
    divisor: int
    due: int
    ceiling: int
    """For a goal of change, the most that a plan may cost; otherwise `NEVER` with a minus."""
    tenure: int
    load_weight: float
    """What a tick more of work counts as, beside one of the makespan."""


@inlined
def _key(tabu: Tabu, first: int, second: int) -> int:
    return ((first * 40503 + second) * 2654435761 >> 16) & (len(tabu.until) - 1)


@inlined
def _note(tabu: Tabu, kind: int, value: float, item: int, column: int, slot: int) -> None:
    chosen = tabu.chosen[kind]
    if value <= chosen[VALUE]:
        chosen[TIES] = chosen[TIES] + 1 if value == chosen[VALUE] else 1
        if chosen[TIES] == 1 or uniform(tabu.random) * chosen[TIES] < 1:
            chosen[VALUE], chosen[WHICH], chosen[WHERE_TO], chosen[AT_SLOT] = value, item, column, slot


@inlined
def _consider(tabu: Tabu, value: float, forbidden: bool, item: int, old: int, column: int, slot: int) -> None:
    """A move that passes the limit on change is no better than the return that must follow it."""
    tally = tabu.tally
    if column != old:
        if tally[CHANGE] + tabu.change[column] - tabu.change[old] > tally[ALLOWANCE]:
            value = max(value, tabu.chosen[RETURN, VALUE]) + 1e-3 * value
        if tabu.rate:
            value += (tabu.loss[column] - tabu.loss[old]) * tabu.divisor / tabu.rate
    if not forbidden or value < tally[RECORD]:
        _note(tabu, integer(ALLOWED), value, item, column, slot)
    elif tabu.chosen[ALLOWED, WHICH] < 0:
        _note(tabu, integer(ANY_MOVE), uniform(tabu.random), item, column, slot)


@kernel
def _try_shifts(shop: Shop, graph: Graph, tabu: Tabu, side: int, slot: int, nearest: int, farthest: int) -> None:
    """Of the item in a slot, past from `nearest` to `farthest` others: later ones on side 0, and earlier ones on 1."""
    ahead, behind, way, item = graph.node[side], graph.node[1 - side], 1 - 2 * side, graph.slot[slot]
    old = column = graph.item[item, TAKEN]
    lane, turn, last = shop.column[old, LANE], shop.column[old, TURN], ahead[item, BESIDE]
    own_head = max(linked_reach(graph, side, item), ahead[item, FLOOR])
    own_tail = max(linked_reach(graph, 1 - side, item), behind[item, FLOOR])
    reach, longest, forbidden = ahead[last, REACH], integer(NO_LIMIT), False
    for passed in range(1, farthest + 1):
        other = graph.slot[slot + way * passed]
        reach += gap_between(shop, graph, side, lane, last, other)
        reach = reach_from(shop, graph, side, other, max(reach, linked_reach(graph, side, other), ahead[other, FLOOR]))
        longest, last = max(longest, reach + max(linked_reach(graph, 1 - side, other), behind[other, FLOOR])), other
        forbidden |= tabu.until[_key(tabu, item, other) if side else _key(tabu, other, item)] > tabu.tally[ITERATION]
        if turn >= 0 and shop.column[graph.item[other, TAKEN], TURN] >= 0:
            column = shop.column[old, TWIN]
        if passed >= nearest:
            if column < 0 or not may_pass(graph, side, item, other):
                break
            beyond = behind[other, BESIDE]
            head = max(own_head, reach + gap_between(shop, graph, side, lane, other, item))
            tail = max(own_tail, behind[beyond, REACH] + gap_between(shop, graph, 1 - side, lane, beyond, item))
            value = float(max(longest, reach_from(shop, graph, side, item, head) + tail))
            _consider(tabu, value, forbidden, item, old, column, slot + way * passed)
    tabu.tally[STEPS] += 4 * farthest + 4


@kernel
def _best_slot(shop: Shop, graph: Graph, tabu: Tabu, item: int, column: int, low: int, high: int) -> tuple[int, int]:
    """The longest path through the item if it came in before a slot from `low` to `high`, and the best such slot."""
    heads, tails, row, none = graph.node[0], graph.node[1], shop.column[column], len(graph.item)
    lane, own = row[LANE], graph.item[item, TAKEN]
    head, tail = (
        max(linked_reach(graph, integer(0), item), row[RELEASE]),
        max(linked_reach(graph, integer(1), item), tails[item, FLOOR]),
    )
    first, last = shop.lane[lane, FIRST_SLOT], graph.last_slot[lane]
    if is_partial(graph):
        low = max(low, slot_from_rank(graph, first, last, graph.aim[LOW]))
        high = min(high, slot_from_rank(graph, first, last, graph.aim[HIGH]))
    begin, top = low, high
    while begin < top:  # Before the first item that ends after the head, nothing is gained.
        middle = (begin + top) >> 1
        begin, top = (begin, middle) if heads[graph.slot[middle], REACH] > head else (middle + 1, top)
    best, where, graph.item[item, TAKEN] = integer(NEVER), integer(-1), column
    for slot in range(begin, high + 1):
        before, after = graph.slot[slot - 1] if slot > first else none, graph.slot[slot] if slot < last else none
        before, after = (
            heads[item, BESIDE] if before == item else before,
            tails[item, BESIDE] if after == item else after,
        )
        tabu.tally[STEPS] += 6
        if before < none and not may_pass(graph, integer(0), item, before):
            break
        if after == none or may_pass(graph, integer(1), item, after):
            start = max(head, heads[before, REACH] + gap_between(shop, graph, integer(0), lane, before, item))
            rest = max(tail, tails[after, REACH] + gap_between(shop, graph, integer(1), lane, after, item))
            length = reach_of(shop, graph, integer(0), column, start) + rest
            if length < best:
                best, where = length, slot
            if rest == tail and len(shop.setup) == 1:
                break
    graph.item[item, TAKEN] = own
    return best, where - (shop.column[own, LANE] == lane and where > graph.item[item, SLOT])


@kernel
def _try_lanes(shop: Shop, graph: Graph, tabu: Tabu, item: int) -> None:
    old = graph.item[item, TAKEN]
    size = shop.column[old, LENGTH]
    for column in range(shop.first_column[item], shop.first_column[item + 1]):
        row = shop.column[column]
        if graph.usable[column] and row[TURN] < 0 and column != old and column != shop.column[old, TWIN]:
            if row[LANE] >= 0:
                first, last = shop.lane[row[LANE], FIRST_SLOT], graph.last_slot[row[LANE]]
                value, slot = _best_slot(shop, graph, tabu, item, column, first, last)
            else:
                head = max(linked_reach(graph, integer(0), item), row[RELEASE])
                end = reach_of(shop, graph, integer(0), column, head)
                value = end + max(linked_reach(graph, integer(1), item), graph.node[1, item, FLOOR])
                slot = integer(0)
            if value < NEVER:
                forbidden = tabu.until[_key(tabu, item, -1 - column)] > tabu.tally[ITERATION]
                _consider(tabu, value + tabu.load_weight * (row[LENGTH] - size), forbidden, item, old, column, slot)


@kernel
def _try_returns(shop: Shop, graph: Graph, tabu: Tabu, any_: bool) -> None:
    """Of moved items to their turns. One that has just moved is left where it is, unless `any_` may return."""
    count, tried = graph.aim[HIGH] - graph.aim[LOW], 0
    start = integer(uniform(tabu.random) * count)
    for k in range(start, start + count):
        item = graph.order[graph.aim[LOW] + k - count * (k >= count)]
        home = graph.home[item]
        moved = home >= 0 and shop.column[graph.item[item, TAKEN], TURN] < 0
        if moved and (any_ or tabu.until[_key(tabu, item, item)] <= tabu.tally[ITERATION]):
            low, high = turn_range(shop, graph, home)
            value, slot = _best_slot(shop, graph, tabu, item, home, low, high)
            tabu.tally[STEPS] += high - shop.lane[shop.column[home, LANE], FIRST_SLOT]
            if value < NEVER:
                _note(tabu, integer(RETURN), float(value), item, home, slot)
            if (tried := tried + 1) == MOST_RETURNS:
                break
    tabu.tally[STEPS] += count // 2


@kernel
def _try_path(shop: Shop, graph: Graph, tabu: Tabu, item: int) -> None:
    """Along a critical path back from the item, block by block."""
    heads, tails, none, setups = graph.node[0], graph.node[1], len(graph.item), len(shop.setup) > 1
    while item < none and graph.item[item, RANK] >= graph.aim[LOW]:
        last, linked = graph.item[item, SLOT], none
        while True:
            if shop.first_column[item + 1] - shop.first_column[item] > 1:
                _try_lanes(shop, graph, tabu, item)
            start, before = heads[item, REACH] - heads[item, SIZE], heads[item, BESIDE]
            linked = tight_link(graph, item, start) if heads[item, LINKED] < none else none
            queued = before < none and heads[before, REACH] + heads[item, GAP] == start
            if (
                not queued
                or graph.item[before, RANK] < graph.aim[LOW]
                or (linked < none and uniform(tabu.random) < 0.5)
            ):
                break
            item = before
        first = graph.item[item, SLOT]
        if last > first:
            # Nothing is gained at an end of a block that is also an end of the plan.
            final = graph.slot[last]
            opens, closes = setups or start > 0, setups or tails[final, REACH] > tails[final, SIZE]
            size = last - first
            if opens:
                _try_shifts(shop, graph, tabu, integer(0), first, integer(1), size)
            if closes:
                _try_shifts(shop, graph, tabu, integer(1), last, integer(1), size)
            stride = 1 + size // MOST_SHIFTED
            for slot in range(first + integer(uniform(tabu.random) * stride), last + 1, stride):
                if closes and slot < last and not (opens and slot == first):
                    reach = last - slot
                    _try_shifts(shop, graph, tabu, integer(0), slot, integer(1) if setups else reach, reach)
                if opens and slot > first and not (closes and slot == last):
                    reach = slot - first
                    _try_shifts(shop, graph, tabu, integer(1), slot, integer(1) if setups else reach, reach)
        item = linked


@kernel
def _apply(shop: Shop, graph: Graph, tabu: Tabu, kind: int) -> None:
    tally, chosen = tabu.tally, tabu.chosen[kind]
    item, column, slot = integer(chosen[WHICH]), integer(chosen[WHERE_TO]), integer(chosen[AT_SLOT])
    old, here = graph.item[item, TAKEN], graph.item[item, SLOT]
    until = tally[ITERATION] + tabu.tenure + integer(uniform(tabu.random) * tabu.tenure)
    if shop.column[old, LANE] == shop.column[column, LANE] and shop.column[old, LANE] >= 0:
        for passed in range(min(here, slot), max(here, slot) + 1):
            other = graph.slot[passed]
            tabu.until[_key(tabu, item, other) if passed > here else _key(tabu, other, item)] = until
    tabu.until[_key(tabu, item, item)] = until
    if column != old:
        twin = shop.column[old, TWIN]
        tabu.until[_key(tabu, item, -1 - (twin if shop.column[old, TURN] >= 0 else old))] = until
    tally[STEPS] += move(shop, graph, item, column, slot)
    column = graph.item[item, TAKEN]
    tally[LOSS] += tabu.loss[column] - tabu.loss[old]
    tally[CHANGE] += tabu.change[column] - tabu.change[old]


@inlined
def _keep_if_best(shop: Shop, graph: Graph, tabu: Tabu, makespan: int) -> None:
    tally, of_change = tabu.tally, tabu.ceiling > -NEVER
    cost = tally[LOSS] + tabu.rate * (max(makespan - tabu.due, 0) // tabu.divisor)
    if of_change:
        better = cost <= tabu.ceiling and (tally[CHANGE], cost) < (tally[BEST_CHANGE], tally[BEST_COST])
    else:
        better = tally[CHANGE] <= tally[ALLOWANCE] and (cost, tally[CHANGE]) < (tally[BEST_COST], tally[BEST_CHANGE])
    if better:
        tally[BEST_COST], tally[BEST_CHANGE], tally[FOUND] = cost, tally[CHANGE], tally[FOUND] + 1
        for item in graph.order[graph.aim[LOW] : graph.aim[HIGH]]:
            tabu.best[item, 0] = graph.item[item, TAKEN]
            tabu.best[item, 1] = graph.node[0, item, REACH] - graph.node[0, item, SIZE]
        tally[STEPS] += (graph.aim[HIGH] - graph.aim[LOW]) // 2
        if of_change:
            tally[ALLOWANCE], tally[RECORD] = tally[CHANGE] - 1, NEVER
        elif tabu.rate and not is_partial(graph):
            retarget(shop, graph, makespan - 1)


@kernel
def walk(shop: Shop, graph: Graph, tabu: Tabu, steps: int) -> None:
    """For about so many steps, or until it has no move. With none, it only judges the plan."""
    tally, chosen = tabu.tally, tabu.chosen
    while tally[STEPS] <= steps and not tally[STUCK]:
        makespan, late = measure(shop, graph, tabu.random)
        if late <= 0:
            _keep_if_best(shop, graph, tabu, makespan)
        if not steps:
            return
        length, last = graph.longest[0], graph.longest[1]
        tally[ITERATION], tally[STEPS] = tally[ITERATION] + 1, tally[STEPS] + 60
        tally[STEPS] += (graph.aim[HIGH] - graph.aim[LOW]) // 2 if is_partial(graph) else len(graph.finals)
        for kind in range(3):
            chosen[kind, VALUE], chosen[kind, WHICH] = NEVER, -1
        over, kind = tally[CHANGE] > tally[ALLOWANCE], integer(RETURN)
        if not over:
            tally[RECORD] = min(tally[RECORD], length)
        if graph.keeps_turns:
            _try_returns(shop, graph, tabu, False)
            if over and chosen[RETURN, WHICH] < 0:
                _try_returns(shop, graph, tabu, True)
        worth = 0.0
        if chosen[RETURN, WHICH] >= 0 and tabu.rate:
            old = graph.item[integer(chosen[RETURN, WHICH]), TAKEN]
            worth = (tabu.loss[old] - tabu.loss[integer(chosen[RETURN, WHERE_TO])]) * tabu.divisor / tabu.rate
        if chosen[RETURN, WHICH] < 0 or not (over or chosen[RETURN, VALUE] < length + worth):
            _try_path(shop, graph, tabu, last)
            kind = integer(
                ALLOWED if chosen[ALLOWED, WHICH] >= 0 else ANY_MOVE if chosen[ANY_MOVE, WHICH] >= 0 else RETURN
            )
        if chosen[kind, WHICH] < 0:
            tally[STUCK] = 1
        else:
            _apply(shop, graph, tabu, kind)
