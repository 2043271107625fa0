"""Annealing over lists: each step changes the list or a gene, and generates the schedule anew."""

import math
from typing import NamedTuple

from replan.kinds.sequence.crews import COLUMN, END, START, sort_by
from replan.kinds.sequence.generation import generate
from replan.kinds.sequence.schedule import (
    A_CREW,
    BEST,
    CAUSE,
    FAULTS,
    FREELY,
    HASTY,
    LAST_ITEM,
    LATE,
    MODE,
    OUT,
    STEPS,
    WANTED,
    WITHOUT_AIM,
    Aim,
    Schedule,
)
from replan.kinds.sequence.shop import (
    DEADLINE,
    FIRST_START,
    LAST_END,
    LEADS,
    LENGTH,
    LOWER,
    MEASURE,
    NEEDS,
    NEVER,
    OTHER,
    RELEASE,
    ROLE,
    SPAN,
    TURN,
    TWIN,
    UPPER,
    WAITS,
    Shop,
)
from replan.model.arrays import Array, Bools, Floats, Ints
from replan.runtime.jit import inlined, integer, kernel, uniform
from replan.search.rule_state import RuleState

CURRENT, TRIAL, BACK = range(3)
"""The lists and the genes: those of the walk, of its next step, and of a pass on the mirrored shop."""
TEMPERATURE, ACCEPTANCE, LENGTH_SCALE, TIE, BEST_VALUE, FOUND, FAULTS_NOW = range(7)
"""The figures. The temperature follows the share of worse steps that are to be accepted. The faults are -1 at first."""
ADVANCE, POSTPONE, SWAP, BLOCK, REASSIGN, TOGGLE, RESTORE, DELAY, MOVES = range(9)


class Walk(NamedTuple):
    order: Ints
    gene: Ints
    held: Ints
    """The current schedule's columns, times and causes."""
    best: Ints
    totals: Ints
    """The current schedule's."""
    culprit: Ints
    """How many items are too late in it, and those."""
    position: Ints
    """Of each item in the current list."""
    scratch: Ints
    odds: Floats
    """The running sum of the moves' shares."""
    weight: Floats
    """What passing each row costs for each unit, and then a fault. The second row has the least that these may be."""
    figures: Floats
    stays: Bools
    random: Array
    tie_row: int
    passes: int
    justifies: bool


@inlined
def _below(walk: Walk, count: int) -> int:
    return integer(uniform(walk.random) * count)


@inlined
def _distance(walk: Walk, most: int) -> int:
    """From 1 on. Each order of magnitude is as likely as the next."""
    return integer(math.exp(uniform(walk.random) * math.log(most + 1.0)))


@kernel
def _critical(walk: Walk, shop: Shop) -> tuple[int, int]:
    """An item on the chain that makes a culprit late, and the one that it waited for other than by a link, or -1."""
    held, item = walk.held, walk.culprit[1 + _below(walk, walk.culprit[0])]
    chosen, blocker, seen = item, integer(-1), 0
    for _ in range(len(held)):
        cause = held[item, CAUSE]
        if cause == A_CREW:
            cause, met = integer(-1), 0
            for k in range(walk.position[item] - 1, max(walk.position[item] - 200, -1), -1):
                if held[walk.order[CURRENT, k], END] == held[item, START]:
                    met += 1
                    cause = walk.order[CURRENT, k] if _below(walk, met) == 0 else cause
        if cause < 0 or walk.position[cause] >= walk.position[item]:
            break
        linked = False
        for k in range(shop.first_link[item], shop.first_link[item + 1]):
            linked |= shop.link[k, OTHER] == cause
        seen += not linked
        if not linked and _below(walk, seen) == 0:
            chosen, blocker = item, cause
        item = cause
    return chosen, blocker


@kernel
def _carry(walk: Walk, shop: Shop, source: int, target: int) -> None:
    """Move an item in the trial list, along with those in between that its links keep on that side of it."""
    order, marked, taken = walk.order[TRIAL], walk.scratch[0], walk.scratch[1]
    way, role, count, out = 1 if target > source else -1, WAITS if target > source else LEADS, 0, source
    for k in range(source, target + way, way):
        item, comes = order[k], k == source
        for j in range(shop.first_link[item], shop.first_link[item + 1]):
            comes |= shop.link[j, ROLE] & role > 0 and marked[shop.link[j, OTHER]] == 1
        if comes:
            marked[item], taken[count], count = 1, item, count + 1
        else:
            order[out], out = item, out + way
    for k in range(count):
        order[out + way * k], marked[taken[k]] = taken[k], 0


