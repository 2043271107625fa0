"""A look inside a workbook's archive, for what fastexcel would pass over in silence or run out of memory on."""

import posixpath
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np

from replan.model.arrays import Ints
from replan.tables.cells.limits import check_limit, check_proportion
from replan.tables.files.workbook_xml import column_letters, column_number, plain_pieces

_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FILLED = re.compile(_CELL + rb"[^>]*+(?<!/)><(?!/)")
_SHARED = re.compile(rb' t="s"[^>]*+>(?:<f\b[^>]*+>(?:[^<]*+</f>)?)?\s*+<v\b[^>]*+>\s*+(\d{1,15})')
_ERROR = re.compile(_CELL + rb'[^>]*? t="e"[^>]*+(?<!/)>(?:(?!</c>).)*?v>(#[^<]*)<', re.DOTALL)
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]* t="str")[^>]*+><f\b[^>]*(?:/>|>[^<]*</f>)\s*(?:<v ?/>|<v></v>)?\s*</c>')
_STATED = re.compile(rb"""<sst\s[^>]*?uniqueCount\s*=\s*["'][+0]*(\d{1,20})""")
_MERGED = re.compile(rb"""<mergeCell ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")


@dataclass
class Survey:
    """Rows and columns count from 0."""

    errors: list[tuple[int, int, str]] = field(default_factory=list)
    """Column, row and text of each cell that holds an error, or a formula without its value."""
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """First column, first row, last column and last row of each merged range."""


def check_size(source: object, size: int, archive: ZipFile) -> None:
    check_limit(source, unpacked := sum(part.file_size for part in archive.infolist()), "bytes when unpacked")
    check_proportion(source, size, unpacked, "bytes when unpacked")
    if archive.testzip():  # A part that is longer than it claims fails its checksum.
        raise ValueError("a checksum is wrong")


def first_day(archive: ZipFile) -> int:
    """How many days later than usual the workbook's calendar begins."""
    settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}workbookPr")
    return 1462 if settings is not None and settings.get("date1904") in ("1", "true") else 0


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    """Where each worksheet is in the archive. Visible sheets come first."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    parts = {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("xl", targets[link])).lstrip("/")
        for sheet in sorted(sheets, key=lambda sheet: sheet.get("state", "visible") != "visible")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in targets
    }
    if len(set(parts.values())) < len(parts):
        raise ValueError("two sheets are one part")
    return parts


class Scanner:
    """The sheets that are surveyed share what a file of this size may hold."""

    def __init__(self, archive: ZipFile, size: int) -> None:
        self._archive, self._size, self._lengths = archive, size, _shared_lengths(archive)
        self._cells = self._text = 0

    def survey(self, source: object, part: str) -> Survey:
        found, columns, rows, width = Survey(), set[int](), 0, 0
        for xml in plain_pieces(self._archive, part, b"row"):
            if cells := _FILLED.findall(xml):
                columns |= {column_number(letters.decode()) for letters in {letters for letters, _ in cells}}
                rows = max(rows, *(int(digits) for digits in {digits for _, digits in cells}))
                # The reader fills the whole rectangle, so that one far cell could take gigabytes.
                check_limit(source, width := max(columns) - min(columns) + 1, "columns")
                check_limit(source, rows * width, "cells in a sheet")
                advice = f"clear the stray cells that reach to row {rows} and column {column_letters(max(columns))}"
                check_proportion(source, self._size, self._cells + rows * width, "cells", advice)
            self._text += int(self._lengths.take(np.array(_SHARED.findall(xml), np.int64), mode="clip").sum())
            errors = _ERROR.findall(xml) if b">#" in xml else []
            errors += [(*cell, b"#UNCALCULATED!") for cell in (_UNCALCULATED.findall(xml) if b"<f" in xml else [])]
            found.errors += [(column_number(at.decode()), int(row) - 1, text.decode()) for at, row, text in errors]
            found.merged += [
                (column_number(left.decode()), int(top) - 1, column_number(right.decode()), int(end) - 1)
                for left, top, right, end in _MERGED.findall(xml)
            ]
        self._cells += rows * width
        check_proportion(source, self._size, self._text, "bytes of text", "many cells repeat a long text")
        check_limit(source, sum(max(min(end, rows) - top, 0) for _, top, _, end in found.merged), "cells in a sheet")
        return found


def _shared_lengths(archive: ZipFile) -> Ints:
    """The length of each text that cells refer to by its number, with its markup. The reader copies it for each."""
    lengths: list[int] = []
    for part in archive.namelist():
        if part.lower().endswith("sharedstrings.xml"):
            for xml in plain_pieces(archive, part, b"si"):
                if any(int(count) > archive.getinfo(part).file_size + 10**6 for count in _STATED.findall(xml)):
                    raise ValueError("it states far more texts than it has")  # The reader makes room for them all.
                lengths += map(len, xml.split(b"<si")[1:])
    return np.array([*lengths, 0])
