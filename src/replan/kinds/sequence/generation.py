"""Serial generation: the items of a list are placed one by one, each as early as those before it allow.

It keeps every rule that it can see coming, and then measures the schedule exactly, so it also judges given plans.
"""

import numpy as np

from replan.kinds.sequence.crews import (
    COLUMN,
    END,
    START,
    area_off,
    clear_profiles,
)
from replan.kinds.sequence.hours import setup_between
from replan.kinds.sequence.placing import place
from replan.kinds.sequence.schedule import (
    AS_GIVEN,
    BEST,
    CAUSE,
    CHARGE,
    COUNTED,
    DONE,
    FAULTS,
    FLOOR,
    FREELY,
    KEPT_BEFORE,
    KEPT_UNTIL,
    LATE,
    MODE,
    OUT,
    PLACED,
    PULLING,
    QUEUEING,
    SLOT_FAMILY,
    SLOT_ITEM,
    STATE,
    STEPS,
    UNSETTLED,
    WAITING,
    YIELDED,
    Aim,
    Schedule,
)
from replan.kinds.sequence.shop import (
    COST,
    DIVISOR,
    FIRST_SLOT,
    FIRST_START,
    FIRST_STATE,
    LAST_END,
    LAST_STATE,
    LOWER,
    MEASURE,
    NEEDS,
    NEVER,
    OTHER,
    QUEUE,
    RATE,
    RELEASE,
    ROLE,
    SPAN,
    STARTED,
    TIME,
    TURN,
    TWIN,
    UPPER,
    WAITS,
    Shop,
)
from replan.model.arrays import Ints
from replan.runtime.jit import inlined, integer, kernel
from replan.search.rule_state import BROKEN, PENALTY, RuleState, shift


@inlined
def _link_turns(shop: Shop, at: Ints, gene: Ints) -> None:
    last, queue = integer(-1), integer(-1)
    for item in shop.by_turn:
        mode = gene[item, MODE]
        if mode >= 0 and shop.column[mode, TURN] >= 0:
            at[item, KEPT_BEFORE] = last if shop.column[mode, QUEUE] == queue else -1
            last, queue = item, shop.column[mode, QUEUE]
    for k in range(len(shop.by_turn) * (len(shop.fixed) > 0) - 1, -1, -1):
        item = shop.by_turn[k]
        if at[item, KEPT_BEFORE] >= 0:
            row = shop.column[gene[item, MODE]]
            at[at[item, KEPT_BEFORE], KEPT_UNTIL] = row[RELEASE] if row[TWIN] < 0 else at[item, KEPT_UNTIL]


@kernel
def _generate_once(shop: Shop, aim: Aim, plan: Schedule, rules: RuleState, order: Ints, gene: Ints, how: int) -> None:
    """An item first pulls in those that it must wait for. If they wait for it in turn, one gives up its turn."""
    at, stack, tally = plan.at, plan.stack, plan.tally
    for item in range(len(at)):
        if len(rules.node) and at[item, COLUMN] >= 0 and tally[COUNTED]:
            shift(rules, at[item, COLUMN], integer(-1))
        at[item, COLUMN], at[item, CAUSE], at[item, STATE], at[item, KEPT_BEFORE] = -1, -1, WAITING, -1
        at[item, KEPT_UNTIL], at[item, YIELDED] = NEVER, 0
    for lane in range(len(shop.lane)):
        plan.last_slot[lane] = shop.lane[lane, FIRST_SLOT]
    for group in range(len(plan.reach)):
        plan.reach[group, LAST_END], plan.reach[group, FIRST_START] = -NEVER, NEVER
    for row in range(len(plan.totals)):
        plan.totals[row] = 0
    tally[FAULTS] = tally[LATE] = tally[CHARGE] = tally[PLACED] = tally[UNSETTLED] = 0
    tally[COUNTED] = how == FREELY
    clear_profiles(shop.crew, plan.step, plan.last_step)
    if how != AS_GIVEN:
        _link_turns(shop, at, gene)
    for position in range(-len(shop.fixed), len(order)):
        top, stack[0] = 0, shop.fixed[position] if position < 0 else order[position]
        if at[stack[0], STATE] == DONE or (gene[stack[0], MODE] == OUT and not aim.required[stack[0]]):
            continue
        while top >= 0:
            item, other = stack[top], integer(-1)
            at[item, STATE] = PULLING
            if position >= 0 and how != AS_GIVEN:
                for k in range(shop.first_link[item], shop.first_link[item + 1]):
                    link = shop.link[k]
                    if link[ROLE] & WAITS and at[link[OTHER], STATE] != DONE:
                        other = link[OTHER]
                        break
                kept = at[item, KEPT_BEFORE]
                while kept >= 0 and at[kept, STATE] == DONE:
                    if at[kept, COLUMN] >= 0 and shop.column[at[kept, COLUMN], TURN] >= 0:
                        break
                    at[item, KEPT_BEFORE] = kept = at[kept, KEPT_BEFORE]
                if other < 0 and kept >= 0 and at[kept, STATE] != DONE and not at[item, YIELDED]:
                    other, at[item, STATE] = kept, QUEUEING
            if other < 0:
                mode = gene[item, MODE]
                place(shop, aim, plan, rules, gene, item, BEST if mode == OUT and how == FREELY else mode, how)
                at[item, STATE], plan.placed[tally[PLACED]] = DONE, item
                top, tally[PLACED] = top - 1, tally[PLACED] + 1
            elif at[other, STATE] == WAITING:
                top += 1
                stack[top] = other
            else:
                while at[stack[top], STATE] != QUEUEING:
                    at[stack[top], STATE], top = WAITING, top - 1
                at[stack[top], YIELDED] = 1
    for item in order:
        if at[item, STATE] != DONE:
            plan.placed[tally[PLACED]], tally[PLACED] = item, tally[PLACED] + 1
    tally[STEPS] += 8 * len(at) + len(shop.link)


