"""Kernels of the search over placements: shifts, swaps, ejection chains and the emptying of a row.

A move takes items out and puts each back somewhere. It stands if its cost, with hard rows at their weights, is below a
threshold that is drawn as in annealing.
"""

from typing import NamedTuple

import numpy as np

from replan.formulation.rule_rows import HARD
from replan.model.arrays import Array, Floats, Ints
from replan.runtime.jit import inlined, integer, kernel, uniform
from replan.search.rule_state import (
    BROKEN,
    LENGTH,
    LIST,
    PENALTY,
    RATE,
    UPPER,
    VALUE,
    RuleState,
    add_to_row,
    marginal,
    off_by,
    shift,
)

SHIFT, SWAP, EJECT, EJECT_MANY, EMPTY = range(5)
GAIN, BEST, DEPTH, UNSAVED, CHANGED, STEPS, SAMPLES, FOCUS, FEASIBLE = range(9)
COST, CREDIT, FLUX, BONUS = range(4)
MOST_OUT = 40
NO_PLAN = -(2**62)


class Walk(NamedTuple):
    first: Ints
    """For each item, where its variables begin."""
    home: Ints
    item: Ints
    """This and the next two are for each variable."""
    place: Ints
    gain: Ints
    at: Ints
    """For each item, its variable before the move."""
    best: Ints
    changed: Ints
    """The items that have moved since `best` was saved, and after those a flag for each item."""
    slot: Ints
    """Each item has a slot for each entry of its variable. They begin here."""
    occupant: Array
    """The slots in each node, from its `LIST` on."""
    position: Array
    """For each slot, where it is among the occupants, and its item."""
    journal: Ints
    """The variables that the move has taken out (from -1) or put in (from 1)."""
    focus: Ints
    """Rows that were over their limit a moment ago."""
    uphill: Floats
    """The costs of recent shifts that were refused, though no hard row stood in their way."""
    counts: Ints
    sums: Floats
    """The move's cost; the part of it that putting items back may undo; how far recent moves went up and down; and the
    most by which a variable is thought to lower the cost of rows."""
    random: Array
    floor: int
    """The row that penalties add to, or -1 if they lower the gain."""
    price: float
    """What a unit of penalty costs."""


class Mix(NamedTuple):
    """For each kind of move."""

    attempts: Ints
    tries: Ints
    steps: Floats
    flux: Floats


class Weighing(NamedTuple):
    """The factors on the hard rows' weights in each period."""

    broken: float
    all_hold: float
    others: float
    """For those that hold while another does not."""
    least: float
    """No weight falls below this share of its first."""


@inlined
def below(walk: Walk, count: int) -> int:
    return integer(uniform(walk.random) * count)


@inlined
def apply(walk: Walk, state: RuleState, variable: int, sign: int) -> None:
    before = state.totals[PENALTY]
    hard = shift(state, variable, sign)
    penalty = state.totals[PENALTY] - before
    if walk.floor >= 0:
        hard += add_to_row(state.node, state.weight, state.totals, walk.floor, penalty)
    walk.counts[GAIN] += sign * walk.gain[variable]
    walk.counts[STEPS] += 10 + 2 * (state.first[variable + 1] - state.first[variable])
    walk.sums[COST] += hard + walk.price * penalty - sign * walk.gain[variable]
    walk.sums[CREDIT] += max(hard, 0.0) + walk.price * max(penalty, 0) if sign < 0 else 0.0


@inlined
def push(walk: Walk, state: RuleState, variable: int, sign: int) -> None:
    apply(walk, state, variable, integer(sign))
    walk.journal[walk.counts[DEPTH]] = sign * (variable + 1)
    walk.counts[DEPTH] += 1


@inlined
def back_to(walk: Walk, state: RuleState, depth: int) -> None:
    while walk.counts[DEPTH] > depth:
        walk.counts[DEPTH] -= 1
        noted = walk.journal[walk.counts[DEPTH]]
        apply(walk, state, abs(noted) - 1, integer(-1 if noted > 0 else 1))


