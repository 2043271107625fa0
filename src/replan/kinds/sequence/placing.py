"""Placing one item: its earliest span with room on its lane and in its crews, in the best of its columns."""

from replan.kinds.sequence.crews import (
    COLUMN,
    END,
    START,
    add_load,
    add_to_parent,
    room_from,
    room_in_parent,
)
from replan.kinds.sequence.hours import earliest_span, first_above, setup_between
from replan.kinds.sequence.schedule import (
    A_CREW,
    AS_GIVEN,
    CAUSE,
    DONE,
    FAULTS,
    FLOOR,
    FREELY,
    HASTY,
    KEPT_BEFORE,
    KEPT_UNTIL,
    LAST_ITEM,
    LATE,
    LIMITS,
    MOST_TRIED,
    SLOT_FAMILY,
    SLOT_ITEM,
    STATE,
    STEPS,
    UNSETTLED,
    WANTED,
    YIELDED,
    Aim,
    Schedule,
)
from replan.kinds.sequence.shop import (
    ADVISORY,
    AMOUNT,
    CALENDAR,
    CREW,
    DEADLINE,
    FAMILY,
    FIRST_SLOT,
    FIRST_START,
    FIRST_STATE,
    LANE,
    LAST_END,
    LAST_STATE,
    LATEST,
    LEAST,
    LENGTH,
    MEASURE,
    MOST,
    NEEDS,
    NEVER,
    OTHER,
    OTHERS_END,
    OWN_END,
    PAD,
    PARENT,
    RATE,
    RELEASE,
    ROLE,
    SPAN,
    STARTED,
    TIME,
    TURN,
    TWIN,
    UPPER,
    Shop,
)
from replan.model.arrays import Ints
from replan.runtime.jit import inlined, integer, kernel
from replan.search.rule_state import RuleState, marginal, shift


@inlined
def _room_on_lane(shop: Shop, plan: Schedule, column: int, start: int, end: int, setups: bool) -> tuple[int, int, int]:
    """A start, from this one on, before which the lane has no room; the slot; and the item that is in the way."""
    lane, family, slot, gap = shop.column[column, LANE], shop.column[column, FAMILY], plan.slot, shop.turnover
    first, last, length, given = shop.lane[lane, FIRST_SLOT], plan.last_slot[lane], end - start, start
    k = last if last == first or slot[last - 1, END] <= start else first_above(slot, integer(END), first, last, start)
    setups, cause = setups and len(shop.setup) > 1, integer(-1)
    while True:
        if k > first:
            ready = slot[k - 1, END] + gap
            if setups:
                time = shop.setup[setup_between(shop, lane, slot[k - 1, SLOT_FAMILY], family), TIME]
                ready = max(ready, slot[k - 1, END] + time)
            start, cause = max(given, ready), slot[k - 1, SLOT_ITEM] if ready > given else -1
        elif setups:
            time = shop.setup[setup_between(shop, lane, integer(0), family), TIME]
            start = max(given, shop.lane[lane, FIRST_STATE] + time)
        if k == last:
            break
        if start + length + gap <= slot[k, START] and (
            not setups
            or start + length + shop.setup[setup_between(shop, lane, family, slot[k, SLOT_FAMILY]), TIME]
            <= slot[k, START]
        ):
            break
        if shop.pause and start > given:  # At another start, it may have another length.
            break
        k += 1
        plan.tally[STEPS] += 1
    return start, k, cause


@inlined
def _fit(
    shop: Shop, plan: Schedule, column: int, start: int, end: int, hasty: bool, setups: bool
) -> tuple[int, int, int, int]:
    """The earliest start and end with room, from these on; the slot on the lane; and what it waited for."""
    row, demand, crew = shop.column[column], shop.demand, shop.crew
    start, k, cause = max(start, row[RELEASE]), integer(-1), integer(-1)
    first, count = shop.first_demand[column], shop.first_demand[column + 1] - shop.first_demand[column]
    count *= row[STARTED] == 0
    start, end = earliest_span(shop, row[CALENDAR], row[LENGTH], start, end)
    turn, content = 0, 0
    while content <= count and start < NEVER:
        later, waits_for = start, integer(A_CREW)
        if turn == 0:
            if row[LANE] >= 0:
                later, k, waits_for = _room_on_lane(shop, plan, column, start, end, setups and row[STARTED] == 0)
        elif not (hasty and crew[demand[first + turn - 1, CREW], ADVISORY]):
            own = demand[first + turn - 1]
            if crew[own[CREW], PARENT] >= 0:
                later = room_in_parent(crew, plan.step, plan.last_step, own[CREW], start, end)
            else:
                length, slides = end - start + own[PAD], not shop.pause
                later = room_from(crew, plan.step, plan.last_step, own[CREW], own[AMOUNT], start, length, slides)
            plan.tally[STEPS] += 4
        content += 1
        if later > start:
            start, end = earliest_span(shop, row[CALENDAR], row[LENGTH], min(later, NEVER), end)
            settled = (
                start == later and not shop.pause and (turn == 0 or crew[demand[first + turn - 1, CREW], PARENT] < 0)
            )
            content, cause = int(settled), waits_for
        turn = 0 if turn == count else turn + 1
    return start, end, k, cause


