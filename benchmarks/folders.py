"""Where the problems are: generated and converted ones, which are kept for the next run, and the user's own."""

import csv
import hashlib
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks import convert, disturb, generate
from benchmarks.measure import ROOT

CLOSURES = {"period closed": ("start",), "room-day closed": ("resource", "day")}
"""The columns that say what a timetable loses."""


def generated(name: str) -> bool:
    family, _, size = name.partition(" ")
    return family in generate.FAMILIES and size.isdigit()


def cached(folder: Path, write: Callable[[Path], object]) -> Path:
    """The folder, written first if it is absent. One that was left half written is not taken."""
    if not folder.exists():
        draft = folder.with_name(f"{folder.name}.draft")
        shutil.rmtree(draft, ignore_errors=True)
        write(draft)
        draft.rename(folder)
    return folder


def digest(*files: Path | str) -> str:
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()[:8]


@dataclass(frozen=True)
class ProblemFolders:
    """A converted problem is named after its file in raw/. A comma may add a closure, `no rules` or `least load N`."""

    cache: Path
    outside: Path | None

    def has(self, name: str) -> bool:
        return generated(name) or bool(self._raw_files(name)) or name in self.outside_names() + self.ordered_names()

    def path(self, name: str, seed: int | None) -> Path:
        if generated(name):
            return self.cache / digest(generate.__file__) / f"{name.replace(' ', '-')}-{seed}"
        if files := self._raw_files(name):
            return (
                self.cache
                / digest(convert.__file__, disturb.__file__, *files)
                / "-".join(name.replace(",", "").split())
            )
        return self.outside / name

    def folder(self, name: str, seed: int | None) -> Path:
        """The path, with the problem in it."""
        path = self.path(name, seed)
        if generated(name):
            command = sys.executable, "-m", "benchmarks.generate", *name.split()
            return cached(
                path, lambda draft: subprocess.run([*command, draft, "--seed", str(seed)], cwd=ROOT, check=True)
            )
        return cached(path, lambda draft: self._convert(name, draft))

    def _raw_files(self, name: str) -> list[Path]:
        """The problem's file and any first plan; none if a file that it needs is absent."""
        stem, _, variant = name.partition(", ")
        family = stem.partition("-")[0]
        if not self.outside or family not in convert.FORMATS:
            return []
        files = [self.outside / "raw" / (stem + {"itc": ".xml", "reviewers": ".csv"}.get(family, ".txt"))]
        if family == "roadef" or variant in CLOSURES:
            files.append(self.outside / "raw" / f"{stem}.first.txt")
        return files if all(file.is_file() for file in files) else []

    def _convert(self, name: str, folder: Path) -> None:
        variant, files = name.partition(", ")[2], self._raw_files(name)
        try:
            text, *more = (file.read_text(encoding="utf-8-sig") for file in files)
            more += [variant.removeprefix("least load ")] * variant.startswith("least load ")
            convert.FORMATS[name.partition("-")[0]](text, folder, *more)
            if variant == "no rules":
                (folder / "rules.csv").unlink()
            if variant in CLOSURES:
                disturb.close_busiest(folder, CLOSURES[variant])
        except (ValueError, LookupError, StopIteration, RuntimeError, SyntaxError, AttributeError, TypeError) as error:
            raise SystemExit(f"{files[0]}: this is not in the format that its name says ({error!r})") from None

    def outside_names(self) -> list[str]:
        return sorted(table.parent.name for table in self.outside.glob("*/options.csv")) if self.outside else []

    def ordered_names(self) -> list[str]:
        """Those in the outside folder's own folder `order`."""
        return [f"order/{name}" for name in self._ordered().outside_names()]

    def _ordered(self) -> "ProblemFolders":
        return ProblemFolders(self.cache, self.outside and self.outside / "order")

    def published_with_order(self) -> dict[str, float]:
        return self.published() | {f"order/{name}": best for name, best in self._ordered().published().items()}

    def published(self) -> dict[str, float]:
        """The best known profit of the outside problems that best.csv lists."""
        if not (self.outside and (self.outside / "best.csv").is_file()):
            return {}
        with (self.outside / "best.csv").open(newline="", encoding="utf-8-sig") as file:
            try:
                return {row["problem"]: float(row["best"]) for row in csv.DictReader(file)}
            except (KeyError, TypeError, ValueError):
                raise SystemExit(f"{file.name}: each row needs a problem, and a number in the column best") from None
