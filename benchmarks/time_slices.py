"""Compare the times of `solve`, of one thread and of `update`, on a machine whose speed drifts.

The three runs take turns of under a second, and each is stopped during the others'. So all meet the same spells.
"""

import argparse
import os
import select
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from subprocess import PIPE, Popen

from benchmarks import suite
from benchmarks.arguments import RESULTS
from benchmarks.folders import ProblemFolders
from benchmarks.measure import ROOT

TURNS = {"solve": 0.25, "one thread": 0.4, "update": 0.6}
"""Seconds, about in proportion to the runs' lengths."""
Span = tuple[float, float]


def within(turns: list[Span], span: Span) -> float:
    """How much of the span lies in the turns."""
    return sum(max(min(end, span[1]) - max(begin, span[0]), 0) for begin, end in turns)


def solver_seconds(folder: Path, gap: float) -> dict[str, float]:
    with ExitStack() as stack:
        runs, turns, seconds = {}, {name: [] for name in TURNS}, {}
        for name in TURNS:
            command = sys.executable, "-m", __spec__.name, "--run", name, folder, str(gap)
            runs[name] = stack.enter_context(Popen(command, cwd=ROOT, stdin=PIPE, stdout=PIPE, process_group=0))
            stack.callback(runs[name].kill)
        for run in runs.values():
            run.stdout.readline()
        while runs:
            for name, run in list(runs.items()):
                began = time.perf_counter()
                run.stdin.close()
                os.killpg(run.pid, signal.SIGCONT)
                ended = select.select([run.stdout], [], [], TURNS[name])[0] and run.stdout.readline()
                os.killpg(run.pid, signal.SIGSTOP)
                turns[name].append((began, time.perf_counter()))
                if ended:
                    seconds[name] = within(turns[name], tuple(map(float, ended.split())))
                    os.killpg(runs.pop(name).pid, signal.SIGKILL)
        return seconds


def run_when_told(name: str, folder: str, gap: str) -> None:
    """Get ready, and wait for the input to close. Then run, and print when the run's clock began and ended."""
    import replan
    from replan.engine.keep import update_keeping
    from replan.engine.run import running
    from replan.engine.settings import Settings
    from replan.engine.solve import solve
    from replan.tables.problems.plans import read_plan

    problem = replan.read(folder)
    old = read_plan(problem, Path(folder, "old.csv"), "the old plan", old=True)
    settings = Settings(gap=float(gap), threads=1 if name == "one thread" else 2)
    with running(problem, settings):
        pass
    print(flush=True)
    sys.stdin.read()
    with running(problem, settings) as run:
        found = update_keeping(run, old, None) if name == "update" else solve(run)
        print(run.watch.began, run.watch.began + found.seconds, flush=True)


def spread(figures: list[float]) -> str:
    return f"{median(figures):.2f}" + f" ({min(figures):.2f} to {max(figures):.2f})" * (len(figures) > 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the generator")
    parser.add_argument("--whole", action="store_true", help="the usual work, in place of a stop at the row's gap")
    parser.add_argument("--only", nargs="+", metavar="FAMILY", help="such as slots")
    parser.add_argument("--repeats", type=int, default=1, help="give the median of so many, and their range")
    parser.add_argument("--run", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.run:
        return run_when_told(*args.run)
    print("| problem | solve, s | one thread / two | update / solve |\n| --- | --- | --- | --- |")
    for size in suite.SCALE:
        if not args.only or size.name.split()[0] in args.only:
            folder = ProblemFolders(RESULTS / "problems", None).folder(size.name, args.seed)
            runs = [solver_seconds(folder, 0 if args.whole else size.gap) for _ in range(args.repeats)]
            ratios = (spread([run[name] / run["solve"] for run in runs]) for name in ("one thread", "update"))
            print("|", " | ".join([size.name, spread([run["solve"] for run in runs]), *ratios]), "|", flush=True)


if __name__ == "__main__":
    main()