@inlined
def _overrun(shop: Shop, plan: Schedule, column: int, start: int, end: int, k: int, limits: Ints, setups: bool) -> int:
    """By how much a span passes its window, the `limits` of its start and end, a hard span or the lane's last state."""
    row = shop.column[column]
    late = max(start - min(row[LATEST], limits[0]), end - min(row[DEADLINE], limits[1]), 0)
    if setups and len(shop.setup) > 1 and row[LANE] >= 0 and k == plan.last_slot[row[LANE]]:
        home = shop.setup[setup_between(shop, row[LANE], row[FAMILY], integer(0)), TIME]
        late = max(late, (end + home - shop.lane[row[LANE], LAST_STATE]) * (home > 0))
    for j in range(shop.first_group[column], shop.first_group[column + 1]):
        group, reach = shop.group[shop.group_of[j]], plan.reach[shop.group_of[j]]
        if group[MEASURE] == SPAN and group[RATE] < 0:
            late = max(late, max(end, reach[LAST_END]) - min(start, reach[FIRST_START]) - group[UPPER])
    return int(late)


@inlined
def _affordable(aim: Aim, plan: Schedule, rules: RuleState, column: int) -> bool:
    for row in range(len(aim.limit)):
        if aim.packs[row] and aim.amounts[column, row] > max(aim.limit[row] - plan.totals[row], 0):
            return False
    return not len(rules.node) or marginal(rules, column, integer(1), 0.0, 0.0, 0.0)[0] <= 0


@inlined
def _put(shop: Shop, plan: Schedule, item: int, column: int, start: int, end: int, k: int) -> None:
    at, slot, lane, crew = plan.at, plan.slot, shop.column[column, LANE], shop.crew
    at[item, COLUMN], at[item, START], at[item, END] = column, start, end
    if lane >= 0:
        for j in range(plan.last_slot[lane], k, -1):
            for field in range(4):
                slot[j, field] = slot[j - 1, field]
        slot[k, SLOT_ITEM], slot[k, START], slot[k, END] = item, start, end
        slot[k, SLOT_FAMILY] = shop.column[column, FAMILY]
        plan.last_slot[lane] += 1
    for j in range(shop.first_demand[column], shop.first_demand[column + 1]):
        own = shop.demand[j]
        if crew[own[CREW], PARENT] >= 0:
            add_to_parent(crew, plan.step, plan.last_step, own[CREW], start, end)
        add_load(crew, plan.step, plan.last_step, own[CREW], own[AMOUNT], start, end + own[PAD])
        plan.tally[STEPS] += 4
    for j in range(shop.first_group[column], shop.first_group[column + 1]):
        reach = plan.reach[shop.group_of[j]]
        reach[FIRST_START] = min(reach[FIRST_START], start)
        if end > reach[LAST_END]:
            reach[LAST_END], reach[LAST_ITEM] = end, item


