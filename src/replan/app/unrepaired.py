"""A planner's plan as events leave it before any repair, so that the checker can say what they break."""

from dataclasses import replace
from typing import Any

import numpy as np

import replan
from replan.api.inputs import with_old
from replan.app.picture import scene_of
from replan.model.entries import joined, one_row, rows_of
from replan.model.matching import match_options
from replan.model.plan import Entries
from replan.model.problem import ANY, GONE, Problem
from replan.model.scene import Scene


def unrepaired(problem: replan.Problem, events: Any, now: Any, notice: float | None) -> Scene:
    """What is cancelled is gone, what is pinned is at its pin, and each item lasts as long as its option now says."""
    problem, old = with_old(problem.after(events) if events else problem, None, now, notice)
    plan = _at_pins(problem, rows_of(old, old.item >= 0))
    ends = np.where(match_options(problem, plan, by_place=True) >= 0, np.nan, plan.end)
    return scene_of(problem, replace(plan, end=ends), old)


def _at_pins(problem: Problem, plan: Entries) -> Entries:
    """A pin leaves its item only the options at that place."""
    if not (pins := problem.tables.get("pins")):
        return plan
    options, timing, index = problem.options, problem.timing, problem.items.index
    placed = set(plan.item[match_options(problem, plan, by_place=True) >= 0].tolist())
    for name, resource, start in pins.cells.select("item", "resource", "start").rows():
        if (item := index.get(name)) is None or item in placed or not (resource or start):
            continue
        own, row = np.flatnonzero((options.item == item) & (options.resource != GONE)), plan.item == item
        if not len(own):
            continue
        lane, time = (plan.resource[row][0], plan.start[row][0]) if row.any() else (0, -np.inf)
        option = own[np.argmax(options.resource[own] == lane)]
        lane = max(lane, 0) if options.resource[option] == ANY else options.resource[option]
        if timing:
            time = max(timing.start[option], min(time, timing.end[option] - timing.duration[option]))
        if np.isfinite(time := time if timing else 0.0):
            moved = replace(
                one_row(name, problem.resources[lane], time), item=np.array([item]), resource=np.array([lane])
            )
            plan = joined(rows_of(plan, ~row), moved)
    return plan
