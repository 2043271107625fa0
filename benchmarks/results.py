"""The file of results: every run's figures, and the command, hardware and versions behind them."""

import json
import os
import platform
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from benchmarks.measure import ROOT

Record = dict[str, Any]
PACKAGES = ("replan", "numba", "numpy", "polars", "highspy", "ortools")


class Results:
    """A new record replaces that of the same section, row, seed and run, and leaves the rest."""

    def __init__(self, path: Path, *, fresh: bool = False) -> None:
        self.path, self.records, self.sittings = path, [], {}
        if path.exists() and not fresh:
            try:
                saved = json.loads(path.read_text(encoding="utf-8"))
                self.records, self.sittings = saved["records"], saved["sittings"]
            except (ValueError, KeyError, TypeError):
                raise SystemExit(f"{path}: this is not a file of results; --fresh replaces it") from None

    def add(self, record: Record, sitting: dict[str, Any]) -> None:
        records = {_key(known): known for known in (*self.records, record | {"sitting": sitting["began"]})}
        self.records = list(records.values())
        used = {known["sitting"] for known in self.records}
        self.sittings = {k: v for k, v in (self.sittings | {sitting["began"]: sitting}).items() if k in used}
        draft = self.path.with_suffix(".draft")
        draft.write_text(json.dumps({"sittings": self.sittings, "records": self.records}) + "\n", encoding="utf-8")
        draft.replace(self.path)

    def find(self, names: Record) -> Record | None:
        return next((record for record in self.records if _key(record) == _key(names)), None)

    def rows(self, section: str) -> dict[str, dict[str, Record]]:
        """The section's records, by the row's label and then by run."""
        records = [record for record in self.records if record["section"] == section]
        several = len({record["seed"] for record in records} - {None}) > 1
        rows: dict[str, dict[str, Record]] = {}
        for record in records:
            seed = f" (seed {record['seed']})" if record["seed"] not in (None, *[1] * (not several)) else ""
            rows.setdefault(record["row"] + seed, {})[record["run"]] = record
        return rows


def _key(record: Record) -> tuple[Any, ...]:
    return record["section"], record["row"], record["seed"], record["run"]


def this_sitting(words: list[str], private: dict[Path | None, str]) -> dict[str, Any]:
    """How and where the benchmark is being run. `private` gives words to stand for paths of this machine."""

    def public(word: str) -> str:
        flag, equals, value = word.rpartition("=")
        return flag + equals + private.get(Path(value).resolve(), value)

    versions = {"Python": platform.python_version()}
    for package in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    with suppress(OSError, subprocess.CalledProcessError):
        describe = "git", "describe", "--always", "--dirty"
        versions["commit"] = subprocess.check_output(describe, cwd=ROOT, text=True, stderr=subprocess.DEVNULL).strip()
    return {
        "began": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "command": shlex.join(["python", "-m", "benchmarks", "peers", *map(public, words)]),
        "processor": _processor(),
        "cores": len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count(),
        "gigabytes": round(psutil.virtual_memory().total / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
        "busy": psutil.cpu_percent(interval=0.5),
        "versions": versions,
    }


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()
