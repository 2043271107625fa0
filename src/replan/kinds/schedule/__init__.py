"""Scheduling: fixed slots and windows on resources that do one thing at a time."""

from replan.kinds.schedule.space import ScheduleSpace as build
from replan.model.problem import Problem
from replan.tables.problems.building import small_problem

__all__ = ["build", "warm_up_problems"]


def warm_up_problems() -> Problem:
    options = {
        "item": ["a", "b", "c"],
        "start": [0, 0, 1],
        "end": [2, 4, 3],
        "duration": [2, 2, 2],
        "profit": [3, 4, 5],
    }
    return small_problem(options, budgets={"count": 2})
