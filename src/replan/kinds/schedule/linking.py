"""What links a schedule's items together across resources: the things that they use, and their conflicts."""

from functools import cached_property

import numpy as np

from replan.bounds.side_rows import Groups, Side
from replan.bounds.volume import Relaxed
from replan.formulation.cliques import cliques_of
from replan.formulation.columns import Choice
from replan.formulation.graph import neighbours
from replan.kinds.schedule.bookings import Bookings, Closed, Holds, book_all, new_bookings
from replan.kinds.schedule.cells import (
    cell_steps,
    cheapest,
    cut_cells,
    excess_of,
    price_count,
    time_prices_of,
    total_price,
)
from replan.kinds.schedule.layout import Layout
from replan.kinds.schedule.timeline import Timeline, merged
from replan.model.arrays import Floats, Ints, distinct, group_max, ranges
from replan.model.problem import ANY, Problem, Uses
from replan.runtime.tuning import nominal
from replan.search.clash_costs import ClashCosts, new_clash_costs


class Links:
    def __init__(self, problem: Problem, layout: Layout) -> None:
        timing, none, option = problem.timing, np.zeros(0, np.int64), layout.columns.option
        assert timing is not None
        self.line, self._columns, self._timing = layout.line, layout.columns, timing
        self._uses = problem.uses or Uses([], none, none, none)
        self.things = len(self._uses.names)
        self._thing_of = np.full(len(problem.resources) + 1, -1)
        """For each resource, the thing of that name. The last stands for any resource."""
        self._thing_of[self._uses.resource[self._uses.resource >= 0]] = np.flatnonzero(self._uses.resource >= 0)
        self._own_length = layout.ticks.lasting(timing.duration[option])
        """Each column's duration without the turnover."""
        a, b = problem.conflicts.T
        self.graph = neighbours(problem.conflicts[a != b], len(problem.items.names))
        self._profit = group_max(problem.options.item, problem.options.profit, len(problem.items.names), 0)

    def holds(self, column: Ints, resource: Ints) -> Holds:
        """What each of these columns holds when it is on that resource, which may be ANY."""
        uses, option, things = self._uses, self._columns.option[column], max(self.things, 1)
        user, pair = ranges(np.searchsorted(uses.option, option), np.searchsorted(uses.option, option, "right"))
        used = user * things + uses.thing[pair]
        guest = np.flatnonzero((self._thing_of[resource] >= 0) & (self._timing.demand[option] > 0))
        key = distinct(np.append(used, guest * things + self._thing_of[resource[guest]])) if len(guest) else used
        holder, thing = np.divmod(key, things)
        length = np.where(
            uses.resource[thing] >= 0, self.line.duration[column[holder]], self._own_length[column[holder]]
        )
        hosted = ~np.isin(key, used) if len(guest) else np.zeros(len(key), bool)
        return Holds(np.searchsorted(holder, np.arange(len(column) + 1)), thing, length, hosted)

    @cached_property
    def closed(self) -> Closed:
        """The hours of the things, unless every column already keeps to them."""
        line, (opens, closes) = self.line, self.line.openings
        gaps = [np.zeros((0, 2), np.int64)] * self.things
        if np.isin(self._uses.resource, self._timing.hours_resource).any():
            holds = self.holds(np.arange(len(line.item)), np.full(len(line.item), ANY))
            column, resource = (
                np.repeat(np.arange(len(line.item)), np.diff(holds.first)),
                self._uses.resource[holds.thing],
            )
            shift = resource * line.stride
            until = np.append(0, closes)[np.searchsorted(opens, shift + line.release[column], "right")]
            outside = (resource >= 0) & (shift + line.latest[column] + line.duration[column] > until)
            for thing in np.unique(holds.thing[outside]):
                own = slice(*np.searchsorted(opens, (self._uses.resource[thing] + np.arange(2)) * line.stride))
                ends = np.append(opens[own] % line.stride, line.stride)
                gaps[thing] = np.column_stack([np.append(-1, closes[own] % line.stride), ends])
        return Closed(np.cumsum([0, *map(len, gaps)]), np.concatenate([np.zeros((0, 2), np.int64), *gaps]))

    def shares(self, column: Ints, holds: Holds) -> Floats:
        """How much of its thing each hold takes at least."""
        option = np.repeat(self._columns.option[column], np.diff(holds.first))
        demand, capacity = self._timing.demand[option], self._timing.capacity[self._uses.resource[holds.thing]]
        part = demand / np.maximum(capacity, np.maximum(demand, 1e-300))
        return np.where(holds.hosted & self._timing.shared, part * (1 - 1e-12), 1.0)

    def bookings(self, column: Ints, place: Ints, clash_costs: ClashCosts | None = None) -> Bookings:
        """Empty bookings for candidates: columns, each with a place on its resource."""
        holds, clash_costs = (
            self.holds(column, place // self.line.stride),
            clash_costs or new_clash_costs(self.graph, mutual=False),
        )
        return new_bookings(holds, self.line.item[column], self.line.stride, self.closed, clash_costs)

    def without_clashes(self, choice: Choice, value: Floats | None = None) -> Choice:
        """Without the placements that clash with one of more value. Required items come first."""
        item = self.line.item[choice.column]
        order = np.lexsort((-(self._profit[item] if value is None else value), ~self._columns.required[item]))
        clashes = np.zeros(len(order), np.int64)
        book_all(self.bookings(*choice), order, choice.place[order], clashes, False)
        return choice.only(np.sort(order[clashes == 0]))

    @cached_property
    def cliques(self) -> Groups:
        cliques = cliques_of(self.graph, self._profit).members
        return Groups(cliques, np.ones(len(cliques.first) - 1, np.int64), self.line.item, np.arange(len(self._profit)))

    @cached_property
    def sides(self) -> list[Side]:
        """The linking rules as rows that a bound can price."""
        every = np.arange(len(self.line.item))
        holds = self.holds(every, self.line.resource)
        used: list[Side] = [UsedTime(self.line, holds, self.shares(every, holds))] if len(holds.thing) else []
        return used + [self.cliques] * (len(self.cliques) > 0)


class UsedTime:
    """Each thing's time, priced in cells. Only time at which some resource is open counts."""

    def __init__(self, line: Timeline, holds: Holds, share: Floats) -> None:
        self._column, self._columns = np.repeat(np.arange(len(line.item)), np.diff(holds.first)), len(line.item)
        self._item = line.item[self._column]
        opens, closes = merged(*(edge % line.stride for edge in line.openings))
        before = np.append(0, np.cumsum(closes - opens))

        def open_time(tick: Ints) -> Ints:
            opening = np.maximum(np.searchsorted(opens, tick, "right") - 1, 0)
            return before[opening] + np.clip(tick - opens[opening], 0, (closes - opens)[opening])

        shift, duration = holds.thing * line.stride, line.duration[self._column]
        release, deadline = open_time(line.release[self._column]), open_time(line.latest[self._column] + duration)
        self._cells = cut_cells(shift + release, shift + deadline - duration, holds.length, share, line.stride)
        self._start = self._cells.release

    def __len__(self) -> int:
        return price_count(self._cells)

    def steps(self, sizes: Floats) -> Floats:
        return cell_steps(self._cells, sizes[self._item])

    def side_costs(self, prices: Floats) -> Floats:
        time_cost, self._start = cheapest(self._cells, time_prices_of(self._cells, prices))
        return np.bincount(self._column, time_cost, self._columns).astype(np.float64)

    def evaluate(self, prices: Floats, taken: Floats) -> Relaxed:
        span = np.flatnonzero(taken[self._column])
        excess = excess_of(self._cells, span, self._start[span], taken[self._column[span]])
        value = total_price(time_prices_of(self._cells, prices), len(self._column))
        return Relaxed(value, excess, np.zeros(0), nominal(visits=self._cells.work))
