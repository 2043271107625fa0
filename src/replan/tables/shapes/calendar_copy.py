"""A plan as a calendar. If it came from one, only what has changed is touched."""

import re
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import icalendar
import polars as pl

from replan.model.clock import EPOCH, Clock
from replan.model.errors import InputError
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.model.scene import Scene
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import SourceFile
from replan.tables.files.calendar_events import Events, Occurrence, as_moment, sequence_of, text_of
from replan.tables.files.calendars import is_calendar
from replan.tables.shapes.originals import unread_items

NO_DATES = "a calendar needs a schedule with dates"
TITLES = ("summary", "title", "name", "subject")
"""The columns that say what an item is."""


class Place(NamedTuple):
    resource: str
    start: datetime
    end: datetime


def calendar_of_rows(plan: pl.DataFrame) -> bytes:
    """For a plan that knows nothing of its problem."""
    calendar = _empty()
    for row in plan.iter_rows(named=True):
        try:
            times = [datetime.fromisoformat(row[side]) for side in ("start", "end")]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{NO_DATES}, and this plan has none") from None
        start, end = (moment.astimezone(UTC) if moment.tzinfo else moment for moment in times)
        calendar.add_component(_new_event(row["item"], Place(row.get("resource") or "", start, end), row, 0))
    return calendar.to_ical(sorted=False)


def check_dates(problem: Problem) -> Clock:
    clock = problem.timing.clock if problem.timing else None
    if clock is None or clock.style != "date":
        found = "has no times" if clock is None else "has times without dates"
        raise InputError(f"{NO_DATES}, and this problem {found}")
    return clock


class CalendarCopy:
    def __init__(self, scene: Scene, sequences: Mapping[str, int] | None = None) -> None:
        """`sequences` says how often each item has been moved, dropped or added since the problem's file was read."""
        problem = scene.problem
        self._scene, self._sequences = scene, sequences
        self._clock = check_dates(problem)
        self._zone = (name := problem.source.conventions.time_zone) and ZoneInfo(name)
        own, earlier = (self._events(file) for file in (problem.source.file, scene.old.file if scene.old else None))
        self._base, self._earlier = own or earlier, earlier
        self._calendar = self._base.calendars[0] if self._base else _empty()
        self._new, self._old = self._places(scene.plan), self._places(scene.old) if scene.old else {}
        self._published = {each.name: each.event for each in earlier.occurrences} | earlier.cancelled if earlier else {}
        self._published_at = {name: sequence_of(event) for name, event in self._published.items()}

    def content(self, *, whole: bool) -> bytes:
        """Unless it is to be `whole`, the events that were not read are left out."""
        base, plan, unread = self._base, self._scene.plan, unread_items(self._scene.problem)
        listed = {each.name: each for each in base.occurrences} if base else {}
        for name, each in listed.items():
            if name in self._new:
                self._move(each)
            elif name not in unread and (text_of(each.event, "LOCATION") or name in self._old or self._placeless):
                _cancel(event := self._own_event(each), self._sequence(name, sequence_of(event) + self._leaving(name)))
        for name, row in zip(
            plan.names, plan.others.iter_rows(named=True) if plan.others.width else [{}] * len(plan.names)
        ):
            if name not in listed:
                self._add(name, self._new[name], row)
        # Whoever has the earlier calendar must be told of what has left it.
        for name in self._old if self._earlier or self._sequences is not None else ():
            if name not in self._new and name not in listed and name not in unread:
                _cancel(event := self._add(name, self._old[name], {}), self._sequence(name, self._leaving(name)))
        calendars = base.calendars if base else [self._calendar]
        if base and not whole:
            read = {each.uid for name, each in listed.items() if name not in unread}
            left_out = {each.uid for each in listed.values()} - read
            for calendar in calendars:
                calendar.subcomponents = [c for c in calendar.subcomponents if base.uids.get(id(c)) not in left_out]
        with suppress(KeyError):  # It is raised for a zone that the file defines and no event uses.
            self._calendar.add_missing_timezones(**self._years())
        return b"".join(calendar.to_ical(sorted=False) for calendar in calendars)

    @property
    def _placeless(self) -> bool:
        return "" in self._scene.problem.resources

    def _events(self, file: SourceFile | None) -> Events | None:
        return Events(file, self._scene.problem.source.conventions, Notes()) if file and is_calendar(file) else None

    def _years(self) -> dict[str, date]:
        """Those that a zone's definition must cover. A series may go on long after the plan."""
        years = [place.start.year for place in (*self._new.values(), *self._old.values())]
        years += [each.start.year for each in self._base.occurrences] if self._base else []
        years = years or [date.today().year]
        return {"first_date": date(max(min(years) - 1, 2), 1, 1), "last_date": date(min(max(years) + 10, 9998), 1, 1)}

    def _places(self, entries: Entries) -> dict[str, Place]:
        """An old plan may not say when an item ends."""
        times = zip(entries.start.tolist(), entries.end.tolist())
        return {
            name: Place(resource, self._moment(start), self._moment(start if end != end else end))
            for name, resource, (start, end) in zip(entries.names, entries.resource_names, times)
        }

    def _moment(self, time: float) -> datetime:
        moment = EPOCH + timedelta(seconds=round(time))
        if self._clock.offset is None:
            return moment
        return moment.replace(tzinfo=UTC).astimezone(self._zone or UTC)

    def _sequence(self, name: str, least: int) -> int:
        """It must be above that of any earlier calendar in which the event is somewhere else."""
        old, new = self._old.get(name), self._new.get(name)
        moved = not _same(old, new) if old else name in self._published
        return max(least, self._published_at.get(name, 0) + moved)

    def _leaving(self, name: str) -> int:
        """How often an item that is not planned has changed. Leaving the tables is no change of the plan's."""
        return max((self._sequences or {}).get(name, 0) + (name not in self._scene.problem.items.index), 1)

    def _move(self, each: Occurrence) -> None:
        assert self._base is not None
        place, own = self._new[each.name], sequence_of(each.event)
        now = Place(text_of(each.event, "LOCATION"), self._base.in_zone(each.start), self._base.in_zone(each.end))
        count = max((self._sequences or {}).get(each.name, 0), not _same(now, place))
        if (sequence := self._sequence(each.name, own + count)) == own:
            return
        event = self._own_event(each)
        if place.resource != now.resource:
            for stale in ("GEO", "X-APPLE-STRUCTURED-LOCATION"):
                event.pop(stale, None)
            _put(event, "LOCATION", place.resource)
        if not _same(now, place._replace(resource=now.resource)):
            start, end = (self._as(moment, each.start, place) for moment in place[1:])
            _put(event, "DTSTART", start)
            _put(event, *(("DURATION", end - start) if "DURATION" in event else ("DTEND", end)))
        _revise(event, sequence)

    def _as(self, moment: datetime, model: date, place: Place) -> date:
        """As the event's own start is written: a day, a floating time, or a time in its zone."""
        zone = as_moment(model).tzinfo
        if zone and moment.tzinfo:
            return moment.astimezone(zone)
        local = [self._wall(each) for each in (moment, *place[1:])]
        whole_days = not isinstance(model, datetime) and all(each.time() == time() for each in local)
        return local[0].date() if whole_days else local[0]

    def _wall(self, moment: datetime) -> datetime:
        return EPOCH + timedelta(seconds=float(self._clock.local(moment.timestamp()))) if moment.tzinfo else moment

    def _own_event(self, each: Occurrence) -> Any:
        """One occurrence of a series needs a component of its own to differ from the others."""
        each.event["UID"] = each.event.get("UID") or icalendar.vText(each.uid)
        if each.instance is None:
            return each.event
        event = deepcopy(each.event)
        for name in ("RRULE", "RDATE", "EXDATE", "EXRULE"):
            event.pop(name, None)
        _put(event, "RECURRENCE-ID", each.instance)
        _put(event, "DTSTART", each.start)
        if "DTEND" in event:
            _put(event, "DTEND", each.end)
        self._calendar.add_component(event)
        return event

    def _add(self, name: str, place: Place, row: Mapping[str, Any]) -> Any:
        earlier, least = self._base.cancelled.get(name) if self._base else None, (self._sequences or {}).get(name, 0)
        if earlier is not None:
            least = max(least, sequence_of(earlier) + 1)
            self._calendar.subcomponents = [each for each in self._calendar.subcomponents if each is not earlier]
        if self._scene.problem.reading.rota:
            row = {"summary": f"{row.get('shift') or name}: {place.resource}"}
        event = _new_event(name, place, row, self._sequence(name, least))
        if self._scene.problem.reading.rota:
            _put(event, "DTSTART", self._as(place.start, date.min, place))
            _put(event, "DTEND", self._as(place.end, date.min, place))
        self._calendar.add_component(event)
        return event


