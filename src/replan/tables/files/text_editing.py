"""Editing some cells of a CSV file. Every other byte stays as it is."""

import re

from replan.model.errors import InputError
from replan.tables.files.delimited import FORMULA
from replan.tables.files.grids import Edits, Grid, as_written, records


def edited_text(grid: Grid, edits: Edits, encoding: str | None) -> bytes:
    assert grid.separator is not None
    mark, text, found = as_written(grid.file, encoding)
    body, separator = text.removesuffix("\x1a"), grid.separator
    ending = next(iter(re.findall(r"\r\n|\n|\r", body[:100_000])), "\n")
    by_row: dict[int, dict[int, str]] = {}
    for (row, column), cell in (edits.cells | edits.tallies).items():
        by_row.setdefault(row, {})[column] = cell
    width, lines = max([len(grid.rows[0]), *(column + 1 for _, column in edits.cells)]), []
    widened = width > len(grid.rows[0])
    for row, (cells, written) in enumerate(records(grid.source, body, separator)):
        line = written.rstrip("\r\n")
        own_ending = written[len(line) :] or ending
        if row in by_row or (widened and len(cells) == len(grid.rows[0])):
            line = _edited(_fields(line, separator), by_row.get(row, {}), width * widened, separator)
        lines += [line + own_ending] * (row not in edits.removed)
        for added in edits.added.get(row, ()):
            quoted = all(field.startswith('"') for field in _fields(line, separator))
            lines.append(_edited(['""' * quoted] * width, added, width, separator) + ending)
    whole = "".join(lines) if body.endswith(("\n", "\r")) else "".join(lines).removesuffix(ending)
    try:
        return mark + (whole + text[len(body) :]).encode(found)
    except UnicodeEncodeError as error:
        odd = error.object[error.start : error.end]
        raise InputError(f"{grid.source}: its encoding, {found}, has no {odd!r}; save it as UTF-8 first") from None


def _fields(line: str, separator: str) -> list[str]:
    """With their quotation marks and spaces."""
    sign = re.escape(separator)
    return re.findall(f'( *"(?:[^"]|"")*"[^{sign}]*|[^{sign}]*){sign}', line + separator)


def _edited(fields: list[str], cells: dict[int, str], width: int, separator: str) -> str:
    fields += [""] * (max([width, *(column + 1 for column in cells)]) - len(fields))
    for column, text in cells.items():
        old = fields[column]
        if re.match(FORMULA, text) and not re.fullmatch(r"[+-]\d+([.,]\d+)?|-+", text):
            text = f"'{text} "
        if old.lstrip(" ").startswith('"') or re.search(f'["\r\n{re.escape(separator)}]', text):
            text = '"' + text.replace('"', '""') + '"'
        fields[column] = " " * (old.startswith(" ") and bool(text)) + text
    return separator.join(fields)
