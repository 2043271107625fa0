"""The public function. It checks its arguments before any work begins."""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Unpack

from replan.api.edits import Edits
from replan.api.problem import PathLike, Problem, read
from replan.batches.dispatch import Dispatch
from replan.batches.folder import Folder
from replan.batches.job import Job
from replan.batches.names import Source, named
from replan.batches.result import Batch
from replan.batches.workers import Local, Remote
from replan.engine.settings import Settings, amount, share
from replan.model.errors import InputError
from replan.store.database import is_planner
from replan.tables.events.short import ShortForms
from replan.tables.problems.plan_tables import plan_of
from replan.tables.problems.plans import own_plan


def batch(
    problems: Iterable[Source] | Mapping[Any, Source],
    old: Any = None,
    *,
    out: PathLike,
    executor: Executor | None = None,
    keep: float | str | None = None,
    max_change: float | None = None,
    change_price: float | None = None,
    now: Any = None,
    notice: float | None = None,
    leeway: float | None = None,
    shift_cost: float | None = None,
    change_by: str | None = None,
    reading: Mapping[str, Any] | None = None,
    budget: Mapping[str, float] | None = None,
    turnover: float | None = None,
    pause: bool | None = None,
    time_limit: float | None = None,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    epsilon: float = 0.01,
    oracle: str | None = None,
    progress: Callable[[dict[str, Any]], None] | None = None,
    events: Any = None,
    cancel: Sequence[str] | None = None,
    **short: Unpack[ShortForms],
) -> Batch:
    """Solve each problem, or update it from `old`, and write the plans and a summary into the folder `out`.

    `problems` are problems or paths, in a list or by name. Paths are read as they are needed, with the keywords of
    `read` in `reading`. What is in `out` already, and made from the same input, is skipped. A problem that fails gets
    an `error` in its row, and Ctrl-C ends the batch early; neither raises. `progress` receives each finished row.

    Without an `executor`, the problems share `threads` on this machine. With one, each gets `threads` (1 by default) on
    its worker, which needs this replan and no files. The other arguments are those of `update`, for each problem.
    """
    edits = Edits.of(locals() | {"events": _reusable(events), "leeway": None, "shift_cost": None, "change_by": None})
    checked = Settings.checked(locals() | {"progress": None})
    settings = {name: getattr(checked, name) for name in ("time_limit", "gap", "seed", "method", "epsilon", "oracle")}
    settings |= (
        aim := _aim(
            keep,
            max_change,
            change_price,
            now=now,
            notice=notice,
            leeway=leeway,
            shift_cost=shift_cost,
            change_by=change_by,
        )
    )
    reading = reading or {}
    if unknown := set(reading) - set(list(inspect.signature(read).parameters)[1:]):
        raise InputError(f"reading takes the keywords of replan.read, and {min(unknown)!r} is none of them")
    if not isinstance(executor, Executor | None):
        raise InputError("executor must be a concurrent.futures.Executor; for Dask, pass client.get_executor()")
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be the path of a folder, not {out!r}")
    folder = Folder(Path(out))
    sources = {name: source for name, source in named(problems).items() if not folder.is_earlier_output(source)}
    if not sources:
        raise InputError(f"{out}: this holds a batch's plans, and there is no other problem to plan")
    if aim and old is None and not (reading.get("rota") or all(map(_has_own_plan, sources.values()))):
        raise InputError(f"{next(iter(aim))} needs an old plan to start from")
    old = _reusable(old)
    folder.prepare(sources, [old, *sources.values(), *(v for v in reading.values() if isinstance(v, os.PathLike))])

    def job(source: Source) -> Job:
        problem = source if isinstance(source, Problem) else read(source, **{"old": old, **reading})
        problem = edits.after_events(edits.with_settings(problem))
        own = own_plan(problem) or (problem.stored and plan_of(problem, problem.stored.plan))
        return Job.of(problem, own if old is None else old, settings)

    workers = Local(checked.threads, len(sources)) if executor is None else Remote(executor, threads or 1)
    return Dispatch(sources, folder, workers, progress).run(job)


def _aim(keep: Any, max_change: Any, change_price: Any, **times: Any) -> dict[str, Any]:
    """Only what is given, so that a fingerprint does not depend on the keywords that exist."""
    rivals = {"max_change": max_change, "change_price": change_price}
    aim: dict[str, Any] = {name: amount(name, value) for name, value in rivals.items() if value is not None}
    if keep is not None and aim:
        raise InputError(f"give either keep or {next(iter(aim))}, not both")
    aim |= {} if keep is None else {"keep": share("keep", keep)}
    aim |= {name: value for name, value in times.items() if value is not None}
    return aim


def _has_own_plan(source: Source) -> bool:
    if isinstance(source, Problem):
        return bool(source.stored or own_plan(source))
    return is_planner(source) or Path(source).suffix.lower() == ".ics"


def _reusable(old: Any) -> Any:
    """The old plan in a form that can be read for each problem. A missing file is refused once, here."""
    if isinstance(old, str | os.PathLike) and not any(map(os.path.exists, (old, os.fspath(old).rpartition("#")[0]))):
        raise InputError(f"{old}: there is no such file or folder")
    return list(old) if isinstance(old, Iterator) else old