@inlined
def _release(walk: Walk, shop: Shop, item: int) -> None:
    """It need no longer stay, nor wait."""
    gene = walk.gene[TRIAL, item]
    if gene[MODE] >= 0 and walk.stays[gene[MODE]] and shop.column[gene[MODE], TWIN] >= 0:
        gene[MODE] = shop.column[gene[MODE], TWIN]
    gene[WANTED] = 0


@kernel
def _leave_out(walk: Walk, shop: Shop, aim: Aim, item: int, whole: bool) -> None:
    """With all that needs it; or, if `whole`, with all that is linked to it."""
    gene, stack, top = walk.gene[TRIAL], walk.scratch[1], 1
    gene[item, MODE], stack[0] = OUT, item
    while top:
        top -= 1
        item = stack[top]
        for k in range(shop.first_link[item], shop.first_link[item + 1]):
            other = shop.link[k, OTHER]
            if (whole or not shop.link[k, ROLE] & NEEDS) and gene[other, MODE] != OUT and not aim.required[other]:
                gene[other, MODE], stack[top], top = OUT, other, top + 1


@kernel
def _wanted_start(walk: Walk, shop: Shop, item: int, other: int) -> int:
    """One at which something changes: beside another item, or at a limit of one of its groups."""
    held, column, kind = walk.held, walk.held[item, COLUMN], _below(walk, 6)
    length, groups = shop.column[column, LENGTH], shop.first_group[column + 1] - shop.first_group[column]
    if kind < 2 and groups:
        group = shop.group[shop.group_of[shop.first_group[column] + _below(walk, groups)]]
        if group[MEASURE] != SPAN:
            return int(group[LOWER] - length * (group[MEASURE] == LAST_END))
        return int(held[other, END] - group[UPPER] if kind else held[other, START] + group[LOWER] - length)
    if kind < 5:
        return int(held[other, START + _below(walk, 2)] - length * _below(walk, 2))
    return int(held[item, START] + _distance(walk, integer(4 * walk.figures[LENGTH_SCALE]))) * _below(walk, 2)


@kernel
def _vary(walk: Walk, shop: Shop, aim: Aim) -> None:
    order, gene, held, count = walk.order[TRIAL], walk.gene[TRIAL], walk.held, len(walk.held)
    draw, move = uniform(walk.random) * walk.odds[-1], 0
    while move < MOVES - 1 and draw >= walk.odds[move]:
        move += 1
    item, blocker = _below(walk, count), integer(-1)
    if walk.culprit[0] and move != TOGGLE and move != RESTORE and uniform(walk.random) < 0.5:
        item, blocker = _critical(walk, shop)
    for _ in range(20 * (move == RESTORE)):
        column = held[item, COLUMN]
        if column < 0 or not walk.stays[column]:
            break
        item = _below(walk, count)
    here, first, column = walk.position[item], shop.first_column[item], held[item, COLUMN]
    columns = shop.first_column[item + 1] - first
    there = min(max(here + _distance(walk, count) * (2 * _below(walk, 2) - 1), 0), count - 1)
    if not columns:
        return
    if column < 0:  # It comes in about where its window is.
        column = first + _below(walk, columns)
        latest = min(shop.column[column, DEADLINE], held[order[0], END] + walk.totals[-1])
        time = shop.column[column, RELEASE] + _below(walk, max(latest - shop.column[column, RELEASE], 0))
        gene[item, MODE], there = BEST if _below(walk, 2) else column, integer(0)
        while there < here and held[order[there], COLUMN] >= 0 and held[order[there], END] <= time:
            there += 1
        _carry(walk, shop, here, there)
    elif move == ADVANCE:
        _release(walk, shop, item)
        target = max(here - _distance(walk, count), 0) if blocker < 0 else walk.position[blocker]
        _carry(walk, shop, here, max(target - (_distance(walk, count) - 1) * (_below(walk, 3) == 0), 0))
    elif move == POSTPONE:
        target = here + (_distance(walk, count) if blocker < 0 or _below(walk, 3) == 0 else 0)
        item = item if blocker < 0 else blocker
        _release(walk, shop, item)
        _carry(walk, shop, walk.position[item], min(target, count - 1))
    elif move == SWAP:
        _release(walk, shop, item)
        _release(walk, shop, order[there])
        order[here], order[there] = order[there], item
    elif move == BLOCK:
        for k in range(min(1 + _distance(walk, min(count, 24)), here + 1 if there > here else count - here)):
            way = -k if there > here else k
            _release(walk, shop, order[here + way])
            _carry(walk, shop, here + way, there + way)
    elif move == REASSIGN:
        item = blocker if blocker >= 0 and _below(walk, 2) else item
        first = shop.first_column[item]
        gene[item, MODE], gene[item, WANTED] = first + _below(walk, shop.first_column[item + 1] - first), 0
        if _below(walk, 3) == 0:
            _carry(walk, shop, walk.position[item], there)
    elif move == TOGGLE and not aim.required[item]:
        _leave_out(walk, shop, aim, item, _below(walk, 2) == 0)
    elif move == RESTORE:
        for other in range(first, first + columns):
            if walk.stays[other]:
                gene[item, MODE], gene[item, WANTED] = other, 0
                _carry(walk, shop, here, here if shop.column[other, TURN] >= 0 else integer(0))
    elif move == DELAY:
        _release(walk, shop, item)
        if len(shop.member) and _below(walk, 3) == 0:
            gene[item, HASTY] = 1 - gene[item, HASTY]
        elif held[order[there], COLUMN] >= 0:
            gene[item, WANTED] = min(max(_wanted_start(walk, shop, item, order[there]), 0), shop.horizon)


