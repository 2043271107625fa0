"""Durations: bare numbers, or spelled with their unit as 1:30, 90 min or 1h30."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Floats
from replan.model.clock import Clock
from replan.tables.cells.numerals import spelt_number
from replan.tables.cells.table import Table

_COLONS = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_OTHER_UNIT = re.compile(r"\b(h|hrs?|hours?|s|secs?|seconds?|days?)\b")
_PART = r"(?:(\d{1,9}(?:[.,]\d\d?)?) ?"
_WORDS = re.compile(
    rf"(?:p(?=t|\d+d))?{_PART}d(?:ays?)?,? ?)?t?{_PART}h(?:ours?|rs?)?,? ?)?"
    rf"{_PART}(?:m(?:in(?:ute)?s?\.?)?,? ?|(?<=h\d\d)$|(?<=h \d\d)$))?{_PART}s(?:ec(?:ond)?s?)?)?",
    re.ASCII,
)


def read_durations(table: Table, column: str = "duration") -> tuple[Floats, Bools]:
    """Each duration, NaN where there is none, and whether it had a unit. Those that had are in minutes."""
    with_unit = np.zeros(len(table), bool)
    if column in table:
        cells = table.cells[column]
        odd = cells.filter(cells.cast(pl.Float64, strict=False).is_null()).drop_nulls().unique()
        if spelled := {text: minutes for text in odd if (minutes := signed_minutes(text)) is not None}:
            with_unit = table.among(column, list(spelled))
            plain = cells.replace({text: f"{minutes:.16e}" for text, minutes in spelled.items()})
            table = replace(table, cells=table.cells.with_columns(plain))
    durations = table.numbers(column, np.nan)
    if unit := table.units.get(column):
        seconds = round(60 * (minutes_in(f"1 {unit}") or 1))
        return np.where(with_unit, durations, np.round(durations * seconds, 6) / 60), ~np.isnan(durations)
    return durations, with_unit


def on_clock(minutes: Floats, clock: Clock) -> Floats:
    """Seconds that went through minutes are whole again."""
    if clock.style == "number":
        return minutes
    length = minutes * clock.duration_unit
    return np.where(np.abs(length - np.rint(length)) <= 1e-15 * np.abs(length), np.rint(length), length)


def warn_of_other_unit(options: Table) -> None:
    """Bare durations are minutes. Say so where the user's header, or their size, suggests another unit."""
    bare = options.labels("duration").cast(pl.Float64, strict=False).drop_nulls()
    named = _OTHER_UNIT.search(
        f"{options.header('duration')} {options.unit_row.get('duration')}".lower().replace("_", " ")
    )
    if len(bare) and "duration" not in options.units and (named or (bare < 1).all()):
        mend = f"--unit duration={named[1] if named else 'h'}"
        options.warn(f"The durations of {options.source} were read as minutes. For another unit, pass {mend}.")


def minutes_in(text: str) -> float | None:
    match = _COLONS.fullmatch(text) or _WORDS.fullmatch(text.lower())
    if not match or not any(match.groups()):
        return None
    parts = (float((part or "0").replace(",", ".")) for part in match.groups())
    return sum(part * seconds for part, seconds in zip(parts, (86400, 3600, 60, 1))) / 60


def signed_minutes(text: str) -> float | None:
    if not text.startswith(("+", "-", "\u2212")):
        return minutes_in(text)
    minutes = minutes_in(text[1:].lstrip())
    return minutes if minutes is None or text[0] == "+" else -minutes


def spelt_duration(length: float, clock: Clock) -> str:
    """So that it reads the same whatever the unit of the column's bare numbers."""
    if clock.style == "number":
        return spelt_number(round(length, 9))
    minutes, seconds = divmod(round(length, 6), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}" + f":{seconds:09.6f}".rstrip("0").rstrip(".") * bool(seconds)
