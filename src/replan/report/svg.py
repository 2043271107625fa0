"""A chart as SVG for the page. Its text stays text, in the reader's fonts, and its marks have tooltips."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from html import escape
from typing import Any

from markupsafe import Markup

from replan.report.charts.labels import notes_of
from replan.report.charts.parts import WIDTH, Area, Chart, Dot, Line, Panel, box
from replan.report.charts.styles import FONT, INK, MARKERS, MUTED, RULE, STYLES

ANCHORS = {"left": "start", "center": "middle", "right": "end"}
HATCHES = {"/": "M-1 1L1-1M0 7L7 0M6 8L8 6", "\\": "M-1 6L1 8M0 0L7 7M6-1L8 1", "x": "M0 7L7 0M0 0L7 7"}


def patterns(key: str) -> Markup:
    """The hatchings that the charts of a page share. `key` sets them apart from those of other pages in a notebook."""
    tiles = (
        f'<pattern id="{key}-{name}" width="7" height="7" patternUnits="userSpaceOnUse">'
        f'<path d="M0 0H7V7H0z" fill="{style.fill}"/><path d="{HATCHES[style.hatch]}" stroke="{style.hatch_colour}"/>'
        "</pattern>"
        for name, style in STYLES.items()
        if style.hatch
    )
    return Markup(f'<svg class="patterns" width="0" height="0" aria-hidden="true">{"".join(tiles)}</svg>')


def drawing(chart: Chart, key: str) -> Markup:
    body = "".join(part for panel in chart.panels for part in (*_axes(panel), *_marks(panel, key), *_notes(panel)))
    return Markup(
        f'<svg class="chart" viewBox="0 0 {WIDTH} {chart.height:.0f}" role="img" aria-label="{escape(chart.title)}" '
        f'font-size="{FONT}" text-anchor="middle" fill="{INK}">{body}</svg>'
    )


def swatch(style: str, sort: str, key: str) -> Markup:
    """The legend's sample of a style, for areas, lines or dots."""
    panel = Panel(1, 1, 24, 16, (0, 1), (0, 1))
    samples = {
        "areas": box(style, 0, 1, 0.1, 0.9),
        "lines": Line(style, (0, 1), (0.5, 0.5)),
        "dots": Dot(style, 0.5, 0.5),
    }
    getattr(panel, sort).append(samples[sort])
    return Markup(f'<svg width="26" height="18" aria-hidden="true">{"".join(_marks(panel, key))}</svg>')


def _axes(panel: Panel) -> Iterator[str]:
    right, bottom = panel.left + panel.width, panel.top + panel.height
    strokes = [
        f"M{panel.across(x):.1f} {bottom + 4:.1f}V{panel.top if panel.grid else bottom:.1f}" for x, _ in panel.x_ticks
    ]
    strokes += [f"M{panel.left:.1f} {panel.down(y):.1f}H{right:.1f}" for y, _ in panel.y_ticks if panel.grid]
    yield f'<path d="{"".join(strokes)}" stroke="{RULE if panel.grid else MUTED}"/><g fill="{MUTED}">'
    for x, label in panel.x_ticks:
        yield from (_text(line, panel.across(x), bottom + 13 + 14 * k) for k, line in enumerate(label.split("\n")))
    yield from (_text(label, panel.left - 8, panel.down(y), "right") for y, label in panel.y_ticks)
    yield _text(panel.x_title, (panel.left + right) / 2, bottom + 31)
    yield f'</g><g font-size="{FONT + 2}">{_text(panel.title, panel.left, panel.top - 13, "left", strong=True)}</g>'


def _marks(panel: Panel, key: str) -> Iterator[str]:
    layers: list[tuple[list[Any], Callable[[Panel, Any], str]]] = [
        ([area for area in panel.areas if STYLES[area.style].behind], _area),
        ([line for line in panel.lines if STYLES[line.style].behind], _line),
        ([area for area in panel.areas if not STYLES[area.style].behind], _area),
        ([line for line in panel.lines if not STYLES[line.style].behind], _line),
        (panel.dots, _dot),
    ]
    for marks, shape in layers:
        shapes = defaultdict(list)
        for mark in marks:
            title = f"><title>{escape(mark.tip, quote=False)}</title></path>" if mark.tip else "/>"
            shapes[mark.style].append(f'<path d="{shape(panel, mark)}"{title}')
        for name, style in STYLES.items():
            if name in shapes:
                pattern = f"url(#{key}-{name})" if style.hatch else style.fill
                fill = pattern if shape is _area else style.marker_fill if shape is _dot else "none"
                dashes = "none" if shape is _dot or not style.dashes else " ".join(map(str, style.dashes))
                yield f'<g data-style="{name}" fill="{fill}" stroke="{style.edge}" stroke-width="{style.width}" '
                yield f'stroke-dasharray="{dashes}">{"".join(shapes[name])}</g>'


def _area(panel: Panel, area: Area) -> str:
    x = [f"{panel.across(value):.1f}" for value in area.x]
    there = "".join(f"V{panel.down(y):.1f}H{right}" for y, right in zip(area.high, x[1:]))
    back = "".join(f"V{panel.down(y):.1f}H{left}" for y, left in reversed(list(zip(area.low, x))))
    return f"M{x[0]} {panel.down(area.low[0]):.1f}{there}{back}z"


def _line(panel: Panel, line: Line) -> str:
    return "M" + "L".join(f"{panel.across(x):.1f} {panel.down(y):.1f}" for x, y in zip(line.x, line.y))


def _dot(panel: Panel, dot: Dot) -> str:
    x, y, style = panel.across(dot.x), panel.down(dot.y), STYLES[dot.style]
    r = style.radius
    if corners := MARKERS[style.marker]:
        return "M" + "L".join(f"{x + r * a:.1f} {y + r * b:.1f}" for a, b in corners) + "z"
    return f"M{x - r:.1f} {y:.1f}a{r} {r} 0 0 0 {2 * r} 0a{r} {r} 0 0 0 {-2 * r} 0z"


def _notes(panel: Panel) -> Iterator[str]:
    for note in notes_of(panel):
        x, y = panel.across(note.x) + note.shift[0], panel.down(note.y) + note.shift[1]
        yield _text(note.text, x, y, note.align, strong=note.strong)


def _text(text: str, x: float, y: float, align: str = "center", *, strong: bool = False) -> str:
    """`y` is the middle of the line."""
    looks = f' text-anchor="{ANCHORS[align]}"' * (align != "center") + ' class="b"' * bool(strong)
    return f'<text x="{x:.0f}" y="{y + 0.35 * FONT:.0f}"{looks}>{escape(text, quote=False)}</text>' if text else ""
