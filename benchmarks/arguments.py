"""The benchmark's flags."""

import argparse
import math
import re
from importlib.util import find_spec
from pathlib import Path

from benchmarks.measure import ROOT
from benchmarks.suite import LONG
from benchmarks.trials import SECTIONS

RESULTS = ROOT / "benchmarks" / "results"
FULL = {"sections": list(SECTIONS), "limits": [0.6, 2, LONG], "peer_seconds": 60, "out": RESULTS / "full"}
QUICK = {"sections": ["race", "scale"], "limits": [0.2, 0.6, 2], "peer_seconds": 5, "out": RESULTS / "quick"}


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def problem_folder(text: str) -> Path:
    folder = Path(text).resolve()
    if not (any(folder.glob("*/options.csv")) or (folder / "raw").is_dir()):
        raise argparse.ArgumentTypeError(f"{text} holds no folder with an options.csv, and none named raw")
    return folder


def solver(text: str) -> str:
    if not re.fullmatch(r"replan|strongest|(cpsat|highs):[1-9]\d*", text):
        raise ValueError(text)
    return text


def parse(words: list[str]) -> argparse.Namespace:
    about = "Run replan beside CP-SAT and HiGHS, verify every plan, and write tables and a plot. Keep the machine idle."
    parser = argparse.ArgumentParser(prog="python -m benchmarks peers", description=about)
    add = parser.add_argument
    add("--quick", action="store_true", help="a few rows and short limits: about two minutes")
    add(
        "--problems",
        type=problem_folder,
        metavar="FOLDER",
        help="a folder of outside problem folders, and of public files in raw/",
    )
    add("--sections", nargs="+", choices=SECTIONS, metavar="NAME", help=f"any of {', '.join(SECTIONS)}")
    add("--only", nargs="+", default=[], metavar="TEXT", help="rows whose label holds any of these as whole words")
    add("--skip", nargs="+", default=[], metavar="TEXT", help="not these rows")
    add("--seeds", nargs="+", type=int, default=[1], metavar="N", help="seeds of the generator (1)")
    add(
        "--solvers",
        nargs="+",
        type=solver,
        default=["replan", "cpsat:8", "highs:2"],
        metavar="NAME",
        help="replan, cpsat:WORKERS, highs:WORKERS, or the row's strongest peer (replan cpsat:8 highs:2)",
    )
    add("--starts", nargs="+", choices=["cold", "warm"], default=["cold", "warm"], help="of the peers (both)")
    add("--peer-seconds", type=seconds, metavar="S", help="each peer's time limit (60)")
    add(
        "--limits",
        nargs="+",
        type=seconds,
        metavar="S",
        help="replan's time limits, beside the row's own (0.6 2 10); in rules, instead of them",
    )
    add("--out", type=Path, metavar="FOLDER", help="results there are merged with the new (benchmarks/results/full)")
    add("--fresh", action="store_true", help="drop the earlier results")
    add(
        "--cache",
        type=Path,
        default=RESULTS / "problems",
        metavar="FOLDER",
        help="where generated and converted problems and the plans to disturb are kept",
    )
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--list", action="store_true", help="only list the rows, and estimate the time")
    instead("--prepare", action="store_true", help="only generate the problems and compile the kernels")
    instead("--render", action="store_true", help="only write the tables and the plot again")
    given = parser.parse_args(words)
    parser.set_defaults(**(QUICK if given.quick else FULL), given_limits=given.limits)
    args = parser.parse_args(words)
    needs_cpsat = {"race", "rules"} & {*args.sections} and any(
        name.startswith(("cpsat", "strongest")) for name in args.solvers
    )
    if needs_cpsat and not (args.list or args.prepare or args.render or find_spec("ortools")):
        parser.error('CP-SAT is not installed; run: pip install ".[peers]"')
    args.problems, args.out, args.cache = (path and path.resolve() for path in (args.problems, args.out, args.cache))
    return args
