"""What the user says about how the files are written, for where the files cannot tell."""

from dataclasses import dataclass
from typing import Any

from replan.model.errors import InputError

ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}


@dataclass(frozen=True)
class Conventions:
    date_order: str | None = None
    """One of the values of ORDERS; or "serial" or "none", which say whether numbers are spreadsheet dates."""
    decimal: str | None = None
    """The decimal mark: "point" or "comma"."""
    encoding: str | None = None
    time_zone: str | None = None
    end_inclusive: bool | None = None
    """Whether an end that is a date without a time is the end of that day; None if the user has not said."""

    @staticmethod
    def checked(date_order: Any, decimal: Any, encoding: Any) -> "Conventions":
        orders = ORDERS | {order: order for order in (*ORDERS.values(), "serial", "none")}
        marks = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}
        if date_order is not None and str(date_order).lower() not in orders:
            raise InputError(f"the date order must be {', '.join(ORDERS)}, serial or none, not {date_order!r}")
        if decimal is not None and str(decimal).lower() not in marks:
            raise InputError(f"the decimal mark must be point or comma, not {decimal!r}")
        try:
            "a".encode("ascii" if encoding is None else encoding)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"there is no encoding named {encoding!r}; try one such as cp1252 or gbk") from None
        return Conventions(
            None if date_order is None else orders[date_order.lower()], marks.get(str(decimal).lower()), encoding
        )
