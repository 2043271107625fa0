"""A sequence on each lane, with the heads and tails that follow from those and the links.

Side 0 looks back in time, and side 1 ahead. A deadline counts as a tail that ends at the target for the makespan, so
one longest path tells of both. Under calendars, tails run back from that target, so a head and a tail still add up to
no more than the target just if the item is in time for it.
"""

from typing import NamedTuple

from replan.kinds.sequence.hours import open_span, setup_between
from replan.kinds.sequence.shop import (
    CALENDAR,
    DEADLINE,
    FAMILY,
    FIRST_SLOT,
    FIRST_STATE,
    LANE,
    LAST_STATE,
    LENGTH,
    NEVER,
    RELEASE,
    TIME,
    TURN,
    TWIN,
    Shop,
)
from replan.model.arrays import Array, Bools, Ints
from replan.runtime.jit import inlined, integer, kernel, uniform, unsigned

LINKED, LAG, BESIDE, GAP, SIZE, FLOOR, MORE, REACH = range(8)
"""Of a node on one side: its first link, and its neighbour on the lane, each with the time between; its length,
with the closed time that it waits through; the least that lies on that side; whether it has more links; and the longest
path on that side, with its own length. The last node stands for no item."""
TAKEN, SLOT, RANK, MARKED = range(4)
"""Of an item: its column, its slot, and its place in a topological order."""
TARGET, EARLIEST_DUE, LOW, HIGH = range(4)
"""The aim. Only the items of ranks from `LOW` to before `HIGH` move. The heads before those and the tails after them
cannot change then, and the others are not kept up."""
NO_LIMIT = -NEVER


class Graph(NamedTuple):
    node: Ints
    first_more: Ints
    """For each side and item."""
    more: Ints
    """The other links: an item and a lag."""
    item: Ints
    order: Ints
    slot: Ints
    last_slot: Ints
    finals: Ints
    """The items at which a longest path may end."""
    counts: Bools
    """For each column: it counts for the makespan;"""
    usable: Bools
    """and the search may take it."""
    home: Ints
    """For each item, a column in which it keeps its turn, or -1."""
    aim: Ints
    longest: Ints
    """The length of the longest path, and an item at which one ends."""
    spare: Ints
    opening: Ints
    """The shop's, and then its mirror's. Empty if no column has a calendar."""
    keeps_turns: bool


@inlined
def has_calendars(graph: Graph) -> bool:
    return len(graph.opening) > 0


@inlined
def reach_of(shop: Shop, graph: Graph, side: int, column: int, ready: int) -> int:
    """Of a column that is ready then. Where it finds no opening, it ends too late for its window."""
    row, offset = shop.column[column], (shop.horizon - graph.aim[TARGET]) * side
    calendar, length = row[CALENDAR], row[LENGTH]
    if calendar < 0:
        return int(ready + length)
    first, last = shop.first_opening[calendar], shop.first_opening[calendar + 1]
    end = open_span(graph.opening[side], first, last, shop.pause, length, ready + offset, integer(0))[1]
    limit = graph.aim[TARGET] - row[RELEASE] if side else row[DEADLINE]
    return int(end - offset if end < NEVER else max(ready + length, limit + 1))


@inlined
def reach_from(shop: Shop, graph: Graph, side: int, item: int, ready: int) -> int:
    """The same for an item's own column."""
    if has_calendars(graph):
        return reach_of(shop, graph, side, graph.item[item, TAKEN], ready)
    return int(ready + graph.node[side, item, SIZE])


@inlined
def is_partial(graph: Graph) -> bool:
    return bool(graph.aim[HIGH] - graph.aim[LOW] < len(graph.item))


@inlined
def linked_reach(graph: Graph, side: int, item: int) -> int:
    node = graph.node[side]
    reach = node[node[item, LINKED], REACH] + node[item, LAG]
    if node[item, MORE]:
        for k in range(graph.first_more[side, item], graph.first_more[side, item + 1]):
            reach = max(reach, node[graph.more[k, 0], REACH] + graph.more[k, 1])
    return int(reach)


