"""What slow oracles share with their caller."""

from dataclasses import dataclass

from replan.runtime.time_budget import TimeBudget


@dataclass
class OracleStatus:
    time: TimeBudget
    unproven: bool = False
    """Some answer was given without proof of its ratio, for want of time or room."""
