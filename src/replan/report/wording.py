"""The words for what a plan achieves, and users' text made safe to show."""

import re
from dataclasses import dataclass

from replan.model.problem import Objective

_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def figure(number: float | str) -> str:
    """A time that is spelt already stays as it is."""
    if isinstance(number, str):
        return number
    return f"{number:,.0f}" if float(number).is_integer() else f"{number:,.12g}"


def counted(count: float, noun: str) -> str:
    return f"{figure(count)} {noun}{'s' * (count != 1)}"


def visible(text: str) -> str:
    """Characters that would act in place of showing are spelt out."""
    return _UNSEEN.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


@dataclass(frozen=True)
class Wording:
    """A plan `earns` so much `noun`, and no plan earns `more`."""

    noun: str
    earns: str
    more: str
    best: str
    """The best of the `noun`."""
    gains: str
    loses: str
    would_gain: str
    """What one more unit of a budget would do."""
    sign: int = 1

    def shown(self, profit: float) -> float:
        return self.sign * profit + 0  # Never minus zero.


WORDINGS: dict[Objective, Wording] = {
    "profit": Wording("profit", "earns", "more", "best", "gains", "loses", "earn"),
    "cost": Wording("cost", "costs", "less", "least", "saves", "adds", "save", -1),
    "items": Wording("items", "places", "more", "most", "gains", "loses", "place"),
}
