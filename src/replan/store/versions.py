"""A version's problem and plan: from the rows of the file, and as the change from the version before."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from replan.model.entries import joined, relinked, rows_of
from replan.model.plan import Entries
from replan.model.problem import Problem
from replan.store.database import Database
from replan.store.encoding import Change, change_from, whole_from
from replan.tables.cells.edits import Edit, with_edits
from replan.tables.problems.building import from_loaded
from replan.tables.problems.revising import with_remarks


@dataclass(frozen=True)
class Stored:
    """What a problem from a planner's file brings with it."""

    plan: Entries
    now: Any
    record: dict[str, Any]


def load(database: Database, version: int) -> Problem:
    first, *later = rows = database.line_of(version)
    with readable(database, version):
        whole, changes, record = (
            whole_from(first.data),
            [change_from(row.data) for row in later],
            json.loads(rows[-1].record),
        )
        tables = with_edits(whole.tables, [edit for change in changes for edit in change.edits])
        notes, warnings = tuple(whole.notes), tuple(whole.notes.warnings)
        whole.notes.warnings.clear()
        problem = from_loaded(tables, replace(whole.reading, pause=bool(record.get("pause"))), whole.notes)
        problem = with_remarks(problem, notes, warnings)
        problem = replace(problem, turnover=float(record["turnover"]), strict=bool(record["strict"]))
        return replace(problem, stored=Stored(relinked(_replayed(whole.plan, changes), problem), record["now"], record))


@contextmanager
def readable(database: Database, version: int) -> Iterator[None]:
    """Someone else's file may hold anything under a valid checksum."""
    try:
        yield
    except (MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Polars is no Exception.
        cause = str(error).partition("\n")[0][:160]
        raise database.damaged(f"version {version} cannot be read: {cause}") from None


def change_between(old: Entries, new: Entries, items: int, edits: Sequence[Edit]) -> Change:
    """Both plans are linked to one problem, of so many items."""
    row = np.full(items + 1, -1)
    row[old.item] = np.arange(len(old.names))
    was = row[new.item]
    if len(unknown := np.flatnonzero(new.item < 0)):  # The past may hold items that the tables have not.
        gone = {old.names[k]: k for k in np.flatnonzero(old.item < 0).tolist()}
        was[unknown] = [gone.get(new.names[k], -1) for k in unknown.tolist()]
    kept = np.flatnonzero(was >= 0)
    before, differs = was[kept], was < 0
    same = (old.resource[before] == new.resource[kept]) & (old.start[before] == new.start[kept])
    same &= (old.end[before] == new.end[kept]) | (np.isnan(old.end[before]) & np.isnan(new.end[kept]))
    for k in np.flatnonzero(same & (new.resource[kept] < 0)).tolist():
        same[k] = old.resource_names[before[k]] == new.resource_names[kept[k]]
    for cells in new.others:
        earlier = old.others[cells.name].gather(before) if cells.name in old.others else None
        same &= (cells if len(kept) == len(cells) else cells.gather(kept)).eq_missing(earlier).to_numpy()
    differs[kept[~same]] = True
    removed = np.flatnonzero(np.bincount(before, minlength=len(old.names)) == 0).tolist()
    return Change(edits, [old.names[k] for k in removed], rows_of(new, differs))


def _replayed(plan: Entries, changes: Sequence[Change]) -> Entries:
    row, count = dict(zip(plan.names, range(len(plan.names)))), len(plan.names)
    for change in changes:
        for name in change.removed:
            del row[name]
        row.update(zip(change.rows.names, range(count, count := count + len(change.rows.names))))
    every = joined(plan, *(change.rows for change in changes))
    return rows_of(every, np.fromiter(row.values(), np.int64, len(row)))
