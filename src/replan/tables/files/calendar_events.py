"""The events of a calendar, and the times at which they take place."""

import hashlib
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import partial
from itertools import islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import icalendar
from dateutil.rrule import rrulestr

from replan.model.errors import InputError, together
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.notes import Notes, some_of
from replan.tables.cells.table import SourceFile
from replan.tables.cells.zones import checked_zone
from replan.tables.files.decoding import as_utf8
from replan.tables.files.frames import damaged

HORIZON = timedelta(days=366)
"""How far past the beginning of the last event a series without an end is followed."""
MOST_IN_SERIES, MOST_OCCURRENCES = 10_000, 500_000
TIMES = ("DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXDATE", "RECURRENCE-ID")


class Occurrence(NamedTuple):
    name: str
    uid: str
    event: Any
    start: date
    """A date alone if it lasts all day, and without a zone if it floats."""
    end: date
    line: int
    instance: date | None = None
    """Its RECURRENCE-ID, if the event is a series and has no component for this occurrence."""


def text_of(event: Any, name: str) -> str:
    values = (getattr(value, "cats", [value]) for value in listed(event, name))
    return "|".join(" ".join(str(text).split()) for value in values for text in value)


def listed(event: Any, name: str) -> list[Any]:
    found = event.get(name, [])
    return found if isinstance(found, list) else [found]


def sequence_of(event: Any) -> int:
    with suppress(ValueError, TypeError):
        return int(event.get("SEQUENCE", 0))
    return 0


def attendees(event: Any, *, needed: bool = False) -> list[str]:
    """The addresses of those who have not declined. The `needed` are no optional ones, and no rooms."""
    found = []
    for attendee in listed(event, "ATTENDEE"):
        said = {str(getattr(attendee, "params", {}).get(key, "")).upper() for key in ("PARTSTAT", "ROLE", "CUTYPE")}
        if not said & {"DECLINED", "DELEGATED", *("OPT-PARTICIPANT", "NON-PARTICIPANT", "ROOM") * needed}:
            found.append(str(attendee).strip().lower().removeprefix("mailto:"))
    return list(dict.fromkeys(filter(None, found)))


def as_moment(value: date) -> datetime:
    return value if isinstance(value, datetime) else datetime.combine(value, time())


