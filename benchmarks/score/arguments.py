"""The score's flags."""

import argparse
import sys
from pathlib import Path

from benchmarks.arguments import RESULTS, problem_folder, seconds
from benchmarks.score.installs import Install

FULL = {"limits": [0.3, 1, 3, 10], "seeds": [1, 2, 3], "each": None}
QUICK = {"limits": [0.3, 1, 3], "seeds": [1, 2], "each": 1}


def pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name and value):
        raise argparse.ArgumentTypeError(f"{text} needs a name before an equals sign and a value after it")
    return name, value


def count(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks [score]",
        description="Score installs of replan side by side, and verify every plan. Keep the machine idle.",
        epilog="`python -m benchmarks peers` runs replan beside other solvers, and measures scale and memory.",
    )
    add = parser.add_argument_group("installs").add_argument
    pairs = {"type": pair, "action": "append", "default": []}
    add("--install", **pairs, metavar="NAME=PYTHON", help="repeat it; the first is the baseline (this Python)")
    add("--without", **pairs, metavar="NAME=IMPROVER,...", help="that install leaves out these improvers")
    several = {"nargs": "+", "action": "extend", "default": []}
    add("--again", **several, metavar="NAME", help="repeat the chosen runs of this install, though they are stored")
    add = parser.add_argument_group("what runs").add_argument
    add("--problems", type=problem_folder, metavar="FOLDER", help="problem folders, and public files in raw/")
    add("--quick", action="store_true", help="--each 1 --limits 0.3 1 3 --seeds 1 2: five minutes for each install")
    add("--only", **several, metavar="NAME", help="these families or cases; * stands for any text")
    add("--skip", **several, metavar="NAME", help="not these")
    add("--each", type=count, metavar="N", help="the first N cases of each family (all)")
    add("--limits", nargs="+", type=seconds, metavar="S", help="time limits (0.3 1 3 10)")
    add("--seeds", nargs="+", type=int, metavar="N", help="replan's seeds (1 2 3)")
    add = parser.add_argument_group("results").add_argument
    add("--runs", type=Path, default=RESULTS / "runs.jsonl", metavar="FILE", help="where the runs are stored")
    add("--cache", type=Path, default=RESULTS / "problems", metavar="FOLDER", help="prepared problems and old plans")
    add("--by-case", action="store_true", help="give the details for each case, and not for each family")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--list", action="store_true", help="only list the cases, and estimate the time")
    instead("--prepare", action="store_true", help="only fill the cache; the first install makes the old plans")
    instead("--render", nargs="*", metavar="NAME", help="only print the tables, of these stored installs (all)")
    parser.set_defaults(**(QUICK if parser.parse_args(words).quick else FULL))
    args = parser.parse_args(words)
    pythons = dict(args.install) or {"replan": sys.executable}
    if len(pythons) < len(args.install):
        parser.error("two installs have the same name")
    if unknown := {*args.again, *dict(args.without)} - pythons.keys():
        parser.error(f"no install is named {min(unknown)}")
    args.installs = [
        Install(name, python, tuple(sorted(x for own, text in args.without if own == name for x in text.split(","))))
        for name, python in pythons.items()
    ]
    args.cache, args.limits, args.seeds = args.cache.resolve(), sorted({*args.limits}), sorted({*args.seeds})
    return args
