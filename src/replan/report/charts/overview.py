"""A large schedule at a glance: a grid of resources and times, shaded by its changes or by how busy it is."""

from itertools import pairwise

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.report.charts.labels import fitted, margin_for
from replan.report.charts.lanes import Lanes
from replan.report.charts.parts import WIDTH, Chart, Panel, box
from replan.report.charts.sides import Sides
from replan.report.charts.styles import BUSY, CHANGED

MOST_CELLS = 40
"""Across, and down."""


def overview(sides: Sides, drawings: list[Lanes]) -> Chart:
    timeline, lanes = drawings[0].timeline, range(len(sides.lanes))
    edges = (
        timeline.edges
        if len(timeline.edges) > 8
        else np.linspace(timeline.edges[0], timeline.edges[-1], MOST_CELLS + 1)
    )
    edges = np.append(edges[: -1 : -(-(len(edges) - 1) // MOST_CELLS)], edges[-1])
    size = -(-len(lanes) // MOST_CELLS)
    names = [sides.name_of(lanes[first : first + size]) for first in lanes[::size]]
    margin, height = max(36, margin_for(names)), len(names) * (17 if len(names) > 8 else 28)
    panel = Panel(margin, 8, WIDTH - margin - 30, height, (edges[0], edges[-1]), (len(names), 0))
    panel.x_ticks = timeline.ticks(*panel.x_range, panel.width)
    panel.y_ticks = [(k + 0.5, fitted(name, margin - 12)) for k, name in enumerate(names)]
    changes = np.zeros((len(names), len(edges) - 1), np.int64)
    np.add.at(changes, tuple(_changed_cells(drawings, edges, size)), 1)
    if changes.any():
        family, shades = "changed", np.ceil((len(CHANGED) - 1) * changes / changes.max())
        caption = "How many items change at each place and time. A move counts at both its ends."
    else:
        family, shades = "busy", np.minimum(len(BUSY) * _busy(drawings[-1], edges, size), len(BUSY) - 1)
        caption = "How much of the time the plan fills."
    for (k, column), shade in np.ndenumerate(shades):
        label = str(changes[k, column] or "")
        panel.areas.append(
            box(f"{family}{int(shade)}", float(edges[column]), float(edges[column + 1]), k, k + 1, label)
        )
    drawings[-1].mark_now(panel)
    return Chart("Overview", caption, [panel])


def cell_of(edges: Floats, positions: Floats) -> Ints:
    return np.clip(np.searchsorted(edges, positions, "right") - 1, 0, len(edges) - 2)


def _changed_cells(drawings: list[Lanes], edges: Floats, size: int) -> Ints:
    """The row and the column of each change. An item that moves within a cell counts once."""
    found = []
    for drawing in drawings:
        side = drawing.spans.side
        found.append(
            np.column_stack([side.lane // size, cell_of(edges, drawing.left), side.entries.item])[side.changed]
        )
    return np.unique(np.concatenate(found), axis=0).T[:2]


def _busy(drawing: Lanes, edges: Floats, size: int) -> Floats:
    sides = drawing.sides
    capacity = np.bincount(np.arange(len(sides.lanes)) // size, sides.by_lane(drawing.timing.capacity))
    columns = []
    for left, right in pairwise(edges):
        share = (np.clip(drawing.right, left, right) - np.clip(drawing.left, left, right)) / (right - left)
        columns.append(np.bincount(drawing.spans.side.lane // size, share * drawing.spans.demand, len(capacity)))
    return np.transpose(columns / np.where(capacity > 0, capacity, 1))
