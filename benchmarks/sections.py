"""Run the chosen trials, save each result as it comes, and write the tables and the plot."""

import subprocess
import sys
from argparse import Namespace
from collections import Counter

from benchmarks import judge, tables
from benchmarks.arguments import parse
from benchmarks.folders import ProblemFolders, generated
from benchmarks.measure import ROOT, Fault
from benchmarks.results import Record, Results, this_sitting
from benchmarks.runners import Answer, Skipped, read_problem
from benchmarks.trial import Trial
from benchmarks.trials import chosen

START_UP = 1.5
"""A guess at the seconds that a process adds to its solving, for the estimate alone."""
Trials = list[tuple[str, int | None, Trial]]


def estimate(trials: Trials) -> Counter[str]:
    seconds: Counter[str] = Counter()
    for section, _, trial in trials:
        row = f"{section}: {trial.row}"
        seconds[row] += trial.seconds + START_UP
    return seconds


def prepare(trials: Trials, folders: ProblemFolders) -> None:
    """A small problem of each family stands in for the large ones in compiling."""
    samples = set()
    for _, seed, trial in trials:
        folder = folders.folder(trial.problem, seed)
        if trial.solver == "replan":
            samples.add(folders.folder(f"{trial.problem.split()[0]} 100", 1) if generated(trial.problem) else folder)
    subprocess.run([sys.executable, "-m", "benchmarks.kernels", *sorted(samples)], cwd=ROOT, check=True)


def attempt(trial: Trial, seed: int | None, folders: ProblemFolders, earlier: Record | None) -> Answer:
    """`earlier` is the record of the run that this one follows."""
    if trial.follows and "status" not in (earlier or {}):
        return {"declined": f"it needs the run {trial.follows}"}
    folder = folders.folder(trial.problem, seed)
    try:
        if seed is None and (reason := read_problem(folder).beyond_reach()):
            return {"declined": reason}
        if seed is None and trial.solver != "replan" and read_problem(folder).ordered:
            return {"declined": "the peers for order are in benchmarks.order"}
        return trial.call(folder, earlier) if trial.follows else trial.call(folder)
    except Skipped as reason:
        return {"declined": str(reason)}
    except Fault as fault:
        return {"fault": str(fault)}
    except (KeyError, TypeError, ValueError) as error:
        return {"fault": f"the verifier cannot read the tables ({error!r})"}


def render(results: Results) -> int:
    """Write the page and the plot, print the page, and return the exit status."""
    page = tables.page(results)
    results.path.with_suffix(".md").write_text(page, encoding="utf-8")
    if rows := results.rows("race"):
        from benchmarks import plot

        plot.draw(rows, results.path.with_name("quality.png"))
    print(page)
    print(f"The results are in {results.path.parent}.", file=sys.stderr)
    return 1 if judge.faults(results) else 0


def run(args: Namespace, words: list[str], trials: Trials, folders: ProblemFolders, results: Results) -> None:
    sitting = this_sitting(words, {args.problems: "FOLDER", args.out: "OUT", args.cache: "CACHE"})
    for number, (section, seed, trial) in enumerate(trials, 1):
        names = {"section": section, "row": trial.row, "seed": seed, "run": trial.run, "solver": trial.solver}
        answer = attempt(trial, seed, folders, results.find(names | {"run": trial.follows}))
        results.add({**answer, **trial.facts, **names}, sitting)
        outcome = answer.get("fault") or tables.describe(answer)
        print(f"[{number}/{len(trials)}] {trial.row}, {trial.run}: {outcome}", file=sys.stderr)


def main(words: list[str]) -> int:
    args = parse(words)
    folders, results = ProblemFolders(args.cache, args.problems), Results(args.out / "results.json", fresh=args.fresh)
    if args.render:
        return render(results) if results.records else sys.exit(f"{args.out} holds no results")
    trials = list(chosen(args, folders)) or sys.exit("No row matches these flags; --list shows the rows.")
    seconds = estimate(trials)
    if args.list:
        print(*(f"{time:6.0f} s  {row}" for row, time in seconds.items()), sep="\n")
    print(f"{len(trials)} runs, of roughly {seconds.total() / 60:.0f} minutes in all.", file=sys.stderr)
    if args.list:
        return 0
    try:
        args.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        sys.exit(f"{args.out}: the folder cannot be made ({error.strerror})")
    try:
        prepare(trials, folders)
        if args.prepare:
            return 0
        run(args, words, trials, folders, results)
    except KeyboardInterrupt:
        if results.records:
            render(results)
        return 130
    return render(results)
