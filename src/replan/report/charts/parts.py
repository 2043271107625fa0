"""A chart as plain data. Marks are in their panel's own units; panels are laid out in pixels, from the top left."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

WIDTH = 1000
Ticks = Sequence[tuple[float, str]]


class Area(NamedTuple):
    """Between each two neighbouring `x`, the stretch from `low` to `high`."""

    style: str
    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    label: str = ""
    tip: str = ""


def box(style: str, left: float, right: float, low: float, high: float, label: str = "", tip: str = "") -> Area:
    return Area(style, (left, right), (low,), (high,), label, tip)


class Line(NamedTuple):
    style: str
    x: Sequence[float]
    y: Sequence[float]
    tip: str = ""


class Dot(NamedTuple):
    style: str
    x: float
    y: float
    tip: str = ""


class Note(NamedTuple):
    """Text at a point, shifted by some pixels to the right and down."""

    text: str
    x: float
    y: float
    align: str = "center"
    shift: tuple[float, float] = (0, 0)
    strong: bool = False


@dataclass
class Panel:
    left: float
    top: float
    width: float
    height: float
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    """From the bottom to the top."""
    title: str = ""
    x_title: str = ""
    x_ticks: Ticks = ()
    y_ticks: Ticks = ()
    grid: bool = False
    areas: list[Area] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def across(self, x: float) -> float:
        return self.left + self.width * (x - self.x_range[0]) / (self.x_range[1] - self.x_range[0])

    def down(self, y: float) -> float:
        return self.top + self.height * (self.y_range[1] - y) / (self.y_range[1] - self.y_range[0])


@dataclass
class Chart:
    title: str
    caption: str
    panels: list[Panel]
    place: tuple[int, ...] | None = None
    """Only a further chart, which the page folds away, has one: where it comes in their natural order."""
    further: int = 0
    """How many further charts follow this one."""

    @property
    def height(self) -> float:
        return max(panel.top + panel.height + (44 if panel.x_ticks else 12) for panel in self.panels)
