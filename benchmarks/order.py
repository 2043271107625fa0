"""Problems with order: replan beside CP-SAT and PyVRP, after late parts, and on a large synthetic shop.

Each run has a process of its own, and each plan but PyVRP's is verified. Keep the machine idle.
"""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path
from random import Random

from benchmarks import cells
from benchmarks.folders import ProblemFolders
from benchmarks.measure import measure
from benchmarks.problem import read_table, write_table
from benchmarks.runners import Answer, run_order_peer, run_replan

LATE_PARTS, LIMITS_ON_CHANGE = 3, (0, 5, 20)


def shown(label: str, answer: Answer, published: float | None = None) -> None:
    profit = answer["profit"]
    off = f", {100 * (published - profit) / abs(published):.2f}% off" if published and profit is not None else ""
    figures = f"{cells.amount(profit)} ≤ {cells.amount(answer['bound'], '?')}"
    print(f"{label}: {answer['status']}, {figures}{off}, in {answer['seconds']:.2f} s", flush=True)


def race(folder: Path, published: float | None, args: argparse.Namespace) -> None:
    for limit in args.limits:
        shown(f"{folder.name}, replan, {limit:g} s", run_replan(folder, "--time-limit", limit), published)
    if args.peer_seconds:
        shown(f"{folder.name}, CP-SAT", run_order_peer(folder, seconds=args.peer_seconds), published)
    if args.pyvrp_seconds and folder.name.startswith("visits"):
        shown(f"{folder.name}, PyVRP", measure("benchmarks.order_pyvrp", folder, "--time-limit", args.pyvrp_seconds))


def with_late_parts(source: Path, folder: Path, seconds: float) -> Path:
    """The items that start first in a good plan can begin only after a quarter of its makespan."""
    shutil.copytree(source, folder)
    run_replan(source, "--time-limit", seconds, save=folder / "old.csv")
    old = sorted(read_table(folder / "old.csv"), key=lambda row: (float(row["start"]), row["item"]))
    late, arrival = {row["item"] for row in old[:LATE_PARTS]}, int(max(float(row["end"]) for row in old)) // 4
    options = [row | {"start": arrival} if row["item"] in late else row for row in read_table(source / "options.csv")]
    write_table(folder / "options.csv", [*options[0]], (row.values() for row in options))
    return folder


def replanning(source: Path, scratch: Path, args: argparse.Namespace) -> None:
    folder = with_late_parts(source, scratch / source.name, max(args.limits))
    for most in LIMITS_ON_CHANGE:
        label, flags = f"{source.name}, late parts, change of {most}", ("--change-by", "order", "--max-change", most)
        shown(f"{label}, replan", run_replan(folder, *flags, "--time-limit", args.late, update=True))
        if args.peer_seconds:
            shown(f"{label}, CP-SAT", run_order_peer(folder, *flags, seconds=args.peer_seconds, update=True))


def write_shop(folder: Path, jobs: int, machines: int) -> None:
    """Each job visits every machine once, in an order of its own."""
    rng, options, links = Random(1), [], []
    for job in range(jobs):
        for step, machine in enumerate(rng.sample(range(machines), machines)):
            options.append((f"j{job}-{step}", f"m{machine}", 0, 100 * jobs * machines, rng.randint(1, 99), 0, "true"))
            links += [(f"j{job}-{step - 1}", f"j{job}-{step}")] * (step > 0)
    write_table(folder / "options.csv", ["item", "resource", "start", "end", "duration", "profit", "required"], options)
    write_table(folder / "precedences.csv", ["before", "after"], links)
    write_table(folder / "rules.csv", ["rule", "time", "penalty"], [("makespan", "end", 1)])


def large_shop(scratch: Path, jobs: int, machines: int) -> None:
    """A plan, and then a planner's steps: in each, an operation takes longer and another's part is late."""
    import replan

    write_shop(folder := scratch / "shop", jobs, machines)
    answer = run_replan(folder, "--time-limit", 5, save=scratch / "plan.csv")
    shown(f"{jobs * machines:,} operations, {answer['wall']:.1f} s in all, {answer['megabytes']} MB", answer)
    rng = Random(2)
    with replan.Planner.create(scratch / "shop.replan", replan.read(folder), scratch / "plan.csv") as planner:
        for _ in range(6):
            slow, late = (f"item=j{job}-{rng.randrange(machines)}" for job in rng.sample(range(jobs), 2))
            events = [{"event": "set", "where": slow, "set": "duration+=200"}]
            events += [{"event": "set", "where": late, "set": f"start={-answer['profit'] // 4}"}]
            began = time.perf_counter()
            planner.accept(result := planner.propose(events, change_by="order", change_price=10))
            figures = {name: getattr(result, name) for name in ("profit", "bound", "change", "stopped")}
            print(f"a step: {time.perf_counter() - began:.2f} s, {json.dumps(figures)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.order", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="problem folders, and perhaps best.csv")
    add("--only", nargs="+", default=["*"], metavar="PATTERN", help="these of them")
    add("--limits", nargs="+", type=float, default=[6, 60], metavar="S", help="replan's time limits (6 60)")
    add("--peer-seconds", type=float, default=60, metavar="S", help="CP-SAT's; 0 leaves it out (60)")
    add("--pyvrp-seconds", type=float, default=10, metavar="S", help="PyVRP's, on the folders named visits (10)")
    add("--late", type=float, metavar="S", help="instead, re-plan after late parts within this time")
    add("--shop", nargs=2, type=int, metavar=("JOBS", "MACHINES"), help="also run a synthetic shop of this size")
    args = parser.parse_args()
    published = ProblemFolders(Path(), args.folder).published()
    tables = (
        [table for pattern in args.only for table in sorted(args.folder.glob(f"{pattern}/options.csv"))]
        if args.folder
        else []
    )
    with tempfile.TemporaryDirectory() as scratch:
        for folder in (table.parent.resolve() for table in tables):
            if args.late:
                replanning(folder, Path(scratch), args)
            else:
                race(folder, published.get(folder.name), args)
        if args.shop:
            large_shop(Path(scratch), *args.shop)


if __name__ == "__main__":
    main()