@inlined
def estimate(walk: Walk, state: RuleState, variable: int, room: float) -> tuple[float, int]:
    """What putting a variable in would cost, unless that is plainly more than `room`; and the row most in its way."""
    most = room + walk.sums[CREDIT] + walk.gain[variable]
    walk.counts[STEPS] += 6
    if most < -walk.sums[BONUS]:
        return np.inf, integer(-1)
    cost, row = marginal(state, variable, integer(1), walk.price, walk.price, most)
    walk.counts[STEPS] += 3 if cost == np.inf else state.first[variable + 1] - state.first[variable]
    return cost - walk.gain[variable], row


@inlined
def occupy(walk: Walk, state: RuleState, variable: int, sign: int) -> None:
    """Enter a variable among the occupants of its nodes, or strike it off."""
    node, slot = state.node, walk.slot[walk.item[variable]]
    for k in range(state.first[variable], state.first[variable + 1]):
        at = state.entry[k]
        if sign > 0:
            position = node[at, LIST] + node[at, LENGTH]
            walk.occupant[position], walk.position[slot, 0] = slot, position
        else:
            last = walk.occupant[node[at, LIST] + node[at, LENGTH] - 1]
            walk.occupant[walk.position[slot, 0]], walk.position[last, 0] = last, walk.position[slot, 0]
        node[at, LENGTH] += sign
        slot += 1


@kernel
def save(walk: Walk) -> None:
    if walk.counts[UNSAVED]:
        for k in range(walk.counts[CHANGED]):
            item = walk.changed[k]
            walk.best[item], walk.changed[len(walk.at) + item] = walk.at[item], 0
        walk.counts[CHANGED] = walk.counts[UNSAVED] = 0


@kernel
def commit(walk: Walk, state: RuleState, temperature: float) -> None:
    counts = walk.counts
    gain = counts[GAIN] - state.totals[PENALTY] * (walk.floor < 0 and walk.price == 1)
    counts[FEASIBLE] |= state.totals[BROKEN] == 0
    if state.totals[BROKEN] == 0 and gain >= counts[BEST]:
        counts[BEST], counts[UNSAVED] = gain, 1
    else:
        save(walk)
    for k in range(counts[DEPTH]):
        variable = abs(walk.journal[k]) - 1
        item = walk.item[variable]
        occupy(walk, state, variable, integer(1 if walk.journal[k] > 0 else -1))
        walk.at[item] = variable
        if not walk.changed[len(walk.at) + item]:
            walk.changed[counts[CHANGED]], walk.changed[len(walk.at) + item] = item, 1
            counts[CHANGED] += 1
    counts[STEPS] += 30 * counts[DEPTH]
    walk.sums[FLUX] += min(abs(walk.sums[COST]), 3 * temperature)
    counts[DEPTH] = 0


@inlined
def occupant_of(walk: Walk, state: RuleState, row: int) -> int:
    """An item in the row that the move has not touched, or -1."""
    length = state.node[row, LENGTH]
    start = below(walk, length)
    for k in range(min(length, 4)):
        item = integer(walk.position[walk.occupant[state.node[row, LIST] + (start + k) % length], 1])
        touched = False
        for depth in range(walk.counts[DEPTH]):
            touched |= walk.journal[depth] == -walk.at[item] - 1
        if not touched:
            return item
    return -1


