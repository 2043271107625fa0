"""A batch's folder: the plans, the summary, and a record of what each plan was made from."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import polars as pl

from replan.batches.job import Answer
from replan.batches.names import SUMMARY
from replan.model.errors import InputError
from replan.tables.files.folders import make_folder
from replan.tables.files.writing import check_target, encode, write_files, write_tables

RECORDS = ".replan"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.summary = path, path / f"{SUMMARY}.csv"

    def plan(self, name: str) -> Path:
        return self.path / f"{name}.csv"

    def is_earlier_output(self, source: Any) -> bool:
        """Whether a pattern such as `week/*` has caught this very folder on a rerun."""
        return _place(source) == _place(self.path) and os.path.isdir(self.path / RECORDS)

    def prepare(self, names: Iterable[str], inputs: Iterable[Any]) -> None:
        """Make the folder, unless that or writing in it would spoil an input."""
        places = {_place(given) for given in inputs}
        for target in (self.path, self.summary, *map(self.plan, names)):
            if _place(target) in places:
                raise InputError(f"{target}: this is an input of the batch; choose another folder to write to")
        make_folder(self.path)
        make_folder(self.path / RECORDS)
        check_target(self.summary)

    def cached(self, name: str, fingerprint: str) -> dict[str, Any] | None:
        """The figures of an earlier run of this very job, if its plan is still as it was written."""
        record = self._read_record(name)
        same = record.get("fingerprint") == fingerprint and record.get("plan") in (None, self._plan_digest(name))
        return record.get("figures") if same else None

    def save(self, name: str, fingerprint: str, answer: Answer) -> None:
        path = self.plan(name)
        files = {} if answer.plan is None else {path: encode(path, answer.plan.to_polars())}
        # An earlier run's plan would pass for this one's.
        stale = {path: None} if self._read_record(name).get("plan") == self._plan_digest(name) else {}
        digest = hashlib.sha256(files[path]).hexdigest() if files else None
        record = {"fingerprint": fingerprint, "plan": digest, "figures": answer.figures}
        write_files({**stale, **files, self._record(name): json.dumps(record).encode()})

    def save_summary(self, table: pl.DataFrame) -> None:
        write_tables({self.summary: table})

    def _record(self, name: str) -> Path:
        return self.path / RECORDS / f"{name}.json"

    def _read_record(self, name: str) -> dict[str, Any]:
        try:
            record = json.loads(self._record(name).read_bytes())
        except (OSError, ValueError):
            return {}
        return record if isinstance(record, dict) else {}

    def _plan_digest(self, name: str) -> str:
        try:
            return hashlib.sha256(self.plan(name).read_bytes()).hexdigest()
        except OSError:
            return "missing"


def _place(given: Any) -> str | None:
    return os.path.realpath(given) if isinstance(given, str | os.PathLike) else None