@inlined
def _sort_items(walk: Walk, plan: Schedule, order: Ints, field: int, sign: int) -> None:
    """Those that are out come last."""
    keys, count = walk.scratch[1], len(order)
    for k in range(count):
        item = order[k] = plan.placed[k if sign > 0 else count - 1 - k]
        keys[item] = sign * plan.at[item, field] if plan.at[item, COLUMN] >= 0 else NEVER
    sort_by(keys, order, count, walk.scratch[2])


@kernel
def _justify(walk: Walk, shop: Shop, mirror: Shop, aim: Aim, plan: Schedule, back: Schedule, rules: RuleState) -> None:
    """Put all items as late as they can be without harm, and list them by those starts for the next trial."""
    at, gene, last = plan.at, walk.gene[BACK], integer(0)
    for item in range(len(at)):
        last = max(last, at[item, END] if at[item, COLUMN] >= 0 else 0)
    for item in range(len(at)):
        column, due = at[item, COLUMN], last
        for k in range(shop.first_group[column], shop.first_group[column + 1] if column >= 0 else 0):
            group = shop.group_of[k]
            allowed = shop.group[group, UPPER] if shop.group[group, MEASURE] == LAST_END else 0
            due = min(due, max(allowed, plan.reach[group, LAST_END]))
        gene[item, MODE], gene[item, WANTED], gene[item, HASTY] = (
            column,
            shop.horizon - due,
            walk.gene[TRIAL, item, HASTY],
        )
    _sort_items(walk, plan, walk.order[BACK], integer(END), integer(-1))
    generate(mirror, aim, back, rules, walk.order[BACK], gene, integer(WITHOUT_AIM), walk.passes)
    _sort_items(walk, back, walk.order[TRIAL], integer(END), integer(-1))


@inlined
def _faults(walk: Walk, plan: Schedule) -> float:
    return float(plan.tally[FAULTS] + 0.2 * (plan.tally[LATE] > 0) + plan.tally[LATE] / walk.figures[LENGTH_SCALE])


@inlined
def _worth(walk: Walk, aim: Aim, totals: Ints, faults: float, base: Ints) -> float:
    """Its gain beyond that of the `base`, less what it breaks."""
    rows, tie = len(aim.limit), walk.tie_row
    value = totals[rows] - base[rows] - walk.weight[0, rows] * faults
    for row in range(rows):
        value -= walk.weight[0, row] * max(totals[row] - aim.limit[row], 0)
    return float(value - (walk.figures[TIE] * (totals[tie] - base[tie]) if tie >= 0 else 0.0))


