"""The runs of the section `rules`."""

import re
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from benchmarks import rule_suite
from benchmarks.folders import ProblemFolders
from benchmarks.rule_suite import LEAST_SECONDS, MORE_CHANGES
from benchmarks.runners import Answer, Skipped, run_replan
from benchmarks.suite import LONG
from benchmarks.trial import Trial, contest

LEAST, AT_LEAST = "least change", "at the least change"


def rules(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    """Limits that the user gives take the place of the rows' own, which are up to a minute long."""
    for entry in rule_suite.RULES:
        limits = {entry.seconds} if entry.goal == "optimum" else {entry.seconds, LONG}
        flags = [] if entry.max_change is None else ["--max-change", entry.max_change]
        row = partial(Trial, entry.label, problem=entry.name)
        for trial in contest(args, row, set(args.given_limits or limits), entry.peer, asdict(entry), flags.copy):
            reachable = None if entry.published is None else entry.published - entry.rounding
            yield replace(trial, facts=trial.facts | {"published": reachable})
    for entry in rule_suite.CLOSED:
        row, aim = partial(Trial, entry.label, problem=entry.name), asdict(entry)
        yield row(LEAST, call=least_change, seconds=LEAST_SECONDS, facts={"aim": aim})
        row = partial(row, follows=LEAST)
        yield row(AT_LEAST, call=_at_least_change, seconds=LEAST_SECONDS, facts={"aim": aim})
        limits = set(args.given_limits or [entry.seconds])
        yield from contest(args, row, limits, entry.peer, aim, lambda least: _allowing(least, MORE_CHANGES))


def least_change(folder: Path) -> Answer:
    """With `enough`, the least change for which replan says that it has a plan."""
    answer = run_replan(folder, "--max-change", 0, "--time-limit", LEAST_SECONDS, update=True)
    said = re.search(r"least change needed is ([\d,]+)|([\d,]+) is enough", " ".join(answer["notes"]))
    return answer | {"enough": int((said[1] or said[2]).replace(",", "")) if said else answer["change"]}


def _allowing(least: Answer, more: int) -> list[object]:
    needed = least["change_bound"] if least["enough"] is None else least["enough"]
    if needed is None:
        raise Skipped("no plan is known")
    return ["--max-change", needed + more]


def _at_least_change(folder: Path, least: Answer) -> Answer:
    return run_replan(folder, *_allowing(least, 0), "--time-limit", LEAST_SECONDS, update=True)
