"""What the charts show. The page draws them as SVG, and `plot` with matplotlib."""

from collections.abc import Iterator

from replan.model.scene import Scene
from replan.report.charts.choice import choice_charts
from replan.report.charts.forest import forest_charts
from replan.report.charts.gantt import gantt_charts
from replan.report.charts.loads import load_charts
from replan.report.charts.parts import Chart
from replan.report.charts.sides import Sides


def plan_charts(scene: Scene) -> Iterator[Chart]:
    """The charts of a plan, the most telling first. Each is made only when it is asked for."""
    sides, problem = Sides.of(scene), scene.problem
    if not any(len(side.names) for side in sides.both):
        return
    if problem.timing:
        yield from gantt_charts(sides, problem.timing)
    elif problem.sizing:
        yield from load_charts(sides, problem.sizing)
    else:
        if problem.network:
            yield from forest_charts(sides, problem.network)
        yield from choice_charts(sides)
