"""The problems with rules, and what replan should reach on each.

Published values: `roadef` is Google's ROADEF/EURO Challenge 2012, with team S41's results at 300 s. `itc` is ITC 2007
track 3 (Di Gaspero, McCollum and Schaerf), and `roster` is Curtois and Qu's; both have best known values at second
hand. `spot5` is from CNES (Bensana, Lemaître and Verfaillie; Wei and Hao), and `reviewers` is MIDL's affinities
(Kobren, Saha and McCallum 2019).
"""

from dataclasses import dataclass

ANY_CHANGE = 1_000_000
LEAST_SECONDS, MORE_CHANGES = 2, 5
"""After a closure: the time to prove the least change, and the changes that are then allowed beyond it."""


@dataclass(frozen=True)
class RuleEntry:
    name: str
    seconds: float
    """The time for its `goal`."""
    goal: str
    """`peer`: the best peer's profit. `optimum`: the published value, proven. `plan`: any plan. `gap`: its gap.
    `family`: nothing but its part in the family's figure."""
    gap: float | None = None
    """To be proven at ten seconds, or at `seconds` if that is the goal."""
    published: float | None = None
    rounding: float = 0.0
    """How far the published value may be from the true one."""
    first: float | None = None
    """The profit of the first plan. If given, a loss is a share of this, and not of the published value."""
    max_change: int | None = None
    megabytes: float | None = None
    peer: str = "cpsat:2"
    """The strongest on this row."""

    @property
    def label(self) -> str:
        return self.name + ("" if self.max_change in (None, ANY_CHANGE) else f", change ≤ {self.max_change}")


_ROADEF = {
    "a2_2": (-746_097_632, -1_876_768_120),
    "a1_4": (-262_125_116, -632_499_600),
    "a1_2": (-777_912_030, -1_061_649_570),
    "a2_4": (-1_680_615_349, -3_223_516_130),
}
_ITC = {"04": -35, "18": -61, "02": -24, "01": -5}
_ROSTER = {8: -1300, 6: -1950, 4: -1716, 2: -828}
_SPOT5 = {507: 15_137, 412: 16_102, 28: 56_053, 5: 115}
_REVIEWERS = {2: 150.04, 0: 201.88}


def _peer(name: str) -> str:
    return "highs:2" if name in ("roadef-a1_2", "roster-4") else "cpsat:2"


RULES = [
    *(
        RuleEntry(
            f"roadef-{name}",
            60,
            "family",
            published=best,
            first=first,
            max_change=ANY_CHANGE,
            peer=_peer(f"roadef-{name}"),
        )
        for name, (best, first) in _ROADEF.items()
    ),
    *(RuleEntry(f"itc-{name}", 60, "plan", published=best) for name, best in _ITC.items()),
    *(
        RuleEntry(f"roster-{name}", 60, "family", published=best, peer=_peer(f"roster-{name}"))
        for name, best in _ROSTER.items()
    ),
    *(RuleEntry(f"spot5-{name}", 5, "optimum", published=best) for name, best in _SPOT5.items()),
    *(
        RuleEntry(f"reviewers-midl, least load {least}", 5, "optimum", published=best, rounding=0.005, peer="highs:2")
        for least, best in _REVIEWERS.items()
    ),
    RuleEntry("wards 1000", 2, "peer", gap=0.02, peer="cpsat:8"),
    RuleEntry("wards 10000", 2, "peer", gap=0.02, peer="cpsat:8"),
    RuleEntry("wards 1000", 6, "peer", gap=0.02, max_change=400, peer="cpsat:8"),
    RuleEntry("zones 1000", 2, "peer", gap=0.1, peer="cpsat:8"),
    RuleEntry("wards 100000", 60, "gap", gap=0.03, megabytes=2000),
]

CLOSED = [RuleEntry(f"itc-{name}, {what} closed", 6, "peer") for name in _ITC for what in ("period", "room-day")]

FAMILY_TARGETS = {"roadef": ("mean loss", 0.02), "itc": ("cost over published", 1.6), "roster": ("mean loss", 0.05)}
"""Each family's figure, and the most that it should be at its rows' seconds."""
