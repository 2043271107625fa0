"""Past a limit, a file is refused before it is held in memory."""

import tracemalloc
import zipfile

import polars as pl
import pytest
import xlsxwriter

import replan
from replan.tables.cells.limits import MOST


def huge(path):
    with path.open("wb") as file:
        file.truncate(MOST["bytes"] + 1)


def long(path):
    with path.open("wb") as file:
        file.writelines([b"item\n", *[b"a\n" * (MOST["rows"] // 20 + 1)] * 20])


def wide(path):
    path.write_text("item" + ",x" * MOST["columns"])


def far_cell(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write("A1", "item")
        book.worksheets()[0].write("ZZ1000000", "stray")


def tightly_packed(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "")
        archive.infolist()[0].file_size = MOST["bytes when unpacked"] + 1


def repetitive(path):
    pl.select(item=pl.repeat(True, MOST["rows"] + 1)).write_parquet(path)


@pytest.mark.parametrize(
    ("make", "ending", "limit"),
    [
        (huge, "csv", "bytes"),
        (long, "csv", "rows"),
        (wide, "csv", "columns"),
        (far_cell, "xlsx", "cells in a sheet"),
        (tightly_packed, "xlsx", "bytes when unpacked"),
        (repetitive, "parquet", "rows"),
    ],
)
def test_a_file_past_a_limit(tmp_path, make, ending, limit):
    make(path := tmp_path / f"options.{ending}")
    read = replan.read
    tracemalloc.start()
    try:
        with pytest.raises(replan.InputError, match=f"limit of {MOST[limit]:,} {limit}$"):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
        path.unlink()
