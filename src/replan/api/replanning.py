"""An update or a frontier of a problem and an old plan that have been read."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from replan.api.calls import Call
from replan.api.problem import Problem
from replan.api.warnings import settled_for_fewer, tied_to_places
from replan.engine.settings import amount, share, whole
from replan.model import result
from replan.model.errors import InputError
from replan.model.frontier import PointData
from replan.model.plan import Entries
from replan.results.outcomes import Frontier, Public, Result, published
from replan.tables.warnings.review import warned


@dataclass(frozen=True)
class Aim:
    """How an update weighs profit against change."""

    keep: float | None = None
    max_change: float | None = None
    price: float | None = None

    @staticmethod
    def checked(keep: Any, max_change: Any, change_price: Any) -> "Aim":
        if keep is not None and (max_change is not None or change_price is not None):
            raise InputError(f"give either keep or {'change_price' if max_change is None else 'max_change'}, not both")
        price = None if change_price is None else amount("change_price", change_price)
        limit = None if max_change is None else amount("max_change", max_change)
        return Aim(None if keep is None else share("keep", keep), limit, price)

    @property
    def name(self) -> result.Aim:
        return "change_price" if self.price is not None else "keep" if self.max_change is None else "max_change"


def checked_points(points: Any) -> int:
    return min(whole("points", points, 2), 1000)


def updated(
    call: Call, problem: Problem, old: Entries, aim: Aim, start: Entries | None = None, *, brief: bool = False
) -> Result:
    """Under a price or a limit, `start` is a plan to begin from, and `brief` asks for a planner's effort."""
    from replan.engine.keep import update_keeping
    from replan.engine.update import update_within
    from replan.reasons.results import with_reasons

    with call.running(problem) as run:
        if aim.name == "keep":
            found = update_keeping(run, old, aim.keep)
        else:
            found = update_within(run, old, aim.max_change, aim.price, start, brief=brief)
        found = with_reasons(run, found, old, aim.max_change)
    fewer = settled_for_fewer(problem, found) if aim.keep is None else ()
    return presented(Result, problem, found, [*tied_to_places(problem, found, old), *fewer])


def curve_of(
    call: Call,
    problem: Problem,
    old: Entries,
    points: int,
    executor: Executor | None,
    found: Callable[[PointData], None] | None = None,
) -> Frontier:
    """`found` receives points while the search goes on."""
    from replan.engine.frontier import frontier
    from replan.reasons.results import with_forced, with_reasons

    with call.running(problem) as run:
        listener = found and (lambda point: found(with_forced(run, point)))
        curve = with_reasons(run, frontier(run, old, points, executor, listener), old)
    return presented(Frontier, problem, curve, tied_to_places(problem, curve, old))


def presented(public: type[Public], problem: Problem | None, data: Any, warnings: Iterable[str] = ()) -> Public:
    """A record as its public class, with the problem's notes, warnings and objective, if it has been read."""
    if problem is None:
        return published(public, data)
    problem = warned(problem, warnings, data.notes)
    remarks = {"notes": list(problem.notes), "warnings": list(problem.warnings)}
    return published(public, replace(data, **remarks, _objective=problem.objective, _items=len(problem.items.names)))
