"""A rota from a file, a sheet or a table in memory."""

import re
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from replan.model.errors import InputError
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import COLUMNS, Role, folded
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import SourceFile
from replan.tables.files.delimited import write_delimited
from replan.tables.files.grids import Grid, grid_of_sheet, grid_of_text
from replan.tables.files.sources import Sheet, file_of, format_of, load, named_sheet
from replan.tables.files.workbooks import Workbook
from replan.tables.problems.reading import Reading
from replan.tables.shapes.rota_days import Period, find_days
from replan.tables.shapes.rota_sheet import Rota, read_people

MOST_CELLS = 2_000_000


def load_rota(given: Any, name: str, reading: Reading, notes: Notes) -> Rota:
    file = file_of(given)
    if file is None or format_of(file) not in ("workbook", "text"):  # As text, it can be kept and written back.
        table = load(file or given, name, Role("options"), reading.conventions, notes)
        file = SourceFile(f"{table.source}.csv" if file else name, write_delimited(table.cells, ","))
    elif isinstance(given, Sheet) and folded(given.name) != "options":  # That was only a guess.
        file = file._replace(sheet=None)
    rota, remarks = _read(file, reading.conventions, Role("resources", reading.column).mapping.get("resource"))
    for remark in remarks:
        notes.add(remark, warn=remark in remarks.warnings)
    return rota


def looks_like_rota(file: SourceFile, conventions: Conventions) -> bool:
    """Whether it has three days or more, and mostly codes that several people have."""
    with suppress(InputError):
        rota, _ = _read(file, conventions, None)
        cells = [(who, folded(code)) for who, _, line, at in rota.cells() if (code := rota.view.lines[line][at])]
        people = Counter(code for _, code in {*cells} if re.search(r"[^\W\d]|\d ?- ?\d\d?(:\d\d)?$", code))
        return len(rota.days) > 2 and 2 * sum(people[code] > 1 for _, code in cells) > len(cells)
    return False


@lru_cache(2)
def _read(file: SourceFile, conventions: Conventions, person: str | None) -> tuple[Rota, Notes]:
    """One run asks for the same file as its problem, its old plan, the days of its events, and to write back."""
    notes = Notes()
    if format_of(file) == "workbook":
        period = _in_workbook(file, conventions, notes)
    else:
        period = _period(grid_of_text(file, conventions.encoding, notes), conventions, notes)
    if period is None:
        raise InputError(
            f"{file.name}: a rota needs a header with its days, across or down, and this has none. "
            "Write them as dates, as names of weekdays, or as 1, 2, 3"
        )
    return read_people(period, person, notes), notes


def _in_workbook(file: SourceFile, conventions: Conventions, notes: Notes) -> Period | None:
    workbook = Workbook(Path(file.name), file.data)
    if own := named_sheet(workbook, file.sheet) if file.sheet else workbook.named("options"):
        return _period(grid_of_sheet(workbook, own), conventions, notes)
    free = [sheet for sheet in workbook.sheets if folded(sheet) not in COLUMNS]
    for sheet in sorted(free, key=lambda sheet: folded(sheet) not in ("rota", "roster")):
        found = _period(grid_of_sheet(workbook, sheet), conventions, remarks := Notes())
        if found and (len(found.days[0]) > 1 or len(free) == 1):
            if other := next((each for each in free if each != sheet), None):
                notes.add(
                    f"Of {file.name}, the sheet {sheet} is read. For another, give a path such as {file.name}#{other}"
                )
            for remark in remarks:
                notes.add(remark, warn=remark in remarks.warnings)
            return found
    return None


def _period(grid: Grid, conventions: Conventions, notes: Notes) -> Period | None:
    if sum(map(len, grid.rows)) > MOST_CELLS:
        raise InputError(f"{grid.source}: a rota may have at most {MOST_CELLS:,} cells")
    return find_days(grid, conventions.date_order, notes)
