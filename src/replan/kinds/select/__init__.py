"""Selection: independent sets and knapsacks."""

from replan.kinds.select.space import SelectSpace as build
from replan.model.problem import Problem
from replan.tables.problems.building import small_problem

__all__ = ["build", "warm_up_problems"]


def warm_up_problems() -> list[Problem]:
    options = {"item": ["a", "b", "c"], "profit": [3, 4, 5]}
    return [
        small_problem(options, conflicts=conflicts, budgets={"count": 1})
        for conflicts in ({"a": ["a"], "b": ["c"]}, None)
    ]