@inlined
def at_place(walk: Walk, item: int, place: int) -> int:
    """The item's first variable at that place or after, or else its last."""
    low, high = walk.first[item], walk.first[item + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if walk.place[middle] < place else (low, middle)
    return integer(low)


@inlined
def put_back(walk: Walk, state: RuleState, item: int, vacated: int, tries: int, threshold: float) -> bool:
    """At the cheapest of the vacated place, its home, its first variable and so many more, if that may pay."""
    first, count = walk.first[item], walk.first[item + 1] - walk.first[item]
    room, best, following = threshold - walk.sums[COST], -1, below(walk, count)
    stride = 1 if count <= 2 * tries or uniform(walk.random) < 0.5 else 1 + 2 * below(walk, count // (2 * tries + 1))
    for k in range(3 + min(tries, count)):
        if k >= 3:
            variable, following = first + following, following + stride - count * (following + stride >= count)
        else:
            variable = at_place(walk, item, vacated) if k == 0 else walk.home[item] if k == 1 else first
            if (k == 1 and tries == 0) or (k == 2 and walk.place[first] >= 0):
                continue
        if variable != walk.at[item]:
            cost = estimate(walk, state, variable, room)[0]
            if cost < room:
                room, best = cost, variable
    if best >= 0:
        push(walk, state, best, 1)
    return best >= 0


@inlined
def put_all_back(
    walk: Walk, state: RuleState, begin: int, end: int, vacated: int, tries: int, threshold: float
) -> bool:
    """The items that this part of the journal took out. Those still to come are taken to gain what they did."""
    hope = 0.0
    for k in range(begin, end):
        hope += max(walk.gain[-walk.journal[k] - 1], walk.gain[walk.home[walk.item[-walk.journal[k] - 1]]])
    for k in range(begin, end):
        item = walk.item[-walk.journal[k] - 1]
        hope -= max(walk.gain[walk.at[item]], walk.gain[walk.home[item]])
        credit = walk.sums[CREDIT] if k < end - 1 else 0.0
        if not put_back(walk, state, item, vacated, tries, threshold + hope + credit):
            return False
    return bool(walk.sums[COST] < threshold)


@inlined
def move_item(walk: Walk, state: RuleState, item: int, kind: int, attempts: int, tries: int, threshold: float) -> bool:
    """Try a few other variables for the item, and by the kind of move evict those in their way."""
    old, first, count = walk.at[item], walk.first[item], walk.first[item + 1] - walk.first[item]
    push(walk, state, old, -1)
    cost, credit, following = walk.sums[COST], walk.sums[CREDIT], below(walk, count)
    for attempt in range(min(attempts, count)):
        variable, following = first + following, (following + 1) * (following + 1 < count)
        if attempt == 0 and uniform(walk.random) < 0.1:
            variable = walk.home[item]
        if variable == old:
            continue
        hope, evictions = 0.0, 0 if kind == SHIFT else 1 if kind < EJECT_MANY else 2 + below(walk, 4)
        while True:
            added, row = estimate(walk, state, variable, threshold + hope - walk.sums[COST])
            if (
                walk.sums[COST] + added < threshold + hope * (row < 0 or kind < EJECT_MANY)
                or row < 0
                or walk.counts[DEPTH] > evictions
            ):
                break
            other = occupant_of(walk, state, row)
            if other < 0:
                break
            push(walk, state, walk.at[other], -1)
            hope += max(walk.gain[walk.at[other]], walk.gain[walk.home[other]])
        out = walk.counts[DEPTH]
        if walk.sums[COST] + added < threshold + (hope + walk.sums[CREDIT] if out > 1 else 0.0):
            push(walk, state, variable, 1)
            if put_all_back(walk, state, integer(1), out, walk.place[old], tries, threshold):
                return True
        elif out == 1 and added < np.inf and (row < 0 or state.node[row, RATE] != HARD):
            walk.uphill[walk.counts[SAMPLES] % len(walk.uphill)] = cost + added
            walk.counts[SAMPLES] += 1
        back_to(walk, state, integer(1))
        walk.sums[COST], walk.sums[CREDIT] = cost, credit
    return False


@inlined
def empty_node(walk: Walk, state: RuleState, item: int, tries: int, threshold: float) -> bool:
    """Move everything out of one of the item's nodes: where the item goes, if that suits."""
    old = walk.at[item]
    if state.first[old] == state.first[old + 1]:
        return False
    at = state.entry[state.first[old] + below(walk, state.first[old + 1] - state.first[old])]
    begin, length = state.node[at, LIST], state.node[at, LENGTH]
    if not 1 < length <= MOST_OUT:
        return False
    start = below(walk, length)
    for k in range(length):
        push(walk, state, walk.at[walk.position[walk.occupant[begin + (start + k) % length], 1]], -1)
    return put_all_back(walk, state, integer(0), length, walk.place[old], tries, threshold)


@kernel
def make_moves(
    walk: Walk, state: RuleState, kind: int, attempts: int, tries: int, temperature: float, steps: int
) -> None:
    counts, end = walk.counts, walk.counts[STEPS] + steps
    while counts[STEPS] < end:
        item = below(walk, len(walk.at))
        if counts[FOCUS] and state.totals[BROKEN] and uniform(walk.random) < 0.2:
            row = walk.focus[below(walk, counts[FOCUS])]
            if state.node[row, VALUE] > state.node[row, UPPER] and state.node[row, LENGTH]:
                item = occupant_of(walk, state, row)
        walk.sums[COST] = walk.sums[CREDIT] = 0.0
        threshold = -temperature * np.log(1 - uniform(walk.random))
        counts[STEPS] += 20
        if (
            empty_node(walk, state, item, tries, threshold)
            if kind == EMPTY
            else move_item(walk, state, item, kind, attempts, tries, threshold)
        ):
            commit(walk, state, temperature)
        else:
            back_to(walk, state, integer(0))


@kernel
def reweigh_rows(walk: Walk, state: RuleState, rise: float, decay: float, least: float) -> None:
    """Raise the broken rows' weights, and lower the others' down to `least` times the first. Note the broken rows."""
    walk.counts[FOCUS] = 0
    for row in range(len(state.weight)):
        if state.node[row, RATE] == HARD:
            if off_by(state.node, row, state.node[row, VALUE]):
                state.weight[row] = min(state.weight[row] * rise, 1e6 * state.least[row])
                walk.focus[walk.counts[FOCUS]] = row
                walk.counts[FOCUS] += 1
            else:
                state.weight[row] = min(
                    max(state.weight[row] * decay, least * state.least[row]), 1e6 * state.least[row]
                )
    walk.counts[STEPS] += len(state.weight)


@kernel
def settle(walk: Walk, state: RuleState, order: Ints, tries: int) -> None:
    """Enter the start, and give these items, which have no variable yet, their cheapest."""
    for item in range(len(walk.at)):
        if walk.at[item] >= 0:
            occupy(walk, state, walk.at[item], integer(1))
    for item in order:
        walk.sums[COST] = walk.sums[CREDIT] = 0.0
        put_back(walk, state, item, integer(0), tries, np.inf)
        walk.at[item], walk.counts[DEPTH] = walk.journal[0] - 1, 0
        occupy(walk, state, walk.at[item], integer(1))
    for item in range(len(walk.at)):
        walk.best[item] = walk.at[item]
    commit(walk, state, 0.0)


@kernel
def run_periods(walk: Walk, state: RuleState, mix: Mix, weighing: Weighing, temperature: float, periods: int) -> None:
    """In each period, each kind of move has its steps, and then the weights are changed."""
    for _ in range(periods):
        for kind in range(len(mix.steps)):
            walk.sums[FLUX] = 0.0
            make_moves(walk, state, kind, mix.attempts[kind], mix.tries[kind], temperature, integer(mix.steps[kind]))
            mix.flux[kind] += walk.sums[FLUX]
        walk.counts[FEASIBLE] |= state.totals[BROKEN] == 0
        decay = weighing.others if state.totals[BROKEN] else weighing.all_hold
        reweigh_rows(walk, state, weighing.broken, decay, weighing.least)
