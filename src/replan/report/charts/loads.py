"""An assignment: how full each resource is in each dimension, before and after."""

from collections.abc import Iterator

import numpy as np

from replan.model.arrays import Floats, Ints, grouped
from replan.model.problem import Sizing
from replan.report.charts.labels import BOLDER, fitted, margin_for, short
from replan.report.charts.parts import WIDTH, Chart, Line, Note, Panel, box
from replan.report.charts.scales import number_ticks, percent_ticks
from replan.report.charts.sides import STATUSES, Sides
from replan.report.wording import figure
from replan.steps.sizes import old_sizes

MOST_ROWS, MOST_ACROSS = 20, 4
"""Resources and dimensions in one chart."""
MOST_GONE = 3
MOST_SEGMENTS = 4000
"""Beyond this many in all, a bar has a segment for each sort of change, and not for each item."""
FULLEST = 1.5
"""Bars end here at the latest; the figure beside them does not."""


def load_charts(sides: Sides, sizing: Sizing) -> Iterator[Chart]:
    loads, count = Loads(sides, sizing), len(sides.lanes)
    groups = np.array_split(np.arange(len(sizing.names)), -(-len(sizing.names) // MOST_ACROSS))
    lanes = np.arange(count)
    if count > MOST_ROWS:
        yield loads.overview(groups[:3])
        changes = np.bincount(np.concatenate([side.lane[side.changed] for side in sides.both]), minlength=count)
        lanes = np.lexsort((-loads.shares[-1].max(axis=1), -changes))
        # Resources that are gone all look alike, and would crowd out those that take their items.
        gone = sides.resource[lanes] < 0
        lanes = lanes[np.argsort(gone & (np.cumsum(gone) > MOST_GONE), kind="stable")]
    series = -(-count // MOST_ROWS) * len(groups)
    for first in range(0, count, MOST_ROWS):
        for number, group in enumerate(groups):
            chart = loads.bars(lanes[first : first + MOST_ROWS], group, first)
            if first or number > 2:
                chart.place = first, number
            else:
                chart.further = series - 1 - number
            yield chart


class Loads:
    def __init__(self, sides: Sides, sizing: Sizing) -> None:
        self.sides, self.sizing, count = sides, sizing, len(sides.lanes)
        self.sizes = [*([old_sizes(sides.scene)] if sides.is_update else []), sizing.size.T[sides.scene.option]]
        self.itemised = sum(size.size for size in self.sizes) <= MOST_SEGMENTS
        self.margin = margin_for(sides.lanes)
        self.rows = [grouped(side.lane, count) for side in sides.both]
        self.loads = np.zeros((len(sides.both), count, len(sizing.names)))
        for load, side, size in zip(self.loads, sides.both, self.sizes):
            np.add.at(load, side.lane, size)
        self.capacity = sides.by_lane(sizing.capacity.T)
        # Without a capacity, a load is drawn to the scale of the largest one.
        largest = np.maximum(self.capacity.max(axis=0), self.loads.max(axis=0))
        self.scale = np.where(self.capacity > 0, self.capacity, np.where(largest > 0, largest, 1))
        self.shares = self.loads / self.scale

    def bars(self, lanes: Ints, dimensions: Ints, rank: int) -> Chart:
        sides, panels = self.sides, []
        margin = BOLDER * self.margin + 40 * sides.is_update
        pitch, height = (WIDTH - margin) / len(dimensions), len(lanes) * (38 if sides.is_update else 26)
        for column, dimension in enumerate(dimensions.tolist()):
            top = float(np.clip(self.shares[:, lanes, dimension].max(), 1, FULLEST))
            panel = Panel(margin + column * pitch, 26, pitch - 56, height, (0, top), (len(lanes), 0))
            panel.title = fitted(self.sizing.names[dimension], 0.8 * panel.width)
            panel.x_ticks = percent_ticks(top, 0.25 if panel.width > 300 else 0.5)
            for y, lane in enumerate(lanes.tolist()):
                for k, (low, high) in enumerate([(0.1, 0.44), (0.5, 0.84)] if sides.is_update else [(0.14, 0.86)]):
                    self._bar(panel, k, lane, dimension, y + low, y + high)
                    if sides.is_update and not column:
                        panel.notes.append(Note(sides.both[k].title.lower(), 0, y + (low + high) / 2, "right", (-6, 0)))
                if not column:
                    name = fitted(sides.lanes[lane], self.margin - 12)
                    panel.notes.append(Note(name, 0, y + 0.47, "left", (-margin, 0), strong=True))
            panel.lines.append(Line("capacity", (1, 1), panel.y_range))
            panels.append(panel)
        title = "Load on each resource"
        if len(lanes) < len(sides.lanes):
            order = "most changed" if sides.is_update else "fullest"
            title = f"Resources {rank + 1:,} to {rank + len(lanes):,} of {len(sides.lanes):,}, the {order} first"
        if len(dimensions) < len(self.sizing.names):
            title += f" ({', '.join(short(self.sizing.names[k], 24) for k in dimensions)})"
        tally = sides.tally([np.isin(side.lane, lanes) for side in sides.both])
        caption = "Each bar is a share of the resource's capacity" + ", at today's sizes" * sides.is_update
        counts = " Figures in the bars count items." * (not self.itemised)
        return Chart(f"{title}: {tally}", f"{caption}.{counts}", panels)

    def _bar(self, panel: Panel, k: int, lane: int, dimension: int, low: float, high: float) -> None:
        side, size, (first, order) = self.sides.both[k], self.sizes[k][:, dimension], self.rows[k]
        rows, end, scale = order[first[lane] : first[lane + 1]], panel.x_range[1], self.scale[lane, dimension]
        load, capacity = self.loads[k, lane, dimension], self.capacity[lane, dimension]
        if capacity:
            panel.areas.append(box("track", 0, 1, low, high, tip=f"{figure(load)} of {figure(capacity)}"))
            over = load > capacity * (1 + 1e-9)
            # A bar says 100% only if it is exactly full.
            percent = np.ceil(100 * load / capacity) if over else np.floor(100 * load / capacity + 1e-9)
            panel.notes.append(Note(f"{percent:.0f}%{' !' * bool(over)}", end, (low + high) / 2, "left", (5, 0), over))
        x = 0.0
        for status in STATUSES:
            group = rows[(side.status[rows] == status) & (size[rows] > 0)]
            if self.itemised:
                parts = [(size[row], side.names[row], side.tip(row, figure(size[row]))) for row in group.tolist()]
            else:
                parts = [(size[group].sum(), str(len(group)), f"{len(group):,} {status}")] if len(group) else []
            for amount, label, tip in parts:
                panel.areas.append(box(status, min(x, end), min(x := x + amount / scale, end), low, high, label, tip))

    def overview(self, groups: list[Ints]) -> Chart:
        panels, pitch = [], WIDTH / len(groups[0])
        for row, group in enumerate(groups):
            for column, dimension in enumerate(group.tolist()):
                shares = self.shares[:, self.capacity[:, dimension] > 0, dimension]
                top, count = float(np.clip(shares.max(initial=0), 1, FULLEST)) + 0.04, max(1, shares.shape[1])
                panel = Panel(46 + column * pitch, 26 + 230 * row, pitch - 70, 150, (0, count), (0, top), grid=True)
                panel.title, panel.x_title = fitted(self.sizing.names[dimension], 0.8 * panel.width), "resources"
                panel.x_ticks, panel.y_ticks = number_ticks((0, count), 4, whole=True), percent_ticks(top, 0.25)
                for style, share in zip(("before", "after") if self.sides.is_update else ("load",), shares):
                    panel.lines += [_falling(style, np.minimum(share, top))] if len(share) else []
                panels.append(panel)
        caption = "The load on each resource as a share of its capacity, from the fullest to the emptiest."
        return Chart("Overview", caption, panels)


def _falling(style: str, values: Floats) -> Line:
    ranks = np.unique(np.linspace(0, len(values) - 1, 300).round().astype(int))
    return Line(style, (ranks + 0.5).tolist(), np.sort(values)[::-1][ranks].tolist())
