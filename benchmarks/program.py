"""An integer program whose first variables each choose an option."""

from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.problem import Row

Choice = dict[int, int | None]
"""The chosen columns, each with its start if it is a window."""


class Declined(Exception):
    """There is no model of this problem for this solver."""


class Limit(NamedTuple):
    role: str
    """capacity, budget, change, required, rule, profit, or extra: a floor under its last member."""
    members: list[int]
    weights: list[float]
    limit: float


class Extra(NamedTuple):
    """A whole variable that rules need. It is best at the least value that its limits of the role `extra` allow."""

    lower: int
    upper: int
    profit: float


@dataclass
class Model:
    """Maximise profit over binary columns, each one option on one resource, and the extras that follow them."""

    columns: list[Row]
    kept: list[bool]
    """Whether the column leaves its item where the old plan has it."""
    profits: list[float]
    max_change: float | None
    at_most_one: list[list[int]] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    extras: list[Extra] = field(default_factory=list)
    change: tuple[list[float], float] | None = None
    """If the least change is sought instead: what each column adds to it, and the change of an empty plan."""

    @property
    def size(self) -> int:
        return len(self.columns) + len(self.extras)

    @property
    def all_profits(self) -> list[float]:
        return self.profits + [extra.profit for extra in self.extras]

    @property
    def objective(self) -> list[float]:
        return [-weight for weight in self.change[0]] + [0] * len(self.extras) if self.change else self.all_profits

    def span(self, variable: int) -> tuple[int, int]:
        return (0, 1) if variable < len(self.columns) else self.extras[variable - len(self.columns)][:2]

    def values(self, choice: Choice) -> list[int]:
        """Of every variable."""
        values = [int(j in choice) for j in range(len(self.columns))] + [extra.lower for extra in self.extras]
        for role, members, weights, limit in self.limits:
            if role == "extra":
                floor = sum(values[j] * weight for j, weight in zip(members[:-1], weights)) - limit
                values[members[-1]] = max(values[members[-1]], round(floor))
        return values

    def allows(self, choice: Choice) -> bool:
        """Overlaps of windows aside."""
        values = self.values(choice)
        return all(sum(values[j] for j in members) <= 1 for members in self.at_most_one) and all(
            sum(values[j] * weight for j, weight in zip(members, weights)) <= limit
            for role, members, weights, limit in self.limits
            if role != "extra"
        )

    @property
    def windows(self) -> bool:
        """If so, columns also have a start to choose, and no row keeps them from overlapping."""
        return "duration" in self.columns[0]

    def profit(self, choice: Choice) -> float:
        return sum(profit * value for profit, value in zip(self.all_profits, self.values(choice)) if value)

    def rows(self, choice: Choice) -> list[Row]:
        return [
            self.columns[j]
            | ({} if start is None else {"start": str(start), "end": str(start + window(self.columns[j])[2])})
            for j, start in choice.items()
        ]


def window(column: Row) -> tuple[int, int, int]:
    """The earliest start, the latest end and the length."""
    start, end = int(column["start"]), int(column["end"])
    return start, end, int(column["duration"] or end - start)
