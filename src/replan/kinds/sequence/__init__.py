"""Schedules in which it matters what comes after what: links, set-ups, rules on time, pauses and change by order."""

from replan.kinds.sequence.space import SequenceSpace as build
from replan.model.problem import Problem
from replan.tables.problems.building import small_problem

__all__ = ["build", "warm_up_problems"]


def warm_up_problems() -> list[Problem]:
    """A shop, and visits."""
    options = {"item": ["a", "b", "c"], "resource": ["r"] * 3, "duration": [2, 2, 2]}
    hours = {"resource": ["r", "r"], "start": [0, 5], "end": [4, 9]}
    links, rules = {"before": ["b"], "after": ["a"]}, {"rule": ["finish"], "time": ["end"], "penalty": [1]}
    return [
        small_problem(
            options | {"required": [True, False, True], "start": [0] * 3, "end": [9] * 3},
            precedences=links,
            rules=rules,
        ),
        small_problem(
            options | {"duration": [4, 4, 3]}, resources=hours, setups={"from": ["a"], "to": ["b"], "time": [1]}
        ),
    ]
