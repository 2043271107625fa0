"""What there is to show of a result or a frontier, whichever way it is then drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

from replan.model.errors import InputError
from replan.model.frontier import FrontierData, PointData
from replan.model.result import ResultData
from replan.model.scene import Scene
from replan.report import summary
from replan.report.charts import plan_charts
from replan.report.charts.curve import curve_chart
from replan.report.charts.ordering import Ordering
from replan.report.charts.parts import Chart
from replan.report.charts.timeline import day_of, time_of
from replan.report.wording import WORDINGS, counted, figure


class Tile(NamedTuple):
    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class View:
    outcome: ResultData | FrontierData[Any]
    frontier: FrontierData[Any] | None
    chosen: ResultData | PointData | None
    """The plan to show."""

    @staticmethod
    def of(outcome: object, frontier: FrontierData[Any] | None = None) -> "View":
        assert isinstance(outcome, ResultData | FrontierData)
        if frontier is not None and not isinstance(frontier, FrontierData):
            raise InputError(f"frontier must be what replan.frontier returns, not {type(frontier).__name__}")
        if isinstance(outcome, FrontierData):
            if frontier is not None:
                raise InputError("a frontier shows its own curve, and takes no other")
            return View(outcome, outcome, outcome.knee)
        return View(outcome, frontier, None if outcome.plan is None else outcome)

    @property
    def scene(self) -> Scene | None:
        return None if self.chosen is None else self.chosen._scene

    @property
    def headline(self) -> str:
        if isinstance(self.outcome, ResultData):
            return summary.headline(self.outcome)
        return summary.frontier_headline(self.outcome)

    @property
    def point_title(self) -> str:
        """Of a plan that is one of a curve's several."""
        if not (isinstance(self.chosen, PointData) and self.frontier and len(self.frontier.points) > 1):
            return ""
        return f"The plan at {'the knee, ' * self.chosen.knee}a change of {figure(self.chosen.change)}"

    @property
    def plan_title(self) -> str:
        return "Before and after" if self.scene and self.scene.old else "The plan"

    def own_facts(self) -> list[tuple[str, str]]:
        """In place of those of a search, for a plan that none has just made."""
        return []

    def tiles(self) -> list[Tile]:
        chosen, scene = self.chosen, self.scene
        if chosen is None or scene is None or chosen.profit is None or chosen.bound is None:
            return []
        limited = isinstance(chosen, PointData) or chosen._aim == "max_change"
        bound = f"no plan{' within this limit on change' * limited} {summary.beats(self.outcome, chosen.bound)}"
        words, items = WORDINGS[self.outcome._objective], counted(len(scene.problem.items.names), "item")
        tiles = [Tile(words.noun.capitalize(), figure(words.shown(chosen.profit)), bound)]
        if chosen.change is not None:
            further = summary.further_change(chosen) if isinstance(chosen, ResultData) else ""
            counts = "; ".join(filter(None, [summary.change_counts(chosen), further]))
            tiles.append(Tile("Change", figure(chosen.change), counts))
        if isinstance(chosen, ResultData) and (net := summary.net_parts(chosen)):
            tiles.append(Tile("Net", net[0], f"{net[1]}; {net[2]}"))
        if self.outcome._objective == "items":
            more = f"; {bound}" * (chosen.profit < len(scene.problem.items.names))
            return [Tile("Placed", figure(chosen.profit), f"of {items}{more}"), *tiles[1:], *self._end_tile()]
        if chosen.penalty and not (scene.problem.ordered and chosen.penalty == -chosen.profit):
            tiles.insert(1, Tile("Penalties", figure(chosen.penalty), f"counted in the {words.noun}"))
        return [*tiles, Tile("Planned", figure(len(scene.plan.names)), f"of {items}"), *self._end_tile()]

    def _end_tile(self) -> list[Tile]:
        """Only where it matters what comes after what."""
        if not (self.scene and (timing := self.scene.problem.timing) and self.scene.problem.ordered):
            return []
        ends = Ordering(self.scene).ends
        if not len(ends):
            return []
        day, time = day_of(timing.clock, ends.max()), time_of(timing.clock, ends.max())
        return [Tile("Ends", day or time, f"at {time}" if day else "")]

    def curve(self) -> Chart | None:
        if not (self.frontier and len(self.frontier.points) > 1):
            return None
        this = self.outcome
        if isinstance(this, ResultData) and this.change is not None and this.profit is not None:
            return curve_chart(self.frontier, (this.change, this.profit))
        return curve_chart(self.frontier, None)

    def charts(self) -> Iterator[Chart]:
        return plan_charts(self.scene) if self.scene else iter(())

    def leading_charts(self) -> list[Chart]:
        """The charts that the page shows without a click."""
        charts = list(takewhile(lambda chart: chart.place is None, self.charts()))
        curve = [drawn] if (drawn := self.curve()) else []
        return curve + charts if self.frontier is self.outcome else charts + curve