class Events:
    def __init__(self, file: SourceFile, conventions: Conventions, notes: Notes) -> None:
        # A line may be folded in the middle of a character.
        data = re.sub(rb"\r?\n[ \t]([\x80-\xbf]+)", b"\\1\n ", file.data)
        text = as_utf8(Path(file.name), data, conventions.encoding, notes)
        if not re.search(rb"(?im)^END:VCALENDAR\s*\Z", text[-1000:]):
            raise InputError(f"{file.name}: this is not a whole calendar, which ends with END:VCALENDAR")
        with damaged(file.name, "calendar"), warnings.catch_warnings(action="ignore"):
            self.calendars: list[Any] = icalendar.Calendar.from_ical(text.strip(), multiple=True)
        self._source, self._notes, self._count = file.name, notes, 0
        events = [event for calendar in self.calendars for event in calendar.walk("VEVENT")]
        begins = [k for k, line in enumerate(text.upper().split(b"\n"), 1) if line.rstrip() == b"BEGIN:VEVENT"]
        self._lines = {id(event): line for event, line in zip(events, begins)}
        together(*(partial(self._check, event) for event in events))
        self.zone_name, self.zone = self._zone(events, conventions.time_zone)
        self.uids = _uids(events)
        """By the identity of each event."""
        self.cancelled: dict[str, Any] = {}
        """By name, the events that say that they do not take place."""
        self.occurrences = self._timed(self._occurrences(self._latest(events)))

    def in_zone(self, value: date) -> datetime:
        """A floating time, and a day, are in the calendar's zone."""
        moment = as_moment(value)
        if moment.tzinfo is None:
            return moment.replace(tzinfo=self.zone)
        return moment.astimezone(self.zone) if self.zone_name else moment

    def _fail(self, event: Any, name: str, cause: str) -> InputError:
        called = text_of(event, "SUMMARY") or text_of(event, "UID")
        return InputError(f"{self._source}, line {self._lines.get(id(event), 1)}, {name} of {called[:60]!r}: {cause}")

    def _check(self, event: Any) -> None:
        for name, cause in event.errors:
            if name is None or name.upper() in TIMES:
                raise self._fail(event, name or "a line", f"it cannot be read ({str(cause)[:100]})")
        for name in ("DTSTART", "DTEND", "RECURRENCE-ID", "DURATION"):
            sort, values = timedelta if name == "DURATION" else date, listed(event, name)
            if len(values) > 1 or not all(isinstance(getattr(value, "dt", None), sort) for value in values):
                raise self._fail(event, name, f"it must be one {'duration' if sort is timedelta else 'date or time'}")
            for value in values:
                if isinstance(value.dt, datetime) and not value.dt.tzinfo and (zone := value.params.get("TZID")):
                    raise self._fail(event, name, f"the time zone {zone!r} is unknown, and the file does not define it")
        if "DTSTART" not in event and not _is_cancelled(event):
            raise self._fail(event, "DTSTART", "the event has no start")

    def _zone(self, events: list[Any], named: str | None) -> tuple[str | None, tzinfo | None]:
        """The one that the user names, else that of most events, else the calendar's own."""
        zones = [zone for event in events if "DTSTART" in event and (zone := as_moment(event["DTSTART"].dt).tzinfo)]
        keys = Counter(key for zone in zones if (key := getattr(zone, "key", None)) not in (None, "UTC"))
        stated = [text_of(calendar, "X-WR-TIMEZONE") for calendar in self.calendars if zones]
        for name in filter(None, [named, *(key for key, _ in keys.most_common()), *stated]):
            with suppress(InputError, KeyError, ValueError, OSError):
                return checked_zone(name), ZoneInfo(name)
        return None, zones[0] if zones else None

    def _latest(self, events: list[Any]) -> list[Any]:
        """Of the revisions of one event, the last."""

        def key(event: Any) -> tuple[str, Any]:
            return self.uids[id(event)], event.get("RECURRENCE-ID") and self.in_zone(event["RECURRENCE-ID"].dt)

        newest = {key(event): sequence_of(event) for event in sorted(events, key=sequence_of)}
        return [event for event in events if sequence_of(event) == newest[key(event)]]

    def _occurrences(self, events: list[Any]) -> Iterator[Occurrence]:
        series = {self.uids[id(event)]: event for event in events if "RECURRENCE-ID" not in event}
        own = {id(event): self._name(event, series) for event in events}
        replaced = {own[id(event)] for event in events if "RECURRENCE-ID" in event}
        starts = [as_moment(event["DTSTART"].dt).replace(tzinfo=None) for event in events if "DTSTART" in event]
        horizon = min(max(starts, default=datetime.min), datetime.max - 2 * HORIZON) + HORIZON
        for event in events:
            uid, line = self.uids[id(event)], self._lines.get(id(event), 1)
            whole = series.get(uid, event)
            if _is_cancelled(event) or (_is_cancelled(whole) and _recurs(whole)):
                self.cancelled[own[id(event)]] = event
                continue
            if "RECURRENCE-ID" in event and event["RECURRENCE-ID"].params.get("RANGE"):
                raise self._fail(
                    event, "RECURRENCE-ID", "a change to all later occurrences is not read; split the series"
                )
            try:
                if "RECURRENCE-ID" in event or not _recurs(event):
                    yield Occurrence(own[id(event)], uid, event, first := event["DTSTART"].dt, _end(event, first), line)
                    continue
                for start, end in self._series(event, horizon):
                    if (name := _instance_name(uid, start)) not in replaced:
                        yield Occurrence(name, uid, event, start, end, line, start)
            except InputError:
                raise
            except (ValueError, TypeError, OverflowError, AttributeError) as error:
                raise self._fail(
                    event, "RRULE" if "RRULE" in event else "DTEND", f"it cannot be used ({error})"
                ) from None

    def _name(self, event: Any, series: dict[str, Any]) -> str:
        uid = self.uids[id(event)]
        if "RECURRENCE-ID" not in event:
            return uid
        instance, first = event["RECURRENCE-ID"].dt, series.get(uid, {}).get("DTSTART")
        return _instance_name(uid, _like(instance, first.dt) if first else instance)

    def _series(self, event: Any, horizon: datetime) -> list[tuple[date, date]]:
        """A rule repeats the time on the wall."""
        first = event["DTSTART"].dt
        wall, starts = as_moment(first).replace(tzinfo=None), {first: _end(event, first)}
        for rule in listed(event, "RRULE"):
            if {*rule.get("FREQ", ())} & {"SECONDLY", "MINUTELY"} or min(rule.get("INTERVAL", [1])) < 1:
                raise self._fail(event, "RRULE", "an event may recur at most once an hour")
            last = _until(rule["UNTIL"][0], first) if "UNTIL" in rule else datetime.max if "COUNT" in rule else horizon
            text = type(rule)({key: value for key, value in rule.items() if key != "UNTIL"}).to_ical().decode()
            found = [*islice(takewhile(last.__ge__, rrulestr(text, dtstart=wall)), MOST_IN_SERIES + 1)]
            self._count += len(found)
            if len(found) > MOST_IN_SERIES or self._count > MOST_OCCURRENCES:
                cause = f"an event may recur {MOST_IN_SERIES:,} times, and all together {MOST_OCCURRENCES:,}"
                raise self._fail(event, "RRULE", f"{cause}; give it an earlier end")
            if last == horizon:
                self._notes.add(f"Events of {self._source} that recur without end are read up to {horizon.date()}.")
            starts |= {start: _end(event, start) for start in (_like(moment, first) for moment in found)}
        for value in (each.dt for given in listed(event, "RDATE") for each in given.dts):
            start, end = value if isinstance(value, tuple) else (value, None)
            start = _like(start, first)
            starts[start] = _end(event, start) if end is None else start + end if isinstance(end, timedelta) else end
        left_out = {_like(each.dt, first) for given in listed(event, "EXDATE") for each in given.dts}
        return [(start, starts[start]) for start in sorted(starts) if start not in left_out]

    def _timed(self, found: Iterator[Occurrence]) -> list[Occurrence]:
        timed, moments = [], []
        for each in found:
            if not 1 < each.start.year < 9999 or not 1 < each.end.year < 9999:
                raise self._fail(each.event, "DTSTART", "the event must lie between the years 2 and 9998")
            if (length := (self.in_zone(each.end) - self.in_zone(each.start)).total_seconds()) < 0:
                raise self._fail(each.event, "DTEND", "the event ends before it starts")
            timed += [each] * (length > 0)
            moments += [text_of(each.event, "SUMMARY") or each.name] * (length == 0)
        if moments:
            self._notes.add(
                f"Events of {self._source} that take no time are not read: {some_of([*dict.fromkeys(moments)])}."
            )
        if self.cancelled:
            self._notes.add(f"Cancelled events of {self._source} are not read: {len(self.cancelled):,}.")
        return timed


