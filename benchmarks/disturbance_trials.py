"""The runs of the section `disturbances`. None of replan's has a time limit, so that their times compare."""

import json
import shutil
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks import disturb, suite
from benchmarks.folders import ProblemFolders, cached, digest
from benchmarks.runners import Answer, Skipped, read_problem, run_peer, run_replan
from benchmarks.trial import USUAL, Trial, peers

PRICED = "--change-price", suite.CHANGE_PRICE
UPDATES = {"default": (), f"change ≤ {suite.FEW_CHANGES}": ("--max-change", suite.FEW_CHANGES), "price": PRICED}
KEEPS = {"keep default": (), "keep 100%": ("--keep", "100%")}


def disturbances(args: Namespace, folders: ProblemFolders) -> Iterator[Trial]:
    for name in suite.DISTURBED:
        solving = _solving(name)
        for label, flags in UPDATES.items():
            row = partial(Trial, f"{name}, {label}", problem=name, facts={"part": "small"}, first_solve=solving)
            yield row("update", call=partial(_small, flags), seconds=solving / 2)
            for peer in peers(args, "cpsat:2") if label == "default" else ():
                call = partial(_least_by_peer, peer, args.peer_seconds)
                yield row(peer, call=call, seconds=args.peer_seconds, solver=peer, follows="update")
    for name in suite.KEPT:
        for weight, where, solving in (("light", disturbed, _solving(name)), ("heavy", Path, 0)):
            for label, flags in KEEPS.items():
                row = partial(Trial, f"{name}, {label}, {weight}", problem=name, facts={"part": "keep"})
                yield row("update", call=partial(_keep, where, flags), seconds=USUAL, first_solve=solving)
                yield row("a fifth less", call=partial(_fifth_less, where), seconds=USUAL / 2, follows="update")
    for name in suite.DAILY:
        row = partial(
            Trial, f"{name}, {suite.DAYS} days", problem=name, facts={"part": "days"}, first_solve=_solving(name)
        )
        for day in range(1, suite.DAYS + 1):
            follows = f"day {day - 1}" if day > 1 else None
            yield row(f"day {day}", call=partial(_next_day, day), seconds=_solving(name) / 4, follows=follows)
        yield row("fresh solve", call=_fresh_solve, seconds=_solving(name), follows=f"day {suite.DAYS}")


def solved_path(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.solved")


def solved(folder: Path) -> Path:
    """A folder with the problem's plan.csv and the answer.json of that solve. It stays until it is deleted."""

    def write(draft: Path) -> None:
        draft.mkdir()
        answer = run_replan(folder, save=draft / "plan.csv")
        if answer["profit"] is None:
            raise Skipped("there is no plan to disturb")
        (draft / "answer.json").write_text(json.dumps(answer), encoding="utf-8")

    return cached(solved_path(folder), write)


def disturbed(folder: Path) -> Path:
    home = solved(folder)
    return cached(home / f"disturbed-{digest(disturb.__file__)}", partial(disturb.disturb, folder, home / "plan.csv"))


def _solving(name: str) -> float:
    """A guess at the seconds of a solve with its reading and verifying."""
    return USUAL * max(1, int(name.split()[1]) / 15_000)


def _small(flags: tuple[object, ...], folder: Path) -> Answer:
    solve = json.loads((solved(folder) / "answer.json").read_text(encoding="utf-8"))
    return run_replan(disturbed(folder), *flags, update=True) | {"solve_seconds": solve["seconds"]}


def _least_by_peer(peer: str, seconds: float, folder: Path, ours: Answer) -> Answer:
    return run_peer(peer, disturbed(folder), "--min-profit", _target(ours), seconds=seconds, update=True)


def _keep(where: Callable[[Path], Path], flags: tuple[object, ...], folder: Path) -> Answer:
    return run_replan(where(folder), *flags, update=True)


def _fifth_less(where: Callable[[Path], Path], folder: Path, kept: Answer) -> Answer:
    target = _target(kept)
    if not kept["change"]:
        raise Skipped("nothing changed")
    return run_replan(where(folder), "--max-change", kept["change"] * 4 / 5, update=True) | {"goal": target}


def _target(ours: Answer) -> float:
    if ours["profit"] is None:
        raise Skipped("replan has no plan")
    return min(ours["target"], ours["profit"])


def _next_day(day: int, folder: Path, before: Answer | None = None) -> Answer:
    """Closures and required items add up from day to day."""
    home = solved(folder)
    if before is None:
        shutil.rmtree(home / "days", ignore_errors=True)
        read_problem.cache_clear()
    source, plan = (folder, home / "plan.csv") if before is None else _day(folder, day - 1)
    if not plan.exists():
        raise Skipped("the day before has no plan")
    today, new_plan = _day(folder, day)
    disturb.disturb(source, plan, today, day)
    return run_replan(today, *PRICED, update=True, save=new_plan)


def _day(folder: Path, day: int) -> tuple[Path, Path]:
    """That day's problem and its plan."""
    days = solved_path(folder) / "days"
    return days / str(day), days / f"{day}.csv"


def _fresh_solve(folder: Path, last: Answer) -> Answer:
    return run_replan(_day(folder, suite.DAYS)[0]) | {"last_day": last["profit"]}
