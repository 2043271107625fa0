"""Schedules in which it matters what comes after what: links, set-ups, rules on time, pauses and change by order."""

from replan.kinds.sequence.space import SequenceSpace as build
from replan.model.problem import Problem
from replan.tables.problems.building import small_problem

__all__ = ["build", "warm_up_problems"]


def warm_up_problems() -> list[Problem]:
    """A shop, a project and visits."""
    options = {"item": ["a", "b", "c"], "start": [0] * 3, "end": [9] * 3, "duration": [2] * 3}
    tasks, lane = options | {"required": [True, False, True]}, {"resource": ["r"] * 3}
    links, hours = {"before": ["b"], "after": ["a"]}, {"resource": ["r", "r"], "start": [0, 5], "end": [4, 9]}
    rules = [{"rule": "end", "time": "end", "penalty": 1}, {"rule": "crew", "per": "moment", "max": 1}]
    setups = {"from": ["a"], "to": ["b"], "time": [1]}
    return [
        small_problem(tasks | lane, precedences=links, rules=rules[:1]),
        small_problem(tasks, precedences=links, rules=rules),
        small_problem(options | lane | {"duration": [4, 4, 3]}, resources=hours, setups=setups),
    ]
