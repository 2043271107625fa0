"""Running replan and the peers, each in a process of its own, and verifying what they write."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.problem import Problem, read_table
from benchmarks.verify import verify


def _call(*words: object) -> dict[str, Any]:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", *map(str, words)], capture_output=True, text=True)
    if not done.stdout.strip():
        raise SystemExit(f"{' '.join(map(str, words))} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1]) | {"wall": time.perf_counter() - began}


def run_replan(folder: Path, *flags: object, update: bool = False) -> dict[str, Any]:
    """replan's JSON, after the independent verifier has agreed with it."""
    old = folder / "old.csv"
    with tempfile.TemporaryDirectory() as scratch:
        plan = Path(scratch) / "plan.csv"
        command = ["update", folder, "--from", old] if update else ["solve", folder]
        answer = _call("replan", *command, "--json", "--out", plan, *flags)
        if answer["profit"] is not None:
            verdict = verify(Problem.read(folder), read_table(plan), read_table(old) if update else None)
            agrees = abs(verdict["profit"] - answer["profit"]) < 1e-6 and verdict["change"] == answer.get("change")
            if verdict["violations"] or not agrees:
                raise SystemExit(f"{folder}: the verifier found {verdict}, but replan reported {answer}")
    return answer


def run_peer(peer: str, folder: Path, max_change: int | None, seconds: float) -> dict[str, Any]:
    solver, workers = peer.split(":")
    limit = [] if max_change is None else ["--from", folder / "old.csv", "--max-change", max_change]
    answer = _call("benchmarks.peer", solver, folder, "--workers", workers, "--time-limit", seconds, *limit)
    valid = answer["found"] and not answer["violations"]
    return answer | {"peer": peer, "profit": answer["profit"] if valid else float("-inf")}