@inlined
def tight_link(graph: Graph, item: int, start: int) -> int:
    """An item that it starts right after by a link, or none."""
    node = graph.node[0]
    if node[node[item, LINKED], REACH] + node[item, LAG] == start:
        return int(node[item, LINKED])
    for k in range(graph.first_more[0, item], graph.first_more[0, item + 1]):
        if node[graph.more[k, 0], REACH] + graph.more[k, 1] == start:
            return int(graph.more[k, 0])
    return len(graph.item)


@inlined
def _cannot_reach(graph: Graph, side: int, source: int, target: int) -> bool:
    ahead, behind = graph.node[side], graph.node[1 - side]
    return bool(
        source != target
        and (
            behind[source, REACH] - behind[source, SIZE] < behind[target, REACH]
            or ahead[source, REACH] > ahead[target, REACH] - ahead[target, SIZE]
            or (graph.item[source, RANK] > graph.item[target, RANK]) != (side == 1)
        )
    )


@inlined
def may_pass(graph: Graph, side: int, item: int, other: int) -> bool:
    """Whether it surely makes no cycle to put the item after the other, or on side 1 before it."""
    behind = graph.node[1 - side]
    if behind[item, LINKED] < len(graph.item) and not _cannot_reach(graph, side, behind[item, LINKED], other):
        return False
    if behind[item, MORE]:
        for k in range(graph.first_more[1 - side, item], graph.first_more[1 - side, item + 1]):
            if not _cannot_reach(graph, side, graph.more[k, 0], other):
                return False
    return True


@inlined
def gap_between(shop: Shop, graph: Graph, side: int, lane: int, beside: int, item: int) -> int:
    """From what lies on that side of the item, which may be nothing."""
    if len(shop.setup) > 1 and item < len(graph.item):
        return _setup_gap(shop, graph, side, lane, beside, item)
    return shop.turnover if beside < len(graph.item) else NO_LIMIT


@kernel
def _setup_gap(shop: Shop, graph: Graph, side: int, lane: int, beside: int, item: int) -> int:
    own, none = shop.column[graph.item[item, TAKEN], FAMILY], beside == len(graph.item)
    other = integer(0) if none else shop.column[graph.item[beside, TAKEN], FAMILY]
    time = shop.setup[setup_between(shop, lane, own, other) if side else setup_between(shop, lane, other, own), TIME]
    if not none:
        return int(max(time, shop.turnover))
    edge = graph.aim[TARGET] - shop.lane[lane, LAST_STATE] if side else shop.lane[lane, FIRST_STATE]
    return int(edge + time if time else NO_LIMIT)


@inlined
def _join(shop: Shop, graph: Graph, lane: int, before: int, after: int) -> None:
    if after < len(graph.item):
        graph.node[0, after, BESIDE] = before
        graph.node[0, after, GAP] = gap_between(shop, graph, integer(0), lane, before, after)
    if before < len(graph.item):
        graph.node[1, before, BESIDE] = after
        graph.node[1, before, GAP] = gap_between(shop, graph, integer(1), lane, after, before)


@inlined
def _take(shop: Shop, graph: Graph, item: int, column: int) -> None:
    row, node = shop.column[column], graph.node
    graph.item[item, TAKEN], node[0, item, SIZE], node[1, item, SIZE] = column, row[LENGTH], row[LENGTH]
    node[0, item, FLOOR] = row[RELEASE]
    node[1, item, FLOOR] = max(0 if graph.counts[column] else NO_LIMIT, graph.aim[TARGET] - row[DEADLINE])


@kernel
def _sweep(shop: Shop, graph: Graph, side: int, rank: int) -> int:
    """The reaches on one side, from a place in the order on. Returns the steps that this took."""
    if has_calendars(graph):
        return 2 * _sweep_with(shop, graph, side, rank, True)
    return _sweep_with(shop, graph, side, rank, False)


