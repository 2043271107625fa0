"""Tables and plans as bytes. A whole version is a ZIP of JSON and Parquet, and a change is compressed JSON."""

import io
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from functools import cache
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import polars as pl

from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.tables.cells.conventions import Conventions
from replan.tables.cells.edits import Edit
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import SourceFile, Table
from replan.tables.problems.reading import Reading

PLACES = {"item": pl.String, "resource": pl.String, "start": pl.Float64, "end": pl.Float64}
APART = ("cells", "rows", "notes", "file", "conventions")
"""The fields of a table that are not plain values."""


class Whole(NamedTuple):
    tables: dict[str, Table]
    reading: Reading
    notes: Notes
    plan: Entries


class Change(NamedTuple):
    edits: Sequence[Edit]
    removed: list[str]
    """The items that have left the plan."""
    rows: Entries
    """The plan's rows that are new or different."""


def whole_as_bytes(problem: Problem, plan: Entries) -> bytes:
    with ZipFile(file := io.BytesIO(), "w") as archive:

        def put(name: str, frame: pl.DataFrame) -> None:
            frame.write_parquet(content := io.BytesIO())
            archive.writestr(f"{name}.parquet", content.getvalue())

        def named(file: SourceFile | None) -> list[Any] | None:
            return file and [file.name, files.setdefault(file.data, f"files/{len(files)}"), *file[2:]]

        files, tables = dict[bytes, str](), {}
        for name, table in problem.tables.items():
            tables[name] = {each.name: getattr(table, each.name) for each in fields(table) if each.name not in APART}
            tables[name] |= {"conventions": asdict(table.conventions), "file": named(table.file)}
            put(f"cells/{name}", table.cells)
            put(f"rows/{name}", pl.DataFrame({"step": np.diff(table.rows, prepend=0)}))
        remarks = {"notes": problem.notes, "warnings": problem.warnings, "file": named(plan.file)}
        for data, name in files.items():
            archive.writestr(name, data, ZIP_DEFLATED, 1)
        put("places", pl.DataFrame(_places(plan), PLACES))
        put("others", plan.others)
        content = json.dumps({"tables": tables, "reading": asdict(problem.reading), **remarks})
        archive.writestr("problem.json", content, ZIP_DEFLATED)
    return file.getvalue()


def whole_from(data: bytes) -> Whole:
    archive = ZipFile(io.BytesIO(data))

    def frame(name: str) -> pl.DataFrame:
        return pl.read_parquet(io.BytesIO(archive.read(f"{name}.parquet")))

    def source(given: list[Any] | None) -> SourceFile | None:
        return SourceFile(given[0], read(given[1]), *given[2:]) if given else None

    content, tables, read = json.loads(archive.read("problem.json")), {}, cache(archive.read)
    notes = Notes(content["notes"], content["warnings"])
    for name, given in content["tables"].items():
        values, rows = _revived(given | {"file": source(given["file"])}), frame(f"rows/{name}")["step"].to_numpy()
        tables[name] = Table(**values, cells=frame(f"cells/{name}"), rows=np.cumsum(rows), notes=notes)
    plan = replace(_entries(frame("places").to_dict(as_series=False), frame("others")), file=source(content["file"]))
    return Whole(tables, Reading(**_revived(content["reading"])), notes, plan)


def change_as_bytes(change: Change) -> bytes:
    edits = [
        [table, np.diff(rows, prepend=0).tolist(), None if cells is None else cells.to_dict(as_series=False)]
        for table, rows, cells in change.edits
    ]
    rows = {"places": _places(change.rows), "others": change.rows.others.to_dict(as_series=False)}
    return zlib.compress(json.dumps({"edits": edits, "removed": change.removed, **rows}).encode(), 1)


def change_from(data: bytes) -> Change:
    content = json.loads(zlib.decompress(data))
    edits = [
        Edit(table, np.cumsum(steps, dtype=np.int64), None if cells is None else _texts(cells))
        for table, steps, cells in content["edits"]
    ]
    return Change(edits, content["removed"], _entries(content["places"], _texts(content["others"])))


def _revived(given: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no tuples."""
    values = {name: tuple(value) if type(value) is list else value for name, value in given.items()}
    return values | {"conventions": Conventions(**given["conventions"])}


def _texts(columns: Mapping[str, list[str | None]]) -> pl.DataFrame:
    return pl.DataFrame([pl.Series(name, cells, pl.String) for name, cells in columns.items()])


def _places(plan: Entries) -> dict[str, list[Any]]:
    ends = np.where(np.isnan(plan.end), None, plan.end).tolist()  # type: ignore[call-overload]
    return dict(zip(PLACES, (plan.names, plan.resource_names, plan.start.tolist(), ends)))


def _entries(places: Mapping[str, list[Any]], others: pl.DataFrame) -> Entries:
    """They have yet to be linked to their problem."""
    unknown, (start, end) = (
        np.full(len(places["item"]), -1),
        (np.array(places[side], np.float64) for side in ("start", "end")),
    )
    return Entries(places["item"], unknown, places["resource"], unknown, start, end, others)
