"""Requests: each column on each resource and in each opening that can take it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from replan.formulation.columns import Choice, OldPlaces
from replan.kinds.schedule.layout import Layout, lay_out
from replan.kinds.schedule.windows import all_windows, block_of
from replan.model.arrays import Array, Ints, ranges
from replan.model.errors import InputError
from replan.model.problem import GONE, Problem
from replan.model.units import whole_row

MOST = 5_000_000


class Requests(NamedTuple):
    """Sorted by earliest end, which groups them by lane. Times are ticks on the line of all resources."""

    column: Ints
    item: Ints
    lane: Ints
    """Requests of different lanes never overlap."""
    release: Ints
    latest: Ints
    duration: Ints
    demand: Ints
    capacity: Ints
    """That of the request's resource, which is at least its demand."""

    def only(self, which: Array) -> "Requests":
        return Requests(*(field[which] for field in self))


def lay_requests(problem: Problem, old: OldPlaces) -> tuple[Layout, Requests, Ints, bool]:
    """The requests have the loose capacities. Also returns the tight one of each, and whether they differ."""
    timing, resource = problem.timing, problem.options.resource
    assert timing is not None
    demand, tight, loose, _ = whole_row(timing.demand, timing.capacity, len(problem.items.names))
    layout, requests = _within(problem, old, demand, loose)
    # An option that no resource has room for gets no column, so a required item without any is known to fit nowhere.
    option = layout.columns.option
    roomy = np.bincount(option[requests.column], minlength=len(demand)) > 0
    if not roomy[option].all():
        options = replace(problem.options, resource=np.where(roomy, resource, GONE))
        layout, requests = _within(replace(problem, options=options), old, demand, loose)
    return (
        layout,
        requests,
        np.maximum(tight[requests.release // layout.line.stride], requests.demand),
        bool((tight < loose).any()),
    )


def _within(problem: Problem, old: OldPlaces, demand: Ints, capacity: Ints) -> tuple[Layout, Requests]:
    layout = lay_out(problem, old)
    if not len(layout.columns.item):
        return layout, Requests(*np.zeros((8, 0), np.int64))
    windows = all_windows(layout.line, MOST)
    if windows is None:
        raise InputError(
            f"with demand or capacity, options may have {MOST:,} places in all, counting each resource and each "
            "opening that they may use; name their resources or narrow their windows"
        )
    requests = Requests(
        windows.column,
        layout.columns.item[windows.column],
        block_of(windows),
        windows.release,
        windows.latest,
        windows.duration,
        demand[layout.columns.option[windows.column]],
        capacity[windows.release // layout.line.stride],
    )
    return layout, requests.only(requests.demand <= requests.capacity)


class Finder:
    """From placements back to requests."""

    def __init__(self, requests: Requests) -> None:
        self._requests = requests
        self._order = np.lexsort((requests.release, requests.column))
        self._column = requests.column[self._order]

    def __call__(self, choice: Choice) -> Ints:
        """For each placement, a request that allows it, or -1."""
        first, last = np.searchsorted(self._column, choice.column), np.searchsorted(self._column, choice.column + 1)
        row, position = ranges(first, last)
        request, place = self._order[position], choice.place[row]
        allows = (self._requests.release[request] <= place) & (place <= self._requests.latest[request])
        found = np.full(len(choice.column), -1)
        found[row[allows]] = request[allows]
        return found
