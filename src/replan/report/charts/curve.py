"""Profit against change."""

from typing import Any

from replan.model.frontier import FrontierData
from replan.report.charts.parts import WIDTH, Chart, Dot, Line, Note, Panel
from replan.report.charts.scales import number_ticks, padded
from replan.report.wording import WORDINGS, figure


def curve_chart(frontier: FrontierData[Any], marked: tuple[float, float] | None) -> Chart:
    """`marked` is the change and profit of a plan to show beside the points."""
    points, words = frontier.points, WORDINGS[frontier._objective]
    change = [point.change for point in points]
    profit, bound = ([words.shown(getattr(point, key)) for point in points] for key in ("profit", "bound"))
    marked = marked and (marked[0], words.shown(marked[1]))
    more_x, more_y = ([marked[0]], [marked[1]]) if marked else ([], [])
    panel = Panel(90, 26, WIDTH - 130, 250, padded(change + more_x), padded(profit + bound + more_y, 0.12), grid=True)
    panel.title, panel.x_title = words.noun, "change"
    whole = all(float(value).is_integer() for value in change)
    panel.x_ticks = [tick for tick in number_ticks(panel.x_range, 9, whole=whole) if tick[0] >= 0]
    panel.y_ticks = number_ticks(panel.y_range, 5, whole=frontier._objective == "items")
    panel.lines = [Line("bound", change, bound), Line("curve", change, profit)]
    for point, y, most in zip(points, profit, bound):
        tip = f"change {figure(point.change)}, {words.noun} {figure(y)}, bound {figure(most)}"
        panel.dots.append(Dot("knee" if point.knee else "point", point.change, y, tip))
        if point.knee:
            panel.notes.append(Note("knee", point.change, y, shift=(0, -19), strong=True))
    if marked:
        panel.dots.append(Dot("this", *marked, f"change {figure(marked[0])}, {words.noun} {figure(marked[1])}"))
        panel.notes.append(Note("this plan", *marked, "left", (9, 13), strong=True))
    caption = "Each point is the best plan found within that much change."
    knee = " Past the knee, more change buys less than it does on average." * (frontier.knee is not points[-1])
    return Chart("What more change buys", caption + knee, [panel])
