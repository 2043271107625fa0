"""Finding a problem's tables in a folder or workbook, and loading each whatever its format."""

import difflib
import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, Literal, NamedTuple

import polars as pl

from replan.model.errors import InputError
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.headers import COLUMNS, ORDER, TOP, Role, folded, words_of
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import SourceFile, Table
from replan.tables.files.calendars import is_calendar, read_calendar
from replan.tables.files.decoding import PARQUET, ZIP, as_utf8, read_bytes
from replan.tables.files.delimited import SEPARATORS, read_delimited
from replan.tables.files.extra_rows import another_table
from replan.tables.files.frames import from_memory, read_json, read_parquet
from replan.tables.files.project_xml import is_project_xml, read_project_xml
from replan.tables.files.tidying import tidy
from replan.tables.files.workbooks import Workbook

ENDINGS = (*SEPARATORS, ".xlsx", ".parquet")
UNREAD = (".xls", ".xlsb", ".xlsm", ".ods", ".txt")
OLD_OFFICE = b"\xd0\xcf\x11\xe0"
SHEET = re.compile(r"(.*\.xls[xm])#(.+)", re.IGNORECASE)
UNKNOWN = {
    r"\b(precedences?|predecessors?|dependenc(y|ies)|setups?|changeovers?)\b": (
        "If it puts items in order, pass it with --precedences or --setups."
    ),
    r"\b(closures?|closed|unavailab\w+|availabilit\w+|absences?|leave|holidays?|blackouts?|outages?|downtimes?)\b": (
        "Give opening hours in the resources table, or leave rows out with --where."
    ),
    r"\b(constraints?|limits|restrictions?|capacit(y|ies)|skills|eligibility)\b": (
        "Limits are read from the resources, budgets, conflicts and rules tables."
    ),
}
"""What the names of other tables suggest, and the advice for each."""
NEXT_TABLE = re.compile(rb"\n(?:[^,;\t|\n]*+[,;\t|]*+\n){1,5}(?=([^\d\n]++)\n)")
"""Empty lines or titles, and then a line without digits."""


class Sheet(NamedTuple):
    workbook: Workbook
    name: str


def find_tables(path: Path, options: Role, given: Collection[str], notes: Notes) -> dict[str, Any]:
    """Where each table is. Those that are `given` elsewhere are not looked for."""
    if os.path.isdir(path):
        return _in_folder(path, given, notes)
    if folded(path.stem) == "options":
        for file in (path.with_name(name + ending) for name in COLUMNS if name not in given for ending in ENDINGS):
            if file.stem != "options" and os.path.isfile(file):
                notes.add(f"{file} is not read. To read it, name the folder, or pass it with --{file.stem}.", warn=True)
    beside = ["closures", *["precedences"] * ("precedences" not in given and folded(path.stem) != "options")]
    for file in (path.with_name(name + ending) for name in beside for ending in ENDINGS):
        if file != path and os.path.isfile(file):
            _note_misnamed(str(file), file.stem, COLUMNS.keys() - {"precedences"}, notes)
    if path.suffix.lower() not in (".xlsx", ".xlsm") or not os.path.exists(path):
        return {"options": path}
    data = read_bytes(path)
    if not data.startswith(ZIP):
        return {"options": path}
    workbook = Workbook(path, data)
    found = {name: sheet for name in COLUMNS if (sheet := workbook.named(name))}
    found["options"] = workbook.sheet_for(options, notes)
    for sheet in workbook.sheets:
        if sheet not in found.values():
            _note_misnamed(f"{path}#{sheet}", sheet, {*found, *given}, notes)
    return {name: Sheet(workbook, found[name]) for name in COLUMNS if name in found}


def _in_folder(path: Path, given: Collection[str], notes: Notes) -> dict[str, Path]:
    found: dict[str, Path] = {}
    try:
        files = sorted(path.iterdir())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    for file in files:
        name = folded(file.stem)
        if name in COLUMNS and name not in given and file.suffix.lower() in ENDINGS:
            if name in found:
                raise InputError(f"{path}: both {found[name].name} and {file.name} hold the {name} table; remove one")
            found[name] = file
    if "options" not in found:
        raise InputError(f"{path}: the folder has no options.csv, .tsv, .xlsx or .parquet")
    for file in files:
        settled = folded(file.stem) in ORDER and (file in found.values() or folded(file.stem) in given)
        if file.suffix.lower() in (*ENDINGS, *UNREAD) and not settled:
            _note_misnamed(str(file), file.stem, {*found, *given}, notes)
    return {name: found[name] for name in COLUMNS if name in found}


