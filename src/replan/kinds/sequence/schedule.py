"""A schedule while it is generated, the genes that steer that, and the goal that it is for."""

from typing import NamedTuple

from replan.model.arrays import Bools, Floats, Ints

CAUSE, STATE, FLOOR, KEPT_BEFORE, KEPT_UNTIL, YIELDED = range(3, 9)
"""Of a placed item, after its column and times. `CAUSE` is the item that it waited for; -1 for none, or `A_CREW`.
`FLOOR` is how late the most of a link wants it. `KEPT_BEFORE` is the item whose turn is before its own, and
it has `YIELDED` if it could not wait for that one. `KEPT_UNTIL` is the start of a pinned item whose turn is later."""
A_CREW, WAITING, PULLING, QUEUEING, DONE = -2, 0, 1, 2, 3
MODE, WANTED, HASTY = range(3)
"""Of a gene: the column to try first, `BEST` or `OUT`; a start to wait for; and whether to ignore advisory crews."""
OUT, BEST = -1, -2
SLOT_ITEM, SLOT_FAMILY = 0, 3
"""Of an item on a lane, around its `START` and `END`."""
LAST_ITEM = 2
"""Of a group, after its last end and its first start."""
FAULTS, LATE, CHARGE, PLACED, STEPS, UNSETTLED, COUNTED, LIMITS = range(8)
"""The tallies: broken rules; ticks by which they are missed; what times cost; items; work; whether floors have risen;
and whether the rules' rows hold the columns. Then the latest start and end of the item that is being placed."""
FREELY, AS_GIVEN, WITHOUT_AIM = range(3)
"""How to place: by the genes, as far as they allow it; exactly so; or by the genes, whatever the goal's rows say."""
MOST_TRIED = 24
"""Of an item's columns, if the first does not fit."""


class Aim(NamedTuple):
    """A goal, for kernels."""

    amounts: Ints
    """For each column, its weights and then its gain."""
    limit: Ints
    packs: Bools
    """For each row: it only grows, so an optional item that would pass its limit is left out."""
    penalised: Ints
    required: Bools
    rate: Ints
    value: Floats
    """What each column is worth at the rows' prices."""


class Schedule(NamedTuple):
    at: Ints
    placed: Ints
    """All items, in the order in which they had their turn."""
    slot: Ints
    last_slot: Ints
    step: Ints
    last_step: Ints
    reach: Ints
    """For each group with a measure of time."""
    totals: Ints
    """Of the goal's rows and its gain."""
    tally: Ints
    stack: Ints
    events: Ints
    running: Ints
