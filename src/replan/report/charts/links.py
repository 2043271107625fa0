"""What order adds to the lanes of a plan: set-ups, pauses, links, the critical path, and the crews' loads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replan.model.arrays import Bools, Floats
from replan.model.spans import OwnedSpans
from replan.report.charts.labels import fitted, short
from replan.report.charts.lanes import Lanes
from replan.report.charts.ordering import Crew, Ordering
from replan.report.charts.parts import Area, Line, Note, Panel, box
from replan.report.charts.timeline import span_of
from replan.report.wording import counted, figure

FEW_LINKS, FEW_BETWEEN_TASKS = 40, 120
"""With more in a chart, only the critical path's are drawn."""
MOST_CREWS, CREW_PIXELS, MOST_STEPS = 6, 46, 300
HEAD = 4
"""An arrowhead's length in pixels."""


@dataclass(frozen=True)
class Links:
    drawing: Lanes
    ordering: Ordering

    @cached_property
    def crews(self) -> list[Crew]:
        return self.ordering.crews[0][:MOST_CREWS]

    @cached_property
    def crew_names(self) -> list[str]:
        return [f"{crew.rule}, {crew.group}" if crew.group else crew.rule for crew in self.crews]

    def draw(self, panel: Panel, lanes: range) -> list[str]:
        """Returns what the caption should say. The panel grows by the crews."""
        drawn = self.drawing.barred(lanes, *panel.x_range)
        top, clear = self.drawing.spans.side.lane - lanes.start, self.drawing.inset
        for row, left, right, words in self._seen(self.ordering.setups, drawn, panel):
            panel.areas.append(box("setup", left, right, top[row] + 0.38, top[row] + 0.62, "", f"set-up for {words}"))
        plain = ~(self.drawing.piled | self.drawing.of_tasks)[self.drawing.spans.side.lane]
        for row, left, right, words in self._seen(self.ordering.pauses, drawn & plain, panel):
            panel.areas.append(
                box("pause", left, right, top[row] + clear, top[row] + 1 - clear, "", f"pause in {words}")
            )
        remarks = self._links(panel, lanes, drawn)
        self._crews(panel, len(lanes))
        unseen = self.ordering.crews[1] - len(self.crews)
        return remarks + [f"There is no room for {counted(unseen, 'more crew')}."] * bool(unseen)

    def _seen(self, spans: OwnedSpans, drawn: Bools, panel: Panel) -> Iterator[tuple[int, float, float, str]]:
        """One in a stretch that the timeline skips keeps a little width."""
        spans, line = spans.only(drawn[spans.owner]), self.drawing.timeline
        pixel, (first, last) = (panel.x_range[1] - panel.x_range[0]) / panel.width, panel.x_range
        for row, start, end, left, right in zip(*spans, line.position(spans.start), line.position(spans.end)):
            if first <= right and left <= last:
                grow = 3 * pixel * (left == right)
                words = f"{short(self.drawing.spans.side.names[row])}: {span_of(line.clock, start, end)}"
                yield int(row), max(left - grow, first), min(right + grow, last), words

    def _links(self, panel: Panel, lanes: range, drawn: Bools) -> list[str]:
        drawing, (before, after), path = self.drawing, self.ordering.links, self.ordering.critical
        links, lane, seen = drawing.sides.scene.problem.precedences, drawing.spans.side.lane, np.append(drawn, False)
        for row in path[drawn[path]].tolist():
            x = np.clip([drawing.left[row], drawing.right[row]], *panel.x_range).tolist()
            panel.lines.append(Line("critical", x, (lane[row] - lanes.start + 1 - drawing.inset,) * 2))
        steps = {(a, b) for a, b in zip(path.tolist(), path[1:].tolist()) if seen[a] and seen[b] and lane[a] != lane[b]}
        here = np.flatnonzero(seen[before] & seen[after])
        few = len(here) <= (FEW_BETWEEN_TASKS if drawing.sides.named else FEW_LINKS)
        for link in here.tolist():
            assert links is not None
            pair = int(before[link]), int(after[link])
            if few or pair in steps:
                style = "critical link" if pair in steps else "precedence"
                panel.lines += self._arrow(panel, lanes, style, pair, (links.from_end[link], links.to_end[link]))
                steps.discard(pair)
        for pair in sorted(steps):
            panel.lines += self._arrow(panel, lanes, "critical wait", pair, (True, False))
        return [f"Of {counted(len(here), 'link')}, only those on the critical path are drawn."] * (not few)

    def _arrow(
        self, panel: Panel, lanes: range, style: str, rows: tuple[int, int], at_end: tuple[bool, bool]
    ) -> Iterator[Line]:
        """An elbow where the lane is the item's own, and else a curve between the nearest corners."""
        drawing, side, clear = self.drawing, self.drawing.spans.side, self.drawing.inset
        across, down = (panel.x_range[1] - panel.x_range[0]) / panel.width, len(lanes) / panel.height
        (left, right), lane = (each[list(rows)] for each in (drawing.left, drawing.right)), side.lane[list(rows)]
        inset = np.minimum(4 * across, (right - left) / 2)
        x0, x1 = np.where(at_end, right - inset, left + inset).tolist()
        if min(x0, x1) < panel.x_range[0] or max(x0, x1) > panel.x_range[1]:
            return
        way, (a, b) = 1 if lane[1] > lane[0] else -1, (lane - lanes.start + 0.5).tolist()
        y0, y1, t = a + (way if a != b else 1) * (0.5 - clear), b - way * (0.5 - clear), np.linspace(0, 1, 9)
        if a == b:
            x, y = x0 + (x1 - x0) * (1 - np.cos(np.pi * t)) / 2, y0 + 7 * down * np.sin(np.pi * t) ** 0.5
        elif lane[0] >= len(drawing.sides.lanes) - drawing.sides.named and at_end[0] and x1 > right[0]:
            x, y = np.array([right[0], x1, x1]), np.array([a, a, y1])
        else:
            x, y = x0 + (x1 - x0) * t**2 * (3 - 2 * t), y0 + (y1 - y0) * (1.5 * t * (1 - t) + t**3)
        yield Line(style, x.tolist(), y.tolist(), " → ".join(short(side.names[row]) for row in rows))
        barb, wide = y1 - way * HEAD * down, 0.6 * HEAD * across
        yield Line("critical link" if style == "critical wait" else style, (x1 - wide, x1, x1 + wide), (barb, y1, barb))

    def _crews(self, panel: Panel, lanes: int) -> None:
        """Each is a further lane."""
        tall, names = CREW_PIXELS * lanes / panel.height, []
        for k, (crew, name) in enumerate(zip(self.crews, self.crew_names)):
            floor, (x, load) = lanes + (k + 1) * tall, self._steps(crew, panel)
            unit = 0.8 * tall / (float(np.nanmax([crew.load.max(), crew.least, crew.most])) or 1)
            within = floor - unit * np.fmin(load, crew.most)
            tip = f"{short(name)}: up to {figure(load.max())}"
            panel.areas.append(Area("crew", x.tolist(), [floor] * len(load), within.tolist(), "", tip))
            for step in np.flatnonzero(load > crew.most + 1e-9 * abs(crew.most)).tolist():
                tip = f"{short(name)}: {figure(load[step])}"
                panel.areas.append(box("over", x[step], x[step + 1], within[step], floor - unit * load[step], "", tip))
            for limit in (each for each in (crew.least, crew.most) if not np.isnan(each)):
                panel.lines.append(Line("limit", panel.x_range, (floor - unit * limit,) * 2))
                panel.notes.append(Note(figure(limit), panel.x_range[1], floor - unit * limit, "left", (4, 0)))
            panel.lines.append(Line("rule", panel.x_range, (floor, floor)))
            names.append((floor - 0.4 * tall, name))
        if panel.y_ticks:
            panel.y_ticks = [*panel.y_ticks, *((y, fitted(name, panel.left - 12)) for y, name in names)]
        else:
            panel.notes += [Note(fitted(name, 160), panel.x_range[0], y, "left", (4, 8)) for y, name in names]
        panel.height, panel.y_range = panel.height + CREW_PIXELS * len(names), (lanes + tall * len(names), 0)

    def _steps(self, crew: Crew, panel: Panel) -> tuple[Floats, Floats]:
        """The edges and loads in the panel. Where they are very many, the highest stands for its neighbours."""
        x = np.clip(self.drawing.timeline.position(crew.times), *panel.x_range)
        if not len(seen := np.flatnonzero(np.diff(x) > 0)):
            return np.array(panel.x_range), np.zeros(1)
        first = np.arange(0, len(seen), -(-len(seen) // MOST_STEPS))
        return np.append(x[seen[first]], x[-1]), np.maximum.reduceat(np.maximum(crew.load[seen], 0), first)
