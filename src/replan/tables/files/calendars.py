"""A calendar as a table, with a row for each time that an event takes place."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from replan.model.errors import InputError
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import Role
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import SourceFile, Table
from replan.tables.files.tidying import trimmed


def is_calendar(file: SourceFile) -> bool:
    opening = re.match(rb"(?i)(\xef\xbb\xbf)?\s*BEGIN:VCALENDAR", file.data[:100])
    return bool(opening) or Path(file.name).suffix.lower() == ".ics"


def read_calendar(file: SourceFile, role: Role, conventions: Conventions, notes: Notes) -> Table:
    """Unless the user has named a time zone, the table's conventions have the calendar's."""
    from replan.tables.files.calendar_events import Events, attendees, text_of

    if role.name not in ("options", "plan"):
        raise InputError(f"{file.name}: a calendar can hold the options or a plan, but not the {role.name}")
    events = Events(file, conventions, notes)
    found = events.occurrences
    columns = {
        "item": [each.name for each in found],
        "resource": [text_of(each.event, "LOCATION") for each in found],
        "start": [events.in_zone(each.start).isoformat() for each in found],
        "end": [events.in_zone(each.end).isoformat() for each in found],
        "summary": [text_of(each.event, "SUMMARY") for each in found],
        "categories": [text_of(each.event, "CATEGORIES") for each in found],
        "attendees": ["|".join(attendees(each.event)) for each in found],
        "uses": ["|".join(attendees(each.event, needed=True)) for each in found],
    }
    cells = [trimmed(pl.Series(name, texts, pl.String)) for name, texts in columns.items()]
    located = any("LOCATION" in event for event in events.cancelled.values())
    cells = [each for each in cells if each.count() or each.name in ("item", "start", "end", *["resource"] * located)]
    if repeated := [name for name, count in Counter(columns["item"]).items() if count > 1]:
        raise InputError(f"{file.name}: several events have the UID {repeated[0]!r}; each needs its own")
    rows, zoned = np.array([each.line for each in found], np.int64), replace(conventions, time_zone=events.zone_name)
    return Table(file.name, pl.DataFrame(cells), rows, zoned, notes, file=file)
