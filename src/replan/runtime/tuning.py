"""What work usually takes, in nominal seconds. Every estimate of a step is made of these."""

from typing import NamedTuple


class Costs(NamedTuple):
    call: float = 6e-5  # Of a kernel or two, from Python.
    step: float = 1.2e-9  # In a kernel's inner loop,
    jump: float = 6e-9  # and one that jumps about in memory.
    visit: float = 1.6e-8  # For each element of an array, in a few passes.
    layout: float = 1.2e-7  # For each element that is sorted or laid out anew.


COSTS = Costs()


def nominal(seconds: float = 0, *, steps: float = 0, jumps: float = 0, visits: float = 0, layouts: float = 0) -> float:
    """One call that does this much, beside the `seconds` that it has counted itself."""
    counted = COSTS.step * steps + COSTS.jump * jumps + COSTS.visit * visits + COSTS.layout * layouts
    return float(COSTS.call + seconds + counted)
