"""The benchmark's problems and what replan should reach on each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    name: str
    """A generator's family and size, or a folder among the outside problems."""
    seconds: float | None
    """replan should match the best peer within this time; None means within the peer's own time."""
    gap: float | None
    """The proven gap at ten seconds should be no more."""
    max_change: int | None = None
    shortfall: float = 0.0
    """The share by which replan may fall short of the peer and still match it."""
    peer: str = "cpsat:8"
    """The strongest peer here, as solver:workers."""

    @property
    def label(self) -> str:
        return self.name + ("" if self.max_change is None else f", change ≤ {self.max_change}")

    @property
    def peers(self) -> list[str]:
        """HiGHS has no model for windows."""
        return ["cpsat:2", "cpsat:8"] + ["highs:2"] * (not self.name.startswith(("windows", "satnet")))


SUITE = [
    Entry("slots 1000", 2, 0.01),
    Entry("slots 10000", 0.6, 0.01),
    Entry("windows 1000", 0.6, 0.02),
    Entry("slots 1000", 10, 0.003, max_change=150),
    Entry("slots 10000", 0.6, 0.005, max_change=1500),
    Entry("windows 1000", 0.6, 0.02, max_change=150),
    Entry("slots 100", 3, None, shortfall=0.003),
    Entry("windows 100", 3, None, shortfall=0.003),
    Entry("satnet-W10", 6, 0.015, shortfall=0.005),
    Entry("satnet-W40", 6, 0.015, shortfall=0.005),
    Entry("gap 1000", 6, 0.005, peer="highs:2"),
    Entry("gap 1000", 6, 0.005, max_change=150, peer="highs:2"),
    Entry("gap 10000", 0.6, 0.007, peer="highs:2"),
    Entry("vms 1000", 0.6, 0.01),
    Entry("vms 1000", 0.6, 0.02, max_change=150),
    Entry("graph 10000", None, 0.0, peer="highs:2"),
    Entry("graph 100000", 2, 0.005, peer="highs:2"),
]

UPDATES = [
    ("drain-b_4", ["--keep", "100%"]),
    ("drain-a1_2", ["--keep", "100%", "--time-limit", "10"]),
    ("alibaba-pods", ["--time-limit", "10"]),
]
