"""The stored runs: one line of JSON for each, in a file that only grows."""

import json
from pathlib import Path

from benchmarks.results import Record

KEY = "install", "case", "data", "limit", "seed"
"""What names a run. `data` stands for the problem's tables and the question, so that changed ones start afresh."""


class Store:
    def __init__(self, path: Path) -> None:
        self.path, self.runs, self._latest = path, [], {}
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines() if path.exists() else [], 1):
            try:
                self._note(json.loads(line))
            except (ValueError, KeyError, TypeError):
                raise SystemExit(f"{path}, line {number}: this is not a stored run") from None

    def add(self, run: Record) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(run) + "\n")
        self._note(run)

    def latest(self, names: Record) -> Record | None:
        """A repeated run replaces the earlier one, whose plan still counts as known."""
        return self._latest.get(tuple(names[name] for name in KEY))

    def _note(self, run: Record) -> None:
        self._latest[tuple(run[name] for name in KEY)] = run
        self.runs.append(run)
