"""The units that a size may carry, in its cell or in its column's header."""

import re
from fractions import Fraction
from typing import NamedTuple


class Unit(NamedTuple):
    base: str
    """What it measures. A prefix alone, as in 7Gi or 500m, has none."""
    factor: Fraction


MILLIBYTES = "millibytes"
_PREFIXES = {"": 1} | {sign: 1000**power for power, sign in enumerate("kmgtp", 1)}
_PREFIXES |= {f"{sign}i": 1024**power for power, sign in enumerate("kmgtp", 1)}
_PREFIXED = {
    r"(?i:b|bytes?)": Unit("bytes", Fraction(1)),
    r"B/s|Bps": Unit("bits a second", Fraction(8)),
    r"(?i:bps|bit/s|b/s|bits?)": Unit("bits a second", Fraction(1)),
    r"(?i:hz)": Unit("hertz", Fraction(1)),
    r"W": Unit("watts", Fraction(1)),
}
_OTHERS = {
    r"(?i:cores?|v?cpus?)": Unit("", Fraction(1)),
    r"m|(?i:millicores?|mcpus?)": Unit("", Fraction(1, 10**3)),
    r"mW": Unit("watts", Fraction(1, 10**3)),
    MILLIBYTES: Unit("bytes", Fraction(1, 10**3)),
    r"u": Unit("", Fraction(1, 10**6)),
    r"n": Unit("", Fraction(1, 10**9)),
    r"g": Unit("grams", Fraction(1)),
    r"(?i:kg)": Unit("grams", Fraction(10**3)),
    r"t|(?i:tonnes?)": Unit("grams", Fraction(10**6)),
    r"(?i:mins?|minutes?)": Unit("minutes", Fraction(1)),
    r"(?i:h|hrs?|hours?)": Unit("minutes", Fraction(60)),
}


def unit_named(text: str) -> Unit | None:
    if unit := next((unit for spelling, unit in _OTHERS.items() if re.fullmatch(spelling, text)), None):
        return unit
    if re.fullmatch(r"[kKMGTP]|(?i:[kmgtp]i)", text):
        return Unit("", Fraction(_PREFIXES[text.lower()]))
    for spelling, unit in _PREFIXED.items():
        if match := re.fullmatch(f"((?i:[kmgtp]i?)?)(?:{spelling})", text):
            return Unit(unit.base, unit.factor * _PREFIXES[match[1].lower()])
    return None


def unit_in_header(header: str) -> str | None:
    """As in `Memory (GB)`, `mem_gb` and `MemoryGB`. One letter is too little to go by."""
    match = re.search(r"(?:(?<=[a-z])([KMGTP]i?B)|[ _(\[-]([A-Za-z/]{2,}))[)\]]?$", header)
    name = match and (match[1] or match[2])
    return name if name and unit_named(name) else None
