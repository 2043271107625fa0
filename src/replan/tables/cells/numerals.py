"""Numbers as people write them: with either decimal mark, grouped digits and currency signs."""

import re
import unicodedata
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import polars as pl

DOUBTFUL = r"^[+-]?[1-9]\d{0,2}\.\d{3}$"
"""A plain number that is a thousand times larger where the decimal mark is a comma."""
_CURRENCY = (
    "(?:US|[ACR])?[$]|[¢£¤¥₠-₿円元]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|ILS|BRL|kr\\.?|zł|Kč"
)
_AMOUNT = re.compile(
    rf"([+-]?) ?({_CURRENCY})? ?([+-]?)([\d.,' ]*?\d[.,]?(?:[eE][+-]?\d+)?) ?({_CURRENCY})?(-?)", re.ASCII
)
_WITH_POINT = re.compile(
    r"(?:\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?(?:[eE][+-]?\d+)?"
)
_LOOKALIKES = str.maketrans("\u2212\u2013\u2019", "--'")
_SWAP, _UNGROUP = str.maketrans(".,", ",."), str.maketrans("", "", ",' ")


class Numeral(NamedTuple):
    """A number in plain form, as read with each decimal mark. None where it cannot be read so."""

    point: str | None = None
    comma: str | None = None
    currency: str | None = None

    @property
    def doubtful(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def mark(self) -> str | None:
        """The decimal mark that this spelling shows."""
        return None if (self.point is None) == (self.comma is None) else "point" if self.point else "comma"


def numeral(text: str) -> Numeral:
    if len(text) > 64 or any(unicodedata.category(sign) == "No" for sign in text if not text.isascii()):
        return Numeral()  # Normalising would turn 10² into 102.
    text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    if text[:1] + text[-1:] == "()":
        text = "-" + text[1:-1].strip()
    if not (match := _AMOUNT.fullmatch(text)):
        return Numeral()
    sign, digits, currency = match[1] + match[3] + match[6], match[4], match[2] or match[5]
    if len(sign) > 1:
        return Numeral()
    point, comma = (
        sign.strip("+") + form.translate(_UNGROUP) if _WITH_POINT.fullmatch(form) else None
        for form in (digits, digits.translate(_SWAP))
    )
    if point and "," in digits and match[2] in ("$", "£", "¥", "₹"):
        comma = None
    return Numeral(point, comma, currency)


def count_numbers(cells: pl.Series) -> int:
    """How many of the cells are numbers, in any spelling."""
    plain = cells.cast(pl.Float64, strict=False)
    odd = cells.filter(plain.is_null() & cells.str.contains(r"\d")).alias("text").value_counts()
    return plain.count() + sum(count for text, count in odd.iter_rows() if any(numeral(text)))


def marks_in(cells: pl.DataFrame) -> frozenset[str]:
    """The decimal marks that the columns of numbers show."""
    marks = set()
    for column in cells:
        fractions = column.filter(column.str.contains(r"[.,](\d\d?|\d{4,})(\D|$)|(^|\D)0[.,]\d"))
        numerals = [numeral(text) for text in fractions.unique(maintain_order=True).head(200)]
        if all(map(any, numerals)):
            marks |= {number.mark for number in numerals if number.mark}
    return frozenset(marks)


def spelt_number(number: float | Decimal, *, comma: bool = False) -> str:
    """Never with just three decimals, which could be taken for thousands."""
    text = f"{Decimal(str(number)).normalize() + 0:f}"
    text += "0" * bool(re.search(r"\.\d{3}$", text))
    return text.replace(".", ",") if comma else text


def spelt_numbers(name: str, numbers: Any) -> pl.Series:
    values, which = np.unique(np.asarray(numbers, np.float64), return_inverse=True)
    texts = [spelt_number(value) if np.isfinite(value) else str(value) for value in values.tolist()]
    return pl.Series(name, texts, pl.String).gather(which)
