"""The search for the least change that keeps a threshold of profit."""

from collections.abc import Callable
from typing import TypeVar

Solution = TypeVar("Solution")


def least_change(
    best: Solution,
    change: Callable[[Solution], int],
    attempt: Callable[[int], Solution | None],
    stop: Callable[[], bool] = lambda: False,
) -> tuple[Solution, int]:
    """A solution that keeps the threshold, and the largest allowance at which an attempt failed (-1 if none did).

    `best` keeps the threshold. `attempt(b)` gives a solution that does with a change of at most b, or None. If it
    never fails at or above the change of an optimum, that change is above the allowance returned. So the solution
    changes no more than any optimum, even though `attempt` need not be monotone. Changes are whole numbers.
    """
    failed = -1
    while change(best) > failed + 1 and not stop():
        allowance = 0 if failed < 0 else (failed + change(best)) // 2
        if (found := attempt(allowance)) is None:
            failed = allowance
        else:
            best = found
    return best, failed
