"""A text file of words and numbers, whose faults are named by their line."""

import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from replan.model.errors import InputError
from replan.tables.cells.limits import check_proportion
from replan.tables.cells.table import SourceFile
from replan.tables.files.decoding import as_utf8

Tables = dict[str, Any]
Line = tuple[int, list[str]]
"""Its number and its words."""


class LineError(InputError):
    line = 0


class TextFile:
    def __init__(self, file: SourceFile) -> None:
        self.path = Path(file.name)
        self.data = as_utf8(self.path, file.data, None, [])

    def lines(self, comment: str = "") -> Iterator[Line]:
        for number, line in enumerate(io.BytesIO(self.data), 1):
            words = line.decode().split()
            if not (comment and words and words[0].startswith(comment)):
                yield number, words

    def fail(self, line: int, cause: str) -> NoReturn:
        error = LineError(f"{self.path}, line {line}: {cause}")
        error.line = line
        raise error

    def whole(self, line: int, word: str, least: int = 0, most: int = 10**7) -> int:
        digits = word.removeprefix("-") if least < 0 else word
        if not (digits.isascii() and digits.isdigit() and len(word) < 19 and least <= int(word) <= most):
            self.fail(line, f"expected a whole number from {least} to {most}, not {word[:60]!r}")
        return int(word)

    def number(self, line: int, word: str) -> float:
        try:
            if math.isfinite(value := float(word)):
                return value
        except ValueError:
            pass
        self.fail(line, f"{word[:60]!r} is not a number")

    def counts(self, line: int, vertices: str, edges: str) -> tuple[int, int]:
        count = self.whole(line, vertices)
        check_proportion(f"{self.path}, line {line}", len(self.data), count, "rows", "each vertex is a row")
        return count, self.whole(line, edges, most=10**12)

    def chosen(self, count: int, wanted: int) -> int:
        """Which of its problems to read, from 0. `wanted` counts from 1, and is 0 if the user has not said."""
        if count > 1 and not wanted:
            raise InputError(
                f"{self.path}: it holds {count} problems; choose one by adding :1 to :{count} to the format"
            )
        if wanted > count:
            raise InputError(f"{self.path}: there is no problem {wanted}; it holds {count}")
        return max(wanted, 1) - 1


class Words:
    """The whole numbers of some lines, one after another."""

    def __init__(self, file: TextFile, lines: list[Line]) -> None:
        self._file, self._words = file, ((line, word) for line, words in lines for word in words)
        self._unit, self.line = "line" if len(lines) == 1 else "file", lines[0][0] if lines else 1

    def take(self, what: str, least: int = 0, most: int = 10**7) -> int:
        self.line, word = next(self._words, (self.line, ""))
        if not word:
            self._file.fail(self.line, f"the {self._unit} ends where {what} should be")
        try:
            return self._file.whole(self.line, word, least, most)
        except LineError:
            self._file.fail(self.line, f"expected {what}, a whole number from {least} to {most}, not {word[:60]!r}")

    def finish(self, what: str) -> None:
        if surplus := next(self._words, None):
            self._file.fail(surplus[0], f"{surplus[1][:60]!r} follows {what}, where the {self._unit} should end")
