"""A fresh export of a planner's tables."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from replan.api.problem import PathLike, Problem, read
from replan.model.errors import InputError
from replan.planner.comparing import with_differences
from replan.store.database import is_planner
from replan.tables.cells.edits import with_edits
from replan.tables.cells.headers import COLUMNS, UNUSED
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import Table
from replan.tables.files.sources import find_tables
from replan.tables.problems.building import from_loaded
from replan.tables.problems.loading import load_tables
from replan.tables.problems.unlinking import unlinked
from replan.tables.warnings.review import reviewed


def fresh_export(kept: Problem, given: Problem | PathLike) -> Problem:
    """A problem is taken as it is. A path is read by the planner's flags, and the tables that it lacks stay."""
    if not isinstance(given, Problem):
        if not isinstance(given, str | os.PathLike):
            raise InputError("problem must be a Problem or a path; for tables in memory, use Problem.from_tables")
        given = read(given) if is_planner(given) else _read_like(kept, Path(given))
    if (given.timing is None) != (kept.timing is None):
        raise InputError(f"the export's kind is {given.kind}, and the planner's is {kept.kind}")
    return with_differences(replace(given, stored=kept.stored), kept)


def _read_like(kept: Problem, path: Path) -> Problem:
    reading, notes = kept.reading, Notes()
    found = find_tables(path, reading.role("options"), (), notes)
    staying = {name: table for name, table in kept.tables.items() if name not in found and not _is_derived(kept, name)}
    # Flags may name their columns, so they are loaded again, and then set aside for the planner's own.
    again = {name: _as_written(table) for name, table in staying.items() if name in COLUMNS and len(table)}
    tables = load_tables(found | again, reading, notes, [budget.name for budget in kept.budgets], found)
    if "resources" in found:
        staying.pop("closures", None)
    if named := [name for name, table in staying.items() if len(table)]:
        notes.add(f"The export has no {' or '.join(named)}, so the planner's stay.")
    tables |= {name: replace(table, notes=notes) for name, table in staying.items()}
    if "precedences" in staying:
        tables = with_edits(tables, unlinked(tables, kept.tables["options"], replace(reading, after=None, job=None)))
    problem = replace(from_loaded(tables, reading, notes), turnover=kept.turnover, strict=kept.strict)
    return Problem(**vars(reviewed(problem)))


def _is_derived(kept: Problem, name: str) -> bool:
    """Whether the table was made from the file of the options."""
    table, options = kept.tables[name], kept.tables["options"]
    return name == "actuals" or (name == "resources" and table.file is None and options.source in table.source)


def _as_written(table: Table) -> dict[str, Any]:
    return {(table.header(cells.name) or cells.name).removesuffix(UNUSED): cells for cells in table.cells}
