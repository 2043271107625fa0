"""A look inside a workbook's archive, for what fastexcel would pass over in silence or run out of memory on."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

from replan.tables.cells.limits import check_limit

_TAG = rb"<(?:\w+:)?"
_FILLED = re.compile(_TAG + rb"""c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR = re.compile(_TAG + rb"""c(\s[^>]*\bt=["']e["'][^>]*)(?<!/)>(?:(?!</(?:\w+:)?c>).)*?v>(#[^<]*)<""", re.DOTALL)
_UNCALCULATED = re.compile(
    _TAG + rb"""c((?![^>]*\bt=["']str["'])\s[^>]*)><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>)"""
    rb"""(?:<v ?/>|<v></v>)?</(?:\w+:)?c>"""
)
_MERGED = re.compile(_TAG + rb"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_PLACE = re.compile(rb"""\br=["']([A-Za-z]+)(\d+)""")


@dataclass
class Survey:
    """Rows and columns count from 0."""

    errors: list[tuple[int, int, str]] = field(default_factory=list)
    """Column, row and text of each cell that holds an error, or a formula without its value."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """Column, first and last row of each merged range."""


def check_size(source: object, archive: ZipFile) -> None:
    check_limit(source, sum(part.file_size for part in archive.infolist()), "bytes when unpacked")
    if archive.testzip():  # A part that is longer than it claims fails its checksum.
        raise ValueError("a checksum is wrong")


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    """Where each worksheet is in the archive. Visible sheets come first."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    return {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("xl", targets[link])).lstrip("/")
        for sheet in sorted(sheets, key=lambda sheet: sheet.get("state", "visible") != "visible")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in targets
    }


def survey(source: object, archive: ZipFile, part: str) -> Survey:
    found, columns, rows = Survey(), set[int](), 0
    for xml in _pieces(archive, part):
        if cells := _FILLED.findall(xml):
            columns |= {_column(letters) for letters in {letters for letters, _ in cells}}
            rows = max(rows, *(int(digits) for digits in {digits for _, digits in cells}))
            # The reader fills the whole rectangle, so that one far cell could take gigabytes.
            check_limit(source, max(columns) - min(columns) + 1, "columns")
            check_limit(source, rows * (max(columns) - min(columns) + 1), "cells in a sheet")
        errors = _ERROR.findall(xml) if b">#" in xml else []
        errors += [(cell, b"#UNCALCULATED!") for cell in (_UNCALCULATED.findall(xml) if b"f>" in xml else [])]
        for attributes, text in errors:
            if place := _PLACE.search(attributes):
                found.errors.append((_column(place[1]), int(place[2]) - 1, text.decode()))
        if b"mergeCell" in xml:
            found.merged += [(_column(at), int(top) - 1, int(end) - 1) for at, top, end in _MERGED.findall(xml)]
    return found


def _pieces(archive: ZipFile, part: str) -> Iterator[bytes]:
    """The part's XML, cut between rows."""
    with archive.open(part) as file:
        rest: list[bytes] = []
        while piece := file.read(1 << 21):
            rows, end, after = piece.rpartition(b"row>")
            if end:
                yield b"".join([*rest, rows])
                rest = []
            rest.append(after)
        yield b"".join(rest)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[:8][::-1])) - 1
