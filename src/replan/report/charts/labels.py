"""Fitting users' text into little room."""

import heapq
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache

from replan.report.charts.parts import Note, Panel
from replan.report.charts.styles import FONT, STYLES
from replan.report.wording import visible

BOLDER = 1.1
"""How much wider bold text is."""
_ENDING = re.compile(r"(?<![\d,.])(\d{1,8})$")


def short(text: str, most: int = 80) -> str:
    """At most about this many characters. Those that would act in place of showing are spelt out."""
    return visible(_cut(text, most))


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def width_of(text: str) -> float:
    """Roughly, in pixels."""
    return FONT * sum(map(_em, text))


@cache
def _em(character: str) -> float:
    if unicodedata.east_asian_width(character) in ("W", "F") or character in "MWmw@%…":
        return 1.0
    return 0.36 if character in " ,-.:fijlrt" else 0.68 if character.isupper() else 0.6


def fitted(text: str, room: float) -> str:
    """As much as fits in these pixels. A number at the end tells a name from its neighbours, so it stays longest."""
    text = short(text)
    if width_of(text) <= room:
        return text
    kept = bisect_right(range(len(text)), room, key=lambda most: width_of(_cut(text, most))) - 1
    if kept > 9:
        return _cut(text, kept)
    ending = _ENDING.search(text)
    cuts = [f"…{ending[1]}", ending[1]] if ending else [f"{text[:kept]}…" for kept in range(8, 2, -1)]
    return next((cut for cut in cuts if width_of(cut) <= room), "")


def margin_for(names: list[str]) -> float:
    """The pixels to leave for these names beside a panel."""
    return min(170, max(width_of(short(name)) for name in heapq.nlargest(50, names, key=len))) + 14


def notes_of(panel: Panel) -> Iterator[Note]:
    """The panel's notes, and as much of each area's sign and label as fits in its widest part."""
    for area in panel.areas:
        if not area.label:
            continue
        k = max(range(len(area.low)), key=lambda k: area.x[k + 1] - area.x[k])
        room = panel.across(area.x[k + 1]) - panel.across(area.x[k]) - 2
        height = abs(panel.down(area.high[k]) - panel.down(area.low[k]))
        if room < 6 or height < FONT:
            continue
        sign, middle = STYLES[area.style].sign, ((area.x[k] + area.x[k + 1]) / 2, (area.low[k] + area.high[k]) / 2)
        if sign and height > 2 * FONT and area.label != " " and (text := fitted(area.label, room / BOLDER)):
            yield Note(sign, *middle, shift=(0, -6), strong=True)
            yield Note(text, *middle, shift=(0, 5), strong=True)
        elif text := sign + fitted(area.label, room / BOLDER - FONT if sign else room):
            yield Note(text, *middle, strong=bool(sign))
    yield from panel.notes
