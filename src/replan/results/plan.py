"""The public plan."""

import os
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import polars as pl

from replan.model.plan import PlanData
from replan.model.scene import Scene
from replan.model.slack import slack_in_units
from replan.results.display import CALENDAR
from replan.results.exports import calendar_of
from replan.tables.problems.plan_tables import plainly


class Plan(PlanData):
    """A table with one row for each planned item. Iterating gives each row as a dict."""

    _calendar: Callable[[], bytes] | None = None
    """From what is known beyond its rows: its problem, and where its items were."""

    @staticmethod
    def _of(data: PlanData | None, scene: Scene | None = None) -> "Plan | None":
        if data is None:
            return None
        ordered = scene and scene.problem.ordered and "slack" not in data.columns and len(data) == len(scene.option)
        plan = _PlanWithSlack(data, scene) if scene and ordered else Plan(data.to_polars())
        plan._calendar = partial(calendar_of, scene) if scene else None
        return plan

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plan whole or not at all, as .csv, .tsv, .xlsx, .parquet, .json or .ics by the file's ending."""
        from replan.tables.files.writing import write_files

        write_files({Path(path): self._encoded(Path(path))})

    def _encoded(self, path: Path) -> bytes:

        from replan.tables.files.writing import ENDINGS, check_target, encode

        check_target(path, (*ENDINGS, CALENDAR))
        if path.suffix.lower() != CALENDAR:
            return encode(path, self._frame)
        from replan.tables.shapes.calendar_copy import calendar_of_rows

        return self._calendar() if self._calendar else calendar_of_rows(self._frame)

    def __getstate__(self) -> dict[str, Any]:
        """A plan that goes to another process does not take its problem along."""
        return {"_frame": self._frame}


class _PlanWithSlack(Plan):
    """The column is worked out when the table is first read."""

    def __init__(self, data: PlanData, scene: Scene) -> None:
        self._data, self._scene = data, scene

    @cached_property
    def _frame(self) -> pl.DataFrame:  # type: ignore[override]
        frame, slack = self._data.to_polars(), plainly(pl.Series("slack", slack_in_units(self._scene)))
        return frame.insert_column(frame.columns.index("end") + 1, slack)

    def __len__(self) -> int:
        return len(self._data)

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, (self._frame,)
