"""The old and the new plan, with what became of each row."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replan.model.arrays import Array, Bools, Floats, Ints
from replan.model.changes import compare, slides
from replan.model.matching import match_options
from replan.model.plan import Entries
from replan.model.scene import Scene
from replan.report.charts.labels import short
from replan.report.charts.styles import STYLES
from replan.report.wording import counted

STATUSES = ("planned", "kept", "unlisted", "later", "earlier", "moved", "added", "dropped")
"""The styles of rows, in the order in which they are stacked and drawn."""


@dataclass(frozen=True)
class Side:
    title: str
    entries: Entries
    option: Ints
    """An old row that no option allows has any of its item's, or -1 if it has none."""
    lane: Ints
    status: Array

    @property
    def names(self) -> list[str]:
        return self.entries.names

    @cached_property
    def changed(self) -> Bools:
        return np.isin(self.status, ("moved", "added", "dropped"))

    def tip(self, row: int, details: str = "") -> str:
        status = "" if self.status[row] in ("planned", "kept") else f" ({STYLES[self.status[row]].legend})"
        return f"{short(self.names[row])}{status}{': ' * bool(details)}{details}"


@dataclass(frozen=True)
class Sides:
    scene: Scene
    lanes: list[str]
    """The resources, with those of the old plan that are gone, in the order of their names."""
    resource: Ints
    """For each lane, or -1."""
    both: list[Side]
    """Before and after, or the plan alone if there is no old one."""
    tasks: int = 0
    """So many of the last lanes are a Gantt chart's rows, and no resources."""
    named: int = 0
    """So many of those are each for one item."""

    @staticmethod
    def of(scene: Scene) -> "Sides":
        problem, plan, old = scene.problem, scene.plan, scene.old
        status = np.full(len(plan.item), "planned" if old is None else "kept", "U8")
        listed = {name: number for number, name in enumerate(problem.resources)}
        names = sorted({*listed, *(old.resource_names if old else ())}, key=naturally)
        lanes = [name if name in listed else f"{name} (gone)" for name in names]
        resource, number = np.array([listed.get(name, -1) for name in names]), dict(zip(names, range(len(names))))

        def side(title: str, entries: Entries, option: Ints, status: Array) -> Side:
            return Side(title, entries, option, np.array([number[n] for n in entries.resource_names], np.int64), status)

        if old is None:
            return Sides(scene, lanes, resource, [side("", plan, scene.option, status)])
        old_status = np.where(old.item < 0, "unlisted", "kept")
        for step in (steps := compare(problem, old, plan, scene.option)):
            for statuses, row in ((old_status, step.before), (status, step.after)):
                if row is not None:
                    statuses[row] = step.action
        if problem.change_by == "order":
            before, after = slides(problem, old, plan, steps)
            status[after] = old_status[before] = np.where(plan.start[after] > old.start[before], "later", "earlier")
        some_option = np.full(len(problem.items.names) + 1, -1)
        some_option[problem.options.item] = np.arange(len(problem.options.item))
        option = match_options(problem, old, by_place=True)
        option = np.where(option < 0, some_option[old.item], option)
        both = [side("Before", old, option, old_status), side("After", plan, scene.option, status)]
        return Sides(scene, lanes, resource, both)

    def by_lane(self, amounts: Floats) -> Floats:
        """From a row for each resource to a row for each lane, with 0 for those that are gone."""
        return np.concatenate([amounts, np.zeros((1, *amounts.shape[1:]))])[self.resource]

    @property
    def is_update(self) -> bool:
        return len(self.both) == 2

    def name_of(self, lanes: range) -> str:
        return " to ".join(short(self.lanes[lane], 40) for lane in dict.fromkeys((lanes[0], lanes[-1])))

    def tally(self, rows: list[Bools]) -> str:
        """What there is to see in these rows of each side."""
        if not self.is_update:
            return counted(int(rows[0].sum()), "item")
        changed = {item for side, here in zip(self.both, rows) for item in side.entries.item[here & side.changed]}
        slid = int(np.isin(self.both[-1].status[rows[-1]], ("later", "earlier")).sum())
        return (counted(len(changed), "change") if changed else "no changes") + f", {slid:,} slid" * bool(slid)


def naturally(name: str) -> tuple[str, str]:
    """A key that puts room 9 before room 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
