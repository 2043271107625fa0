"""Run replan beside CP-SAT and HiGHS, verify every plan, and print a Markdown table. Keep the machine idle."""

import argparse
import csv
import tempfile
from pathlib import Path
from random import Random

from benchmarks.generate import FAMILIES
from benchmarks.runners import run_peer, run_replan
from benchmarks.suite import SUITE, UPDATES, Entry


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def folder_of(entry: Entry, seed: int, scratch: Path, outside: Path | None) -> Path | None:
    family, _, size = entry.name.partition(" ")
    if family not in FAMILIES:
        return outside / entry.name if outside and (outside / entry.name).is_dir() else None
    folder = scratch / f"{family}-{size}-{seed}"
    if not folder.exists():
        FAMILIES[family](Random(seed), int(size), folder)
    return folder


def race(entry: Entry, folder: Path, label: str, args: argparse.Namespace) -> None:
    peers = {"strongest": [entry.peer], "all": entry.peers, "none": []}[args.peers]
    answers = [run_peer(peer, folder, entry.max_change, args.peer_seconds) for peer in peers]
    best = max(answers, key=lambda answer: answer["profit"], default=None)
    limit = [] if entry.max_change is None else ["--max-change", entry.max_change]
    seconds = entry.seconds or (best["seconds"] if best else 10)
    quick = run_replan(folder, *limit, "--time-limit", seconds, update=bool(limit))
    long = quick if seconds == 10 else run_replan(folder, *limit, "--time-limit", 10, update=bool(limit))
    default = run_replan(folder, *limit, update=bool(limit))
    if best and best["profit"] > min(quick["bound"], long["bound"], default["bound"]):
        raise SystemExit(f"{label}: the peer's profit is above replan's bound")
    misses = ["profit"] * bool(best and quick["profit"] < best["profit"] - entry.shortfall * abs(best["profit"]))
    misses += ["gap"] * (entry.gap is not None and long["gap"] > entry.gap)
    row(
        label,
        f"{best['profit']:,.0f} ({best['peer']}, {best['seconds']:.3g} s)" if best else "",
        f"{quick['profit']:,} ({quick['seconds']:.2f} s)",
        "optimal" if long["status"] == "optimal" else f"{long['gap']:.2%}",
        f"{default['gap']:.2%} in {default['seconds']:.1f} s ({default['wall']:.1f} s)",
        "missed: " + ", ".join(misses) if misses else "met" if best else "gap met",
    )


def against_published(outside: Path) -> None:
    """Each problem in best.csv, for ten seconds."""
    header("problem", "published", "replan", "loss", "bound", "seconds")
    losses = []
    with (outside / "best.csv").open(newline="") as file:
        for known in csv.DictReader(file):
            best, answer = float(known["best"]), run_replan(outside / known["problem"], "--time-limit", 10)
            if answer["bound"] < best:
                raise SystemExit(f"{known['problem']}: replan's bound is below the published value")
            losses.append(1.0 if answer["profit"] is None else (best - answer["profit"]) / abs(best))
            bound = "optimal" if answer["status"] == "optimal" else f"{answer['bound']:,}"
            row(
                known["problem"],
                known["best"],
                answer["profit"],
                f"{losses[-1]:.3%}",
                bound,
                f"{answer['seconds']:.1f}",
            )
    print(f"\nMean loss {sum(losses) / len(losses):.3%}, largest {max(losses):.3%}.")


def updates(outside: Path | None, seeds: list[int], scratch: Path) -> None:
    """Updates that keep a share of the profit, which no peer offers."""
    header("problem", "flags", "change", "change_bound", "gap", "reapproximation", "seconds")
    runs = [(Entry("slots 1000", None, None), seed, []) for seed in seeds]
    runs += [(Entry(name, None, None), 0, flags) for name, flags in UPDATES]
    for entry, seed, flags in runs:
        if folder := folder_of(entry, seed, scratch, outside):
            answer = run_replan(folder, *flags, update=True)
            figures = answer["change"], answer["change_bound"], f"{answer['gap'] or 0:.2%}", answer["reapproximation"]
            row(entry.name + f" (seed {seed})" * bool(seed), " ".join(flags), *figures, f"{answer['seconds']:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="rows whose label holds any of these")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], metavar="N", help="seeds of the generator")
    parser.add_argument("--peers", choices=["strongest", "all", "none"], default="strongest")
    parser.add_argument("--peer-seconds", type=float, default=60)
    parser.add_argument("--problems", type=Path, metavar="FOLDER", help="a folder of outside problem folders")
    parser.add_argument("--published", action="store_true", help="compare with FOLDER/best.csv in place of the peers")
    parser.add_argument("--updates", action="store_true", help="run updates that keep a share of the profit instead")
    args = parser.parse_args()
    if args.updates:
        with tempfile.TemporaryDirectory() as scratch:
            updates(args.problems, args.seeds, Path(scratch))
        return
    if args.published:
        against_published(args.problems or parser.error("--published needs --problems"))
        return
    header("problem", "peer's profit", "replan's profit", "gap at 10 s", "no time limit (whole process)", "targets")
    with tempfile.TemporaryDirectory() as scratch:
        for entry in (entry for entry in SUITE if any(text in entry.label for text in args.only)):
            seeds = args.seeds if " " in entry.name else args.seeds[:1]
            for seed in seeds:
                if folder := folder_of(entry, seed, Path(scratch), args.problems):
                    race(entry, folder, entry.label + f" (seed {seed})" * (len(seeds) > 1), args)


main()