def _recurs(event: Any) -> bool:
    return "RRULE" in event or "RDATE" in event


def _is_cancelled(event: Any) -> bool:
    return text_of(event, "STATUS").upper() == "CANCELLED"


def _uids(events: list[Any]) -> dict[int, str]:
    """An event without one is known by its title and its start."""
    uids, seen = {}, Counter[str]()
    for event in events:
        if not (uid := str(event.get("UID", "")).strip()):
            start = event["DTSTART"].to_ical() if "DTSTART" in event else b""
            seen[uid := f"event-{hashlib.sha256(text_of(event, 'SUMMARY').encode() + start).hexdigest()[:8]}"] += 1
            uid += f"-{seen[uid]}" * (seen[uid] > 1)
        uids[id(event)] = uid
    return uids


def _instance_name(uid: str, start: date) -> str:
    return f"{uid}#{start:%Y%m%dT%H%M%S}" if isinstance(start, datetime) else f"{uid}#{start:%Y%m%d}"


def _like(value: date, first: date) -> date:
    """As a series' start is written: a day, a floating time, or one in its zone."""
    if not isinstance(first, datetime):
        return as_moment(value).date()
    if not isinstance(value, datetime):
        return datetime.combine(value, first.timetz())
    return value.astimezone(first.tzinfo) if value.tzinfo and first.tzinfo else value.replace(tzinfo=first.tzinfo)


def _until(value: date, first: date) -> datetime:
    if not isinstance(value, datetime):
        return datetime.combine(value, time.max)
    zone = as_moment(first).tzinfo
    return (value.astimezone(zone) if value.tzinfo and zone and value.year < 9999 else value).replace(tzinfo=None)


def _end(event: Any, start: date) -> date:
    """Whole days follow the clock on the wall, and hours are true hours."""
    first = event["DTSTART"].dt
    if "DTEND" in event:
        end = event["DTEND"].dt
        if not isinstance(first, datetime):  # Some programs end a day's event on that same day.
            return start + ((as_moment(end).date() - first) or timedelta(1))
        end = as_moment(end)
        end = end if bool(end.tzinfo) == bool(first.tzinfo) else end.replace(tzinfo=first.tzinfo)
        days, rest = timedelta(), end.astimezone(UTC) - first.astimezone(UTC) if first.tzinfo else end - first
    else:
        length = event["DURATION"].dt if "DURATION" in event else timedelta(not isinstance(first, datetime))
        days, rest = timedelta(length.days), length - timedelta(length.days)
    if not (isinstance(start, datetime) and start.tzinfo):
        return (as_moment(start) if rest else start) + days + rest
    return ((start + days).astimezone(UTC) + rest).astimezone(start.tzinfo)
