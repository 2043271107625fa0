"""What `batch` returns."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from replan.report.wording import counted

Row = dict[str, Any]
_FIGURES = ("status", "profit", "bound", "gap")
_CHANGES = ("change", "change_bound", "added", "moved", "dropped")


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The outcome of `batch`. It is true if every problem has a plan."""

    problems: list[Row]
    """In the order given: `name`, `source`, `plan` (its file), `skipped`, `error`, and the keys of its result.

    With those comes `objective`, as `describe` gives it.
    A problem without a result has the `status` "refused" (bad input), "failed" (any other error) or "unfinished".
    """
    summary: Path
    """The file that holds `to_polars()`."""
    seconds: float
    """The whole batch, with reading and writing."""
    interrupted: bool

    @property
    def warnings(self) -> list[str]:
        """Those of all the problems, each after its problem's name."""
        return [f"{row['name']}: {warning}" for row in self.problems for warning in row.get("warnings", ())]

    def __bool__(self) -> bool:
        return all(row["plan"] for row in self.problems)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        keys = {"summary": str(self.summary), "seconds": self.seconds, "interrupted": self.interrupted}
        return {"problems": self.problems, **keys, "warnings": self.warnings}

    def to_polars(self) -> pl.DataFrame:
        """The summary table, with a column for the use of each budget."""
        rows = self.problems
        keys = ("name", *_FIGURES, *(_CHANGES if any("change" in row for row in rows) else ()))
        columns = {key: [row.get(key) for row in rows] for key in keys}
        if any(row.get("objective") == "cost" for row in rows):
            columns["cost"] = [_cost(row) for row in rows]
        if any("net" in row for row in rows):
            columns |= {key: [row.get(key) for row in rows] for key in ("net", "net_bound")}
        if any(row.get("rules") for row in rows):
            columns["penalty"] = [row.get("penalty") for row in rows]
        for name in dict.fromkeys(name for row in rows for name in row.get("budgets", ())):
            columns[f"{name} used"] = [row.get("budgets", {}).get(name, {}).get("used") for row in rows]
        columns |= {key: [row.get(key) for row in rows] for key in ("seconds", "source", "plan", "error")}
        columns["notes"] = [" ".join(row.get("notes", ())) or None for row in rows]
        return pl.DataFrame({key: list(map(_storable, cells)) for key, cells in columns.items()}, strict=False)

    def __str__(self) -> str:
        states = Counter("planned" if row["plan"] else row["status"] for row in self.problems)
        parts = {
            "planned": states["planned"],
            "without a plan": states["infeasible"] + states["unknown"],
            **{state: states[state] for state in ("refused", "failed", "unfinished")},
        }
        counts = ", ".join(f"{count:,} {state}" for state, count in parts.items() if count)
        skipped = sum(row["skipped"] for row in self.problems)
        earlier = f" ({skipped:,} from an earlier run)" if skipped else ""
        return f"{counted(len(self.problems), 'problem')}: {counts}{earlier}. The summary is in {self.summary}."


def _cost(row: Row) -> float | None:
    return 0 - row["profit"] if row.get("objective") == "cost" and row.get("profit") is not None else None


def _storable(cell: Any) -> Any:
    """A path need not be valid Unicode, as Polars demands."""
    return cell.encode(errors="replace").decode() if isinstance(cell, str) else cell