def _note_misnamed(place: str, name: str, found: Collection[str], notes: Notes) -> None:
    absent = [table for table in COLUMNS if table not in found]
    near = difflib.get_close_matches(folded(name), absent, 1, 0.85) + [t for t in absent if folded(name).startswith(t)]
    if near:
        notes.add(f"{place} is not read. If it holds the {near[0]}, rename it or pass it with --{near[0]}.", warn=True)
    elif advice := next(
        (advice for words, advice in UNKNOWN.items() if re.search(words, " ".join(words_of(name)))), None
    ):
        notes.add(f"{place} is not read. {advice}", warn=True)


def load(given: Any, name: str, role: Role, conventions: Conventions, notes: Notes) -> Table:
    """A table from a file, a sheet, a plan, a pandas or Polars frame, a list of dicts or a dict of columns."""
    if isinstance(given, Table):
        return given
    if (file := file_of(given)) is None:
        table = replace(from_memory(given, name), conventions=conventions)
    elif isinstance(given, Sheet):
        table = replace(_from_sheet(given, role, notes), conventions=conventions)
    else:
        table = _from_file(file, role, conventions, notes)
    # Only what may be written back is worth its memory.
    return replace(table, notes=notes, file=table.file if role.name in ("options", "plan") else None)


def file_of(given: Any) -> SourceFile | None:
    """None for a table in memory."""
    if isinstance(given, SourceFile):
        return given
    if isinstance(given, Sheet):
        return SourceFile(str(given.workbook.path), given.workbook.data, given.name)
    if not isinstance(given, str | os.PathLike):
        return None
    path, sheet = Path(given), None
    if not os.path.exists(path) and (named := SHEET.fullmatch(str(path))):
        path, sheet = Path(named[1]), named[2]
    return SourceFile(str(path), read_bytes(path), sheet)


def format_of(file: SourceFile) -> Literal["workbook", "parquet", "json", "calendar", "project", "text"]:
    data, ending = file.data, Path(file.name).suffix
    if data.startswith(ZIP):
        return "workbook"
    if data.startswith(PARQUET) and (data.endswith(PARQUET) or ending.lower() == ".parquet"):
        return "parquet"
    if data.startswith(OLD_OFFICE):
        raise InputError(f"{file.name}: this workbook is in the old format or has a password; save it as plain .xlsx")
    if data and ending.lower() in (".xlsx", ".parquet"):
        raise InputError(f"{file.name}: its content is not what the ending {ending} says")
    if is_project_xml(file):
        return "project"
    return "json" if ending.lower() == ".json" else "calendar" if is_calendar(file) else "text"


def named_sheet(workbook: Workbook, name: str) -> str:
    if (found := workbook.named(name)) is None:
        raise InputError(f"{workbook.path}: there is no sheet named {name}; it has {', '.join(workbook.sheets)}")
    return found


def _from_file(file: SourceFile, role: Role, conventions: Conventions, notes: Notes) -> Table:
    path, form = Path(file.name), format_of(file)
    if form == "calendar":
        return read_calendar(file, role, conventions, notes)
    if form == "workbook":
        workbook = Workbook(path, file.data)
        sheet = workbook.sheet_for(role, notes) if file.sheet is None else named_sheet(workbook, file.sheet)
        table = _from_sheet(Sheet(workbook, sheet), role, notes)
    elif form == "parquet":
        table = read_parquet(path, file.data)
    elif form == "project":
        table = read_project_xml(file, role)
    elif form == "json":
        table = read_json(path, as_utf8(path, file.data, conventions.encoding, notes))
    else:
        cells, above, separator = _first_table(path, as_utf8(path, file.data, conventions.encoding, notes), role, notes)
        table = replace(_below_header(str(path), cells, above, {}, notes), separator=separator, file=file)
    return replace(table, conventions=conventions)


def _first_table(path: Path, data: bytes, role: Role, notes: Notes) -> tuple[pl.DataFrame, int, str]:
    """Rows that are too wide for the header may belong to another table."""
    try:
        return read_delimited(path, data, role)
    except InputError:
        for start in islice(NEXT_TABLE.finditer(data), 5):
            with suppress(InputError):
                cells, above, separator = read_delimited(path, data[: start.start() + 1], role)
                if cells.height > 1 and role.fit(cells.row(0)) and start[1].count(separator.encode()) >= cells.width:
                    notes.add(another_table(str(path), above + cells.height + 1), warn=True)
                    return cells, above, separator
        raise


def _from_sheet(sheet: Sheet, role: Role, notes: Notes) -> Table:
    workbook, name = sheet
    cells, exact = workbook.read(name)
    above = role.header(cells.head(TOP).rows())
    table = _below_header(workbook.source_of(name), cells.slice(above), above, exact, notes)
    return replace(table, first_day=workbook.first_day, file=file_of(sheet))


def _below_header(source: str, cells: pl.DataFrame, above: int, exact: Mapping[str, list[str]], notes: Notes) -> Table:
    if above:
        notes.append(f"The header of {source} is in row {above + 1}; what is above it is skipped.")
    return tidy(source, cells.row(0) if cells.height else [], cells.slice(1), above + 2, exact)
