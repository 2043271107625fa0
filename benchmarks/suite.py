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


@dataclass(frozen=True)
class Size:
    """A large problem: this gap should be proven within these seconds of solving and this much memory."""

    name: str
    gap: float
    seconds: float
    megabytes: float
    files: float | None = None
    """Reading and writing should take no more seconds."""


TENFOLD_RATIO = 15
"""A size may take so many times what a tenth of it takes."""
LONG = 10
"""The seconds after which gaps and published values are compared."""

SUITE = [
    Entry("slots 1000", 2, 0.01),
    Entry("slots 10000", 0.6, 0.01),
    Entry("windows 1000", 0.6, 0.02),
    Entry("slots 1000", 10, 0.003, max_change=150),
    Entry("slots 10000", 0.6, 0.005, max_change=1500),
    Entry("windows 1000", 0.6, 0.02, max_change=150),
    Entry("surgeons 1000", 10, 0.03),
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

SCALE = [
    Size("slots 100000", 0.015, 20, 1200, files=5),
    Size("windows 10000", 0.025, 60, 2000),
    Size("gap 100000", 0.025, 60, 2000),
    Size("vms 100000", 0.025, 60, 2000),
    Size("graph 1000000", 0.025, 60, 2000),
]

UPDATES = {
    "slots 1000": [],
    "drain-b_4": ["--keep", "100%"],
    "drain-a1_2": ["--keep", "100%", "--time-limit", "10"],
    "alibaba-pods": ["--time-limit", "10"],
    "vms 100000": [],
}
"""Each with its flags."""
CHANGE_RATIOS = {"alibaba-pods": 1.3, "vms 100000": 1.3}
"""These updates should change at most so many times their bound, on every seed."""

QUICK_SUITE = [
    Entry("slots 1000", 2, None),
    Entry("gap 1000", 2, None, max_change=150, peer="highs:2"),
    Entry("graph 10000", 2, None, peer="highs:2"),
]
QUICK_SCALE = [Size("slots 10000", 0.015, 20, 1200, files=5)]
