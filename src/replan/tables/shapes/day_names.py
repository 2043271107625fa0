"""What one cell of a rota's header says about a day: a date, or only some of its parts."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from replan.tables.cells.dates import DAY, MONTHS, parse_moment
from replan.tables.cells.serials import THIS_CENTURY
from replan.tables.cells.time_column import SERIAL_EPOCH, SERIALS

EPOCH = date(1970, 1, 1)
SAMPLE = 60
"""A line's days begin among so many different cells."""
WEEKDAYS = {
    "en": "monday tuesday wednesday thursday friday saturday sunday",
    "de": "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "fr": "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "es": "lunes martes miercoles jueves viernes sabado domingo",
    "it": "lunedi martedi mercoledi giovedi venerdi sabato domenica",
    "nl": "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "pt": "segunda terca quarta quinta sexta sabado domingo",
}
_OTHER_WEEKDAYS = {("en", "weds"): 2, ("en", "r"): 3, ("en", "u"): 6, ("es", "x"): 2}
_MONTHS = [
    MONTHS,
    *map(
        str.split,
        (
            "januar februar marz april mai juni juli august september oktober november dezember",
            "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
            "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
            "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
            "januari februari maart april mei juni juli augustus september oktober november december",
            "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
        ),
    ),
]
_WEEK = re.compile(r"\b(?:week|wk|w|kw|woche|semaine|semana|settimana)[ ._-]?(\d\d?)(?![\d/.-]\d)")
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b|(?<![a-z])(day|tag|jour|dia|dag|d)(?=[ _-]?\d)|\b(of|de|feira)\b")


class Parts(NamedTuple):
    year: int | None = None
    month: int | None = None
    day: int | None = None
    """Of the month, or counted from the rota's beginning."""
    weekdays: frozenset[int] = frozenset()
    """Those that it may be, from 0 for Monday. A T leaves two."""
    week: int | None = None

    def completed(self, other: "Parts") -> "Parts":
        return Parts(*(ours if ours or ours == 0 else theirs for ours, theirs in zip(self, other)))  # type: ignore[arg-type]


def parts_in(cells: Sequence[str], order: str = "dmy", first_day: int = 0) -> dict[int, Parts]:
    """By position, for the cells that say something. Weekdays are in the one language that fits most of them."""
    best: dict[int, Parts] = {}
    sample = [*islice(dict.fromkeys(filter(None, cells)), SAMPLE)]
    worded = any(map(str.isalpha, "".join(sample)))
    for language in WEEKDAYS if worded else ["en"]:
        if not any(parts_of(text, order, language, first_day) for text in sample):
            continue
        found = {
            k: parts for k, text in enumerate(cells) if text and (parts := parts_of(text, order, language, first_day))
        }
        best = max(best, found, key=len)
    return best


@lru_cache(1 << 15)
def parts_of(text: str, order: str, language: str, first_day: int = 0) -> Parts | None:
    """`order` is that of a date's numbers. None if the text has anything that is no part of a day."""
    if len(text) > 60:
        return None
    if re.fullmatch(r"\d{5}(\.0+)?", text) and THIS_CENTURY <= float(text) + first_day < SERIALS[1]:
        return _of_date(int(float(text)) + first_day - SERIAL_EPOCH)
    plain = plain_words(text)
    named = (_weekdays(word, language) for word in re.findall("[a-z]{2,}", plain)[:1] if not _month(word))
    if (moment := parse_moment(text, order)) and moment.dated:
        if not 1900 < (EPOCH + timedelta(min(moment.seconds // DAY, 100_000))).year < 2200:
            return None
        return _of_date(int(moment.seconds // DAY))._replace(weekdays=next(named, frozenset()))
    week = _WEEK.search(plain)
    parts, numbers = Parts(week=int(week[1]) if week else None), list[str]()
    for token in re.findall(r"[^\W\d_]+|\d+|[:%+]", _FILLER.sub(" ", _WEEK.sub(" ", plain))):
        if token.isdigit():
            numbers.append(token)
        elif not parts.weekdays and (weekdays := _weekdays(token, language)):
            parts = parts._replace(weekdays=weekdays)
        elif not parts.month and (month := _month(token)):
            parts = parts._replace(month=month)
        else:
            return None
    found = _with_numbers(parts, numbers, order)
    return found if found != Parts() else None


def month_in_title(title: str) -> Parts:
    """The one year, and the one month, that a title names. A whole date is more likely that of printing."""
    plain = plain_words(title)
    years = {*map(int, re.findall(r"(?<![\d/.-])20\d\d(?![\d/.:-]?\d)", plain))}
    months = {_month(word) for word in re.findall("[a-z]{3,}", plain)} - {None}
    dated = re.search(r"(?<!\w)(?<!ward )(?<!station )\d\d?(st|nd|rd|th|\.)?\W([a-z]+\W)?\W?20\d\d", plain)
    return Parts(years.pop() if len(years) == 1 else None, months.pop() if len(months) == 1 and not dated else None)


def plain_words(text: str) -> str:
    """In lower case and without accents."""
    return "".join(sign for sign in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(sign))


def _of_date(days: int) -> Parts:
    day = EPOCH + timedelta(days)
    return Parts(day.year, day.month, day.day)


def _weekdays(word: str, language: str) -> frozenset[int]:
    if (language, word) in _OTHER_WEEKDAYS:
        return frozenset([_OTHER_WEEKDAYS[language, word]])
    return frozenset(number for number, name in enumerate(WEEKDAYS[language].split()) if name.startswith(word))


def _month(word: str) -> int | None:
    word = {"mrz": "marz", "mrt": "maart"}.get(word, word)
    found = {number for names in _MONTHS for number, name in enumerate(names, 1) if name.startswith(word)}
    return found.pop() if len(word) > 2 and len(found) == 1 else None


def _with_numbers(parts: Parts, numbers: list[str], order: str) -> Parts | None:
    if any(len(number) > 4 for number in numbers):
        return None
    short, years = ([int(number) for number in numbers if (len(number) == 4) == long] for long in (False, True))
    if len(short) == 3 - bool(parts.month) and not years:
        years = [2000 + short.pop(0 if order == "ymd" else -1)]
    if len(years) > 1 or len(short) > 2 - bool(parts.month) or (years and not 1900 < years[0] < 2200):
        return None
    if len(short) == 2:
        day, month = short if order == "dmy" and len(numbers[0]) < 4 else short[::-1]
        parts, short = parts._replace(month=month), [day]
    elif years and short and not parts.month:
        parts, short = parts._replace(month=short[0]), []
    parts = parts._replace(year=years[0] if years else None, day=short[0] if short else None)
    dated = parts.month is not None and parts.day is not None
    return None if dated and not (1 <= (parts.month or 0) <= 12 and 1 <= (parts.day or 0) <= 31) else parts