def _same(one: Place | None, other: Place | None) -> bool:
    """Python finds an hour that comes twice unequal to any time of another zone."""
    if one is None or other is None:
        return one is other

    def instant(moment: datetime) -> datetime:
        return moment.astimezone(UTC) if moment.tzinfo else moment

    ends = one.start == one.end or instant(one.end) == instant(other.end)
    return one.resource == other.resource and instant(one.start) == instant(other.start) and ends


def _empty() -> Any:
    calendar = icalendar.Calendar()
    calendar.add("VERSION", "2.0")
    calendar.add("PRODID", "-//replan//replan//EN")
    return calendar


def _new_event(name: str, place: Place, row: Mapping[str, Any], sequence: int) -> Any:
    event, cells = icalendar.Event(), {str(column).lower(): cell for column, cell in row.items()}
    _put(event, "UID", name)
    _put(event, "SUMMARY", str(next(filter(None, map(cells.get, TITLES)), name)))
    _put(event, "DTSTART", place.start)
    _put(event, "DTEND", place.end)
    _put(event, "LOCATION", place.resource)
    _revise(event, sequence)
    return event


def _put(event: Any, name: str, value: Any) -> None:
    """In the property's old position, if it has one."""
    if isinstance(value, datetime) and value.utcoffset() != value.replace(fold=0).utcoffset():
        value = value.astimezone(UTC)  # In its zone, it would be read as the first of the two.
    if isinstance(value, str):
        value = re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", " ", value)
    if value == "":
        event.pop(name, None)
    else:
        (made := icalendar.Event()).add(name, value)
        event[name] = made[name]


def _revise(event: Any, sequence: int) -> None:
    now = datetime.now(UTC).replace(microsecond=0)
    _put(event, "SEQUENCE", sequence)
    for name in ("DTSTAMP", *["LAST-MODIFIED"] * ("LAST-MODIFIED" in event)):
        _put(event, name, now)


def _cancel(event: Any, sequence: int) -> None:
    _put(event, "STATUS", "CANCELLED")
    _revise(event, sequence)
