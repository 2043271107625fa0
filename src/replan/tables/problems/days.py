"""Days in their order, for rules about the next day and about runs of days."""

import re
from datetime import date, timedelta

import numpy as np

from replan.model.arrays import Bools, Ints, ranges
from replan.model.errors import InputError
from replan.model.expansion import day_of
from replan.model.problem import Problem
from replan.model.rules import Field

RUN = re.compile(r"days ?\( ?(\d{1,5}) ?\)")
MOST_DAYS, LONGEST_RUN = 40_000, 366


def calendar_days(problem: Problem, first_day: int, count: int) -> Field:
    """For the owners from `first_day` on. An end at midnight must not add a day to the period."""
    timing = problem.timing
    assert timing is not None
    opens, closes = timing.hours_start.min(initial=np.inf), timing.hours_end.max(initial=-np.inf)
    earliest = np.where(np.isfinite(timing.start), timing.start, opens)
    latest = np.where(np.isfinite(timing.end), timing.end, closes) - timing.duration
    starts = np.concatenate([earliest, latest])
    days = np.clip(day_of(problem, starts[np.isfinite(starts)]) - first_day, 0, count - 1)
    first, last = (int(days.min()), int(days.max())) if len(days) else (0, 0)
    texts = [(date(1970, 1, 1) + timedelta(first_day + day)).isoformat() for day in range(first, last + 1)]
    owners = np.arange(count)
    return _days("start.day", "day", (first <= owners) & (owners <= last), np.arange(len(texts)), texts)


def counted_days(problem: Problem, column: Field | None) -> Field:
    """Without dates: a rota's own days, or else the whole numbers in a column `day`."""
    if problem.reading.rota and problem.timing:
        numbers = np.floor(problem.timing.start)
    elif column and (np.diff(column.first) <= 1).all() and (column.numbers % 1 == 0).all():
        numbers = column.amounts
    else:
        raise InputError("days need a schedule with dates, or a column day with one whole number for each option")
    known = np.isfinite(numbers)
    first, last = (int(numbers[known].min()), int(numbers[known].max())) if known.any() else (0, 0)
    if last - first >= MOST_DAYS:
        raise InputError(f"the days must lie within {MOST_DAYS:,} of each other")
    texts, value = [str(day) for day in range(first, last + 1)], (numbers[known] - first).astype(np.int64)
    if column and column.single:
        for day, own in zip(value.tolist(), column.value[known].tolist()):
            texts[day] = column.texts[own]
    return _days("day", "option", known, value, texts)


def runs_of(days: Field, length: int) -> Field:
    """Each run of so many days that lies within the period. A shorter period is one run."""
    if not 1 <= length <= LONGEST_RUN:
        raise InputError(f"a run has from 1 to {LONGEST_RUN} days")
    count = max(len(days.texts) - length + 1, 1)
    texts = [f"{days.texts[k]}..{days.texts[min(k + length, len(days.texts)) - 1]}" for k in range(count)]
    owner, run = ranges(np.maximum(days.value - length + 1, 0), np.minimum(days.value, count - 1) + 1)
    first = np.searchsorted(owner, days.first)
    return Field(f"days({length})", days.owner, first, run, texts, np.arange(count, dtype=np.float64))


def _days(name: str, owner: str, known: Bools, value: Ints, texts: list[str]) -> Field:
    first, numbers = np.append(0, np.cumsum(known)), np.arange(len(texts), dtype=np.float64)
    return Field(name, "day" if owner == "day" else "option", first, value, texts, numbers)
