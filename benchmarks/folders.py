"""Where the problems are: generated ones, which are kept for the next run, and the user's own."""

import csv
import hashlib
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks import generate
from benchmarks.measure import ROOT


def generated(name: str) -> bool:
    family, _, size = name.partition(" ")
    return family in generate.FAMILIES and size.isdigit()


@dataclass(frozen=True)
class ProblemFolders:
    cache: Path
    outside: Path | None

    def folder(self, name: str, seed: int) -> Path:
        if not generated(name):
            return self.outside / name
        family, size = name.split()
        recipe = hashlib.sha256(Path(generate.__file__).read_bytes()).hexdigest()[:8]
        folder = self.cache / recipe / f"{family}-{size}-{seed}"
        if not folder.exists():
            draft = folder.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            words = "-m", "benchmarks.generate", family, size, draft, "--seed", str(seed)
            subprocess.run([sys.executable, *words], cwd=ROOT, check=True)
            draft.rename(folder)
        return folder

    def outside_names(self) -> list[str]:
        return sorted(table.parent.name for table in self.outside.glob("*/options.csv")) if self.outside else []

    def published(self) -> dict[str, float]:
        """The best known profit of the outside problems that best.csv lists."""
        if not (self.outside and (self.outside / "best.csv").is_file()):
            return {}
        with (self.outside / "best.csv").open(newline="", encoding="utf-8-sig") as file:
            try:
                return {row["problem"]: float(row["best"]) for row in csv.DictReader(file)}
            except (KeyError, TypeError, ValueError):
                raise SystemExit(f"{file.name}: each row needs a problem, and a number in the column best") from None
