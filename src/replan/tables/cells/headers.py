"""The columns that each table may have, and where in a file their names are."""

import re
import shlex
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

PLACE = ("item", "resource", "start", "end")
TERMS = ("required", "pinned", "add_cost", "move_cost", "drop_cost", "uses", "demand", "apart")
COLUMNS = {
    "options": (*PLACE, "duration", "profit", "a", "b", *TERMS),
    "resources": ("resource", "start", "end", "capacity", "count"),
    "conflicts": ("a", "b"),
    "budgets": ("budget", "limit"),
    "elements": ("element", "profit"),
    "covers": ("item", "element"),
    "rules": ("rule", "where", "per", "sum", "distinct", "of", "min", "max", "balance", "then", "penalty", "time"),
    "precedences": ("before", "after", "type", "lag", "max_lag"),
    "setups": ("from", "to", "time", "cost", "resource"),
}
ORDER = ("precedences", "setups")
TOP = 50
"""The header is among this many rows."""
UNUSED = " (unused)"
"""Ends the name of a column that is set aside."""
Row = Sequence[str | None]
_LABEL = re.compile(
    r"(.* )?(id|uuid|index|idx|no|nr|code|version|year|age|zip|postcode|phone|serial|rack|zone|floor|port|"
    r"lat|lon|lng|latitude|longitude)|(unnamed|column) \d+|"
)


def folded(name: str | None) -> str:
    """A column's name without regard to case and spaces."""
    return " ".join(unicodedata.normalize("NFC", name or "").lower().split())


@lru_cache(1 << 12)
def folded_code(code: str | None) -> str:
    """A shift's code, also without regard to the width of its letters and a point at its end."""
    return folded(unicodedata.normalize("NFKC", code or "")).removesuffix(".")


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header).lower())


def is_label(header: str) -> bool:
    """Whether numbers under this header name or describe something, and are no amounts."""
    return bool(_LABEL.fullmatch(" ".join(words_of(header)))) and not re.search(r"(?i)\b(max|per)|_(max|per)", header)


@dataclass(frozen=True)
class Role:
    """What a table is read as."""

    name: str
    """One of COLUMNS, or "plan"."""
    column: Mapping[str, str] = field(default_factory=dict)
    """The user's names for our columns. `table.ours` holds for that table alone."""
    ids: Iterable[str] = ()
    """Ids that are known to be real, even if they look like the label of a total."""
    more: tuple[str, ...] = ()
    """Further headers that flags name."""
    numbered: bool = False
    """Its rows need no id."""
    grid: bool = False
    """Its headers are the ids of resources."""

    @property
    def columns(self) -> tuple[str, ...]:
        columns = COLUMNS["options" if self.name == "plan" else self.name]
        return tuple(name for name in columns if name not in ("a", "b")) if self.grid else columns

    @property
    def mapping(self) -> dict[str, str]:
        shared, own = {}, {}
        for key, theirs in self.column.items():
            table, ours = scope_of(key)
            ours = folded(ours) if folded(ours) in self.columns else ours
            if table is None and self.name in ("rules", *ORDER) and ours not in self.columns:
                continue
            if table is None and (self.name, ours) != ("resources", "item"):  # Else ids would become a capacity.
                shared[ours] = theirs
            elif table == self.name:
                own[ours] = theirs
        return shared | own

    def fit(self, row: Row) -> int:
        """How many of our columns the row names; 0 if it lacks the one that identifies a row."""
        cells, mapping = {folded(cell) for cell in row}, self.mapping
        named = {ours for ours in self.columns if ours in cells or folded(mapping.get(ours, ours)) in cells}
        hours = self.name == "resources" and {"start", "end"} <= named
        if self.numbered and not {"a", "b"} <= named:
            named -= {"a", "b"}
        named |= cells & {*map(folded, self.more)}
        return len(named) if self.columns[0] in named or hours or self.numbered else 0

    def header(self, rows: Sequence[Row]) -> int:
        """Which of the first rows is the header: the one that names most of our columns, or else the widest."""
        widths = [sum(bool(folded(cell)) for cell in row[self.grid :]) for row in rows]  # A corner may be empty.
        fits = [self.fit(row) for row in rows]
        if self.name == "conflicts":  # Below a full row, "a" and "b" are more likely items than names.
            fits = [fit * (above < width) for fit, width, above in zip(fits, widths, [0, *widths])]
        if any(fits):
            return max(range(len(rows)), key=lambda number: (fits[number], widths[number]))
        # Never the last of several rows, which would make the table look empty and so free of faults.
        filled = [number for number, width in enumerate(widths) if width]
        return max(filled[:-1] or filled, key=widths.__getitem__, default=0)


def scope_of(key: str) -> tuple[str | None, str]:
    """The table, if any, and the column that the left side of `--column` names."""
    table, dot, ours = key.partition(".")
    return (table.lower(), ours) if dot and table.lower() in (*COLUMNS, "plan") else (None, key)


def flag(name: str, *parts: str) -> str:
    """A flag with its value or its NAME=VALUE, quoted for a shell."""

    def quoted(text: str) -> str:
        if re.fullmatch(r"[\w.:+-]+", text):
            return text
        return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'

    return f"--{name} {'='.join(map(quoted, parts))}"
