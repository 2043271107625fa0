"""What limits the columns together in time: shared resources, things that are used, and the timed rules."""

from typing import NamedTuple

import numpy as np

from replan.formulation.rule_compiler import in_units
from replan.formulation.rule_rows import UNLIMITED
from replan.kinds.sequence.grid import FAR, Grid
from replan.kinds.sequence.shop import FIRST_START, LAST_END, LOAD, SPAN
from replan.model.arrays import Bools, Floats, Ints, group_max, grouped, ranges
from replan.model.expansion import placings_of
from replan.model.problem import Problem
from replan.model.rules import Placings, Rule

MEASURES = {"end": LAST_END, "start": FIRST_START, "span": SPAN}
EXACT_BITS, ROUNDED_BITS = 40, 30
"""How far a soft group can be off is counted in so many bits, on a grid that is exact, and on one that is not."""


class Priced(NamedTuple):
    """The things that times can cost, each with a rate of its own."""

    price: Floats
    reach: Floats
    """The most of each that a plan pays for."""
    blur: Floats
    """By how much that may be counted too low."""


class Limits:
    """It takes the limits in one by one, and numbers their crews, groups and prices."""

    def __init__(self, problem: Problem, grid: Grid, option: Ints, length: Ints, priced: Priced) -> None:
        self._problem, self._grid, self._option, self._lasts = problem, grid, option, length > 0
        self._priced, self._demands, self._crews = [priced], list[Ints](), list[Ints]()
        self._groups, self._grouped = list[Ints](), list[Ints]()
        self._moments, self._members = list[Ints](), list[Ints]()
        self.values, self.rounded = 0, False
        self.release, self.deadline = np.zeros(len(option), np.int64), np.full(len(option), FAR)
        """What hard rules say of single columns."""

    def add_resources(self, is_lane: Bools, turnover: int) -> None:
        """A resource that is used is a crew too, of which a user takes all."""
        problem, uses, timing = self._problem, self._problem.uses, self._problem.timing
        assert timing is not None
        resource, is_crew = problem.options.resource[self._option], ~is_lane
        is_crew[[problem.no_resource] * (problem.no_resource >= 0)] = False
        if uses:
            is_crew[uses.resource[uses.resource >= 0]] = True
        elif not is_crew.any():
            return
        on = np.flatnonzero(is_crew[resource])
        none = np.full(len(is_crew), np.nan)
        demand = timing.demand[self._option[on]]
        amount, _, capacity, _, rounding = in_units(demand, none, timing.capacity, len(problem.items.names), False)
        self.rounded |= bool(rounding)
        entries = [on, resource[on], amount, np.full(len(on), turnover)]
        if uses:
            # Nothing that takes part of a resource may run beside a user, even if it has no capacity at all.
            idle = np.flatnonzero(capacity[resource[on]] == 0)
            capacity = np.append(np.maximum(capacity, 1), np.ones(len(uses.names), np.int64))
            entries[2][idle] *= 2
            user, pair = ranges(*(uses.option.searchsorted(self._option, side) for side in ("left", "right")))
            named = uses.resource[uses.thing[pair]]
            crew = np.where(named >= 0, named, len(is_crew) + uses.thing[pair])
            both = np.isin(on * len(capacity) + resource[on], user * len(capacity) + crew)
            entries[2] = np.where(both & (entries[2] <= capacity[resource[on]]), 0, entries[2])
            entries = [*map(np.append, entries, (user, crew, capacity[crew], turnover * (named >= 0)))]
        self._add_crews(capacity, *entries)

    def add_rules(self) -> None:
        problem, option = self._problem, self._option
        if rules := [rule for rule in (problem.rules.rules if problem.rules else ()) if rule.timed]:
            assert problem.timing is not None
            placings = placings_of(problem, option, problem.options.resource[option], problem.timing.start[option])
            for rule in rules:
                (self._add_moments if rule.moment else self._add_times)(rule, placings)

    def _add_times(self, rule: Rule, placings: Placings) -> None:
        grid, (column, group), (least, most, _, price) = self._grid, placings.members(rule), rule.limits
        least, most = np.nan_to_num(least, nan=-np.inf, neginf=-np.inf), np.where(np.isnan(most), np.inf, most)
        if rule.time == "span":
            lower, upper = grid.at_least(least), grid.at_most(most)
        else:
            lower, upper = grid.at(least) - 5 * grid.blur, grid.until(most)
        hard = np.isnan(price[group])
        if rule.time == "end":
            np.minimum.at(self.deadline, column[hard], upper[group[hard]])
            upper = np.where(np.isnan(price), FAR, upper)
        elif rule.time == "start":
            np.maximum.at(self.release, column[hard], lower[group[hard]])
            lower = np.where(np.isnan(price), -FAR, lower)
        reach = np.maximum(np.maximum(grid.horizon - upper, lower), 0).astype(np.float64)
        kept = (reach > 0) & (price != 0) & (np.bincount(group, minlength=len(price)) > 0)
        rate, divisor = self._rates(price[kept], reach[kept], np.full(kept.sum(), 8.0 * grid.blur))
        measure = np.full(len(rate), MEASURES[rule.time or "end"])
        number = sum(map(len, self._groups)) + np.cumsum(kept) - 1
        self._groups.append(np.column_stack([measure, lower[kept], upper[kept], rate, divisor]))
        self._grouped.append(np.column_stack([column, number[group]])[kept[group]])

    def _add_moments(self, rule: Rule, placings: Placings) -> None:
        """A most is a crew that items are fitted into. Any more than that is measured afterwards."""
        (column, group), (least, most, whole, price), grid = placings.members(rule), rule.limits, self._grid
        column, group, value = column[self._lasts[column]], group[self._lasts[column]], None
        if rule.distinct:
            position, value = placings.values(rule.distinct, column)
            # An item without a value still runs, and so has the group measured.
            plain, pairs = np.column_stack([column, group]), group[position] * len(rule.distinct.texts) + value
            pairs, value = np.unique(pairs, return_inverse=True)
            column, group = column[position], group[position]
        least, most = (np.where(np.isnan(whole), limit, limit * whole / 100) for limit in (least, most))
        soft, items = ~np.isnan(price), len(self._problem.items.names)
        weight, lower, upper, unit, rounding = in_units(
            placings.weights(rule, column), least, most, items, bool(soft.any())
        )
        self.rounded |= bool(rounding)
        high, low = (np.bincount(group, side(weight, 0), len(price)) for side in (np.maximum, np.minimum))
        packs = (low == 0) & (upper >= 0) & (high > upper) & (price != 0)
        entry = np.flatnonzero(packs[group])
        first = self._add_crews(
            upper, column[entry] if value is None else entry[:0], group[entry], weight[entry], 0, soft
        )
        if value is not None:
            parent = pairs // max(len(rule.distinct.texts if rule.distinct else ()), 1)
            entries = column[entry], value[entry], weight[entry], 0
            self._add_crews(np.full(len(pairs), UNLIMITED), *entries, soft[parent], first + parent)
        reach = np.maximum(np.maximum(high - upper, lower - low), 0)
        # An item with several values may need more room than a crew can tell.
        kept = (reach > 0) & (price != 0) & (soft | ~packs | (lower > 0) | (value is not None))
        blur = grid.blur * 8.0 * np.bincount(group, minlength=len(price)) * reach + 2.0 * rounding * grid.horizon * soft
        price = price / np.nan_to_num(whole / 100, nan=1.0) * float(unit)
        rate, divisor = self._rates(price[kept], reach[kept] * grid.horizon, blur[kept])
        divisor = np.where(rate < 0, np.minimum(blur[kept] + 1, FAR).astype(np.int64), divisor)
        members = np.column_stack(
            [group, column, weight, np.full(len(group), -1) if value is None else self.values + value]
        )
        if value is not None:
            members = np.vstack([members, np.column_stack([plain[:, ::-1], 0 * plain - [0, 1]])])
            self.values += len(pairs)
        members = members[kept[members[:, 0]]]
        members[:, 0] = (sum(map(len, self._moments)) + np.cumsum(kept) - 1)[members[:, 0]]
        self._moments.append(np.column_stack([np.full(len(rate), LOAD), lower[kept], upper[kept], rate, divisor]))
        self._members.append(members)

    def _rates(self, price: Floats, reach: Floats, blur: Floats) -> tuple[Ints, Ints]:
        """Each group's place among the rates or -1, and the divisor of what it is off by."""
        assert self._problem.timing is not None
        grid, soft = self._grid, ~np.isnan(price)
        divisor = np.where(soft, np.ceil(reach / 2.0 ** (ROUNDED_BITS if grid.blur else EXACT_BITS)), 1).clip(1, FAR)
        price = price * divisor * grid.ticks.step / (grid.ticks.scale * self._problem.timing.clock.duration_unit)
        rate = np.where(soft, sum(len(each.price) for each in self._priced) + np.cumsum(soft) - 1, -1)
        self._priced.append(Priced(price[soft], (reach / divisor)[soft], (blur / divisor + (divisor > 1))[soft]))
        return rate, divisor.astype(np.int64)

    def _add_crews(
        self,
        capacity: Ints,
        column: Ints,
        crew: Ints,
        amount: Ints,
        pad: Ints | int,
        advisory: Bools | bool = False,
        parent: Ints | int = -1,
    ) -> int:
        """Returns the number of the first."""
        first = sum(map(len, self._crews))
        self._crews.append(np.column_stack(np.broadcast_arrays(capacity, 0, parent, advisory)))
        if len(column):
            entries = np.column_stack(np.broadcast_arrays(column, first + crew, amount, pad))
            self._demands.append(entries[(amount > 0) & self._lasts[column]])
        return first

    @property
    def priced(self) -> Priced:
        return Priced(*map(np.concatenate, zip(*self._priced)))

    def tables(self, item: Ints) -> dict[str, Ints]:
        """Those of a `Shop`. `item` is that of each column."""
        columns, crew, demands = len(item), _stacked(self._crews, 4), _stacked(self._demands, 4)
        needed = np.bincount(demands[:, 1], minlength=len(crew))
        needed += np.bincount(crew[:, 2] + 1, needed, len(crew) + 1)[1:].astype(np.int64)
        number = np.append(np.cumsum(needed > 0) - 1, -1)
        crew, demands[:, 1], needed = crew[needed > 0], number[demands[:, 1]], 2 * needed[needed > 0] + 2
        crew[:, 1], crew[:, 2] = np.cumsum(needed) - needed, number[crew[:, 2]]
        moments, tables = _stacked(self._moments, 5), dict[str, Ints]()
        for first, name, rows, owners in (
            ("first_demand", "demand", demands, columns),
            ("first_group", "group_of", _stacked(self._grouped, 2), columns),
            ("first_member", "member", _stacked(self._members, 4), len(moments)),
        ):
            tables[first], order = grouped(rows[:, 0], owners)
            tables[name] = np.ascontiguousarray(rows[order, 1] if name == "group_of" else rows[order, 1:])
        self.steps = int(needed.sum())
        return tables | {"crew": crew, "group": np.vstack([_stacked(self._groups, 5), moments])}


def lanes_among(problem: Problem) -> Bools:
    """The resources that do one thing at a time."""
    timing, resource, count = problem.timing, np.maximum(problem.options.resource, 0), len(problem.resources)
    assert timing is not None
    unlike = group_max(resource, ((timing.demand != 1) & (problem.options.resource >= 0)).astype(np.int64), count, 0)
    return (timing.capacity == 1) & (unlike == 0) & (np.arange(count) != problem.no_resource)


def _stacked(parts: list[Ints], width: int) -> Ints:
    return np.vstack([np.zeros((0, width), np.int64), *parts]).astype(np.int64)
