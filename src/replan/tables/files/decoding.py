"""From a file to its bytes, and from those to UTF-8 text."""

import codecs
import re
from pathlib import Path

from replan.model.errors import InputError
from replan.tables.cells.limits import MOST, check_limit

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
ZIP, PARQUET = b"PK\x03\x04", b"PAR1"
CODE_PAGES = [*(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)), "gbk", "mac_roman"]
NOT_WESTERN = re.compile(
    "[^\x00-\x7f\xc0-\xffŒœ€£¥°µ§©®±²³¼½¾·«»ºª¿¡™•…\xa0\xb4\u2013\u2014\u2018\u2019“”„]"
    "|[£¥³¼¾][a-z\xc0-\xff]|[a-z][£¥¿]|[\xc0-\xff]{3}|[\xa1-\xbf]{2}"
    "|(?<![A-Za-z])[\xc0-\xff][^\x00-\x7f\xa0](?![A-Za-z])"
)
"""What text in another code page turns into when it is read as cp1252."""


def read_bytes(path: Path) -> bytes:
    try:
        check_limit(path, size := path.stat().st_size, "bytes")
        with path.open("rb") as file:
            if size > MOST["rows"]:
                packed, feeds, returns = file.read(4) in (ZIP, PARQUET), 0, 0
                while not packed and (piece := file.read(1 << 22)):
                    feeds, returns = feeds + piece.count(b"\n"), returns + (b"\n" not in piece and piece.count(b"\r"))
                    check_limit(path, max(feeds, returns) - 1, "rows")
                file.seek(0)
            data = file.read(size or MOST["bytes"] + 1)  # A pipe has no size.
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file or folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    check_limit(path, len(data), "bytes")
    return data


def as_utf8(path: Path, data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text, with every line ending in a line feed. `encoding` is for files that are not Unicode."""
    if (found := encoding_of(path, data, encoding, notes)) is not None:
        data = _recoded(path, data.removeprefix(codecs.BOM_UTF8), found)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def encoding_of(path: Path, data: bytes, encoding: str | None, notes: list[str]) -> str | None:
    """None for UTF-8."""
    if (wide := _wide_encoding(data)) or data.isascii():
        return wide
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return encoding or _code_page(path, data.removeprefix(codecs.BOM_UTF8), error.start, notes)
    return None


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in MARKS.items():
        if data.startswith(mark):
            return name
    even, odd = data[:64:2], data[1:64:2]
    if 2 * odd.count(0) > len(odd) and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) and not odd.count(0) else None


def _recoded(path: Path, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}, row {row}: the text is not valid {encoding}") from None


def _code_page(path: Path, data: bytes, first_odd: int, notes: list[str]) -> str:
    """Western text is known by its look. Other code pages are too much alike to choose between."""
    row = data.count(b"\n", 0, first_odd) + 1
    lines = data[data.rfind(b"\n", 0, max(first_odd - 10_000, 0)) + 1 : first_odd + (1 << 20)].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())
    text = sample.decode("cp1252", "replace")
    if not NOT_WESTERN.search(text) and sample.decode(errors="ignore").isascii():
        word = next(word for word in re.split(r"[,;\t\n]", text) if not word.isascii())
        notes.append(f"{path} is not UTF-8 and was read as cp1252. If {word[:40]!r} is wrong, pass --encoding.")
        return "cp1252"
    loosely = sample.decode(errors="replace")
    if (
        2 * loosely.count("\ufffd") <= sum(not letter.isascii() for letter in loosely)
        and len(sample) > len(loosely) + 1
    ):
        raise InputError(
            f"{path}, row {row}: a character is not UTF-8 as the others are; retype it, or pass --encoding"
        )
    from charset_normalizer import from_bytes

    guesses = [guess.encoding for guess in from_bytes(sample[:20_000], cp_isolation=CODE_PAGES)]
    hint = ", ".join(guesses[:4] or ["cp1250", "cp1251", "gbk"])
    raise InputError(f"{path}, row {row}: the text is not UTF-8; name its code page with --encoding, such as {hint}")
