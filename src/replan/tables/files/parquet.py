"""Reading a Parquet file, unless a few bytes of it stand for more than memory holds."""

import io
from pathlib import Path
from typing import Any

import polars as pl

from replan.tables.cells.limits import check_proportion, check_shape

ROW_GROUPS, CHUNKS, METADATA, VALUES, UNPACKED = 4, 1, 3, 5, 6
"""The numbers of these fields in the format's parquet.thrift."""


def parquet_frame(path: Path, data: bytes) -> pl.DataFrame:
    scan = pl.scan_parquet(io.BytesIO(data))
    check_shape(path, rows := scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
    footer = _thrift(io.BytesIO(data[-8 - int.from_bytes(data[-8:-4], "little") :]))
    chunks = [chunk[METADATA] for group in footer[ROW_GROUPS] for chunk in group[CHUNKS]]

    def check(count: int, what: str) -> None:
        check_proportion(path, len(data), count, what, "if that is right, save it as CSV")

    check(rows, "rows")
    check(sum(chunk[VALUES] for chunk in chunks), "cells")  # With each element of a list.
    check(sum(chunk[UNPACKED] for chunk in chunks), "bytes of text")
    frame = scan.collect()
    check(sum(map(text_bytes, frame)), "bytes of text")  # So far, a repeated text is held only once.
    return frame


def text_bytes(cells: pl.Series) -> int:
    """What the column's texts take when each cell has its own copy."""
    if isinstance(cells.dtype, pl.Struct):
        return sum(map(text_bytes, cells.struct.unnest()))
    if isinstance(cells.dtype, pl.List | pl.Array):
        return text_bytes(cells.explode())
    if cells.dtype in (pl.Categorical, pl.Enum):
        counts = cells.alias("text").drop_nulls().value_counts()
        return sum(len(text.encode()) * count for text, count in counts.iter_rows())
    if cells.dtype in (pl.String, pl.Binary):
        return int(cells.cast(pl.Binary).bin.size().cast(pl.Int64).sum())
    return 0


def _thrift(file: io.BytesIO, kind: int = 12) -> Any:
    """One value in Thrift's compact protocol. A struct is a dict by field number. Only whole numbers are decoded."""
    if kind in (4, 5, 6):
        return (zigzag := _varint(file)) >> 1 ^ -(zigzag & 1)
    if kind in (9, 10):
        count, element = divmod(file.read(1)[0], 16)
        return [_thrift(file, element) for _ in range(_varint(file) if count == 15 else count)]
    if kind == 12:
        fields, number = {}, 0
        while head := file.read(1)[0]:
            number = number + (head >> 4) if head >> 4 else _thrift(file, 4)
            fields[number] = _thrift(file, head & 15) if head & 15 > 2 else None  # A flag is all in its head.
        return fields
    return file.read(_varint(file)) if kind == 8 else file.read({7: 8, 13: 16}.get(kind, 1))[0]


def _varint(file: io.BytesIO) -> int:
    number = shift = 0
    while (byte := file.read(1)[0]) > 127:
        number, shift = number | (byte & 127) << shift, shift + 7
    return number | byte << shift
