"""The rules on time and per moment, for CP-SAT. A group that would take too many variables is left out."""

from collections import defaultdict

from replan.exact.constraints import UNBOUNDED, Constraints, Time
from replan.kinds.sequence.exact_items import Items, Task
from replan.kinds.sequence.shop import DEADLINE, FIRST_START, ITEM, LAST_END, LOAD, MEASURE, RELEASE, STARTED, Shop
from replan.kinds.sequence.tuning import EXACT

Members = list[tuple[int, Task]]
"""Each with the literal that makes it one."""


class TimedRules:
    def __init__(self, shop: Shop, model: Constraints, items: Items, rates: list[int]) -> None:
        self._shop, self._model, self._items, self._rates, self._cells = shop, model, items, rates, 0

    def add_all(self) -> None:
        shop, items, columns = self._shop, self._items, defaultdict(list)
        first, group_of = shop.first_group.tolist(), shop.group_of.tolist()
        for column in items.rows:
            for group in group_of[first[column] : first[column + 1]]:
                columns[group].append(column)
        count = defaultdict[int, int](int)
        for row in items.rows.values():
            count[row[ITEM]] += 1
        for group, own in columns.items():
            self._add_times(self._members(own, count), *shop.group[group].tolist())
        for number, row in enumerate(shop.group[shop.group[:, MEASURE] == LOAD].tolist()):
            listed = shop.member[shop.first_member[number] : shop.first_member[number + 1]].tolist()
            if members := [member for member in listed if member[0] in items.rows]:
                self._add_moments(members, *row[1:])

    def _members(self, columns: list[int], count: dict[int, int]) -> Members:
        """An item with all its columns in the group counts once."""
        items, by_item = self._items, defaultdict(list)
        for column in columns:
            by_item[items.rows[column][ITEM]].append(items.literal[column])
        return [
            (literal, items.tasks[item])
            for item, own in by_item.items()
            for literal in ([items.tasks[item].planned] if len(own) == count[item] else own)
        ]

    def _add_times(self, members: Members, measure: int, lower: int, upper: int, rate: int, divisor: int) -> None:
        model, horizon, zero = self._model, self._shop.horizon, self._model.constant(0)
        reach = max(horizon - upper, lower, 0) // divisor
        off = model.variable(0, reach if rate >= 0 else 0, self._rates[rate] if rate >= 0 else 0)
        least, most = lower - divisor + 1, upper + divisor - 1
        if upper < horizon and measure == LAST_END:
            for literal, task in members:
                model.gap(zero, task.end, -UNBOUNDED, most, literal, more=[(off, -divisor)])
            most = horizon
        for sign, limit, binds in ((1, most, most < horizon), (-1, least, least > 0)):
            if binds:
                measured = model.variable()
                for literal, _ in members:
                    model.any_of([measured], literal)
                # For a most, an end may be thought later than it is, and a span's start earlier. For a least, not.
                since = (
                    zero
                    if measure == LAST_END
                    else self._edge(members, False, (sign > 0) == (measure == FIRST_START), measured)
                )
                until = since if measure == FIRST_START else self._edge(members, True, sign < 0, measured)
                since = zero if measure == FIRST_START else since
                edges = (-UNBOUNDED, limit) if sign > 0 else (limit, UNBOUNDED)
                model.gap(since, until, *edges, measured, more=[(off, -sign * divisor)])

    def _edge(self, members: Members, last: bool, reached: bool, measured: int) -> Time:
        """A time that some member has `reached`, or else one that none passes: with its end if `last`, or its start."""
        model, edge, reaching = self._model, Time(self._model.variable(0, self._shop.horizon)), []
        for literal, task in members:
            inner, outer = (task.end, edge) if last else (edge, task.start)
            if reached:
                reaching.append(reaches := model.variable())
                model.any_of([literal], reaches)
                model.gap(outer, inner, 0, UNBOUNDED, reaches)
            else:
                model.gap(inner, outer, 0, UNBOUNDED, literal)
        if reached:
            model.any_of(reaching, measured)
        return edge

    def _add_moments(self, members: list[list[int]], lower: int, upper: int, rate: int, divisor: int) -> None:
        """A soft group is measured at every tick, and a hard one wherever a member starts or ends."""
        model, items = self._model, self._items
        rows = [items.rows[column] for column, _, _ in members]
        tasks = dict.fromkeys(items.tasks[row[ITEM]] for row in rows)
        ticks = range(min(row[RELEASE] for row in rows), max(row[DEADLINE] for row in rows))
        cells = len(members) * (len(ticks) if rate >= 0 else 2 * len(tasks))
        if self._cells + cells > EXACT.most_cells or (rate < 0 and divisor > 1):
            return
        self._cells += cells
        most = sum(abs(weight) for _, weight, _ in members) + min(max(lower, -upper, 0), UNBOUNDED)
        moments = map(model.constant, ticks) if rate >= 0 else (time for task in tasks for time in task[1:])
        offs = []
        for moment in moments:
            running = {column: self._running(column, moment) for column in {member[0] for member in members}}
            busy, load = self._any([*running.values()]), self._load(members, running)
            past = {column: runs for column, runs in running.items() if rate < 0 and items.rows[column][STARTED]}
            offs.append(off := model.variable(0, most if rate >= 0 else 0))
            for sign, limit in ((1, upper), (-1, lower)):
                signed, when = [(variable, sign * weight) for variable, weight in load], [busy]
                if past:  # Or else the load is no farther off than that of the started items.
                    when.append(~(excused := model.variable()))
                    model.any_of([*past.values()], excused)
                    own = [(variable, -sign * weight) for variable, weight in self._load(members, past)]
                    model.within(signed + own, (-UNBOUNDED, 0), excused)
                model.within([*signed, (off, -1)], (-UNBOUNDED, sign * limit), *when)
        if rate >= 0:
            paid = model.variable(0, most * len(offs) // divisor, self._rates[rate])
            model.within([(paid, -divisor), *((off, 1) for off in offs)], (-UNBOUNDED, divisor - 1))

    def _running(self, column: int, moment: Time) -> int:
        model, chosen, task = (
            self._model,
            self._items.literal[column],
            self._items.tasks[self._items.rows[column][ITEM]],
        )
        runs, waits, ended = model.variable(), model.variable(), model.variable()
        model.any_of([chosen], runs)
        model.gap(task.start, moment, 0, UNBOUNDED, runs)
        model.gap(moment, task.end, 1, UNBOUNDED, runs)
        model.gap(moment, task.start, 1, UNBOUNDED, waits)
        model.gap(task.end, moment, 0, UNBOUNDED, ended)
        model.any_of([runs, waits, ended], chosen)
        return runs

    def _any(self, literals: list[int]) -> int:
        model, some = self._model, self._model.variable()
        model.any_of(literals, some)
        for literal in literals:
            model.any_of([some], literal)
        return some

    def _load(self, members: list[list[int]], running: dict[int, int]) -> list[tuple[int, int]]:
        terms, values = [], defaultdict(list)
        for column, weight, value in members:
            if column in running and value >= 0:
                values[value].append(running[column])
            elif column in running:
                terms.append((running[column], weight))
        return terms + [(self._any(literals), 1) for literals in values.values()]
