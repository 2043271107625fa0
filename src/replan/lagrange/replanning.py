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
    failed, missed = -1, False
    while change(best) > failed + 1 and not stop():
        # In very fine units few changes can occur at all, and bisecting would take long to see that.
        sparse = missed and change(best) - failed > 2**16
        allowance = 0 if failed < 0 else change(best) - 1 if sparse else (failed + change(best)) // 2
        found = attempt(allowance)
        missed = found is None and failed >= 0
        best, failed = (best, allowance) if found is None else (found, failed)
    return best, failed