@inlined
def _sweep_with(shop: Shop, graph: Graph, side: int, rank: int, calendars: bool) -> int:
    """Built in twice, so that the loop without calendars carries nothing of them."""
    node, order, way = graph.node[side], graph.order, 1 - 2 * side
    count = rank + 1 - graph.aim[LOW] if side else graph.aim[HIGH] - rank
    for k in range(count):
        item = unsigned(order[unsigned(rank + way * k)])
        linked, beside = unsigned(node[item, LINKED]), unsigned(node[item, BESIDE])
        reach = max(node[linked, REACH] + node[item, LAG], node[beside, REACH] + node[item, GAP], node[item, FLOOR])
        if node[item, MORE]:
            reach = max(reach, linked_reach(graph, side, integer(item)))
        if calendars:
            node[item, SIZE] = reach_of(shop, graph, side, graph.item[item, TAKEN], reach) - reach
        node[item, REACH] = reach + node[item, SIZE]
    return int(count)


@kernel
def arrange(shop: Shop, graph: Graph) -> None:
    """From each item's column, and an order that keeps the links. Then all items may move."""
    none = graph.aim[HIGH] = len(graph.item)
    graph.aim[LOW] = 0
    for lane in range(len(shop.lane)):
        graph.last_slot[lane] = shop.lane[lane, FIRST_SLOT]
    for rank in range(none):
        item = graph.order[rank]
        _take(shop, graph, item, graph.item[item, TAKEN])
        lane, graph.item[item, RANK], graph.item[item, SLOT] = shop.column[graph.item[item, TAKEN], LANE], rank, 0
        for side in range(2):
            graph.node[side, item, BESIDE], graph.node[side, item, GAP] = none, NO_LIMIT
        if lane >= 0:
            slot = graph.item[item, SLOT] = graph.last_slot[lane]
            graph.slot[slot], graph.last_slot[lane] = item, slot + 1
            _join(shop, graph, lane, graph.slot[slot - 1] if slot > shop.lane[lane, FIRST_SLOT] else none, item)
            _join(shop, graph, lane, item, none)
    _sweep(shop, graph, integer(0), integer(0))
    _sweep(shop, graph, integer(1), none - 1)


@kernel
def retarget(shop: Shop, graph: Graph, target: int) -> None:
    matters, graph.aim[TARGET] = max(graph.aim[TARGET], target) > graph.aim[EARLIEST_DUE], target
    if matters:
        arrange(shop, graph)


@inlined
def measure(shop: Shop, graph: Graph, random: Array) -> tuple[int, int]:
    """The makespan, and the most by which a deadline is missed. It also finds an end of a longest path.

    If only some items may move, the longest path through those stands for both.
    """
    heads, tails, makespan, late, ties = graph.node[0], graph.node[1], integer(0), integer(NO_LIMIT), 0
    graph.longest[0] = NO_LIMIT
    if is_partial(graph):
        for rank in range(graph.aim[LOW], graph.aim[HIGH]):
            item = unsigned(graph.order[unsigned(rank)])
            length = heads[item, REACH] + tails[item, REACH] - tails[item, SIZE]
            if length >= graph.longest[0]:
                graph.longest[0], graph.longest[1] = length, item
        return graph.longest[0], late
    for k in range(-len(shop.lane) * (len(shop.setup) > 1), len(graph.finals)):
        if k < 0 and graph.last_slot[k] == shop.lane[k, FIRST_SLOT]:
            continue
        item = graph.slot[graph.last_slot[k] - 1] if k < 0 else graph.finals[k]
        end, column = heads[item, REACH], graph.item[item, TAKEN]
        length = end + tails[item, GAP if k < 0 else FLOOR]
        late = max(late, length - graph.aim[TARGET] if k < 0 else end - shop.column[column, DEADLINE])
        makespan = max(makespan, end * graph.counts[column])
        if length >= graph.longest[0]:
            ties = ties + 1 if length == graph.longest[0] else 1
            if ties == 1 or uniform(random) * ties < 1:
                graph.longest[0], graph.longest[1] = length, item
    return makespan, late


