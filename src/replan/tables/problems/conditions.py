"""The conditions in a rule's `where` and `then`. They are parsed, and never evaluated as code."""

import contextlib
import difflib
import math
import re
from collections.abc import Callable
from functools import cache

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.clock import Clock
from replan.model.errors import InputError
from replan.model.rules import COMPARISONS, Compared, Condition, Field
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.dates import DAY, Moment, parse_moment
from replan.tables.cells.durations import minutes_in
from replan.tables.cells.headers import folded, folded_code
from replan.tables.cells.numerals import numeral
from replan.tables.cells.zones import changes_in
from replan.tables.problems.fields import Columns, Fields

SIGN = re.compile("(!=|<>|<=|>=|==|=|<|>)")
BRACED = re.compile(r"\{([^{}]+)\}")
ORDERING = ("<", "<=", ">", ">=")


def fields_named(text: str) -> list[str]:
    return [SIGN.split(part)[0].strip() for part in text.split(";") if part.strip()] + BRACED.findall(text)


class Conditions:
    """Equal texts give the same objects, so that rules which share a condition can share its work."""

    def __init__(self, fields: Fields | Columns, conventions: Conventions, clock: Clock | None = None) -> None:
        self._fields, self._conventions, self._clock = fields, conventions, clock
        self._parse, self._index = cache(self._parsed), cache(_index_of)

    def parse(self, text: str, warn: Callable[[str], None]) -> tuple[Condition, ...]:
        parsed = [self._parse(part.strip()) for part in text.split(";") if part.strip()]
        for _, doubts in parsed:
            for doubt in doubts:
                warn(doubt)
        return tuple(condition for condition, _ in parsed)

    def _parsed(self, text: str) -> tuple[Condition, list[str]]:
        parts = [part.strip() for part in SIGN.split(text, maxsplit=1)]
        if len(parts) < 3 or not (parts[0] and parts[2]):
            raise InputError(f"{text!r} is no condition; write FIELD=VALUE, or use !=, <, <=, > or >=")
        field, sign, wanted, negated = self._fields.need(parts[0]), parts[1], parts[2], parts[1] in ("!=", "<>")
        doubts = self._fields.doubts(field)
        if (braced := BRACED.fullmatch(wanted)) and wanted not in self._index(field):
            other = self._fields.need(braced[1].strip())
            compared = self._ordered(field, sign, other) if sign in ORDERING else _matched(field, other, doubts)
            return Condition(field, np.zeros(0, np.int64), negated, compared), doubts + self._fields.doubts(other)
        if any(BRACED.search(word) and word.strip() not in self._index(field) for word in wanted.split("|")):
            raise InputError(f"{wanted!r} must be one field in braces, and nothing else")
        if sign in ORDERING:
            ours, theirs = self._comparable(field, wanted)
            return Condition(field, np.flatnonzero(COMPARISONS[sign](ours, theirs))), doubts
        values = []
        for word in filter(None, (word.strip() for word in wanted.split("|"))):
            values.append(found := self._equal(field, word))
            if not len(found) and SIGN.search(word):
                raise InputError(f"{text!r} holds several conditions; put ; between them")
            if not len(found):
                near = difflib.get_close_matches(word, field.texts[:10_000], 1)
                near += [each for each in field.texts[:10_000] if folded(each) == folded(word)]
                doubts.append(
                    f"{field.name} is never {word!r}" + (f"; the nearest value is {near[-1]!r}" if near else "")
                )
        return Condition(field, np.unique(np.concatenate([np.zeros(0, np.int64), *values])), negated), doubts

    def _ordered(self, field: Field, sign: str, other: Field) -> Compared:
        """Both must be numbers, or times of one sort."""
        if not (np.isnan(field.numbers).any() or np.isnan(other.numbers).any()):
            return Compared(sign, other, field.numbers, other.numbers)
        ours, theirs = self._moments(field), self._moments(other)
        if len({each.dated for each in theirs}) > 1 or any(each.dated for each in theirs) > all(m.dated for m in ours):
            raise InputError(f"the times of {field.name} and {other.name} cannot be compared, since some have no date")
        zoned = not any(math.isnan(each.offset) for each in (*ours, *theirs))
        like = Moment(0, all(each.dated for each in theirs), 0 if zoned else math.nan)
        return Compared(sign, other, *(np.array([_seconds(each, like) for each in side]) for side in (ours, theirs)))

    def _moments(self, field: Field) -> list[Moment]:
        moments = [self._moment(text) for text in field.texts]
        if None in moments:
            odd = next(
                t
                for t, m, n in zip(field.texts, moments, field.numbers)
                if m is None and (math.isnan(n) or any(moments) or not np.isnan(field.numbers).any())
            )
            raise InputError(f"{field.name} has the value {odd!r}, which is no number or time to compare")
        return list(filter(None, moments))

    def _moment(self, text: str) -> Moment | None:
        moment = parse_moment(text, self._clock.order if self._clock else self._conventions.date_order)
        if not (moment and moment.dated and self._conventions.time_zone):
            return moment
        clock = Clock("date", changes=changes_in(self._conventions.time_zone))
        universal = clock.universal(moment.seconds) if math.isnan(moment.offset) else moment.seconds - moment.offset
        return Moment(wall := float(clock.local(universal)), True, wall - float(universal))

    def _equal(self, field: Field, word: str) -> Ints:
        if word in (index := self._index(field)):
            return np.array([index[word]])
        if self._fields.is_caseless(field):
            return np.flatnonzero([folded_code(text) == folded_code(word) for text in field.texts])
        if field.name == "start.weekday" or word.lower() in ("true", "false"):
            starts = [
                k for k, text in enumerate(field.texts) if len(word) > 1 and text.lower().startswith(word.lower())
            ]
            if starts:
                return np.array(starts)
        if not re.fullmatch(r"0\d+", word):  # The same number or time may be spelt another way.
            with contextlib.suppress(InputError):
                ours, theirs = self._comparable(field, word)
                return np.flatnonzero(ours == theirs)
        return np.zeros(0, np.int64)

    def _comparable(self, field: Field, wanted: str) -> tuple[Floats, float]:
        """The field's values and the wanted one, as numbers or as times."""
        if field.name == "start.week":
            if not re.fullmatch(r"\d{4}-W\d\d", wanted):
                raise InputError(f"{wanted!r} is no week; write it as 2027-W09")
            return np.array([float(text.replace("-W", "")) for text in field.texts]), float(wanted.replace("-W", ""))
        if (
            field.name == "start.weekday"
            and len(days := [k for k in range(7) if field.texts[k].lower().startswith(wanted.lower())]) == 1
        ):
            return field.numbers, days[0] + 1
        if not np.isnan(field.numbers).any():
            if (number := number_in(wanted, self._conventions, self._clock, field)) is None:
                raise InputError(f"{wanted!r} is not a number, as the values of {field.name} are")
            return field.numbers, number
        moments, moment = self._moments(field), self._moment(wanted)
        if moment is None or (moment.dated and not all(each.dated for each in moments)):
            raise InputError(f"{wanted!r} is not a time like those of {field.name}, such as {field.texts[0]!r}")
        return np.array([_seconds(each, moment) for each in moments]), _seconds(moment, moment)


