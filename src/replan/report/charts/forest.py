"""A tree small enough to draw as one."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from replan.model.problem import Network
from replan.report.charts.choice import name_clear_of_each_other
from replan.report.charts.labels import short
from replan.report.charts.parts import WIDTH, Chart, Dot, Line, Panel
from replan.report.charts.scales import padded
from replan.report.charts.sides import Sides

MOST_NODES = 200


def forest_charts(sides: Sides, network: Network) -> Iterator[Chart]:
    if not 0 < len(network.nodes) <= MOST_NODES:
        return
    places = _layout(network.ends[sides.both[-1].entries.item].tolist(), len(network.nodes))
    x, y = (np.array([places[node][axis] for node in range(len(places))]) for axis in (0, 1))
    height = min(640, 80 + 26 * y.max())
    panel = Panel(30, 16, WIDTH - 60, height, padded(x, 0.03), padded(y, 0.03)[::-1])
    for side in sides.both:
        drawn = np.flatnonzero(side.status == "dropped") if side is not sides.both[-1] else range(len(side.names))
        for row in drawn[: 5 * MOST_NODES]:
            ends, status = network.ends[side.entries.item[row]], side.status[row]
            style = f"link {status}" if status in ("added", "dropped") else "link"
            panel.lines.append(Line(style, x[ends].tolist(), y[ends].tolist(), side.tip(row)))
    panel.dots = [Dot("node", a, b, short(name)) for name, a, b in zip(network.nodes, x, y)]
    name_clear_of_each_other(panel, list(zip(network.nodes, x, y)))
    yield Chart("The tree", "Only the links mean something, and not where the nodes are drawn.", [panel])


def _layout(edges: list[list[int]], nodes: int) -> dict[int, tuple[float, float]]:
    """Each part grows to the right from its middle, with a row for each leaf."""
    neighbours = defaultdict(list)
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    places: dict[int, tuple[float, float]] = {}
    leaves = iter(range(nodes))

    def reach(node: int, parent: int = -1) -> list[int]:
        return [node, *max((reach(other, node) for other in neighbours[node] if other != parent), key=len, default=[])]

    def place(node: int, parent: int, depth: int) -> float:
        rows = [place(other, node, depth + 1) for other in neighbours[node] if other != parent] or [next(leaves)]
        places[node] = depth, (rows[0] + rows[-1]) / 2
        return places[node][1]

    for node in range(nodes):
        if node not in places:
            longest = reach(reach(node)[-1])
            place(longest[len(longest) // 2], -1, 0)
    return places
