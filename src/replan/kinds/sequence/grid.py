"""The ticks of an ordered problem, and the time by which some best plan has ended."""

from dataclasses import dataclass

import numpy as np

from replan.formulation.columns import OldPlaces
from replan.kinds.schedule.ticks import Ticks
from replan.kinds.sequence.shop import NEVER
from replan.model.arrays import Floats, Ints, group_max
from replan.model.problem import Problem

FAR = NEVER // 2
"""A gap or a time that stands for no limit."""


@dataclass(frozen=True)
class Grid:
    """If no decimal grid holds the times, each limit is a few ticks looser, by less than the checker's tolerance."""

    ticks: Ticks
    origin: float
    """Where an option without an earliest start may begin."""
    horizon: int

    @staticmethod
    def of(problem: Problem, old: OldPlaces) -> "Grid":
        timing, links, setups, uses = problem.timing, problem.precedences, problem.setups, problem.uses
        assert timing is not None
        rules = [rule for rule in (problem.rules.rules if problem.rules else ()) if rule.time]
        given = _finite(timing.start, timing.hours_start)
        origin = float(given.min()) if len(given) else 0.0
        # After the last of these, and all work and waiting, nothing is gained by waiting longer.
        waits = _finite(
            [origin],
            given,
            old.start[old.planned],
            uses.closed.end if uses else (),
            setups.opens if setups else (),
            *(rule.limits.least for rule in rules if rule.time != "span"),
        )
        gaps = _finite(*([links.lag, links.max_lag] if links else []))
        spans = _finite(*(side for rule in rules if rule.time == "span" for side in rule.limits[:2]))
        between = max(problem.turnover, setups.time.max(initial=0) if setups else 0)
        tail = group_max(problem.options.item, timing.duration + between, len(old.planned), 0).sum() + between
        tail += np.maximum(_finite(*([links.lag, -links.max_lag] if links else [])), 0).sum()
        tail += _finite(*(rule.limits.least for rule in rules if rule.time == "span")).clip(0).sum()
        last = max(min(waits.max() + tail, timing.end.max(initial=origin)), origin)
        times = _finite(
            waits,
            timing.end,
            timing.hours_end,
            uses.closed.start if uses else (),
            setups.closes if setups else (),
            *(rule.limits.most for rule in rules if rule.time != "span"),
        )
        times = times[times <= max(last + between, waits.max())]
        lengths = np.abs(_finite(timing.duration, gaps, spans, [problem.turnover], setups.time if setups else ()))
        lengths = lengths[(lengths > 4 * timing.tolerance) & (lengths <= 2 * (last - times.min()) + tail)]
        ticks = Ticks.of(times, lengths, 8, max(last - times.max(), 0), timing.tolerance)
        return Grid(ticks, origin, int(ticks.at(np.array([last]))[0]) + (1 if ticks.exact else 8))

    @property
    def blur(self) -> int:
        return 0 if self.ticks.exact else 1

    @property
    def tick(self) -> float:
        return self.ticks.step / self.ticks.scale

    def from_(self, times: Floats) -> Ints:
        """The first tick that is not before each."""
        return (self.at(times) - self.blur).clip(0)

    def until(self, times: Floats) -> Ints:
        return self.at(times) + self.blur

    def at(self, times: Floats) -> Ints:
        return self.ticks.at(times).clip(-FAR, FAR)

    def lasting(self, durations: Floats) -> Ints:
        return np.maximum(self.ticks.apart(durations) - 2 * self.blur, durations > 0).clip(0, FAR // 4)

    def at_least(self, gaps: Floats) -> Ints:
        return np.where(gaps == -np.inf, -FAR, self.ticks.apart(gaps).clip(-FAR, FAR) - 5 * self.blur)

    def at_most(self, gaps: Floats) -> Ints:
        return -self.at_least(-gaps)


def _finite(*parts: object) -> Floats:
    joined = np.concatenate([np.zeros(0), *(np.asarray(part, np.float64) for part in parts)])
    return joined[np.isfinite(joined)]
