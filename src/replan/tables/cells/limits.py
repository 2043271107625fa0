"""How much can be read. Each limit is checked before the memory that it guards is spent."""

from replan.model.errors import InputError

LARGEST = 1e15
"""Every whole number up to this is held exactly."""
MOST = {
    "rows": 20_000_000,
    "columns": 2_000,
    "cells": 200_000_000,
    "cells in a sheet": 30_000_000,
    "bytes": 1_000_000_000,
    "bytes when unpacked": 500_000_000,
    "bytes of JSON": 250_000_000,
}


def check_limit(source: object, count: int, what: str) -> None:
    if count > MOST[what]:
        raise InputError(f"{source}: it has more than the limit of {MOST[what]:,} {what}")


def check_shape(source: object, rows: int, columns: int) -> None:
    check_limit(source, rows, "rows")
    check_limit(source, columns, "columns")
    check_limit(source, rows * columns, "cells")
