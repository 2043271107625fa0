"""Assignment: items into resources that have any number of capacities."""

from replan.kinds.assign.space import AssignSpace as build
from replan.model.problem import Problem
from replan.tables.problems.building import small_problem

__all__ = ["build", "warm_up_problems"]


def warm_up_problems() -> Problem:
    options = {"item": ["a", "b", "c"], "size": [2, 2, 3], "profit": [3, 4, 5], "required": [True, False, False]}
    return small_problem(options, resources={"resource": ["r", "s"], "size": [3, 2]}, budgets={"count": 2})
