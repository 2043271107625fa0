"""An ordered problem as its kernels read it. Times are ticks, and each table is one array with named columns."""

from typing import NamedTuple

from replan.model.arrays import Ints

NEVER = 2**61
ITEM, LANE, RELEASE, LATEST, DEADLINE, LENGTH, CALENDAR, FAMILY, TURN, TWIN, STARTED, QUEUE = range(12)
"""Of a column. A lane is a resource that does one thing at a time. `LATEST` limits the start, and `DEADLINE` the end.
A column that keeps its item's turn has that `TURN` in its `QUEUE`, the resource. `TWIN` is the same option's column
that does not stay, if this one does, and the reverse. `LANE`, `CALENDAR`, `TURN` and `TWIN` may be -1."""
OTHER, OTHERS_END, OWN_END, LEAST, MOST, ROLE = range(6)
"""Of a link, as one of its two items sees it: that one's start or end is from `LEAST` to `MOST` after the other's."""
NEEDS, WAITS, LEADS = 1, 2, 4
"""The bits of a role: the item is planned only if the other is; it is placed after the other; or before."""
OPENS, CLOSES, WORKED = range(3)
"""Of an opening. The last is the open time before it."""
TIME, COST = range(2)
"""Of a set-up. Its cost is a position among the rates."""
FIRST_SLOT, TABLE, FIRST_STATE, LAST_STATE = range(4)
"""Of a lane: where its items are stored, which table of set-ups it has, and the times of its two states."""
CREW, AMOUNT, PAD = range(3)
"""Of a demand. It goes on for `PAD` after the item's end."""
CAPACITY, FIRST_STEP, PARENT, ADVISORY = range(4)
"""Of a crew. One with a parent has no capacity, and takes 1 of the parent's while anything of it runs. An advisory one
stands for a soft rule, so an item need not wait for it."""
MEASURE, LOWER, UPPER, RATE, DIVISOR = range(5)
"""Of a group of a timed rule. It pays its rate for each `DIVISOR` that it is off; a hard one has a `RATE` of -1."""
LAST_END, FIRST_START, SPAN, LOAD = range(4)
"""The measures."""
MEMBER, WEIGHT, VALUE = range(3)
"""Of a member of a group per moment: its column, what it adds, and the distinct value that it counts under, or -1."""


class Shop(NamedTuple):
    column: Ints
    first_column: Ints
    """Where each item's columns begin. Each `first_` array does so for the array after it."""
    first_link: Ints
    link: Ints
    first_rival: Ints
    rival: Ints
    """The items that each conflicts with."""
    first_opening: Ints
    opening: Ints
    lane: Ints
    setup: Ints
    """Set-up 0 takes nothing. It is the only one in a problem without any."""
    setup_at: Ints
    """The set-up for each key of a table and two families, or for each of `setup_keys` if there are any."""
    setup_keys: Ints
    first_demand: Ints
    demand: Ints
    crew: Ints
    first_group: Ints
    group_of: Ints
    """Each column's groups with a measure of time."""
    group: Ints
    """Those, and then the groups per moment."""
    first_member: Ints
    member: Ints
    by_turn: Ints
    """The items that can keep their turns, by queue and turn."""
    fixed: Ints
    """The required items that have one place, those that have started first."""
    families: int
    """Family 0 is the first and last state."""
    turnover: int
    pause: bool
    horizon: int
