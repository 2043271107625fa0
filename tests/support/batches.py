"""Problems on disk for batches, and the command."""

import subprocess
import sys
from pathlib import Path

import polars as pl

from tests.support.cases import busy_schedule

COMMAND = [sys.executable, "-m", "replan", "batch"]
TINY = "item,start,end,profit,cost\na,1,5,3,2\nb,5,6,2,2\nc,4,6,4,2\n"


def write(path, text=TINY):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return str(path)


def busy(path, seed, items=150):
    """A problem that takes a real search."""
    return write(path, pl.DataFrame(busy_schedule(seed, items, slack=60, days=max(3, items // 45))).write_csv())


def run(*words):
    return subprocess.run([*COMMAND, *words], capture_output=True, text=True, timeout=300)


def answers(rows):
    """What should be the same wherever a batch ran."""
    return [{**row, "seconds": None, "plan": row["plan"] and Path(row["plan"]).read_text()} for row in rows]
