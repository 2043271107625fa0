"""What a problem's own file says, before any event or filter."""

from contextlib import suppress
from dataclasses import replace

from replan.model.errors import InputError
from replan.model.problem import Problem
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import Table
from replan.tables.files.extra_rows import without_extra_rows
from replan.tables.files.sources import load
from replan.tables.problems import filling
from replan.tables.problems.filters import by_table, matching_rows
from replan.tables.problems.usage import tables_of
from replan.tables.shapes.rota import rota_of, rota_tables


def original_options(problem: Problem) -> Table | None:
    """None if there is no file, or it names no items."""
    reading, file = problem.reading, problem.source.file
    if file is None:
        return None
    if reading.rota:
        return rota_tables(rota_of(problem), reading, None, Notes())["options"]
    if reading.task_list:
        from replan.tables.shapes.task_reading import task_tables

        table = load(file, "options", reading.role("options"), reading.conventions, Notes())
        return task_tables(table, reading, None)["options"]
    role = reading.role("options")
    role = replace(role, column={"item": problem.source.header("item") or "item", **role.column})
    table = without_extra_rows(load(file, "options", role, reading.conventions, Notes()).named(role), role)
    table = filling.numbered(table) if reading.number_rows else table
    return table if "item" in table else None


def unread_items(problem: Problem) -> set[str]:
    """Those of the file that `--where` has left out. They are not cancelled, and the plan says nothing of them."""
    tables = tables_of(problem)
    filters = [
        (conditions, text) for role, conditions, text in by_table(problem.reading.where, tables) if role == "options"
    ]
    if not filters or (table := original_options(problem)) is None:
        return set()
    kept = table
    with suppress(InputError):
        kept = filling.filled(table, filling.fills_by_table(tables, problem.reading.fill).get("options", {}))
    for conditions, text in filters:
        kept = matching_rows(kept, conditions, text)
    return {*table.cells["item"]} - {*kept.cells["item"]} - {*problem.items.names}
