"""A scene's items, resources and times as columns. Each is made at once, so 100,000 items take a moment."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from replan.model.arrays import Floats, Ints
from replan.model.changes import Step, compare
from replan.model.clock import Clock
from replan.model.plan import Entries
from replan.model.problem import Problem, Timing
from replan.model.scene import Scene
from replan.model.spans import OwnedSpans
from replan.report.charts.ordering import Ordering
from replan.report.charts.sides import naturally
from replan.tables.cells.headers import UNUSED
from replan.tables.cells.ids import number_ids

Causes = Sequence[Mapping[str, Any]]
"""Rows like `Result.changes`."""
MARGIN = 0.1
"""The share of an ordered plan's length that is shown after its end."""


class Cast:
    """The items and resources of a scene, with those that only its plans still name."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self.problem, problem = scene, scene.problem, scene.problem
        self.ordering, plans = Ordering(scene), [scene.plan, *filter(None, [scene.old])]
        unlisted = dict.fromkeys(plan.names[row] for plan in plans for row in np.flatnonzero(plan.item < 0))
        self.names = [*problem.items.names, *unlisted]
        self._unlisted = {name: len(problem.items.names) + k for k, name in enumerate(unlisted)}
        gone = {plan.resource_names[row] for plan in plans for row in np.flatnonzero(plan.resource < 0)}
        listed = [*dict.fromkeys(problem.resources)]  # The past may have made twins of some.
        if not problem.resource_source or listed == sorted(listed, key=naturally):
            self.lanes = sorted({*listed, *gone}, key=naturally)
        else:
            self.lanes = [*listed, *sorted(gone - {*listed}, key=naturally)]
        self._lane_of = {name: lane for lane, name in enumerate(self.lanes)}
        self.lane = np.array([self._lane_of[name] for name in problem.resources], np.int64)
        """For each resource."""
        self.option = np.full(len(self.names), -1)
        """For each item: the one that it has, or else its first."""
        self.option[problem.options.item[::-1]] = np.arange(len(problem.options.item))[::-1]
        self.option[scene.plan.item[scene.option >= 0]] = scene.option[scene.option >= 0]

    def placed(self, plan: Entries) -> tuple[Ints, Ints, Floats]:
        """Each row's item, lane and end."""
        item, lane = plan.item.copy(), self.lane[np.maximum(plan.resource, 0)]
        item[item < 0] = [self._unlisted[plan.names[row]] for row in np.flatnonzero(plan.item < 0)]
        lane[plan.resource < 0] = [self._lane_of[plan.resource_names[row]] for row in np.flatnonzero(plan.resource < 0)]
        length = np.append(self.problem.timing.duration, 0)[self.option[item]] if self.problem.timing else 0
        if self.problem.pause and plan is self.scene.plan:
            length = np.where(self.scene.option >= 0, self.ordering.ends - plan.start, length)
        return item, lane, np.where(np.isnan(plan.end), plan.start + length, plan.end)

    def spread(self, item: Ints, values: Any, empty: float) -> Any:
        spread = np.full(len(self.names), empty)
        spread[item] = values
        return spread

    def items(self) -> dict[str, Any]:
        problem, plan = self.problem, self.scene.plan
        item, lane, end = self.placed(plan)
        times: list[Any] = [[], []]
        if timing := problem.timing:
            times = [wall(timing.clock, self.spread(item, each, np.nan)) for each in (plan.start, end)]
        pins: Any = (
            number_ids(table.labels("item"), problem.items.names, -1) if (table := problem.tables.get("pins")) else []
        )
        return {
            "name": self.names,
            "listed": len(problem.items.names),
            "resource": self.spread(item, lane, -1).tolist(),
            "start": times[0],
            "end": times[1],
            "required": np.flatnonzero(problem.items.required).tolist(),
            "pinned": np.flatnonzero(problem.items.pinned).tolist(),
            "pins": [int(each) for each in pins if each >= 0],
            "fields": [_field(cells, cells.name.removesuffix(UNUSED)) for cells in self._cells()],
        }

    def _cells(self) -> pl.DataFrame:
        """An item whose options have all passed still has its rows in the table."""
        others, source, option = self.problem.options.others, self.problem.source, self.option.copy()
        if not others.width:
            return others
        if (lost := option < 0).any() and {*others.columns} <= {*source.cells.columns}:
            item = number_ids(source.labels("item"), self.names, len(self.names))
            row = np.full(len(self.names) + 1, len(source))
            row[item[::-1]] = np.arange(len(item))[::-1]
            others, option[lost] = (
                pl.concat([others, source.cells.select(others.columns)]),
                len(others) + row[:-1][lost],
            )
        return pl.concat([others, others.clear(1)])[np.where(option < 0, len(others), option), :]

    def resources(self) -> dict[str, Any]:
        table, closures, fields = self.problem.resource_source, self.problem.tables.get("closures"), []
        if table and "resource" in table:
            about = table.cells.drop("start", "end", "date", strict=False).group_by("resource")
            first = about.agg(pl.all().drop_nulls().first())
            lanes = pl.DataFrame({"resource": self.lanes}).join(first, "resource", "left", maintain_order="left")
            fields = [_field(cells, cells.name.removesuffix(UNUSED)) for cells in lanes.drop("resource")]
        closed = {self._lane_of.get(name, -1) for name in closures.labels("resource")} if closures else set()
        gone = sorted({*range(len(self.lanes))} - {*self.lane.tolist()})
        return {"name": self.lanes, "gone": gone, "closed": sorted(closed - {-1}), "fields": fields}

    def sizes(self) -> list[dict[str, Any]]:
        if not (sizing := self.problem.sizing):
            return []
        capacity = np.full((len(sizing.names), len(self.lanes)), np.nan)
        capacity[:, self.lane] = sizing.capacity
        return [
            {"name": name, "size": np.append(size, 0)[self.option].tolist(), "capacity": own.tolist()}
            for name, size, own in zip(sizing.names, sizing.size, capacity)
        ]

    def calendar(self, timing: Timing) -> dict[str, Any]:
        clock, now, periods = timing.clock, self.problem.now, self._periods(timing)
        order, (first, last) = np.argsort(timing.hours_start, kind="stable"), (periods[0, 0], periods[-1, 1])
        opens, closes = (np.clip(times[order], first, last) for times in (timing.hours_start, timing.hours_end))
        offsets = [] if clock.offset is None or clock.bare else clock.changes or [(-np.inf, clock.offset)]
        return {
            "clock": {"style": clock.style, "offsets": [(since + offset, offset) for since, offset in offsets]},
            "now": None if now is None else float(clock.local(now)),
            "hours": {
                "resource": self.lane[timing.hours_resource[order]].tolist(),
                "start": wall(clock, opens),
                "end": wall(clock, closes),
            },
            "periods": wall(clock, periods),
        }

    def _periods(self, timing: Timing) -> Floats:
        """The opening hours, or the windows where a resource has none; and whatever is planned outside them."""
        plans = [self.scene.plan, *filter(None, [self.scene.old])]
        spans = [(plan.start, self.placed(plan)[2]) for plan in plans]
        always = len(np.unique(timing.hours_resource)) < len(self.problem.resources)
        if self.problem.ordered and len(self.scene.plan.start):
            spans = self._around(spans, timing, always)
        else:
            spans += [(timing.hours_start, timing.hours_end), *[(timing.start, timing.end)] * always]
        start, end = (np.concatenate(each) for each in zip(*spans))
        near = np.isfinite(start) & (np.abs(end) <= timing.magnitude + timing.duration.sum()) & (start < end)
        if not near.any():
            return np.array([[0.0, 3600.0]])
        if self.problem.reading.rota:  # A day that nobody works keeps its column.
            return np.array([[start[near].min(), end[near].max()]])
        merged = OwnedSpans(np.zeros(near.sum(), np.int64), start[near], end[near]).merged()
        return np.column_stack([merged.start, merged.end])

    def _around(self, spans: list[tuple[Floats, Floats]], timing: Timing, always: bool) -> list[tuple[Floats, Floats]]:
        """The windows of items in order reach far past their plan, so the time ends a little after that does."""
        setups, worked = self.ordering.setups, self.ordering.worked
        start, end = (np.concatenate(each) for each in zip(*spans, (setups.start, setups.end)))
        first, last = start.min(), end.max() + MARGIN * (end.max() - start.min() or timing.clock.duration_unit)
        if always:
            opens = timing.start[np.isfinite(timing.start)].min(initial=first)
            return [(np.array([max(opens, 2 * first - last)]), np.array([last]))]
        hours = timing.hours.only((timing.hours_start < last) & (timing.hours_end > 2 * first - last))
        near = np.maximum(hours.start, 2 * first - last), np.minimum(hours.end, last)
        return [near, (worked.start, worked.end)] if self.problem.pause else [near, *spans]

    def steps(self, old: Entries) -> list[Step]:
        plan = self.scene.plan
        return compare(self.problem, old, plan, np.where(plan.item < 0, -1, np.maximum(self.option[plan.item], 0)))

    def changes(self, old: Entries, causes: Causes) -> Iterator[dict[str, Any]]:
        problem, plan, cause_of = self.problem, self.scene.plan, {row["item"]: row for row in causes}
        (item, lane, end), clock = self.placed(old), problem.timing and problem.timing.clock
        rows: list[tuple[str, Any, Any]] = [(step.action, step.before, step.after) for step in self.steps(old)]
        staying = {plan.names[row] for row in np.flatnonzero(plan.item < 0)}
        rows += [("cancelled", row, None) for row in np.flatnonzero(old.item < 0) if old.names[row] not in staying]
        starts, ends = (wall(clock, times) if clock else None for times in (old.start, end))
        for action, before, after in rows:
            number, was = int(plan.item[after] if before is None else item[before]), before is not None
            said = cause_of.get(self.names[number], {})
            yield {
                "item": number,
                "change": action,
                "resource": int(lane[before]) if was else -1,
                "start": starts[before] if was and starts else None,
                "end": ends[before] if was and ends else None,
                "forced": said.get("forced"),
                **_cause(problem, said.get("cause")),
            }


def _cause(problem: Problem, text: str | None) -> dict[str, Any]:
    """The events that it names are given by their rows, so that a client can put them in its own words."""
    cause, _, labels = (text or "").partition("; after the event")
    named = [effect for effect in problem.events if labels and effect.label in labels]
    rows = [int(row[1]) for effect in named if (row := re.fullmatch(r"events, row (\d+)", effect.origin))]
    return {"cause": cause if rows else text, "events": rows}


def wall(clock: Clock, times: Floats) -> Any:
    """As the clock on the wall shows them, in lists."""
    return (clock.local(times) if clock.style == "date" else times).tolist()


def _field(cells: pl.Series, name: str) -> dict[str, Any]:
    values = cells.drop_nulls().unique(maintain_order=True).to_list()
    codes = cells.cast(pl.Enum(values)).to_physical().cast(pl.Int32).fill_null(-1)
    return {"name": name, "values": values, "codes": codes.to_list()}
