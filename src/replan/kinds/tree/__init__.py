"""Forests and spanning trees."""

from replan.kinds.tree.space import TreeSpace as build
from replan.model.problem import Problem

__all__ = ["build", "rehearsal"]


def rehearsal() -> Problem:
    options = {"item": ["a", "b", "c"], "a": [1, 2, 3], "b": [2, 3, 1], "profit": [3, 4, 5]}
    return Problem.from_tables(options, budgets={"count": 1})
