"""The runs that make up the benchmark, section by section."""

import re
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

from benchmarks import suite
from benchmarks.folders import ProblemFolders, generated
from benchmarks.rule_trials import rules
from benchmarks.runners import Answer, run_phases, run_replan
from benchmarks.suite import LONG, Entry, Size
from benchmarks.textbook import textbook
from benchmarks.trial import USUAL, Trial, calling, contest


def race(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    listed = {entry.name for entry in suite.SUITE} | suite.UPDATES.keys() | folders.published().keys()
    outside = [Entry(name, LONG, None) for name in folders.outside_names() if name not in listed]
    for entry in (suite.QUICK_SUITE if args.quick else suite.SUITE) + outside:
        trial, target = partial(Trial, entry.label, problem=entry.name), {"aim": asdict(entry)}
        flags, update = ([], False) if entry.max_change is None else (["--max-change", entry.max_change], True)
        limits = {*args.limits, entry.seconds or args.limits[0]}
        runs = list(contest(args, trial, limits, entry.peer, target["aim"], flags.copy))
        yield from runs[: len(limits)]
        yield trial("replan, no limit", call=calling(run_replan, *flags, update=update), seconds=USUAL, facts=target)
        yield from runs[len(limits) :]


def updates(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    outside = [name for name in folders.outside_names() if (folders.outside / name / "old.csv").exists()]
    for name, flags in ({name: ["--time-limit", str(LONG)] for name in outside} | suite.UPDATES).items():
        seconds = LONG if "--time-limit" in flags else USUAL
        seconds *= 10 if generated(name) and int(name.split()[1]) >= 100_000 else 1
        # Where no generator takes the seeds, a row with a target gives them to replan.
        for seed in args.seeds if name in suite.CHANGE_RATIOS and not generated(name) else [1]:
            row, words = (name, flags) if seed == 1 else (f"{name}, seed {seed}", [*flags, "--seed", str(seed)])
            facts = {"flags": " ".join(words), "change_ratio": suite.CHANGE_RATIOS.get(name)}
            yield Trial(row, "update", name, calling(run_replan, *words, update=True), seconds, facts)


def scale(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    """Without a time limit the work is fixed, so times compare: no run stretches its search to fill a limit."""
    for size in suite.QUICK_SCALE if args.quick else suite.SCALE:
        family, items = size.name.split()
        trial, stop = partial(Trial, size.name, facts={"aim": asdict(size)}), ("--gap", size.gap, "--threads")
        guess = USUAL if args.quick else size.seconds / 3
        yield trial("solve", size.name, partial(_reach, size), guess)
        yield trial("update", size.name, calling(run_phases, *stop, 2, update=True), 2 * guess)
        yield trial("a tenth", f"{family} {int(items) // 10}", calling(run_phases, *stop, 2), guess / 10)


SECTIONS = {
    "race": race,
    "updates": updates,
    "scale": scale,
    "rules": rules,
    "textbook": textbook,
}


def chosen(args: Namespace, folders: ProblemFolders) -> Iterator[tuple[str, int | None, Trial]]:
    """Each trial that the flags ask for, with its section and the generator's seed."""
    for section in args.sections:
        trials = [
            trial
            for trial in SECTIONS[section](args, folders)
            if folders.has(trial.problem)
            and (trial.solver != "replan" or "replan" in args.solvers)
            and (not args.only or _mentions(trial.row, args.only))
            and not _mentions(trial.row, args.skip)
        ]
        for seed in args.seeds:
            yield from ((section, seed, trial) for trial in trials if generated(trial.problem))
        yield from ((section, None, trial) for trial in trials if not generated(trial.problem))


def _mentions(row: str, texts: list[str]) -> bool:
    return any(re.search(rf"(?<!\w){re.escape(text)}(?!\w)", row) for text in texts)


def _reach(size: Size, folder: Path) -> Answer:
    """If the fixed amount of work ends above the gap, `timed` is a second run with all the time that is allowed."""
    flags = "--gap", size.gap, "--threads", 2
    answer = run_phases(folder, *flags)
    if answer["gap"] is None or answer["gap"] > size.gap:
        answer["timed"] = run_phases(folder, *flags, "--time-limit", size.seconds)
    return answer
