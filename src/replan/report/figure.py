"""Charts as a matplotlib figure. Neither pyplot nor matplotlib's global settings are touched."""

import io
import textwrap
from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from replan.report.charts.labels import notes_of
from replan.report.charts.parts import WIDTH, Area, Chart, Panel
from replan.report.charts.styles import FONT, INK, MUTED, RULE, STYLES, Style, legend

DPI, BORDER, HEADING = 100, 20, 74
POINT = 72 / DPI
"""Points to a pixel."""
FALLBACK_FONTS = ("Noto Sans CJK", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Hiragino Sans", "Arial Unicode")


class Plots(Figure):
    def _repr_png_(self) -> bytes:
        """Without this, a notebook shows figures only once pyplot has been used."""
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def figure_of(headline: str, charts: list[Chart]) -> Figure:
    width, height = WIDTH + 2 * BORDER, 50 + sum(HEADING + chart.height for chart in charts)
    figure = Plots(figsize=(width / DPI, height / DPI), dpi=DPI, facecolor="white")
    figure.set_layout_engine("none")
    figure.text(BORDER / width, 1 - 28 / height, textwrap.fill(headline, 110), va="center", **_font(15, strong=True))
    top = 50.0
    for chart in charts:
        figure.text(BORDER / width, 1 - (top + 18) / height, chart.title, **_font(14, strong=True))
        figure.text(BORDER / width, 1 - (top + 38) / height, chart.caption, **_font(12, MUTED))
        if keys := legend(chart):
            corner = BORDER / width, 1 - (top + 48) / height
            handles: list[Any] = [_handle(STYLES[name], sort) for name, sort in keys]
            where: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": corner, "borderaxespad": 0, "borderpad": 0}
            figure.legend(
                handles,
                [STYLES[name].legend for name, _ in keys],
                ncols=len(keys),
                frameon=False,
                fontsize=FONT * POINT,
                labelcolor=INK,
                **where,
            )
        top += HEADING
        for panel in chart.panels:
            left, bottom = BORDER + panel.left, height - top - panel.top - panel.height
            axes = figure.add_axes((left / width, bottom / height, panel.width / width, panel.height / height))
            _frame(axes, panel)
            _marks(axes, panel)
        top += chart.height
    return figure


def _frame(axes: Axes, panel: Panel) -> None:
    axes.set_facecolor("none")
    axes.spines[:].set_visible(False)
    axes.tick_params(color=MUTED, length=0 if panel.grid else 3, pad=4)
    axes.tick_params("y", length=0)
    for axis, ticks in ((axes.xaxis, panel.x_ticks), (axes.yaxis, panel.y_ticks)):
        axis.set_ticks([value for value, _ in ticks], [label for _, label in ticks], **_font(FONT, MUTED))
    axes.set(xlim=panel.x_range, ylim=panel.y_range, axisbelow=True)
    axes.tick_params(grid_color=RULE)
    axes.grid(panel.grid)
    axes.set_title(panel.title, loc="left", **_font(FONT + 2, strong=True))
    axes.set_xlabel(panel.x_title, **_font(FONT, MUTED))


def _marks(axes: Axes, panel: Panel) -> None:
    outlines = defaultdict(list)
    lines, dots = (defaultdict[str, list[tuple[float, float]]](list) for _ in range(2))
    for area in panel.areas:
        outlines[area.style].append(_outline(area))
    for line in panel.lines:
        lines[line.style] += [*zip(line.x, line.y), (np.nan, np.nan)]
    for dot in panel.dots:
        dots[dot.style].append((dot.x, dot.y))
    for name, style in STYLES.items():
        if name in outlines:
            path = Path.make_compound_path(*outlines[name])
            axes.add_artist(PathPatch(path, label=name, zorder=0.8 if style.behind else 1, **_filled(style)))
            axes.add_artist(PathPatch(path, fill=False, edgecolor=style.edge, **_stroked(style)))
        for points, looks in ((lines, _joined(style)), (dots, _dotted(style))):
            if name in points:
                axes.add_line(Line2D(*np.transpose(points[name]), label=name, clip_on=False, **looks))
    for note in notes_of(panel):
        shift = note.shift[0] * POINT, -note.shift[1] * POINT
        where: dict[str, Any] = {"textcoords": "offset points", "ha": note.align, "va": "center_baseline"}
        axes.annotate(note.text, (note.x, note.y), shift, annotation_clip=False, **where, **_font(FONT - 1))


def _outline(area: Area) -> Path:
    x = np.repeat(area.x, 2)[1:-1]
    corners = np.column_stack([[*x, *x[::-1], x[0]], [*np.repeat([*area.high, *area.low[::-1]], 2), area.high[0]]])
    return Path(corners, closed=True)


def _handle(style: Style, sort: str) -> tuple[Artist, ...]:
    if sort == "areas":
        return Patch(**_filled(style)), Patch(fill=False, edgecolor=style.edge, **_stroked(style))
    return (Line2D([], [], **(_joined(style) if sort == "lines" else _dotted(style))),)


def _filled(style: Style) -> dict[str, Any]:
    return {"facecolor": style.fill, "edgecolor": style.hatch_colour, "hatch": 3 * style.hatch, "linewidth": 0}


def _stroked(style: Style) -> dict[str, Any]:
    return {"linewidth": style.width * POINT, "linestyle": (0, style.dashes) if style.dashes else "-"}


def _joined(style: Style) -> dict[str, Any]:
    return {"color": style.edge, "zorder": 0.9 if style.behind else 2, **_stroked(style)}


def _dotted(style: Style) -> dict[str, Any]:
    size = (1.5 if style.marker == "D" else 2) * style.radius * POINT
    return {"ls": "", "marker": style.marker, "ms": size, "mfc": style.marker_fill, "mec": style.edge, "zorder": 2.5}


def _font(pixels: float, colour: str = INK, *, strong: bool = False) -> dict[str, Any]:
    """Users' text is never read as mathematics."""
    looks = {"fontsize": pixels * POINT, "color": colour, "fontweight": "bold" if strong else "normal"}
    return {**looks, "fontfamily": _families(), "parse_math": False, "usetex": False}


@cache
def _families() -> list[str]:
    """Matplotlib's own font, then those installed that have the scripts it lacks."""
    return ["DejaVu Sans", *sorted(n for n in font_manager.get_font_names() if n.startswith(FALLBACK_FONTS))]