def number_in(text: str, conventions: Conventions, clock: Clock | None, measured: Field | None) -> float | None:
    """A number as people write it. Where durations are in minutes, 7:30 and 7h are numbers of those too."""
    timed = measured and measured.name == "duration" and clock and clock.style != "number"
    if timed and (minutes := minutes_in(text)) is not None:
        return minutes
    spelt = numeral(text)
    if spelt.doubtful and "," in text and not conventions.decimal:
        raise InputError(
            f"{text!r} is {spelt.point} with --decimal point and {spelt.comma} with --decimal comma; pass one"
        )
    comma = conventions.decimal == "comma"
    with contextlib.suppress(ValueError):
        number = float((spelt.comma or spelt.point if comma else spelt.point or spelt.comma) or text)
        return number if abs(number) <= 1e15 else None
    return None


def _matched(field: Field, other: Field, doubts: list[str]) -> Compared:
    """Values are equal if their texts are, or their numbers. An id such as 007 is no number."""
    known: dict[str | float, int] = {}

    def ids(of: Field) -> Floats:
        keys = (t if math.isnan(n) or re.fullmatch(r"0\d+", t) else n for t, n in zip(of.texts, of.numbers.tolist()))
        return np.array([known.setdefault(key, len(known)) for key in keys], np.float64)

    ours, theirs = ids(field), ids(other)
    offered = {folded(part) for text in other.texts for part in re.split("[,;]", text)}
    missed = [text for text, found in zip(field.texts, np.isin(ours, theirs)) if not found]
    if near := next((text for text in missed if folded(text) in offered), None):
        doubts.append(f"{other.name} is never exactly {near!r}; mind the case, and put | between several values")
    elif missed and len(missed) == len(ours):
        doubts.append(f"{field.name} and {other.name} have no value in common")
    return Compared("=", other, ours, theirs)


def _index_of(field: Field) -> dict[str, int]:
    return {text: value for value, text in enumerate(field.texts)}


def _seconds(moment: Moment, like: Moment) -> float:
    """Beside a clock time, a date counts by its time of day. Zones count only if both have one."""
    if not like.dated:
        return moment.seconds % DAY if moment.dated else moment.seconds
    return moment.seconds - (0 if math.isnan(like.offset + moment.offset) else moment.offset)
