"""A workbook's XML in the spelling that Excel uses, so that patterns can search it."""

import re
from collections.abc import Iterator
from functools import cache
from string import ascii_uppercase
from xml.parsers import expat
from zipfile import ZipFile

_UNUSUAL = re.compile(
    rb"""<(?:!|\w[\w.-]*+:(?:c|si)\b|"""
    rb"""c(?=[\s/>])(?! r="[A-Z]{1,3}+\d{1,8}+"(?: (?!r=)\w++="\w*+")*+ ?/?>(?![^<])))"""
)
"""A comment, a prefix, or a cell that does not begin with its place, which is optional."""
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))
"""XML forbids them, but the reader of the cells lets them pass."""
_KEPT = {"mergeCell": "ref", "sst": "uniqueCount"}
"""The only other attributes that are looked for."""


def plain_pieces(archive: ZipFile, part: str, tag: bytes) -> Iterator[bytes]:
    """The part, cut after closing tags of this name. Each cell begins as `<c r="A1"`."""
    if not any(map(_UNUSUAL.search, _cut(_blocks(archive, part), tag))):
        return _cut(_blocks(archive, part), tag)
    return _cut(map(_Respeller().feed, _blocks(archive, part)), tag)


@cache
def column_number(letters: str) -> int:
    """From 0."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[:8][::-1])) - 1


@cache
def column_letters(number: int) -> str:
    return "" if number < 0 else column_letters(number // 26 - 1) + ascii_uppercase[number % 26]


def _blocks(archive: ZipFile, part: str) -> Iterator[bytes]:
    with archive.open(part) as file:
        while block := file.read(1 << 20):
            yield block


def _cut(blocks: Iterator[bytes], tag: bytes) -> Iterator[bytes]:
    rest: list[bytes] = []
    for block in blocks:
        before, end, after = block.rpartition(b"</%b>" % tag)
        if end:
            yield b"".join([*rest, before, end])
            rest = []
        rest.append(after)
    yield b"".join(rest)


class _Respeller:
    """A row without a number follows the row before, and a cell without a place the cell before."""

    def __init__(self) -> None:
        self._row, self._column, self._out = 0, -1, list[str]()
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda tag: self._out.append(f"</{tag.rpartition(':')[2]}>")
        parser.CharacterDataHandler = lambda text: self._out.append(text.strip().replace("<", " "))
        parser.DefaultHandler = lambda _: None  # With this, no entity is expanded.

    def feed(self, block: bytes) -> bytes:
        self._out.clear()
        self._parser.Parse(block.translate(None, _CONTROLS))
        return "".join(self._out).encode()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "c":
            row, self._column = self._row, self._column + 1
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                row, self._column = int(place[len(letters) :]), column_number(letters)
            name += f' r="{column_letters(self._column)}{row}" t="{attributes.get("t", "n")}"'
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
        elif key := _KEPT.get(name):
            name += f' {key}="{attributes.get(key)}"'
        self._out.append(f"<{name}>")
