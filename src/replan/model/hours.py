"""When an option can run: its window, cut to the opening hours of its resource and of the resources that it uses."""

from typing import NamedTuple

import numpy as np

from replan.model.arrays import Array, Floats, Ints, grouped, ranges
from replan.model.problem import ANY, GONE, Problem


class Spans(NamedTuple):
    which: Ints
    """The position, among the given options, of the one that each belongs to."""
    start: Floats
    end: Floats

    def only(self, some: Array) -> "Spans":
        return Spans(self.which[some], self.start[some], self.end[some])


def open_spans(problem: Problem, option: Ints, resource: Ints | None = None, most: float = np.inf) -> Spans | None:
    """The stretches that can take each option (on that resource, or ANY), or None if there may be more than `most`."""
    timing, uses = problem.timing, problem.uses
    assert timing is not None
    needs = [] if resource is None else [resource]
    if uses and np.isin(uses.resource, timing.hours_resource).any():
        user, pair = ranges(uses.option.searchsorted(option), uses.option.searchsorted(option, "right"))
        limited = np.isin(used := uses.resource[uses.thing[pair]], timing.hours_resource)
        user, used = user[limited], used[limited]
        turn = np.arange(len(user)) - np.searchsorted(user, user)
        for number in range(turn.max(initial=-1) + 1):
            needs.append(np.full(len(option), GONE))
            needs[-1][user[turn == number]] = used[turn == number]
    spans = Spans(np.arange(len(option)), timing.start[option], timing.end[option])
    for needed in needs:
        first, last, opens, closes = _openings_met(problem, needed[spans.which], spans)
        if (last - first).sum() > most:
            return None
        part, row = ranges(first, last)
        cut = Spans(
            spans.which[part], np.maximum(spans.start[part], opens[row]), np.minimum(spans.end[part], closes[row])
        )
        fits = cut.end - cut.start >= timing.duration[option[cut.which]] - timing.tolerance
        spans = cut.only(fits)
    fits = spans.end - spans.start >= timing.duration[option[spans.which]] - timing.tolerance
    return spans.only(fits)


def _openings_met(problem: Problem, resource: Ints, spans: Spans) -> tuple[Ints, Ints, Floats, Floats]:
    """For each span, a range that holds the openings which it meets. Opening 0 is always open."""
    timing = problem.timing
    assert timing is not None
    owner, opens, closes = timing.hours_resource, timing.hours_start, timing.hours_end
    if (resource == ANY).any() and len(np.unique(owner)) == len(problem.resources):
        pooled = np.unique(np.column_stack([opens, closes]), axis=0)
        owner, opens, closes = np.append(owner, np.full(len(pooled), ANY)), *np.hstack([[opens, closes], pooled.T])
    order = np.lexsort((opens, owner))
    opens, closes = np.append(-np.inf, opens[order]), np.append(np.inf, closes[order])
    edges = 1 + np.searchsorted(owner[order], np.arange(GONE, len(problem.resources) + 1))
    first, last = np.zeros(len(resource), np.int64), np.ones(len(resource), np.int64)
    begins, members = grouped(resource - GONE, len(edges) - 1)
    for each in np.flatnonzero((np.diff(edges) > 0) & (np.diff(begins) > 0)):
        some, own = members[begins[each] : begins[each + 1]], slice(edges[each], edges[each + 1])
        first[some] = own.start + np.searchsorted(np.maximum.accumulate(closes[own]), spans.start[some], "right")
        last[some] = np.maximum(own.start + np.searchsorted(opens[own], spans.end[some]), first[some])
    return first, last, opens, closes