@inlined
def place(shop: Shop, aim: Aim, plan: Schedule, rules: RuleState, gene: Ints, item: int, mode: int, how: int) -> None:
    """Of the item's columns, the gene's if it fits; then its twin; then the best. A required item may be late."""
    at, limits, required = plan.at, plan.tally[LIMITS : LIMITS + 2], aim.required[item] or how != FREELY
    start, end, by_start, by_end = at[item, FLOOR], integer(-NEVER), integer(-1), integer(-1)
    limits[0] = limits[1] = NEVER
    for k in range(shop.first_link[item], shop.first_link[item + 1]):
        link = shop.link[k]
        if at[link[OTHER], COLUMN] >= 0:
            time = at[link[OTHER], START + link[OTHERS_END]]
            limits[link[OWN_END]] = min(limits[link[OWN_END]], time + link[MOST])
            if link[OWN_END] and time + link[LEAST] > end:
                end, by_end = time + link[LEAST], link[OTHER]
            elif not link[OWN_END] and time + link[LEAST] > start:
                start, by_start = time + link[LEAST], link[OTHER]
        elif link[ROLE] & NEEDS and at[link[OTHER], STATE] == DONE and not required:
            return
    for k in range(shop.first_rival[item], shop.first_rival[item + 1]):
        if at[shop.rival[k], COLUMN] >= 0:
            if not required:
                return
            plan.tally[FAULTS] += 1
    kept, first = at[item, KEPT_BEFORE], shop.first_column[item]
    count = shop.first_column[item + 1] - first
    best, best_start, best_end, best_slot, best_cause, least = integer(-1), start, end, first, kept, integer(NEVER)
    for attempt in range(3 + min(count, MOST_TRIED) if how == FREELY else 1 if how == AS_GIVEN else 2):
        column = mode if attempt < 2 or mode < 0 else shop.column[mode, TWIN]
        if attempt >= 3:
            column = first + (attempt - 3 + (item if count > MOST_TRIED else 0)) % count
            if column == mode or (shop.column[column, TURN] >= 0 and shop.column[column, TWIN] >= 0):
                continue
        if attempt == 1 and not gene[item, WANTED]:
            continue
        if column < 0 or (attempt == 2 and shop.column[column, TURN] >= 0):
            continue
        if not (required or _affordable(aim, plan, rules, column)):
            continue
        own, cause = max(start, gene[item, WANTED] if attempt == 0 else 0), by_start
        queues = shop.column[column, TURN] >= 0 and how != AS_GIVEN
        if queues:
            if at[item, YIELDED] and shop.column[column, TWIN] >= 0:
                continue
            if kept >= 0 and at[kept, COLUMN] >= 0:
                after = at[kept, END if shop.column[column, LANE] >= 0 else START]
                own, cause = max(own, after), kept if after > own else cause
        for k in range(shop.first_group[column], shop.first_group[column + 1]):
            group = shop.group[shop.group_of[k]]
            if group[MEASURE] == SPAN and group[RATE] < 0:
                own = max(own, plan.reach[shop.group_of[k], LAST_END] - group[UPPER])
        fixed = shop.column[column, RELEASE] == shop.column[column, LATEST] and count == 1 and aim.required[item]
        setups = how != AS_GIVEN and not fixed  # What comes between two such items may shorten the set-up.
        begin, finish, k, waited = _fit(shop, plan, column, own, end, gene[item, HASTY] != 0, setups)
        plan.tally[STEPS] += 8
        if begin < NEVER and not (queues and begin > at[item, KEPT_UNTIL]):
            late = _overrun(shop, plan, column, begin, finish, k, limits, setups)
            better = late < least
            if late == least and best >= 0:
                better = aim.value[column] > aim.value[best] or (
                    aim.value[column] == aim.value[best] and finish < best_end
                )
            if better and (required or not late):
                cause = waited if waited != -1 else cause if begin == own else by_end if finish == end else cause
                best, best_start, best_end, best_slot, best_cause, least = column, begin, finish, k, cause, late
        if attempt < 3 and least == 0:
            break
    if best < 0:
        return
    _put(shop, plan, item, best, best_start, best_end, best_slot)
    at[item, CAUSE] = best_cause
    for row in range(len(plan.totals)):
        plan.totals[row] += aim.amounts[best, row]
    if len(rules.node) and how == FREELY:
        shift(rules, best, integer(1))
    if least:
        _note_lateness(shop, plan, item)


@kernel
def _note_lateness(shop: Shop, plan: Schedule, item: int) -> None:
    """Where the item is too late for a link, the other item is asked to come later next time."""
    at, row = plan.at, shop.column[plan.at[item, COLUMN]]
    late = max(at[item, START] - row[LATEST], at[item, END] - row[DEADLINE], 0)
    for k in range(shop.first_link[item], shop.first_link[item + 1]):
        link = shop.link[k]
        other = link[OTHER]
        over = at[item, START + link[OWN_END]] - at[other, START + link[OTHERS_END]] - link[MOST]
        if at[other, COLUMN] >= 0 and over > 0:
            late += over
            if at[other, START] + over <= shop.column[at[other, COLUMN], LATEST]:
                at[other, FLOOR], plan.tally[UNSETTLED] = max(at[other, FLOOR], at[other, START] + over), 1
    plan.tally[LATE] = min(plan.tally[LATE] + late, NEVER)
