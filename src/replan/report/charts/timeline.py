"""A time axis that skips idle stretches, such as nights, and is labelled as the problem spells its times."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from replan.model.arrays import Floats
from replan.model.clock import EPOCH, Clock
from replan.report.charts.labels import width_of
from replan.report.charts.parts import Ticks
from replan.report.charts.scales import round_numbers
from replan.report.wording import figure

HOUR, DAY = 3600, 86400
CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, *(HOUR * k for k in (1, 2, 3, 6, 12)), DAY, 2 * DAY, 7 * DAY]
MOST_STRETCHES = 400


def day_of(clock: Clock, time: float, *, year: bool = False) -> str:
    if clock.style != "date":
        return ""
    moment = _moment(clock, time)
    return f"{moment:%a} {moment.day} {moment:%b}" + f" {moment.year}" * year


def time_of(clock: Clock, time: float) -> str:
    if clock.style == "number":
        return figure(time) if abs(time) < 1e9 else f"{clock.spell(time):,}"
    text = str(clock.spell(time)) if clock.style == "time" else _moment(clock, time).time().isoformat()
    return text.removesuffix(":00")


def moment_of(clock: Clock, time: float) -> str:
    return f"{day_of(clock, time)} {time_of(clock, time)}".lstrip()


def span_of(clock: Clock, start: float, end: float, *, year: bool = False) -> str:
    first, last = (day_of(clock, time, year=year) for time in (start, end))
    words = first, time_of(clock, start), "to", last * (last != first), time_of(clock, end)
    return " ".join(filter(None, words))


def _moment(clock: Clock, time: float) -> datetime:
    return EPOCH + timedelta(seconds=float(clock.local(time)))


@dataclass(frozen=True)
class Timeline:
    """Stretches of time, laid end to end. A position is a time less what has been skipped before it."""

    clock: Clock
    start: Floats
    end: Floats
    edges: Floats
    """The position at which each stretch begins, and that at which the last ends."""

    @staticmethod
    def covering(clock: Clock, start: Floats, end: Floats, least_gap: float) -> "Timeline":
        order = np.argsort(start)
        start, end = start[order], np.maximum.accumulate(end[order])
        gaps = start[1:] - end[:-1]
        longest = np.argsort(-gaps)[:MOST_STRETCHES]
        cuts = np.sort(longest[gaps[longest] > least_gap])
        start, end = start[np.append(0, cuts + 1)], end[np.append(cuts, -1)]
        return Timeline(clock, start, end, np.append(0, np.cumsum(end - start)) + start[0])

    def position(self, times: Floats) -> Floats:
        k = np.maximum(np.searchsorted(self.start, times, "right") - 1, 0)
        return self.edges[k] + np.clip(times, self.start[k], self.end[k]) - self.start[k]

    def times(self, left: float, right: float) -> tuple[float, float]:
        """The times at which a window of positions begins and ends."""
        first, last = np.searchsorted(self.edges, left, "right") - 1, np.searchsorted(self.edges, right) - 1
        return float(self.start[first] + (left - self.edges[first])), float(
            self.end[last] - (self.edges[last + 1] - right)
        )

    def windows(self, length: float) -> Floats:
        """The edges of windows of about this length, of whole stretches where those are short enough."""
        cuts, step = [self.edges[0]], self._step(0.6 * length)
        for (left, right), start, end in zip(pairwise(self.edges), self.start, self.end):
            if right - cuts[-1] > length and left > cuts[-1]:
                cuts.append(left)
            if right - left > 1.5 * length:
                cuts += [left + time - start for time in self._multiples(step, start + step / 4, end - step / 4)]
        return np.unique([*cuts, self.edges[-1]])

    def ticks(self, left: float, right: float, pixels: float) -> Ticks:
        """Round times, as many as fit. With dates, a second line names each new day."""
        scale, (first, last) = pixels / (right - left), self.times(left, right)
        step = self._step(max(48, width_of(time_of(self.clock, round(last))) + 20) / scale)
        longest = np.max(self.end - self.start)
        fine = 2 * step <= longest or len(self.start) == 1
        ticks, taken, day_taken, last_day = [], -math.inf, -math.inf, ""
        for start, end, edge in zip(self.start.tolist(), self.end.tolist(), self.edges.tolist()):
            low, high = max(start, first), min(end, last)
            if low >= high:
                continue
            rounds = [time for time in self._multiples(step, low, high) if time < high or high == last] if fine else []
            for time in rounds or [low]:
                x, day = (edge + time - start - left) * scale, day_of(self.clock, time, year=last - first > 366 * DAY)
                text = (
                    day
                    if day and (step >= DAY or (not fine and longest > HOUR))
                    else time_of(self.clock, round(time, 9))
                )
                if x - width_of(text) / 2 < taken:
                    continue
                taken = x + width_of(text) / 2 + 8
                if day not in (last_day, text) and x - width_of(day) / 2 >= day_taken:
                    text, last_day, day_taken = f"{text}\n{day}", day, x + width_of(day) / 2 + 8
                ticks.append((edge + time - start, text))
        return ticks

    def _multiples(self, step: float, low: float, high: float) -> list[float]:
        """Weeks count from a Monday, and days from the local midnight."""
        origin = 4 * DAY - (self.clock.offset or 0) if self.clock.style == "date" else 0
        return [
            origin + k * step for k in range(math.ceil((low - origin) / step), math.floor((high - origin) / step) + 1)
        ]

    def _step(self, least: float) -> float:
        if self.clock.style == "number":
            return next(step for step in round_numbers((0, 3 * least), 3)[1:] if step >= least * (1 - 1e-9))
        return next((step for step in CLOCK_STEPS if step >= least), 7 * DAY * math.ceil(least / (7 * DAY)))
