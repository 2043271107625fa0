"""How marks look. Each sort of change has its own hatching, sign, dashes and marker, besides its colour."""

from typing import NamedTuple

from replan.report.charts.parts import Chart

INK, MUTED, RULE = "#1c2530", "#5b6775", "#dfe4ea"
FONT = 11


class Style(NamedTuple):
    legend: str = ""
    edge: str = "none"
    fill: str = "none"
    hatch: str = ""
    """As in matplotlib."""
    hatch_colour: str = "none"
    sign: str = ""
    width: float = 1.0
    dashes: tuple[float, ...] = ()
    marker: str = "o"
    """A key of `MARKERS`."""
    radius: float = 3.5
    hollow: bool = False
    """A marker is filled with `fill`, and not with its edge's colour."""
    behind: bool = False
    """It lies behind the items: first the areas, and then the lines."""

    @property
    def marker_fill(self) -> str:
        return self.fill if self.hollow else self.edge


BUSY = ("#f1f5fa", "#dfe8f4", "#c7d8ec", "#abc4e2", "#8fb0d7")
CHANGED = ("#f3f5f7", "#fff1cf", "#ffdf99", "#fbc560", "#f0a236")
STYLES = {
    "closed": Style("closed", fill="#b4bcc6", behind=True),
    "track": Style(edge=RULE, fill="#ffffff", width=0.8),
    **{f"busy{k}": Style(f"{20 * k} to {20 * k + 20}% busy", "#ffffff", fill) for k, fill in enumerate(BUSY)},
    **{f"changed{k}": Style("", "#ffffff", fill) for k, fill in enumerate(CHANGED)},
    "rule": Style(edge=RULE),
    "break": Style(edge="#97a1ad", dashes=(2, 3)),
    "out": Style("left out", "#aab2bd", "#ffffff", radius=2.5, hollow=True),
    "planned": Style("planned", "#6b8bb3", "#d3e0f0", width=0.8),
    "kept": Style("unchanged", "#93a0b0", "#e8edf3", width=0.8),
    "turnover": Style("turnover", fill="#97a1ad"),
    "unlisted": Style("no longer listed", "#5b6775", "#ffffff", dashes=(2, 2)),
    "later": Style("slid later", "#3f78c0", "#dbe9fb", sign="»", marker="D", radius=5.5),
    "earlier": Style("slid earlier", "#3f78c0", "#dbe9fb", sign="«", marker="D", radius=5.5),
    "moved": Style("moved", "#a86500", "#ffe2a3", "\\", "#f2be57", "→", 1.3, (), "D", 4.5),
    "added": Style("added", "#00745a", "#bdebd9", "/", "#74cdac", "+", 1.3, (), "P", 5.5),
    "dropped": Style("dropped", "#b5261e", "#fde0dd", "x", "#f3aca5", "\N{MULTIPLICATION SIGN}", 1.3, (4, 2), "X", 5.5),
    "setup": Style("set-up", fill="#97a1ad", hatch="\\", hatch_colour="#ffffff"),
    "pause": Style("pause", fill="#ffffff", hatch="/", hatch_colour="#97a1ad"),
    "crew": Style("load", "#84a7d8", "#dbe7f8", width=0.8),
    "over": Style("over the limit", "#b5261e", "#fde0dd", "x", "#f3aca5"),
    "limit": Style("limit", MUTED, dashes=(4, 3)),
    "precedence": Style("link", "#8b97a6", width=0.9, behind=True),
    "critical": Style("critical path", INK, width=2.6),
    "critical link": Style(edge=INK, width=1.3),
    "critical wait": Style("waits, without a link", INK, width=1.3, dashes=(1.5, 2.5)),
    "milestone": Style("milestone", INK, marker="D", radius=5.5),
    "capacity": Style("capacity", INK),
    "now": Style("now", "#7a2fb5", width=2),
    "before": Style("before", "#a86500", width=1.6, dashes=(5, 3)),
    "after": Style("after", "#24599c", width=2),
    "load": Style(edge="#24599c", width=2),
    "link": Style("in the plan", "#6b8bb3", width=1.6),
    "link added": Style("added", "#00745a", width=4),
    "link dropped": Style("dropped", "#b5261e", width=1.4, dashes=(4, 3)),
    "node": Style(edge=MUTED, fill="#ffffff", hollow=True),
    "bound": Style("bound: no plan does better", MUTED, width=1.4, dashes=(5, 3)),
    "curve": Style(edge="#24599c", width=2),
    "point": Style("a checked plan", "#24599c", radius=4),
    "knee": Style("knee", INK, "#ffc95c", width=1.4, marker="D", radius=8, hollow=True),
    "this": Style("this plan", INK, "#2fbf8f", width=1.4, marker="s", radius=5, hollow=True),
}

_PLUS = [(-1, -3), (1, -3), (1, -1), (3, -1), (3, 1), (1, 1), (1, 3), (-1, 3), (-1, 1), (-3, 1), (-3, -1), (-1, -1)]
MARKERS: dict[str, list[tuple[float, float]]] = {
    "o": [],
    "s": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "D": [(0, -1), (1, 0), (0, 1), (-1, 0)],
    "P": [(x / 3, y / 3) for x, y in _PLUS],
    "X": [((x - y) / 4.2, (x + y) / 4.2) for x, y in _PLUS],
}
"""The corners of matplotlib's markers of these names, for a radius of 1. A circle has none."""


def legend(chart: Chart) -> list[tuple[str, str]]:
    """Each style that the chart uses and that has a legend, with its sort of mark: areas, lines or dots."""
    used = {mark.style: sort for sort in ("areas", "lines", "dots") for p in chart.panels for mark in getattr(p, sort)}
    return [(name, used[name]) for name, style in STYLES.items() if name in used and style.legend]
