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
IN_PROPORTION = {
    "rows": (1_500_000, 10),
    "cells": (20_000_000, 10),
    "cells, with those left out": (20_000_000, 1),
    "bytes when unpacked": (20_000_000, 100),
    "bytes of text": (200_000_000, 100),
}
"""What any file may hold, and how much more for each of its bytes. Counts, gaps and repeats take no room in a file."""


def check_limit(source: object, count: int, what: str) -> None:
    if count > MOST[what]:
        raise InputError(f"{source}: it has more than the limit of {MOST[what]:,} {what}")


def check_proportion(source: object, size: int, count: int, what: str, advice: str = "") -> None:
    """`size` is the file's, in bytes."""
    base, per_byte = IN_PROPORTION[what]
    if count > (most := base + per_byte * size):
        cause = f"it comes to {count:,} {what}, and the limit for a file of its size is {most:,}"
        raise InputError(f"{source}: {cause}{advice and '; '}{advice}")


def check_shape(source: object, rows: int, columns: int) -> None:
    check_limit(source, rows, "rows")
    check_limit(source, columns, "columns")
    check_limit(source, rows * columns, "cells")
