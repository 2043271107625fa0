"""Running replan and the peers, each in a process of its own, and verifying what they write."""

import math
import os
import shutil
import tempfile
from functools import lru_cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measure import Fault, measure
from benchmarks.problem import Problem, read_table
from benchmarks.verify import verify

Answer = dict[str, Any]
read_problem = lru_cache(maxsize=1)(Problem.read)


class Skipped(Exception):
    """An earlier run left nothing for this one to do."""


def run_replan(folder: Path, *flags: object, update: bool = False, save: Path | None = None) -> Answer:
    """The command's JSON, after the independent verifier has agreed with it. `save` is a file for the plan."""
    return _run(["replan", "update" if update else "solve", folder, "--json", *flags], folder, update, save)


def run_phases(folder: Path, *flags: object, update: bool = False) -> Answer:
    return _run(["benchmarks.phases", folder, *flags], folder, update)


def run_peer(peer: str, folder: Path, *flags: object, seconds: float, update: bool = False) -> Answer:
    """`peer` is a solver and its number of workers, such as cpsat:8."""
    solver, workers = peer.split(":")
    words = ["benchmarks.peer", solver, folder, "--workers", workers, "--time-limit", seconds, *flags]
    return _run(words, folder, update, patience=3 * seconds + 300)


def run_order_peer(folder: Path, *flags: object, seconds: float, update: bool = False) -> Answer:
    words = ["benchmarks.order_cpsat", folder, "--time-limit", seconds, *flags]
    return _run(words, folder, update, patience=3 * seconds + 300)


def run_specialist(folder: Path, name: str, seconds: float = 0) -> Answer:
    if name == "chils" and not find_spec("chszlablib"):
        raise Skipped("chszlablib is not installed")
    return _run(["benchmarks.specialists", name, folder, seconds], folder, update=False)


def run_uncached(folder: Path) -> Answer:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, REPLAN_CACHE_DIR=empty):
        return run_replan(folder)


def checked_frontier(folder: Path, plans: Path, answer: Answer) -> Answer:
    """With `gap`, the worst of the points' gaps to their bounds."""
    points = [point | {"plan": Path(point["plan"]).name} for point in answer["points"]]
    for point in points:
        check(folder, plans / point["plan"], point, update=True)
    if any(a["change"] >= b["change"] or a["profit"] >= b["profit"] for a, b in pairwise(points)):
        raise Fault("change and profit do not both rise from point to point")
    gaps = [(p["bound"] - p["profit"]) / (max(abs(p["bound"]), abs(p["profit"])) or 1) for p in points]
    return answer | {"points": points, "gap": max(gaps, default=None)}


def check(
    folder: Path, plan: Path, claims: Answer, *, update: bool, max_change: float = math.inf, by_order: bool = False
) -> None:
    """Fail unless the plan keeps every rule and has the profit and change that are claimed for it."""
    old = read_table(folder / "old.csv") if update else None
    verdict = verify(read_problem(folder), read_table(plan), old, by_order=by_order)
    faults = verdict["violations"]
    for key in ("profit", "change"):
        if claims.get(key) is not None and not math.isclose(verdict[key], claims[key], rel_tol=1e-12, abs_tol=1e-6):
            faults.append(f"the {key} is {verdict[key]}, not {claims[key]}")
    if update and verdict["change"] > max_change + 1e-6:
        faults.append(f"the change is {verdict['change']}, over {max_change}")
    if claims["bound"] is not None and exceeds(verdict["profit"], claims["bound"]):
        faults.append(f"the profit is above the bound of {claims['bound']}")
    if faults:
        raise Fault(f"the verifier found that {faults[0]}")


def exceeds(one: float, other: float) -> bool:
    """By more than rounding."""
    return one > other + 1e-5 + 1e-12 * abs(other)


def _run(words: list[object], folder: Path, update: bool, save: Path | None = None, **patience: float) -> Answer:
    with tempfile.TemporaryDirectory() as scratch:
        plan = Path(scratch) / "plan.csv"
        answer = measure(*words, *["--from", folder / "old.csv"] * update, "--out", plan, **patience)
        if answer.get("profit") is not None:
            given = dict(pairwise(words))
            most, by_order = float(given.get("--max-change", math.inf)), given.get("--change-by") == "order"
            check(folder, plan, answer, update=update, max_change=most, by_order=by_order)
            if exceeds(given.get("--min-profit", -math.inf), answer["profit"]):
                raise Fault(f"the profit is below {given['--min-profit']}")
            if "--change-price" in given:
                net = answer["profit"] - given["--change-price"] * answer["change"]
                if exceeds(net, answer["net"]) or exceeds(answer["net"], net):
                    raise Fault(f"the net is {net}, not {answer['net']}")
            if save:
                shutil.copy(plan, save)
    return answer
