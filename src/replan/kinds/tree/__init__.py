"""Forests and spanning trees."""

from replan.kinds.tree.space import TreeSpace as build
from replan.model.problem import Problem
from replan.tables.problems.building import small_problem

__all__ = ["build", "warm_up_problems"]


def warm_up_problems() -> Problem:
    options = {"item": ["a", "b", "c"], "a": [1, 2, 3], "b": [2, 3, 1], "profit": [3, 4, 5]}
    return small_problem(options, budgets={"count": 1})
