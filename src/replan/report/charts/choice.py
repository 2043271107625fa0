"""Selections, covers and trees: what each item earns and costs, and which were chosen."""

from collections.abc import Iterator

import numpy as np

from replan.model.arrays import Floats, best_of_each
from replan.model.problem import Coverage
from replan.report.charts.labels import fitted, short, width_of
from replan.report.charts.parts import WIDTH, Chart, Dot, Note, Panel, box
from replan.report.charts.scales import number_ticks, padded, percent_ticks
from replan.report.charts.sides import Sides
from replan.report.wording import WORDINGS, counted, figure

MOST_DOTS, MOST_NAMED = 250, 30
"""Dots of each style, and items that are named in the chart."""
ORDERS = {
    "profit": "items, from the most profitable to the least",
    "cost": "items, from the cheapest to the dearest",
    "items": "items, as they are listed",
}


def choice_charts(sides: Sides) -> Iterator[Chart]:
    problem = sides.scene.problem
    profit = problem.options.profit
    if coverage := problem.coverage:
        if coverage.profit.sum() > 0:
            yield _covered(sides, coverage)
        covered = np.bincount(coverage.item, coverage.profit[coverage.element], len(problem.items.names))
        profit = covered[problem.options.item].astype(float)
    if len(profit):
        yield _scatter(sides, profit)


def _scatter(sides: Sides, profit: Floats) -> Chart:
    problem = sides.scene.problem
    option, status = best_of_each(problem.options.item, profit), np.full(len(problem.items.names), "out", "U8")
    for side in sides.both:
        listed = side.entries.item >= 0
        option[side.entries.item[listed]], status[side.entries.item[listed]] = side.option[listed], side.status[listed]
    words = WORDINGS[problem.objective]
    y = words.sign * profit[option] + 0
    varied = [budget for budget in problem.budgets if np.ptp(budget.weight[option])]
    budget = max(varied, key=lambda b: b.weight[sides.scene.option].sum() / (abs(b.limit) or 1), default=None)
    x = budget.weight[option] if budget else np.argsort(np.argsort(-profit[option], kind="stable")) + 1.0
    panel = Panel(90, 26, WIDTH - 130, 340, padded([x.min(), x.max()]), padded([y.min(), y.max()]), grid=True)
    panel.title = "profit that it covers on its own" if problem.coverage else words.noun
    panel.x_title = short(budget.name) if budget else ORDERS[problem.objective]
    panel.x_ticks, panel.y_ticks = number_ticks(panel.x_range, 8, whole=not budget), number_ticks(panel.y_range, 6)
    for style in np.unique(status).tolist():
        items = np.flatnonzero(status == style)
        for item in items[:: -(-len(items) // MOST_DOTS)].tolist():
            cost = f", {short(budget.name, 24)} {figure(x[item])}" if budget else ""
            tip = f"{short(problem.items.names[item], 40)}: {words.noun} {figure(y[item])}{cost}"
            panel.dots.append(Dot(style, x[item], y[item], tip))
    named = np.flatnonzero(~np.isin(status, ("out", "kept")) | (len(status) <= MOST_NAMED))
    if len(named) <= MOST_NAMED:
        name_clear_of_each_other(panel, [(problem.items.names[item], x[item], y[item]) for item in named])
    shown = len(panel.dots)
    sampled = f" A sample of {shown:,} of the {len(status):,} items is shown." * (shown < len(status))
    title = f"{len(sides.both[-1].names):,} of {counted(len(status), 'item')} chosen"
    return Chart(title, f"Each mark is an item.{sampled}", [panel])


def name_clear_of_each_other(panel: Panel, points: list[tuple[str, float, float]]) -> None:
    """Write each name above its point, or below, or not at all if both places are taken."""
    taken: list[tuple[float, float, float]] = []
    for name, x, y in points:
        text = fitted(name, 90)
        for shift in (-13, 14):
            here = panel.across(x), panel.down(y) + shift, width_of(text)
            if all(abs(here[0] - a) > (here[2] + width) / 2 or abs(here[1] - b) > 12 for a, b, width in taken):
                taken.append(here)
                panel.notes.append(Note(text, x, y, shift=(0, shift)))
                break


def _covered(sides: Sides, coverage: Coverage) -> Chart:
    covered = np.zeros((len(sides.both), len(coverage.profit)), bool)
    for mask, side in zip(covered, sides.both):
        mask[coverage.element[np.isin(coverage.item, side.entries.item)]] = True
    panel = Panel(60, 8, WIDTH - 130, 36 * len(covered), (0, 1), (len(covered), 0), x_ticks=percent_ticks(1, 0.25))
    panel.y_ticks = [(k + 0.5, side.title) for k, side in enumerate(sides.both)]
    always, whole = covered.all(axis=0), coverage.profit.sum()
    for k, (mask, style) in enumerate(zip(covered, ("dropped", "added"))):
        panel.areas.append(box("track", 0, 1, k + 0.12, k + 0.88))
        x = 0.0
        for status, part in (("kept" if sides.is_update else "planned", always), (style, mask & ~always)):
            if amount := coverage.profit[part].sum():
                tip = f"{counted(int(part.sum()), 'element')} worth {figure(amount)}"
                panel.areas.append(box(status, x, x := x + amount / whole, k + 0.12, k + 0.88, figure(amount), tip))
        panel.notes.append(Note(f"{np.floor(1000 * x + 1e-6) / 10:g}%", 1, k + 0.5, "left", (8, 0), strong=True))
    title = f"{covered[-1].sum():,} of {counted(len(coverage.profit), 'element')} covered"
    return Chart(title, "The profit that is covered, as a share of that of all elements.", [panel])
