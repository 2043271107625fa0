"""From runs to scores, verdicts and false claims."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import fmean, geometric_mean, variance
from typing import NamedTuple

from benchmarks.results import Record
from benchmarks.runners import exceeds

NO_PLAN = 1.0
"""The distance of a run without a plan, or without a bound. No other is larger."""
RESOLUTION = 1e-4
"""Scores that differ by less count as equal."""


class Score(NamedTuple):
    mean: float
    noise: float | None
    """Two standard errors of the mean. One seed cannot tell it."""


def distance(lower: float | None, upper: float | None) -> float:
    """How far `lower` is below `upper`, as a share of the larger in size."""
    if lower is None or upper is None:
        return NO_PLAN
    return min(NO_PLAN, (upper - lower) / max(abs(lower), abs(upper))) if upper > lower else 0.0


def best_known(published: float | None, runs: Iterable[Record]) -> float | None:
    return max((value for value in (published, *(run.get("value") for run in runs)) if value is not None), default=None)


def score(runs: Iterable[Record], figure: str = "distance") -> Score:
    """Each case at each limit weighs the same, and its seeds tell its noise."""
    samples = defaultdict(list)
    for run in runs:
        samples[run["case"], run["limit"]].append(run[figure])
    groups = samples.values()
    mean = fmean(map(fmean, groups))
    if any(len(group) < 2 for group in groups):
        return Score(mean, None)
    return Score(mean, 2 * math.sqrt(sum(variance(group) / len(group) for group in groups)) / len(groups))


def over_all(scores: list[Score]) -> Score:
    """Each family weighs the same."""
    noises = [each.noise for each in scores]
    return Score(fmean(each.mean for each in scores), None if None in noises else math.hypot(*noises) / len(scores))


def typical_ratio(scores: list[Score], baselines: list[Score]) -> float:
    """The geometric mean of the families' ratios, in which a family with small distances counts as much as any."""
    return geometric_mean((one.mean + RESOLUTION) / (base.mean + RESOLUTION) for one, base in zip(scores, baselines))


def verdict(one: Score, baseline: Score) -> str:
    difference, told = one.mean - baseline.mean, None not in (one.noise, baseline.noise)
    if abs(difference) <= max(RESOLUTION, math.hypot(one.noise, baseline.noise) if told else 0):
        return "within noise"
    return ("better" if difference < 0 else "worse") + ("" if told else "?")


def false_claims(run: Record, published: float | None, known: list[Record]) -> Iterator[str]:
    """What a published value or a verified plan of the same case disproves."""
    if (best := best_known(published, known)) is None or "fault" in run:
        return
    if run["status"] == "infeasible":
        yield f"it says infeasible, and a plan of {best:,.15g} is known"
    elif run["bound"] is not None and exceeds(best, run["bound"]):
        yield f"its bound is {run['bound']:,.15g}, and a plan of {best:,.15g} is known"
    elif run["status"] == "optimal" and run["target"] is None and exceeds(best, run["value"]):
        yield f"it says that {run['value']:,.15g} is optimal, and a plan of {best:,.15g} is known"
    if run["change_bound"] is not None:
        target = -math.inf if run["target"] is None else run["target"]
        changes = [other["change"] for other in known if other.get("value") is not None and other["profit"] >= target]
        if changes and exceeds(run["change_bound"], min(changes)):
            yield f"its change_bound is {run['change_bound']:g}, and a change of {min(changes):g} is enough"
