"""The conditions in a rule's `where` and `then`. They are parsed, and never evaluated as code."""

import contextlib
import difflib
import math
import operator
import re
from collections.abc import Callable
from functools import cache

import numpy as np

from replan.model.arrays import Floats, Ints
from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.model.rules import Condition, Field
from replan.tables.cells.dates import DAY, Moment, parse_moment
from replan.tables.cells.durations import minutes_in
from replan.tables.cells.headers import folded
from replan.tables.cells.numerals import numeral
from replan.tables.problems.fields import Fields

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
SIGN = re.compile("(!=|<>|<=|>=|==|=|<|>)")


class Conditions:
    """Equal texts give the same objects, so that rules which share a condition can share its work."""

    def __init__(self, problem: Problem, fields: Fields) -> None:
        self._problem, self._fields = problem, fields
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
        field, sign, wanted, doubts = self._fields.need(parts[0]), parts[1], parts[2], list[str]()
        timing = self._problem.timing
        if (
            timing
            and field.name in ("start", "end")
            and (timing.end - timing.start > timing.duration + timing.tolerance).any()
        ):
            doubts.append(f"{field.name} is that of an option's window, and not the time that the plan gives it")
        if sign in COMPARISONS:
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
        return Condition(
            field, np.unique(np.concatenate([np.zeros(0, np.int64), *values])), sign in ("!=", "<>")
        ), doubts

    def _equal(self, field: Field, word: str) -> Ints:
        if word in (index := self._index(field)):
            return np.array([index[word]])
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
            if (number := number_in(wanted, self._problem, field)) is None:
                raise InputError(f"{wanted!r} is not a number, as the values of {field.name} are")
            return field.numbers, number
        clock = self._problem.timing.clock if self._problem.timing else None
        order = clock.order if clock else self._problem.reading.conventions.date_order
        moments = [parse_moment(text, order) for text in field.texts]
        if None in moments:
            odd = next(
                t
                for t, m, n in zip(field.texts, moments, field.numbers)
                if m is None and (math.isnan(n) or any(moments))
            )
            raise InputError(f"{field.name} has the value {odd!r}, which is no number or time to compare")
        if (moment := parse_moment(wanted, order)) is None or (
            moment.dated and not all(m and m.dated for m in moments)
        ):
            raise InputError(f"{wanted!r} is not a time like those of {field.name}, such as {field.texts[0]!r}")
        return np.array([_seconds(each, moment) for each in moments if each]), _seconds(moment, moment)


def number_in(text: str, problem: Problem, measured: Field | None) -> float | None:
    """A number as people write it. Where durations are in minutes, 7:30 and 7h are numbers of those too."""
    timed = measured and measured.name == "duration" and problem.timing and problem.timing.clock.style != "number"
    if timed and (minutes := minutes_in(text)) is not None:
        return minutes
    spelt = numeral(text)
    if spelt.doubtful and "," in text and not problem.reading.conventions.decimal:
        raise InputError(
            f"{text!r} is {spelt.point} with --decimal point and {spelt.comma} with --decimal comma; pass one"
        )
    comma = problem.reading.conventions.decimal == "comma"
    with contextlib.suppress(ValueError):
        number = float((spelt.comma or spelt.point if comma else spelt.point or spelt.comma) or text)
        return number if abs(number) <= 1e15 else None
    return None


def _index_of(field: Field) -> dict[str, int]:
    return {text: value for value, text in enumerate(field.texts)}


def _seconds(moment: Moment, like: Moment) -> float:
    """Beside a clock time, a date counts by its time of day. Zones count only if both have one."""
    if not like.dated:
        return moment.seconds % DAY if moment.dated else moment.seconds
    return moment.seconds - (0 if math.isnan(like.offset + moment.offset) else moment.offset)
