"""A planner through many days in a row, beside `solve`, a cold `update` and CP-SAT. Keep the machine idle.

usage: python -m benchmarks.living [--families slots gap] [--items 10000 100000] [--days 30] [--beside cold cpsat]
Each day closes a room for a day, or a bin; cancels a planned item; and requires three that are left out.
"""

import argparse
import resource
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from typing import Any

import polars as pl

import replan
from benchmarks import local_peer
from benchmarks.disturb import MINUTES_IN_A_DAY, URGENT
from benchmarks.generate import FAMILIES

Events = list[dict[str, Any]]
REACHES = ("narrow", "wide")
PRICE_SHARE = 0.2
"""The price of a change, as a share of a planned item's mean profit."""


def timed(task: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return task(), time.perf_counter() - began


def events_of(day: int, items: list[str], plan: pl.DataFrame, *, light: bool) -> Events:
    rng = Random(day)
    place, gone = (plan.row(rng.randrange(plan.height), named=True) for _ in range(2))
    closure = {"event": "close", "where": f"resource={place['resource']}"}
    if "start" in place:
        first = place["start"] // MINUTES_IN_A_DAY * MINUTES_IN_A_DAY
        start, end = (place["start"], place["end"]) if light else (first, first + MINUTES_IN_A_DAY)
        closure |= {"start": start, "end": end}
    planned = {*plan["item"]}
    urgent = rng.sample([item for item in items if item not in planned], 1 if light else URGENT)
    required = [{"event": "set", "where": f"item={item}", "set": "required=true"} for item in urgent]
    return [closure, {"event": "cancel", "where": f"item={gone['item']}"}, *required]


def days_of(planner: replan.Planner, price: float, args: argparse.Namespace) -> Iterator[dict]:
    for day in range(args.days):
        before, old = planner.problem, planner.plan
        events = events_of(day, before.items.names, old.to_polars(), light=args.light)
        result, proposing = timed(lambda events=events: planner.propose(events, change_price=price))
        if result.plan is None:
            print(f"day {day} has no plan, and is skipped: {result.notes[-1]}")
            continue
        row = {"seconds": proposing + timed(lambda result=result: planner.accept(result))[1], "gap": result.gap}
        row |= {"memory": resident(), "bytes": planner.path.stat().st_size}
        if "cold" in args.beside and day % args.every == 0:
            cold = replan.update(before, old, events=events, change_price=price)
            assert result.net_bound >= cold.net and cold.net_bound >= result.net, "a bound is false"
            row |= {"behind": (cold.net - result.net) / abs(cold.net), "cold": cold.seconds}
        if "cpsat" in args.beside and day % args.every == 0:
            with tempfile.TemporaryDirectory() as folder:
                before.after(events).write(folder)
                step = local_peer.Step(Path(folder), old.to_polars())
            for reach in REACHES:
                net, row[reach] = local_peer.repair(step, price, args.peer_seconds, wide=reach == "wide")
                row[f"ahead of {reach}"] = None if net is None else result.net - net
        yield row


def resident() -> float:
    """In MB."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def measure(family: str, items: int, args: argparse.Namespace, scratch: Path) -> str:
    kept = (args.cache or scratch) / f"{family}-{items}-{args.seed}"
    first, note = kept.with_suffix(".replan"), kept.with_suffix(".seconds")
    if not note.exists():
        FAMILIES[family](Random(args.seed), items, kept)
        problem = replan.read(kept)
        replan.solve(problem, time_limit=0.1)
        solved, seconds = timed(lambda: replan.solve(problem))
        replan.Planner.create(first, problem, solved)
        note.write_text(str(seconds))
    with replan.Planner.open(shutil.copy(first, scratch / "living.replan")) as planner:
        price = args.price or round(PRICE_SHARE * planner.history[0]["profit"] / len(planner.plan))
        rows = list(days_of(planner, price, args))
    return f"{family} {items}, price {price}: {summary(rows, float(note.read_text()), first.stat().st_size)}"


def summary(rows: list[dict], solving: float, size: int) -> str:
    def column(name: str) -> list[float]:
        return [row[name] for row in rows if row.get(name) is not None]

    steps, median, memory = column("seconds"), statistics.median, column("memory")
    tenth = max(len(rows) // 10, 1)
    lines = [
        f"solve {solving:.1f} s",
        f"step: median {median(steps):.3f} s, mean {statistics.mean(steps):.3f}, longest {max(steps):.2f}",
        f"gap: median {median(column('gap')):.2%}, widest {max(column('gap')):.2%}",
        f"file: {size:,} bytes, and {(rows[-1]['bytes'] - size) / len(rows):,.0f} more a step",
        f"memory: {median(memory[tenth : 2 * tenth] or memory):.0f} MB in the second tenth, "
        f"{median(memory[-tenth:]):.0f} in the last",
    ]
    if behind := column("behind"):
        lines.append(f"cold: {median(column('cold')):.2f} s; behind it by at most {max(behind):.4%}")
    for reach in filter(column, REACHES):
        peer, ahead = column(reach), column(f"ahead of {reach}")
        lines.append(
            f"CP-SAT, {reach}: median {median(peer):.2f} s; no plan on {len(peer) - len(ahead)} days; our net is "
            f"higher on {sum(each > 0 for each in ahead)} and lower on {sum(each < 0 for each in ahead)}, by at most "
            f"{-min([0, *ahead]):,}; on average {statistics.mean(ahead or [0]):+,.0f}"
        )
    return "\n  ".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--families", nargs="+", choices=FAMILIES, default=["slots", "windows", "gap", "vms", "wards"])
    add("--items", nargs="+", type=int, default=[10_000, 100_000])
    add("--days", type=int, default=30)
    add("--light", action="store_true", help="close one item's time and require one item, to last 1,000 days")
    add("--seed", type=int, default=1)
    add("--price", type=float, help="of a change (a fifth of a planned item's mean profit)")
    add("--beside", nargs="*", choices=["cold", "cpsat"], default=[])
    add("--every", type=int, default=1, metavar="N", help="compare on every Nth day")
    add("--peer-seconds", type=float, default=10)
    add("--cache", type=Path, help="a folder that keeps the problems and their first plans")
    args = parser.parse_args()
    for family in args.families:
        for items in args.items:
            with tempfile.TemporaryDirectory() as scratch:
                print(measure(family, items, args, Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
