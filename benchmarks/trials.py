"""The runs that make up the benchmark, section by section."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import suite
from benchmarks.folders import ProblemFolders, generated
from benchmarks.runners import Answer, run_frontier, run_peer, run_phases, run_replan
from benchmarks.suite import LONG, Entry, Size

USUAL = 5
"""A guess at the seconds of a run without a time limit, for the estimate alone."""


@dataclass(frozen=True)
class Trial:
    row: str
    run: str
    problem: str
    call: Callable[[Path], Answer]
    seconds: float
    """About how long it solves."""
    facts: dict[str, Any] = field(default_factory=dict)
    """What the tables need beside the answer."""
    solver: str = "replan"


def race(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    listed = {entry.name for entry in suite.SUITE} | suite.UPDATES.keys() | folders.published().keys()
    outside = [Entry(name, LONG, None) for name in folders.outside_names() if name not in listed]
    for entry in (suite.QUICK_SUITE if args.quick else suite.SUITE) + outside:
        trial, target = partial(Trial, entry.label, problem=entry.name), {"aim": asdict(entry)}
        flags, update = ([], False) if entry.max_change is None else (["--max-change", entry.max_change], True)
        for limit in sorted({*args.limits, entry.seconds or args.limits[0]}):
            call = _with(run_replan, *flags, "--time-limit", limit, update=update)
            yield trial(f"replan, {limit:g} s", call=call, seconds=limit, facts=target | {"limit": limit})
        yield trial("replan, no limit", call=_with(run_replan, *flags, update=update), seconds=USUAL, facts=target)
        peers = dict.fromkeys(entry.peer if name == "strongest" else name for name in args.solvers if name != "replan")
        for peer in peers:
            for start in args.starts:
                warm = ["--warm"] * (start == "warm")
                call = _with(partial(run_peer, peer), *flags, *warm, seconds=args.peer_seconds, update=update)
                facts = target | {"limit": args.peer_seconds}
                yield trial(f"{peer}, {start}", call=call, seconds=args.peer_seconds, facts=facts, solver=peer)


def updates(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    outside = [name for name in folders.outside_names() if (folders.outside / name / "old.csv").exists()]
    for name, flags in ({name: ["--time-limit", str(LONG)] for name in outside} | suite.UPDATES).items():
        seconds = LONG if "--time-limit" in flags else USUAL
        yield Trial(name, "update", name, _with(run_replan, *flags, update=True), seconds, {"flags": " ".join(flags)})


def frontier(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    for name in suite.FRONTIERS:
        yield Trial(name, "frontier", name, _with(run_frontier, suite.POINTS), 3 * USUAL)
        yield Trial(name, "update", name, _with(run_replan, update=True), USUAL)


def published(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    for name, best in folders.published().items():
        yield Trial(name, "solve", name, _with(run_replan, "--time-limit", LONG), LONG, {"published": best})


def scale(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    """Without a time limit the work is fixed, so times compare: no run stretches its search to fill a limit."""
    for size in suite.QUICK_SCALE if args.quick else suite.SCALE:
        family, items = size.name.split()
        trial, stop = partial(Trial, size.name, facts={"aim": asdict(size)}), ("--gap", size.gap, "--threads")
        guess = USUAL if args.quick else size.seconds / 3
        yield trial("solve", size.name, partial(_reach, size), guess)
        yield trial("update", size.name, _with(run_phases, *stop, 2, update=True), 2 * guess)
        yield trial("one thread", size.name, _with(run_phases, *stop, 1), guess)
        yield trial("a tenth", f"{family} {int(items) // 10}", _with(run_phases, *stop, 2), guess / 10)
        if not args.quick:
            yield trial("full solve", size.name, _with(run_phases, "--threads", 2), guess)
            yield trial("full update", size.name, _with(run_phases, "--threads", 2, update=True), 2 * guess)
            yield trial("full, one thread", size.name, _with(run_phases, "--threads", 1), 2 * guess)


SECTIONS = {"race": race, "updates": updates, "frontier": frontier, "published": published, "scale": scale}


def chosen(args: Namespace, folders: ProblemFolders) -> Iterator[tuple[str, int | None, Trial]]:
    """Each trial that the flags ask for, with its section and the generator's seed."""
    present = folders.outside_names()
    for section in args.sections:
        trials = [
            trial
            for trial in SECTIONS[section](args, folders)
            if (generated(trial.problem) or trial.problem in present)
            and (trial.solver != "replan" or "replan" in args.solvers)
            and (not args.only or _mentions(trial.row, args.only))
            and not _mentions(trial.row, args.skip)
        ]
        for seed in args.seeds:
            yield from ((section, seed, trial) for trial in trials if generated(trial.problem))
        yield from ((section, None, trial) for trial in trials if not generated(trial.problem))


def _mentions(row: str, texts: list[str]) -> bool:
    return any(re.search(rf"(?<!\w){re.escape(text)}(?!\w)", row) for text in texts)


def _with(runner: Callable[..., Answer], *flags: object, **keywords: Any) -> Callable[[Path], Answer]:
    return lambda folder: runner(folder, *flags, **keywords)


def _reach(size: Size, folder: Path) -> Answer:
    """If the fixed amount of work ends above the gap, `timed` is a second run with all the time that is allowed."""
    flags = "--gap", size.gap, "--threads", 2
    answer = run_phases(folder, *flags)
    if answer["gap"] is None or answer["gap"] > size.gap:
        answer["timed"] = run_phases(folder, *flags, "--time-limit", size.seconds)
    return answer
