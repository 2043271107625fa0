"""The columns that each table may have, and where in a file their names are."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from replan.model.errors import InputError

PLACE = ("item", "resource", "start", "end")
RULES = ("required", "pinned", "add_cost", "move_cost", "drop_cost", "uses", "demand", "apart")
COLUMNS = {
    "options": (*PLACE, "duration", "profit", "a", "b", *RULES),
    "resources": ("resource", "start", "end", "capacity"),
    "conflicts": ("a", "b"),
    "budgets": ("budget", "limit"),
    "elements": ("element", "profit"),
    "covers": ("item", "element"),
}
TOP = 50
"""The header is among this many rows."""
Row = Sequence[str | None]


def folded(name: str | None) -> str:
    """A column's name without regard to case and spaces."""
    return " ".join(unicodedata.normalize("NFC", name or "").lower().split())


@dataclass(frozen=True)
class Role:
    """What a table is read as."""

    name: str
    """One of COLUMNS, or "plan"."""
    column: Mapping[str, str] = field(default_factory=dict)
    """The user's names for our columns. `table.ours` holds for that table alone."""
    ids: Collection[str] = ()
    """Ids that are known to be real, even if they look like the label of a total."""

    @property
    def columns(self) -> tuple[str, ...]:
        return COLUMNS["options" if self.name == "plan" else self.name]

    @property
    def mapping(self) -> dict[str, str]:
        shared, own = {}, {}
        for key, theirs in self.column.items():
            table, ours = scope_of(key)
            ours = folded(ours) if folded(ours) in self.columns else ours
            if table is None:
                shared[ours] = theirs
            elif table == self.name:
                own[ours] = theirs
        return shared | own

    def fit(self, row: Row) -> int:
        """How many of our columns the row names; 0 if it lacks the one that identifies a row."""
        cells, mapping = {folded(cell) for cell in row}, self.mapping
        named = {ours for ours in self.columns if ours in cells or folded(mapping.get(ours, ours)) in cells}
        hours = self.name == "resources" and {"start", "end"} <= named
        return len(named) if self.columns[0] in named or hours else 0

    def header(self, rows: Sequence[Row]) -> int:
        """Which of the first rows is the header: the one that names most of our columns, or else the widest."""
        widths = [sum(bool(folded(cell)) for cell in row) for row in rows]
        fits = [self.fit(row) for row in rows]
        if self.name == "conflicts":  # Below a full row, "a" and "b" are more likely items than names.
            fits = [fit * (above < width) for fit, width, above in zip(fits, widths, [0, *widths])]
        if any(fits):
            return max(range(len(rows)), key=lambda number: (fits[number], widths[number]))
        # Never the last of several rows, which would make the table look empty and so free of faults.
        filled = [number for number, width in enumerate(widths) if width]
        return max(filled[:-1] or filled, key=widths.__getitem__, default=0)


def checked_columns(column: Any) -> dict[str, str]:
    if column and not (
        isinstance(column, Mapping) and all(isinstance(n, str) for pair in column.items() for n in pair)
    ):
        raise InputError("column must map our column names to yours")
    return dict(column or {})


def scope_of(key: str) -> tuple[str | None, str]:
    """The table, if any, and the column that the left side of `--column` names."""
    table, dot, ours = key.partition(".")
    return (table.lower(), ours) if dot and table.lower() in (*COLUMNS, "plan") else (None, key)


def column_flag(ours: str, theirs: str) -> str:
    return f"--column {ours}={theirs}" if theirs.isidentifier() else f'--column {ours}="{theirs}"'