@kernel
def _adopt_trial(walk: Walk, shop: Shop, aim: Aim, plan: Schedule) -> None:
    """The generated schedule becomes the current one, and perhaps the best. The last of the totals is its length."""
    at, held, rows, culprits, faults = plan.at, walk.held, len(aim.limit), 0, _faults(walk, plan)
    _sort_items(walk, plan, walk.order[CURRENT], integer(START), integer(1))
    walk.totals[-1] = 0
    for k in range(len(at)):
        item = walk.order[CURRENT, k]
        column, gene = at[item, COLUMN], walk.gene[CURRENT, item]
        for field in range(4):
            held[item, field] = at[item, field]
        for field in range(3):
            gene[field] = walk.gene[TRIAL, item, field]
        walk.position[item] = k
        if column >= 0:
            if gene[MODE] != shop.column[column, TWIN] or walk.stays[column] or gene[MODE] < 0:
                gene[MODE] = column
            walk.totals[-1] = max(walk.totals[-1], at[item, END] - at[walk.order[CURRENT, 0], END])
            if at[item, END] > shop.column[column, DEADLINE]:
                walk.culprit[1 + culprits], culprits = item, culprits + 1
    for group in range(len(plan.reach) * (culprits == 0)):
        reach, measure = plan.reach[group], shop.group[group, MEASURE]
        late = reach[LAST_END] - reach[FIRST_START] * (measure == SPAN) > shop.group[group, UPPER]
        if late and measure != FIRST_START and culprits < len(at) and reach[LAST_END] > -NEVER:
            walk.culprit[1 + culprits], culprits = reach[LAST_ITEM], culprits + 1
    walk.culprit[0], walk.figures[FAULTS_NOW], keeps = culprits, faults, faults == 0
    for row in range(rows + 1):
        walk.totals[row] = plan.totals[row]
        keeps &= row == rows or plan.totals[row] <= aim.limit[row]
    gain, tie = plan.totals[rows], -plan.totals[walk.tie_row] if walk.tie_row >= 0 else 0
    known = walk.best[-1]
    if keeps and (not walk.figures[FOUND] or gain > known[0] or (gain == known[0] and tie > known[1])):
        for item in range(len(at)):
            walk.best[item, 0], walk.best[item, 1] = at[item, COLUMN], at[item, START]
        known[0], known[1], walk.figures[FOUND] = gain, tie, walk.figures[FOUND] + 1


@kernel
def _try_trial(
    walk: Walk, shop: Shop, mirror: Shop, aim: Aim, plan: Schedule, back: Schedule, rules: RuleState
) -> float:
    """Generate the trial. Returns by how much it is better than the current schedule."""
    for round_ in range(1 + walk.justifies):
        if round_:
            _justify(walk, shop, mirror, aim, plan, back, rules)
        generate(shop, aim, plan, rules, walk.order[TRIAL], walk.gene[TRIAL], integer(FREELY), walk.passes)
        if plan.tally[LATE]:
            break
    now = _worth(walk, aim, walk.totals, walk.figures[FAULTS_NOW], walk.totals)
    return _worth(walk, aim, plan.totals, _faults(walk, plan), walk.totals) - now


@kernel
def anneal(
    walk: Walk, shop: Shop, mirror: Shop, aim: Aim, plan: Schedule, back: Schedule, rules: RuleState, steps: int
) -> None:
    """For about so many steps of generation. What is broken gains weight, and what is kept loses some.

    With no steps, it judges the trial as it is given, and takes it if it is the first or better.
    """
    figures, rows = walk.figures, len(aim.limit)
    while plan.tally[STEPS] + back.tally[STEPS] <= steps:
        for item in range(len(walk.held) * (steps > 0)):
            walk.order[TRIAL, item] = walk.order[CURRENT, item]
            for field in range(3):
                walk.gene[TRIAL, item, field] = walk.gene[CURRENT, item, field]
        if steps:
            _vary(walk, shop, aim)
        better = _try_trial(walk, shop, mirror, aim, plan, back, rules)
        accepted = better >= figures[TEMPERATURE] * math.log(1 - uniform(walk.random))
        if not steps:
            accepted = better > 0 or figures[FAULTS_NOW] < 0
        elif better < 0:
            figures[TEMPERATURE] *= math.exp(0.1 * (figures[ACCEPTANCE] - accepted))
        if accepted:
            _adopt_trial(walk, shop, aim, plan)
        for row in range(rows + 1):
            broken = figures[FAULTS_NOW] > 0 if row == rows else walk.totals[row] > aim.limit[row]
            weight, least = walk.weight[0, row] * (1.01 if broken else 0.998), walk.weight[1, row]
            walk.weight[0, row] = min(max(weight, least), 1e9 * least)
