"""Which option each row of a plan stands for."""

import numpy as np
import polars as pl

from replan.model.arrays import Bools, Ints, best_of_each, ranges, stable_order
from replan.model.pauses import ends_at
from replan.model.plan import Entries
from replan.model.problem import ANY, Problem


def allowing(problem: Problem, plan: Entries) -> tuple[Ints, Ints]:
    """Every pair of a row and an option that allows its place."""
    options = problem.options
    likely = _likely_options(problem, plan)
    order = likely[stable_order(options.item[likely])]
    listed = options.item[order]
    row, position = ranges(np.searchsorted(listed, plan.item), np.searchsorted(listed, plan.item, "right"))
    return _allowed(problem, plan, row, order[position])


def _allowed(problem: Problem, plan: Entries, row: Ints, option: Ints) -> tuple[Ints, Ints]:
    named = problem.options.resource[option]
    allowed = (plan.resource[row] >= 0) & ((named == ANY) | (named == plan.resource[row]))
    row, option = row[allowed], option[allowed]
    if timing := problem.timing:
        start, slack = plan.start[row], timing.slack_at(plan.start[row])
        allowed = (timing.start[option] - slack <= start) & (
            start + timing.duration[option] <= timing.end[option] + slack
        )
        row, option = row[allowed], option[allowed]
        if problem.pause:
            end = ends_at(problem, option, plan.resource[row], plan.start[row])
            allowed = np.isfinite(end) & (end <= timing.end[option] + slack[allowed])
            return row[allowed], option[allowed]
    return row, option


def confirmed(problem: Problem, plan: Entries, option: Ints) -> Ints:
    """The option that is claimed for each row, or -1 where it is another item's or does not allow the row."""
    row = np.flatnonzero((option >= 0) & (problem.options.item[option] == plan.item))
    return match_options(problem, plan, allowed=_allowed(problem, plan, row, option[row]))


def _likely_options(problem: Problem, plan: Entries) -> Ints:
    """Without those on another resource than their item's only row."""
    options, place = problem.options, np.full(len(problem.items.names) + 1, ANY)
    place[plan.item] = plan.resource
    if np.any(place[plan.item] != plan.resource):
        return np.arange(len(options.item))
    there = place[options.item]
    return np.flatnonzero((options.resource == there) | ((options.resource == ANY) & (there != ANY)))


def match_options(
    problem: Problem, plan: Entries, *, by_place: bool = False, allowed: tuple[Ints, Ints] | None = None
) -> Ints:
    """For each row, an option that allows it, or -1. With `by_place`, the row's end does not count.

    Of several, take the one that agrees with most of the row's other columns, then the most profitable.
    """
    options, (row, option) = problem.options, allowed or allowing(problem, plan)
    agreement = np.zeros(len(row))
    if timing := problem.timing:
        start = plan.start[row]
        length = (
            ends_at(problem, option, plan.resource[row], start) - start if problem.pause else timing.duration[option]
        )
        agreement -= np.abs(plan.end[row] - start - length) > timing.slack_at(start)
        if not by_place:
            row, option, agreement = (each[agreement == 0] for each in (row, option, agreement))
    if np.any(row[1:] == row[:-1]):
        for name in plan.others.columns:
            agreement += _same(plan.others[name].gather(row), options.others[name].gather(option))
    best = best_of_each(row, agreement, options.profit[option])
    matched = np.full(len(plan.item), -1)
    matched[row[best]] = option[best]
    return matched


def _same(ours: pl.Series, theirs: pl.Series) -> Bools:
    as_numbers = ours.cast(pl.Float64, strict=False) == theirs.cast(pl.Float64, strict=False)
    return (ours.eq_missing(theirs) | as_numbers.fill_null(False)).to_numpy()


def nearest_options(problem: Problem, plan: Entries) -> Ints:
    """For each row of a schedule, the option that allows it, or else its item's most alike; -1 if the item has none."""
    options, matched, timing = problem.options, match_options(problem, plan, by_place=True), problem.timing
    assert timing is not None
    lost = np.flatnonzero(matched < 0)
    own = np.flatnonzero(np.isin(options.item, plan.item[lost], kind="table"))
    order = own[stable_order(options.item[own])]
    which, position = ranges(
        *(np.searchsorted(options.item[order], plan.item[lost], side) for side in ("left", "right"))
    )
    row, option = lost[which], order[position]
    distance = np.maximum(timing.start[option] - plan.start[row], plan.start[row] - timing.end[option])
    best = best_of_each(row, options.resource[option] == plan.resource[row], -np.maximum(distance, 0))
    matched[row[best]] = option[best]
    return matched