@kernel
def _measure(shop: Shop, aim: Aim, plan: Schedule) -> None:
    """What no single placing could tell: missing items, set-ups, and the timed rules."""
    at, slot, tally = plan.at, plan.slot, plan.tally
    late, charge = np.float64(tally[LATE]), integer(0)
    for item in range(len(at)):
        if at[item, COLUMN] < 0:
            tally[FAULTS] += aim.required[item]
            for k in range(shop.first_link[item], shop.first_link[item + 1]):
                tally[FAULTS] += at[shop.link[k, OTHER], COLUMN] >= 0 and not shop.link[k, ROLE] & NEEDS
    for lane in range(len(shop.lane) * (len(shop.setup) > 1)):
        first, last = shop.lane[lane, FIRST_SLOT], plan.last_slot[lane]
        family, free = integer(0), shop.lane[lane, FIRST_STATE]
        for k in range(first, last + (last > first)):
            target = slot[k, SLOT_FAMILY] if k < last else integer(0)
            setup = shop.setup[setup_between(shop, lane, family, target)]
            charge += aim.rate[setup[COST]]
            if k == last:
                late += max(free + setup[TIME] - shop.lane[lane, LAST_STATE], 0) * (setup[TIME] > 0)
            else:
                started = shop.column[at[slot[k, SLOT_ITEM], COLUMN], STARTED]
                late += 0 if started else max(free + setup[TIME] - slot[k, START], 0)
                family, free = target, slot[k, END]
    for number in range(len(shop.group)):
        group = shop.group[number]
        if number >= len(plan.reach):
            area = area_off(shop, number, number - len(plan.reach), at, plan.events, plan.running)
            off = integer(min(area / group[DIVISOR], NEVER))
        elif plan.reach[number, LAST_END] == -NEVER:
            continue
        else:
            off = max(measure_of(shop, plan, number) - group[UPPER], group[LOWER] - measure_of(shop, plan, number), 0)
            off = off // group[DIVISOR] if group[DIVISOR] > 1 else off
        if group[RATE] >= 0:
            charge += aim.rate[group[RATE]] * off
        else:
            late += off
    tally[STEPS] += 12 * len(shop.member) + len(shop.group)
    tally[LATE], tally[CHARGE] = integer(min(late, NEVER)), charge


@inlined
def measure_of(shop: Shop, plan: Schedule, group: int) -> int:
    reach, measure = plan.reach[group], shop.group[group, MEASURE]
    return int(reach[LAST_END] - reach[FIRST_START] if measure == SPAN else reach[measure])


@kernel
def generate(
    shop: Shop, aim: Aim, plan: Schedule, rules: RuleState, order: Ints, gene: Ints, how: int, passes: int
) -> None:
    """With up to so many passes, in each of which the items come later that a link's most has asked to."""
    for item in range(len(plan.at)):
        plan.at[item, FLOOR] = 0
    for _ in range(passes):
        _generate_once(shop, aim, plan, rules, order, gene, how)
        if not plan.tally[UNSETTLED]:
            break
    _measure(shop, aim, plan)
    penalty = plan.tally[CHARGE]
    if len(rules.node) and how == FREELY:
        plan.tally[FAULTS] += rules.totals[BROKEN]
        penalty += rules.totals[PENALTY]
    for row in range(len(plan.totals)):
        plan.totals[row] += aim.penalised[row] * penalty
