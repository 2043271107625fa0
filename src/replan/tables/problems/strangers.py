"""Files that have the name of a table of order, and hold something else."""

import re
from collections.abc import Callable
from typing import Any

from replan.model.errors import InputError
from replan.tables.cells.headers import Role
from replan.tables.cells.notes import Notes
from replan.tables.cells.table import Table
from replan.tables.files.sources import file_of

NEEDED = {"precedences": (("before",), ("after",)), "setups": (("from",), ("to",), ("time", "cost"))}
"""Each table has one column of each of these."""
HEAD = 4096


def lacking(table: Table, role: Role) -> list[str]:
    def has(name: str) -> bool:
        return bool(table.find(name) or table.find(role.mapping.get(name, name)))

    return [names[0] for names in NEEDED[role.name] if not any(map(has, names))]


def unless_stranger(load: Callable[[], Table], given: Any, role: Role, notes: Notes) -> Table | None:
    """For a table that was only found by its name. One that shows our headers must be sound."""
    try:
        table = load()
    except InputError as error:
        words = [role.mapping.get(names[0], names[0]) for names in NEEDED[role.name][:2]]
        head = _head(given)
        if any(all(re.search(rf"(?i)\b{re.escape(word)}\b", line) for word in words) for line in head.splitlines()):
            raise
        notes.add(f"The {role.name} are not read: {str(error).splitlines()[0]}.", warn=True)
        return None
    if not (absent := lacking(table, role)):
        return table
    columns = " and ".join(" or ".join(names) for names in NEEDED[role.name]).replace("from and to and", "from, to and")
    mend = " ".join(f"--column {role.name}.{name}=NAME" for name in absent)
    remark = f"{table.source} is not read: a table of {role.name} has the columns {columns}. If it is one, pass {mend}."
    notes.add(remark, warn=True)
    return None


def _head(given: Any) -> str:
    try:
        file = file_of(given)
    except InputError:
        return ""
    return file.data[:HEAD].replace(b"\0", b"").decode(errors="replace") if file else ""
