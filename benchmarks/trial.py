"""One run of the benchmark, and the runs that several sections share."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.runners import Answer, run_peer, run_replan

USUAL = 5
"""A guess at the seconds of a run without a time limit, for the estimate alone."""


@dataclass(frozen=True)
class Trial:
    row: str
    run: str
    problem: str
    call: Callable[..., Answer]
    """Given the problem's folder, and the record of the run that it follows, if any."""
    seconds: float
    """About how long it solves."""
    facts: dict[str, Any] = field(default_factory=dict)
    """What the tables need beside the answer."""
    solver: str = "replan"
    follows: str | None = None
    """A run of the same row whose figures this one needs."""


def calling(runner: Callable[..., Answer], *flags: object, **keywords: Any) -> Callable[[Path], Answer]:
    return lambda folder: runner(folder, *flags, **keywords)


def peers(args: Namespace, strongest: str) -> list[str]:
    return list(dict.fromkeys(strongest if name == "strongest" else name for name in args.solvers if name != "replan"))


def contest(
    args: Namespace,
    trial: Callable[..., Trial],
    limits: set[float],
    strongest: str,
    aim: dict[str, Any],
    flags: Callable[..., list[object]],
) -> Iterator[Trial]:
    """replan at each limit, and each peer from each start. `flags` is given any record that the trial follows."""

    def call(runner: Callable[..., Answer], more: list[object], folder: Path, *earlier: Answer) -> Answer:
        own = flags(*earlier)
        return runner(folder, *own, *more, update="--max-change" in own)

    for limit in sorted(limits):
        run = partial(call, run_replan, ["--time-limit", limit])
        yield trial(f"replan, {limit:g} s", call=run, seconds=limit, facts={"aim": aim, "limit": limit})
    for peer in peers(args, strongest):
        for start in args.starts:
            run = partial(call, partial(run_peer, peer, seconds=args.peer_seconds), ["--warm"] * (start == "warm"))
            facts = {"aim": aim, "limit": args.peer_seconds}
            yield trial(f"{peer}, {start}", call=run, seconds=args.peer_seconds, facts=facts, solver=peer)
