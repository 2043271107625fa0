"""The public plan."""

import os
from pathlib import Path

from replan.model.plan import PlanData


class Plan(PlanData):
    """A table with one row for each planned item. Iterating gives each row as a dict."""

    @staticmethod
    def _of(data: PlanData | None) -> "Plan | None":
        return None if data is None else Plan(data.to_polars())

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plan whole or not at all, as .csv, .tsv, .xlsx, .parquet or .json by the file's ending."""
        from replan.tables.files.writing import write_tables

        write_tables({Path(path): self._frame})