@inlined
def slot_from_rank(graph: Graph, low: int, high: int, rank: int) -> int:
    """The first of these slots of a lane whose item has this rank or more, or `high`."""
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if graph.item[graph.slot[middle], RANK] >= rank else (middle + 1, high)
    return low


@kernel
def turn_range(shop: Shop, graph: Graph, column: int) -> tuple[int, int]:
    """The first and the last slot before which an item would keep the turn of this column."""
    lane, turn = shop.column[column, LANE], shop.column[column, TURN]
    low = shop.lane[lane, FIRST_SLOT]
    for slot in range(low, graph.last_slot[lane]):
        other = shop.column[graph.item[graph.slot[slot], TAKEN], TURN]
        if other > turn:
            return low, slot
        if 0 <= other < turn:
            low = slot + 1
    return low, graph.last_slot[lane]


@kernel
def _reorder(graph: Graph, side: int, item: int, beside: int) -> None:
    """Move the item past its new neighbour in the order, along with all in between that must follow it."""
    node, table, order, way = graph.node[side], graph.item, graph.order, 1 - 2 * side
    first, count, none = table[item, RANK], 0, len(table)
    out, last = first, table[beside, RANK]
    for rank in range(first, last + way, way):
        other = order[rank]
        linked, queued = node[other, LINKED], node[other, BESIDE]
        follows = (
            rank == first or (linked < none and table[linked, MARKED]) or (queued < none and table[queued, MARKED])
        )
        if node[other, MORE]:
            for k in range(graph.first_more[side, other], graph.first_more[side, other + 1]):
                follows = follows or table[graph.more[k, 0], MARKED] > 0
        if follows:
            table[other, MARKED], graph.spare[count], count = 1, other, count + 1
        else:
            order[out], table[other, RANK], out = other, out, out + way
    for k in range(count):
        other = order[out + way * k] = graph.spare[k]
        table[other, RANK], table[other, MARKED] = out + way * k, 0


@kernel
def move(shop: Shop, graph: Graph, item: int, column: int, slot: int) -> int:
    """Put an item in a slot that makes no cycle, keeping its turn if it can. Returns the steps that this took."""
    table, slots, none = graph.item, graph.slot, len(graph.item)
    lane, here = shop.column[table[item, TAKEN], LANE], table[item, SLOT]
    left, right = graph.node[0, item, BESIDE], graph.node[1, item, BESIDE]
    same, before, after = lane == shop.column[column, LANE], none, none
    if lane >= 0:
        _join(shop, graph, lane, left, right)
        graph.last_slot[lane] -= not same
        for k in range(here, slot if same else graph.last_slot[lane]):
            slots[k] = slots[k + 1]
            table[slots[k], SLOT] = k
    _take(shop, graph, item, column)
    lane = shop.column[column, LANE]
    if lane >= 0:
        for k in range(here if same else graph.last_slot[lane], slot, -1):
            slots[k] = slots[k - 1]
            table[slots[k], SLOT] = k
        graph.last_slot[lane] += not same
        slots[slot] = item
        before = slots[slot - 1] if slot > shop.lane[lane, FIRST_SLOT] else none
        after = slots[slot + 1] if slot + 1 < graph.last_slot[lane] else none
        _join(shop, graph, lane, before, item)
        _join(shop, graph, lane, item, after)
        twin = shop.column[column, TWIN]
        if graph.keeps_turns and twin >= 0 and shop.column[twin, TURN] >= 0:
            low, high = turn_range(shop, graph, twin)
            table[item, TAKEN] = twin if low <= slot < high else column
    else:
        for side in range(2):
            graph.node[side, item, BESIDE], graph.node[side, item, GAP] = none, NO_LIMIT
    first = last = table[item, RANK]
    table[item, SLOT] = slot
    if before < none and table[before, RANK] > first:
        last = table[before, RANK]
        _reorder(graph, integer(0), item, before)
    elif after < none and table[after, RANK] < last:
        first = table[after, RANK]
        _reorder(graph, integer(1), item, after)
    return 2 * (last - first) + _sweep(shop, graph, integer(0), first) + _sweep(shop, graph, integer(1), last)
