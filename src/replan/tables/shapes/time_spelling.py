"""Writing a time as the other cells of its column are written."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from replan.model.clock import EPOCH, Clock, plain
from replan.tables.cells.date_order import NAMES
from replan.tables.cells.dates import DAY, MONTHS, Moment, parse_moment
from replan.tables.cells.numerals import marks_in, numeral
from replan.tables.cells.table import Table
from replan.tables.cells.time_column import SERIAL_EPOCH
from replan.tables.problems.fields import WEEKDAYS

SAMPLE = 300


class Slot(NamedTuple):
    """A piece of a cell, and what it stands for: a letter as in `strftime`, or nothing."""

    part: str
    text: str


class Spelling:
    def __init__(self, table: Table, column: str, clock: Clock, order: str | None) -> None:
        self._clock, self._order, self._first_day = clock, order if order in NAMES else "dmy", table.first_day
        self._is_end = column == "end"
        self._inclusive = self._is_end and bool(table.conventions.end_inclusive)
        cells = table.labels(column).drop_nulls()
        self._examples: list[str] = cells.unique(maintain_order=True).head(SAMPLE).to_list()
        self._slots = [slot for text in self._examples for slot in self._template(text)]
        marks = marks_in(cells.to_frame()) or marks_in(table.cells) or {table.conventions.decimal or ""}
        self._comma = table.separator is not None and (
            {*marks} == {"comma"} or ({*marks} == {""} and table.separator == ";")
        )

    def spell(self, time: float, like: str | None = None) -> str:
        """`like` is the cell that it replaces."""
        like = like or next(iter(self._examples), None)
        if self._clock.style == "number":
            return self._number(time)
        if like is None:
            return self.standard(time)
        wall = float(self._clock.local(time)) if self._clock.style == "date" else time
        if any(number := numeral(like)):
            whole = float(number.point or number.comma or 0) > 1
            days = wall / DAY + SERIAL_EPOCH - self._first_day if whole else wall % DAY / DAY
            return self._number(round(days, 10))
        return self._moment(time, wall, like) or self.standard(time)

    def standard(self, time: float) -> str:
        return self._number(time) if self._clock.style == "number" else str(self._clock.spell(time))

    def _number(self, value: float) -> str:
        return str(plain(value)).replace(".", "," if self._comma else ".")

    def _moment(self, time: float, wall: float, like: str) -> str | None:
        """None unless it reads back as it should."""
        if not (model := parse_moment(like, self._order)):
            return None
        slots, offset = self._template(like), wall - time
        if not math.isnan(model.offset) and not (self._clock.changes and slots[-1].text[:1] in "+-"):
            wall, offset = time + model.offset, model.offset
        if not model.dated and (self._clock.style == "date" or (self._is_end and model.seconds < DAY)):
            wall %= DAY
        parts = {slot.part for slot in slots}
        wall -= DAY * (self._inclusive and "H" not in parts and not wall % DAY)
        if "H" not in parts and wall % DAY:
            slots += [Slot("", " "), Slot("H", "00")]
        for part, before, unit in (("M", "H", 3600), ("S", "M", 60)):
            if part not in parts and wall % unit:
                at = [slot.part for slot in slots].index(before) + 1
                joined = slots[at : at + 1] == [Slot("", "h")]
                slots[at + joined : at + joined] = [Slot("", ":" * (not joined)), Slot(part, "00")]
        text = "".join(self._filled(slot, wall, offset, model, "p" in parts) for slot in slots)
        found = parse_moment(text, self._order)
        return text if found and abs(found.seconds - wall) < 1e-6 else None

    def _filled(self, slot: Slot, wall: float, offset: float, model: Moment, twelve: bool) -> str:
        moment, (part, text) = EPOCH + timedelta(seconds=wall), slot
        hour = (moment.hour - 1) % 12 + 1 if twelve else moment.hour if model.dated else int(wall // 3600)
        numbers = {"d": moment.day, "m": moment.month, "H": hour}
        if part in numbers:
            return f"{numbers[part]:02}" if self._is_padded(part, twelve) else str(numbers[part])
        if part in ("b", "a"):
            name = MONTHS[moment.month - 1] if part == "b" else WEEKDAYS[moment.weekday()]
            full = any(slot.part == part and len(slot.text) > 4 for slot in (slot, *self._slots)) or len(text) > 3
            return _cased(name if full else name[:3], text)
        if part == "z":
            hours, minutes = divmod(abs(round(offset)) // 60, 60)
            return text if offset == model.offset else f"{'-+'[offset >= 0]}{hours:02}{':' * (':' in text)}{minutes:02}"
        return _other_parts(moment, text).get(part, text)

    def _is_padded(self, part: str, twelve: bool) -> bool:
        texts = [slot.text for slot in self._slots if slot.part == part]
        if any(text.startswith("0") and len(text) > 1 for text in texts):
            return True
        worded = twelve if part == "H" else any(slot.part == "b" for slot in self._slots)
        sibling = part != "H" and any(slot.part in ("d", "m") and len(slot.text) == 1 for slot in self._slots)
        return not (worded or sibling or any(len(text) == 1 for text in texts))

    def _template(self, text: str) -> list[Slot]:
        moment = parse_moment(text, self._order)
        return list(_slots(text, self._order, moment.dated)) if moment else []


def _slots(text: str, order: str, dated: bool) -> Iterator[Slot]:
    tokens = re.findall(r"\d+|[^\W\d]+|.", text, re.DOTALL)
    year_first = len(next(token for token in tokens if token.isdigit())) == 4
    worded = any(_begins(token, MONTHS) for token in tokens)
    numbers = [
        *(("ymd" if year_first else "dmy" if worded else order) * dated).replace("m", "m" * (not worded)),
        *"HMSf",
    ]
    for k, token in enumerate(tokens):
        timed = "H" not in numbers
        if token in "+-" and timed:
            yield Slot("z", "".join(tokens[k:]))
            return
        if token.isdigit():
            yield Slot(numbers.pop(0) if numbers else "", token)
        elif timed:
            yield Slot("p" * (token.lower() in ("a", "p", "am", "pm")), token)
        elif token.lower() in ("st", "nd", "rd", "th"):
            yield Slot("o", token)
        else:
            yield Slot("b" if _begins(token, MONTHS) else "a" * _begins(token, WEEKDAYS), token)


def _other_parts(moment: datetime, text: str) -> dict[str, str]:
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(moment.day % 10 * (moment.day // 10 != 1), "th")
    return {
        "y": f"{moment.year:04}"[-len(text) :],
        "M": f"{moment.minute:02}",
        "S": f"{moment.second:02}",
        "f": f"{moment.microsecond:06}"[: len(text)],
        "p": _cased("ap"[moment.hour >= 12] + text[1:], text),
        "o": _cased(suffix, text),
    }


def _begins(token: str, names: list[str] | tuple[str, ...]) -> bool:
    return len(token) > 2 and any(name.lower().startswith(token.lower()) for name in names)


def _cased(word: str, like: str) -> str:
    return word.upper() if like.isupper() else word.lower() if like.islower() else word.title()
