"""One install's worker. It runs in that install's Python, so it imports nothing of the benchmark.

It answers each line of JSON on its input with one on its output. Its arguments name improvers to leave out.
"""

import json
import os
import sys
import time
from functools import lru_cache

import replan

FIGURES = "status", "profit", "bound", "net", "net_bound", "change", "change_bound", "target", "seconds"
read = lru_cache(maxsize=1)(replan.read)


def leave_out(names: list[str]) -> None:
    from replan.engine.improvers import IMPROVERS

    known = [improver.name for improver in IMPROVERS]
    if unknown := set(names) - set(known):
        raise LookupError(f"no improver is named {min(unknown)}; there are {', '.join(known)}")
    IMPROVERS[:] = [improver for improver in IMPROVERS if improver.name not in names]


def run(folder: str, update: dict | None, limit: float | None, seed: int, out: str) -> dict:
    problem, seen = read(folder), {}

    def listen(progress: replan.Progress) -> None:
        if progress.stage == "compiling":
            seen["compiled"] = True
        elif progress.value is not None:
            seen.setdefault("first", time.perf_counter() - began)

    settings = {"time_limit": limit, "seed": seed, "progress": listen}
    began = time.perf_counter()
    if update is None:
        result = replan.solve(problem, **settings)
    else:
        result = replan.update(problem, os.path.join(folder, "old.csv"), **update, **settings)
    wall = time.perf_counter() - began
    if result.plan is not None:
        result.plan.write(out)
        seen.setdefault("first", wall)
    return {name: getattr(result, name) for name in FIGURES} | seen | {"wall": wall}


def serve(without: list[str]) -> None:
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Whatever a solver prints must not pass for an answer.

    def answer(call, *arguments, **keywords) -> None:
        try:
            said = call(*arguments, **keywords) or {}
        except Exception as error:
            said = {"fault": f"{type(error).__name__}: {error}"}
        print(json.dumps(said, default=float), file=answers)

    answer(lambda: without and leave_out(without))
    for line in sys.stdin:
        answer(run, **json.loads(line))


if __name__ == "__main__":
    serve(sys.argv[1:])
