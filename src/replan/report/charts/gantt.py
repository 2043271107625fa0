"""A schedule, before and after. One that is too large for a chart gets an overview, and is then cut into parts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from replan.model.arrays import Floats
from replan.model.problem import Timing
from replan.model.spans import OwnedSpans
from replan.report.charts.labels import fitted, margin_for
from replan.report.charts.lanes import LINKED_INSET, Lanes, Spans
from replan.report.charts.links import Links
from replan.report.charts.ordering import Ordering
from replan.report.charts.overview import cell_of, overview
from replan.report.charts.parts import WIDTH, Chart, Panel
from replan.report.charts.sides import Sides
from replan.report.charts.tasks import with_task_lanes
from replan.report.charts.timeline import Timeline, moment_of, span_of

FEW_LANES, MOST_LANES = 12, 40
"""With few lanes, before is above after; with more it is beside it."""
LEAST_BAR, EASY_BAR = 14, 46
"""The pixels that a typical item needs for the schedule to stay in one piece, and those that it gets in a part."""
MOST_WINDOWS = 5000


def gantt_charts(sides: Sides, timing: Timing) -> Iterator[Chart]:
    gantt = Gantt(sides := with_task_lanes(sides, timing), timing)
    lanes, (left, right) = range(len(sides.lanes)), gantt.timeline.edges[[0, -1]]
    room = gantt.typical * gantt.panel_width
    edges = gantt.timeline.windows(max(room / EASY_BAR, (right - left) / MOST_WINDOWS))
    parts = gantt.busiest_parts(edges)
    if sides.named == len(lanes):  # The names are beside the bars, however short those are.
        lead, parts = gantt.chart(lanes, left, right), []
    elif right - left <= room / LEAST_BAR and len(lanes) - sides.named <= MOST_LANES:
        lead, parts = gantt.chart(lanes, left, right), parts if len(edges) > 2 else []
    else:
        yield overview(sides, gantt.drawings)
        lead = gantt.part(edges, *parts.pop(0))
        lead.caption = f"This is the part with the most {'changes' if sides.is_update else 'items'}. {lead.caption}"
    yield replace(lead, further=len(parts))
    yield from (replace(gantt.part(edges, *part), place=part) for part in parts)


def _busy_times(ordering: Ordering, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """With the set-ups, and without the pauses, so that a night which work waits through can be skipped."""
    spans, setups, pauses = OwnedSpans(np.zeros(len(start), np.int64), start, end), ordering.setups, ordering.pauses
    if len(pauses.owner):
        moments = spans.only(start == end)
        spans = (
            spans.without(pauses._replace(owner=0 * pauses.owner))[1].followed_by(ordering.worked).followed_by(moments)
        )
    return spans.followed_by(setups)[1:]


class Gantt:
    def __init__(self, sides: Sides, timing: Timing) -> None:
        self.sides, self.timing = sides, timing
        spans = [Spans.of(side, timing) for side in sides.both]
        start, end = np.concatenate([s.start for s in spans]), np.concatenate([s.end for s in spans])
        self.typical = float(np.median((end - start)[end > start])) if (end > start).any() else 1.0
        ordering = Ordering(sides.scene) if sides.scene.problem.ordered else None
        self.last = float(end.max()) if ordering else np.inf
        if ordering:
            start, end = _busy_times(ordering, start, end)
        end = np.where(end > start, end, start + self.typical / (10 if ordering else 1))
        # Opening hours are shown whole where they are not much longer than what happens in them.
        hours = (timing.hours_end > start.min()) & (timing.hours_start < end.max())
        hours &= timing.hours_end - timing.hours_start < 30 * self.typical
        start, end = np.append(start, timing.hours_start[hours]), np.append(end, timing.hours_end[hours])
        self.timeline = line = Timeline.covering(timing.clock, start, end, 3 * self.typical)
        self.drawings = [Lanes(sides, timing, line, s, line.position(s.start), line.position(s.end)) for s in spans]
        self.beside = sides.is_update and len(sides.lanes) > FEW_LANES
        self.links = ordering and Links(self.drawings[-1], ordering)
        self.margin = max(36, margin_for([*sides.lanes, *(self.links.crew_names if self.links else ())]))
        self.width = WIDTH - self.margin - 30
        self.panel_width = (self.width - 44) / 2 if self.beside else self.width

    def chart(self, lanes: range, left: float, right: float) -> Chart:
        few, panels = len(self.sides.lanes) <= FEW_LANES, []
        piled = bool(self.drawings[0].piled.any())
        lane_height = max(44, min(160, 320 // len(lanes))) if piled else 34 if few and not self.sides.named else 19
        if not piled and self.drawings[0].inset == LINKED_INSET:
            lane_height += lane_height // 3
        names = [(k + 0.5, fitted(self.sides.lanes[lane], self.margin - 12)) for k, lane in enumerate(lanes)]
        height, ticks = lane_height * len(lanes), self.timeline.ticks(left, right, self.panel_width)
        for k, drawing in enumerate(self.drawings):
            x, y = (k * (self.panel_width + 44), 0) if self.beside else (0, k * (height + 70))
            panel = Panel(self.margin + x, 26 + y, self.panel_width, height, (left, right), (len(lanes), 0))
            panel.title, panel.x_ticks, panel.y_ticks = drawing.spans.side.title, ticks, () if x else names
            drawing.draw(panel, lanes)
            panels.append(panel)
        of_order = self.links.draw(panels[-1], lanes) if self.links else []
        first, last = self.timeline.times(left, right)
        title = span_of(self.timing.clock, first, min(last, self.last) if first < self.last else last, year=True)
        if len(lanes) < len(self.sides.lanes):
            title += f", {self.sides.name_of(lanes)}"
        tally = self.sides.tally([drawing.within(lanes, left, right) for drawing in self.drawings])
        skips = any(line.style == "break" for line in panels[0].lines)
        remarks = ["Dotted lines stand for idle time that is left out."] * skips
        remarks += ["Heights are demands."] * piled + of_order
        if (now := self.sides.scene.problem.now) is not None:
            remarks.append(f"Now is {moment_of(self.timing.clock, now)}; what started earlier stays.")
        return Chart(f"{'Time ' * (self.timing.clock.style == 'number')}{title}: {tally}", " ".join(remarks), panels)

    def part(self, edges: Floats, window: int, block: int) -> Chart:
        return self.chart(range(len(self.sides.lanes))[block * MOST_LANES :][:MOST_LANES], *edges[window : window + 2])

    def busiest_parts(self, edges: Floats) -> list[tuple[int, int]]:
        """Each window and block of lanes in which something starts, by falling count of changes, or of items."""
        blocks = len(self.sides.lanes) // MOST_LANES + 1
        part = [cell_of(edges, d.left) * blocks + d.spans.side.lane // MOST_LANES for d in self.drawings]
        parts, which = np.unique(np.concatenate(part), return_inverse=True)
        changes = np.bincount(
            which, np.concatenate([side.changed | (not self.sides.is_update) for side in self.sides.both])
        )
        return [divmod(part, blocks) for part in parts[np.argsort(-changes, kind="stable")].tolist()]
