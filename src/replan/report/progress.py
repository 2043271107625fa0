"""Progress on standard error: a bar on a terminal, and elsewhere only the notice that kernels are compiling."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from replan.model.problem import Objective
from replan.model.result import Progress, relative_gap
from replan.report.wording import WORDINGS, Wording, figure

COMPILING = "Compiling the solver for this machine. This happens once for each kind of problem, and takes about 20 s."


def caption(progress: Progress, words: Wording) -> str:
    if progress.value is None or progress.bound is None:
        return "looking for a first plan"
    if progress.stage == "change":
        return f"change {figure(progress.value)}, at least {figure(max(progress.bound, 0))}"
    return f"{words.noun} {figure(words.shown(progress.value))}, gap {relative_gap(progress.value, progress.bound):.2%}"


def _announce(progress: Progress) -> None:
    if progress.stage == "compiling":
        print(COMPILING, file=sys.stderr, flush=True)


@contextmanager
def reporter(
    objective: Callable[[], Objective] = lambda: "profit", *, quiet: bool
) -> Iterator[Callable[[Progress], None] | None]:
    if quiet or not sys.stderr.isatty():
        yield None if quiet else _announce
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.BarColumn(24), bars.TimeElapsedColumn(), bars.TextColumn("{task.description}")
    bar = bars.Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    )
    task = bar.add_task("", total=1.0)

    def report(progress: Progress) -> None:
        _announce(progress)
        if progress.stage != "compiling":
            bar.start()
            bar.update(
                task,
                completed=min(progress.done, 0.999),
                description=caption(progress, WORDINGS[objective()]),
                refresh=True,
            )

    try:
        yield report
    finally:
        bar.stop()
